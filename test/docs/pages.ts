// The manual's pages, taken apart.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

const FENCE = /^(?: *<!-- not run: (.+?) *-->\n+)?( *)```(\w*)\n(.*?)^ *```$/gms;

/** A block of another language than sh is the `sample` output of an sh block that it directly follows. */
function blocksOf(text) {
  const blocks = [];
  let previousEnd = 0;
  for (const match of text.matchAll(FENCE)) {
    const [whole, notRun, indent, language, code] = match;
    const lead = text.slice(previousEnd, match.index).trim();
    const block = {
      line: text.slice(0, match.index + whole.indexOf('```')).split('\n').length,
      language,
      notRun,
      code: code.replace(new RegExp(`^${indent}`, 'gm'), ''),
      // From "Save this as `NAME`:".
      file: /\bas\s`([\w.-]+)`:$/.exec(lead)?.[1],
    };
    if (lead === '' && language !== 'sh' && blocks.at(-1)?.language === 'sh') blocks.at(-1).sample = block;
    blocks.push(block);
    previousEnd = match.index + whole.length;
  }
  return blocks;
}

export function parsePage(path, text) {
  const blocks = blocksOf(text);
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
  ...readdirSync(join(ROOT, 'docs'), { recursive: true }).map((name) => `docs/${name}`),
]
  .filter((path) => path.endsWith('.md'))
  .map(readPage);
