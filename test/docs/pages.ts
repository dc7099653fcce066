// The manual's pages, taken apart.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const FENCE = /^(?: *<!-- not run: (.+?) *-->\n+)?( *)```(\w*)\n(.*?)^ *```$/gms;

export function parsePage(path, text) {
  const blocks = [...text.matchAll(FENCE)].map((match) => {
    const [whole, notRun, indent, language, code] = match;
    const line = text.slice(0, match.index + whole.indexOf('```')).split('\n').length;
    return { line, language, notRun, code: code.replace(new RegExp(`^${indent}`, 'gm'), '') };
  });
  const prose = text.replace(FENCE, '');
  const spans = [...prose.matchAll(/`([^`]+)`/g)].map(([, code]) => code.replace(/\s+/g, ' '));
  const links = [...prose.replace(/`[^`]+`/g, '').matchAll(/\]\(([^)\s]+)\)|^\[[^\]]+\]: (\S+)/gm)];
  return {
    path,
    text,
    blocks,
    scripts: blocks.filter(({ language }) => language === 'sh'),
    spans,
    links: links.map(([, inline, reference]) => inline ?? reference),
    // As GitHub makes them.
    anchors: [...prose.matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\p{L}\p{N} _-]/gu, '')
        .replaceAll(' ', '-'),
    ),
  };
}

export const readPage = (path) => parsePage(path, readFileSync(join(ROOT, path), 'utf8'));

export const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
]
  .filter((path) => path.endsWith('.md') && existsSync(join(ROOT, path)))
  .map(readPage);
