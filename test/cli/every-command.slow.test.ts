// What every command is held to. They are found in the program, so a new one cannot be missed.
import { once } from 'node:events';
import { cpSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { createProgram } from '../../cli/program.js';
import { writeBars } from '../../data/store/bars/write.js';
import { openHome } from '../../data/store/home.js';
import { train } from '../../pipelines/training/train.js';
import { makeBars, makeTrades, spotCsv } from '../data/support.js';
import { archivePath, startArchive } from '../support/archive-server.js';
import { asTerminal, barcast, spawnBarcast } from '../support/cli.js';
import { barcastCalls, familyOf, helpOf, usageProblem, wordsOf } from '../support/command-line.js';
import { startExchange } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';

const program = createProgram();
const named = (commands) => commands.map((command) => [wordsOf(command).join(' '), command]);

describe.each(named(familyOf(program).slice(1)))('the help of %s', (_, command) => {
  test('has a summary for the list, and a description in sentences', () => {
    expect(command.summary()).toMatch(/^[a-z].*[^.]$/);
    expect(command.description()).toMatch(/^[A-Z].*\.$/s);
  });

  test('describes each argument and option, --home among them', () => {
    const undescribed = [...command.registeredArguments, ...command.options].filter(({ description }) =>
      /^(\(?default|$)/.test(description),
    );
    expect(undescribed.map((item) => item.name())).toEqual([]);
    expect(command.options.map(({ long }) => long)).toContain('--home');
  });

  test('has examples that parse', () => {
    const examples = barcastCalls(helpOf(command).split('\nExamples:\n')[1] ?? '');
    const words = wordsOf(command);
    expect(examples.map((args) => args.slice(0, words.length))).toContainEqual(words);
    expect(examples.flatMap((args) => usageProblem(args) ?? [])).toEqual([]);
  });
});

const HOME = `Ann's "home" & $HOME`;
const QUICK = ['--models', 'linear', '--horizons', 1, '--lookback', 30, '--threads', 1];

/** They run until stopped, and test/cli/serving.slow.test.ts and test/services run them. */
const SERVICES = ['demo', 'up', 'serve', 'relay'];

/** Arguments that succeed. */
const CALLS = {
  ingest: () => ['my trades.csv', '--symbol', 'BBB'],
  async fetch() {
    const archive = await startArchive();
    archive.publish(archivePath('BBB', '2024-03-01', { kind: 'trades' }), spotCsv(makeTrades(50)));
    return ['BBB', '--kind', 'trades', '--from', '2024-03-01', '--days', 1, '--archive-url', archive.url];
  },
  async doctor() {
    const { urls } = await startExchange();
    return ['--seconds', 1, '--feed-url', urls.feedUrl, '--rest-url', urls.restUrl];
  },
  simulate: () => ['--out', "Ann's files", '--days', 1, '--trades', 100],
  status: () => [],
  export: () => ['AAA'],
  train: () => ['AAA', ...QUICK],
  backtest: () => ['AAA', ...QUICK, '--step', '12h'],
  runs: () => [],
  compare: () => runs,
  report: () => ['AAA'],
  promote: () => [runs[0]],
  rollback: () => ['AAA'],
  predict: () => ['AAA', '--from', '2024-03-02'],
  score: () => ['AAA', 'my forecasts.csv'],
  sql: () => ['FROM bars'],
  analyze: () => ['summary'],
  verify: () => [],
  remove: () => ['AAA', '--yes'],
  prune: () => ['--keep', 0],
};

const template = scratchFolder();
const runs = [];

beforeAll(async () => {
  writeFileSync(join(template, 'my trades.csv'), spotCsv(makeTrades(50)));
  const home = await openHome(join(template, HOME));
  const bars = makeBars(0, 2000);
  await writeBars(home, 'AAA', bars, { source: 'klines' });
  const forecasts = bars.slice(1500).map(({ time, open }) => `${time},1,${open}\n`);
  writeFileSync(join(template, 'my forecasts.csv'), `time,horizon,price\n${forecasts.join('')}`);
  for (const seed of [1, 2]) {
    const options = { models: ['linear'], horizons: [1], lookback: 30, threads: 1, promote: true, seed };
    runs.push((await train(home, 'AAA', options)).run);
  }
});

function copyOfTemplate() {
  const cwd = join(scratchFolder(), `Bob's "work" (1)`);
  cpSync(template, cwd, { recursive: true });
  return cwd;
}

async function prepare(name) {
  expect(CALLS, 'Say how to call the new command').toHaveProperty(name);
  return { cwd: copyOfTemplate(), args: [name, ...(await CALLS[name]()), '--home', HOME] };
}

describe.each(program.commands.map((command) => command.name()).filter((name) => !SERVICES.includes(name)))(
  '%s, among paths with spaces and quotes',
  (name) => {
    test('obeys NO_COLOR in a terminal, and suggests only what can be pasted', async () => {
      const { cwd, args } = await prepare(name);
      const { code, stdout, stderr } = await barcast(args, { cwd, env: { ...asTerminal(), NO_COLOR: '1' } });
      expect(code, stderr).toBe(0);
      expect(stdout).not.toBe('');
      expect(stdout + stderr.replaceAll('\r\x1b[K', '')).not.toContain('\x1b');
      expect(readdirSync(cwd)).not.toContain('.barcast');
      for (const next of barcastCalls(/Next: (.*)/.exec(stderr)?.[1] ?? '')) {
        expect(usageProblem(next)).toBeUndefined();
        expect(next.slice(-2)).toEqual(['--home', HOME]);
      }
    });

    test('ends well when its reader has left', async () => {
      const { cwd, args } = await prepare(name);
      const child = spawnBarcast(args, { cwd });
      child.stdout.destroy();
      const [stderr, [code]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]);
      expect(stderr.join('')).not.toMatch(/error/i);
      expect(code).toBe(0);
    });
  },
);

test('a service whose reader has left logs without colour, and stops well', async () => {
  const child = spawnBarcast(['serve', '--port', 0, '--home', HOME], {
    cwd: copyOfTemplate(),
    env: { ...asTerminal(), NO_COLOR: '1' },
  });
  child.stdout.destroy();
  const [firstLog] = await once(child.stderr, 'data');
  child.kill('SIGTERM');
  expect((await once(child, 'close'))[0]).toBe(0);
  expect(String(firstLog)).toMatch(/^\d\d:\d\d:\d\d Serving run AAA/);
});
