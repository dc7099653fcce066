// Runs a page's examples in bash. The programs in bin/ stand first on the PATH.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { builtFile } from '../../base/package.js';
import { shellCommands } from '../support/command-line.js';
import { startExchange } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';
import { ROOT } from './pages.js';
import { startFullArchive } from './world.js';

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
    while (lines.length < line) lines.push('');
    // bin/barcast puts a service in the background itself, once it is ready.
    lines.push(
      ...code
        .replace(/(?<!&)& *(#.*)?$/gm, '')
        .trimEnd()
        .split('\n'),
    );
  }
  return `${lines.join('\n')}\nstop-service\n`;
}

async function environment(world, state) {
  const [archive, exchange] = await Promise.all([startFullArchive(world), startExchange()]);
  return {
    PATH: [join(ROOT, 'test/docs/bin'), dirname(process.execPath), process.env.PATH].join(delimiter),
    HOME: state,
    TMPDIR: state,
    NODE_OPTIONS: process.env.NODE_OPTIONS,
    TEST_TRESPASS_LOG: process.env.TEST_TRESPASS_LOG,
    BARCAST_ARCHIVE_URL: archive.url,
    BARCAST_FEED_URL: exchange.urls.feedUrl,
    BARCAST_REST_URL: exchange.urls.restUrl,
    EXAMPLES_CLI: builtFile('cli/main.js'),
    EXAMPLES_CURL: execFileSync('bash', ['-c', 'command -v curl']).toString().trim(),
    EXAMPLES_STATE: state,
    EXAMPLES_WEBHOOK: `${archive.url}/hook`,
  };
}

/** Runs `blocks` in order in a copy of the world's folder, up to the first line that fails. */
export async function runExamples(world, path, blocks) {
  const [cwd, state] = [scratchFolder(), scratchFolder()];
  cpSync(world.folder, cwd, { recursive: true });
  writeFileSync(join(state, 'examples.sh'), scriptOf(path, blocks));
  const shell = spawn('bash', ['-c', 'exec bash "$TMPDIR/examples.sh" 2>"$TMPDIR/stderr"'], {
    cwd,
    env: await environment(world, state),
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
  return { code, stderr: readFileSync(join(state, 'stderr'), 'utf8') };
}
