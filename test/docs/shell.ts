// Runs a page's examples in bash. The programs in bin/ stand first on the PATH.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { builtFile } from '../../base/package.js';
import { shellCommands } from '../support/command-line.js';
import { scratchFolder } from '../support/scratch.js';
import { ROOT } from './pages.js';

const PRELUDE = [
  'set -eE -o pipefail',
  `trap 'echo "$page:$LINENO: this exited $?: $BASH_COMMAND" >&2' ERR`,
  'npm() { :; }',
].join('; ');

const NEEDS_MORE =
  /^(docker|git|npx|pip|sudo|ssh|wget|--(kafka|spark|influx|proxy)|BARCAST_(KAFKA|INFLUX|HOST)\b)/;

/** The first word of a script that would reach past the stand-ins. */
export function wordThatLeaves(script) {
  for (const words of shellCommands(script)) {
    const isSafe = (word, index) =>
      words[0] === 'npm' ||
      words[0] === 'curl' || // bin/curl connects only to the service
      words[index - 1] === '--webhook' || // bin/barcast replaces it
      !(NEEDS_MORE.test(word) || word.includes('://'));
    const word = words.find((word, index) => !isSafe(word, index));
    if (word) return word;
  }
  return undefined;
}

/** The blocks as one script, each on the lines that it has in the page, so that bash reports those. */
function scriptOf(path, blocks) {
  const lines = [`page=${path}; ${PRELUDE}`];
  for (const { line, code } of blocks) {
    while (lines.length < line - 1) lines.push('');
    lines.push(`printf '\\f'`, ...code.trimEnd().split('\n'));
  }
  return `${lines.join('\n')}\nstop-service\n`;
}

const CURL = execFileSync('bash', ['-c', 'command -v curl']).toString().trim();

const environment = ({ urls }, state) => ({
  PATH: [join(ROOT, 'test/docs/bin'), dirname(process.execPath), process.env.PATH].join(delimiter),
  HOME: state,
  TMPDIR: state,
  NO_COLOR: '1',
  // The examples are small, and pages run side by side.
  BARCAST_THREADS: '1',
  NODE_OPTIONS: process.env.NODE_OPTIONS,
  TEST_TRESPASS_LOG: process.env.TEST_TRESPASS_LOG,
  BARCAST_ARCHIVE_URL: urls.archiveUrl,
  BARCAST_FEED_URL: urls.feedUrl,
  BARCAST_REST_URL: urls.restUrl,
  EXAMPLES_CLI: builtFile('cli/main.js'),
  EXAMPLES_CURL: CURL,
  EXAMPLES_STATE: state,
  EXAMPLES_WEBHOOK: `${urls.archiveUrl}/hook`,
});

/** A reader's folder: the downloads, a home, the files that the page says to save, and the package as if installed. */
function folderFor(world, page) {
  const folder = scratchFolder();
  cpSync(world.downloads, folder, { recursive: true });
  const home = world.homeFor(page);
  if (home) cpSync(home, join(folder, '.barcast'), { recursive: true });
  for (const { file, code } of page.blocks) if (file) writeFileSync(join(folder, file), code);
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/barcast'));
  return folder;
}

/** Runs `blocks` in order, up to the first line that fails. `screens` has what each block showed. */
export async function runExamples(world, page, blocks, onTestFinished) {
  const state = scratchFolder();
  writeFileSync(join(state, 'examples.sh'), scriptOf(page.path, blocks));
  const shell = spawn('bash', ['-c', 'exec bash "$TMPDIR/examples.sh" &>"$TMPDIR/screen"'], {
    cwd: folderFor(world, page),
    env: environment(world, state),
    stdio: 'ignore',
    detached: true,
  });
  onTestFinished(() => {
    try {
      process.kill(-shell.pid, 'SIGKILL');
    } catch {
      // The shell left nothing running.
    }
  });
  const [code] = await once(shell, 'exit');
  return { code, screens: readFileSync(join(state, 'screen'), 'utf8').split('\f').slice(1) };
}
