// How the process fails and stops.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { asTerminal, barcast, preloading, spawnBarcast } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

const cwd = scratchFolder();

/** Runs `code` when the CLI first prints a result. */
const onPrint = (code) => preloading(`process.stdout.write = () => { ${code} }`);

test.each([
  ['an exception', 'setImmediate(() => { throw new TypeError("Lost.") })'],
  ['a rejection', 'Promise.reject(new TypeError("Lost."))'],
])('%s that nothing catches prints no stack', async (_, code) => {
  expect(await barcast(['status', '--json'], { cwd, env: onPrint(code) })).toMatchObject({
    code: 1,
    stderr: 'error: Lost.\nThis is a bug in barcast. Set BARCAST_DEBUG=1 to see where it happened.\n',
  });
});

test('BARCAST_DEBUG shows the stack', async () => {
  const env = { ...onPrint('throw new TypeError("Lost.")'), BARCAST_DEBUG: '1' };
  expect((await barcast(['status', '--json'], { cwd, env })).stderr).toMatch(/TypeError: Lost\.\n +at /);
});

test('an error under --json leaves stdout empty, and names the flag as it is typed', async () => {
  const { code, stdout, stderr } = await barcast(['prune', '--older-than', 'long', '--json'], { cwd });
  expect({ code, stdout }).toEqual({ code: 2, stdout: '' });
  expect(stderr).toMatch(/^error: --older-than is "long"/);
});

test('an empty variable is unset', async () => {
  const env = { BARCAST_THREADS: '', BARCAST_HOME: '' };
  expect((await barcast(['train', 'AAA'], { cwd, env })).stderr).toMatch(/no bars .*\.barcast/);
});

test('the oldest Node that package.json allows runs it, and the one before is refused', async () => {
  const [major, minor] = JSON.parse(readFileSync('package.json', 'utf8')).engines.node.match(/\d+/g);
  const on = (version) =>
    barcast(['--version'], {
      env: preloading(`Object.defineProperty(process.versions, 'node', { value: '${version}' })`),
    });
  const [oldest, older] = await Promise.all([on(`${major}.${minor}.0`), on(`${major}.${minor - 1}.9`)]);
  expect(oldest.code).toBe(0);
  expect(older.code).toBe(1);
  expect(older.stderr).toContain(
    `needs Node ${major}.${minor} or later, and this is Node ${major}.${minor - 1}.9`,
  );
});

test("a terminal gets barcast's colours, and none of the controls in a user's text", async () => {
  const env = asTerminal();
  const [cell, name] = await Promise.all([
    barcast(['sql', "SELECT chr(27) || ']0;title' || chr(155) AS text", '--format', 'csv'], { cwd, env }),
    barcast(['ingest', 'a\x1bc\rb.csv'], { cwd, env }),
  ]);
  expect(cell.stdout).toBe('text\n"\\u001b]0;title\\u009b"\n');
  expect(name.stderr).toContain('\x1b[31merror:\x1b[39m a\\u001bc\\u000db.csv');
});

// On Windows, a signal from another process ends a program at once.
describe.runIf(process.platform !== 'win32')('long work in a terminal', () => {
  async function start(code = '') {
    const args = ['simulate', '--out', scratchFolder(), '--days', 10, '--trades', 500_000_000];
    const child = spawnBarcast(args, { cwd, env: asTerminal(code) });
    onTestFinished(() => void child.kill('SIGKILL'));
    const seen = { stderr: '' };
    const closed = once(child, 'close');
    child.stderr.on('data', (chunk) => (seen.stderr += chunk));
    await once(child.stderr, 'data');
    return { child, seen, closed };
  }

  test.each([
    ['SIGINT', 130],
    ['SIGTERM', 143],
  ])('%s exits %i, and erases the progress bar', async (signal, exitCode) => {
    const { child, seen, closed } = await start();
    child.kill(signal);
    expect((await closed)[0]).toBe(exitCode);
    expect(seen.stderr).toContain('% Simulating');
    expect(seen.stderr.split('\r\x1b[K').at(-1)).not.toContain('Simulating');
  });

  test('a stop that hangs says so, and a second Ctrl-C ends it', async () => {
    const { child, seen, closed } = await start('AbortController.prototype.abort = () => {}');
    child.kill('SIGINT');
    while (!seen.stderr.includes('Ctrl-C again')) await once(child.stderr, 'data');
    child.kill('SIGINT');
    expect(await closed).toEqual([null, 'SIGINT']);
  });
});
