// npm run bench -- growth [trades|bars|symbols|runs|threads|start]
// What ten times the input costs, what more threads gain, and how long start-up takes. Each figure is of
// whole processes, on simulated data. With no peer here, `ratio` is the worst growth over ten.
import { mkdtempSync, symlinkSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { withScratchFolder } from '../../base/files/scratch.js';
import { builtFile } from '../../base/package.js';
import { ingest } from '../../data/ingest/ingest.js';
import { openHome } from '../../data/store/home.js';
import { train } from '../../pipelines/training/train.js';
import { type Benchmark, race, secondsTaken } from '../harness/benchmark.js';
import { threadScaling } from '../harness/scaling.js';
import { csvInput, THIRTEEN_DAYS } from '../ingest/inputs.js';
import { runProcess } from '../ingest/process.js';

type NewFolder = () => string;
/** The arguments of one command, made anew for each round. */
type Command = () => string[];

const TRADES_A_DAY = 15_000;
const YEAR = 365;
const TENTH_OF_YEAR = 37;

/** Median seconds and peak megabytes of each command. */
async function measure(commands: Record<string, Command>, rounds: number) {
  const megabytes: Record<string, number> = {};
  const contenders = Object.entries(commands).map(([name, command]) => [
    name,
    () =>
      secondsTaken(async () => {
        const peak = await runProcess(process.execPath, [builtFile('cli/main.js'), ...command()]);
        megabytes[name] = Math.round(Math.max(peak, megabytes[name] ?? 0));
      }),
  ]);
  const seconds = await race(Object.fromEntries(contenders), rounds);
  return Object.keys(commands).map((name) => ({ name, seconds: seconds[name], megabytes: megabytes[name] }));
}

async function tenfold(work: string, commands: Record<string, Command>, rounds = 3) {
  const [small, large] = await measure(commands, rounds);
  const describe = ({ name, seconds, megabytes }: typeof small) =>
    `${name}: ${seconds.toFixed(2)} s, ${megabytes} MB`;
  const growth = large.seconds / small.seconds;
  console.log(
    `${work.padEnd(9)}${describe(small).padEnd(40)}${describe(large).padEnd(42)}× ${growth.toFixed(1)}`,
  );
  return { work, small, large, growth };
}

async function homeOfDays(days: number, newFolder: NewFolder) {
  const home = await openHome(newFolder());
  await ingest(home, (await csvInput({ days, trades: days * TRADES_A_DAY })).files);
  return home;
}

async function byTrades(newFolder: NewFolder) {
  const ingestOf = async (trades: number): Promise<Command> => {
    const { files } = await csvInput({ ...THIRTEEN_DAYS, trades });
    return () => ['ingest', ...files, '--home', newFolder()];
  };
  return [
    await tenfold('ingest', {
      '6.1 million trades': await ingestOf(6_100_000),
      '61 million': await ingestOf(61_000_000),
    }),
  ];
}

async function byBars(newFolder: NewFolder) {
  const { path } = await homeOfDays(YEAR, newFolder);
  // The simulation starts on 2025-01-06, so this is 36.5 days in.
  const tenth = '2025-02-11T12:00Z';
  const backtestTo = (to: string) => () => ['backtest', 'SIMUSDT', '--home', path, '--to', to];
  const on = (...args: string[]) => ({
    '52,560 bars': () => [...args, '--home', path, '--to', tenth],
    '525,600 bars': () => [...args, '--home', path],
  });
  return [
    await tenfold('train', on('train', 'SIMUSDT'), 1),
    await tenfold(
      'backtest',
      { '5,256 bars': backtestTo('2025-01-09T15:36Z'), '52,560 bars': backtestTo(tenth) },
      1,
    ),
    await tenfold(
      'predict',
      on('predict', 'SIMUSDT', '--from', '2025-01-06', '--out', join(newFolder(), 'forecasts.csv')),
      1,
    ),
    await tenfold('export', on('export', 'SIMUSDT')),
  ];
}

async function bySymbols(newFolder: NewFolder) {
  const [file] = (await csvInput({ days: 1, trades: TRADES_A_DAY })).files;
  const [few, many] = [20, 200].map((count) => {
    const folder = newFolder();
    for (let symbol = 0; symbol < count; symbol++)
      symlinkSync(file, join(folder, `SIM${symbol}USDT-trades-2025-01-06.csv`));
    return { folder, home: '' };
  });
  const on = (command: (set: typeof few) => string[]) => ({
    '20 symbols': () => command(few),
    '200 symbols': () => command(many),
  });
  const ingestAnew = (set: typeof few) => {
    set.home = newFolder();
    return ['ingest', set.folder, '--home', set.home];
  };
  return [
    await tenfold('ingest', on(ingestAnew)),
    await tenfold(
      'status',
      on(({ home }) => ['status', '--home', home]),
    ),
  ];
}

async function byRuns(newFolder: NewFolder) {
  const listing = async (count: number): Promise<Command> => {
    const home = await homeOfDays(1, newFolder);
    for (let run = 0; run < count; run++) await train(home, 'SIMUSDT', { models: ['linear'] });
    return () => ['runs', '--home', home.path];
  };
  return [await tenfold('runs', { '10 runs': await listing(10), '100 runs': await listing(100) })];
}

async function byThreads(newFolder: NewFolder) {
  const { files } = await csvInput(THIRTEEN_DAYS);
  const { path } = await homeOfDays(TENTH_OF_YEAR, newFolder);
  const works: Record<string, Command> = {
    ingest: () => ['ingest', ...files, '--home', newFolder()],
    train: () => ['train', 'SIMUSDT', '--home', path],
    backtest: () => ['backtest', 'SIMUSDT', '--home', path],
    predict: () => ['predict', 'SIMUSDT', '--from', '2025-01-06', '--home', path],
  };
  const counts = [...new Set([1, 2, 4, 8, 16, availableParallelism()])].filter(
    (count) => count <= availableParallelism(),
  );
  const rows = [];
  for (const [work, command] of Object.entries(works)) {
    const commands = counts.map((count) => [
      `${work} on ${count}`,
      () => [...command(), '--threads', String(count)],
    ]);
    const [alone, ...others] = await measure(Object.fromEntries(commands), 3);
    for (const [index, { name, seconds }] of others.entries()) {
      const scaling = threadScaling(alone.seconds, seconds, counts[index + 1]);
      console.log(
        `${name} threads: speed-up ${scaling.speedUp.toFixed(2)}, serial fraction ${scaling.serialFraction.toFixed(2)}`,
      );
      rows.push({ work, ...scaling });
    }
  }
  return rows;
}

async function startUp() {
  const node =
    (...args: string[]) =>
    () =>
      secondsTaken(() => runProcess(process.execPath, args));
  const { help, bareNode } = await race(
    { help: node(builtFile('cli/main.js'), '--help'), bareNode: node('-e', '0') },
    15,
  );
  console.log(
    `--help answers in ${Math.round(help * 1000)} ms, of which Node's own start is ${Math.round(bareNode * 1000)}`,
  );
  return [{ work: '--help', seconds: help, bareNodeSeconds: bareNode }];
}

const PARTS = {
  trades: byTrades,
  bars: byBars,
  symbols: bySymbols,
  runs: byRuns,
  threads: byThreads,
  start: startUp,
};

export default ((args) =>
  withScratchFolder(async (scratchFolder) => {
    const newFolder = () => mkdtempSync(join(scratchFolder(), 'growth-'));
    const results: Record<string, { work: string; growth?: number }[]> = {};
    for (const [name, part] of Object.entries(PARTS)) {
      if (args.length === 0 || args.includes(name)) results[name] = await part(newFolder);
    }
    const growths = Object.values(results).flatMap((rows) => rows.flatMap(({ growth }) => growth ?? []));
    return { ratio: growths.length > 0 ? Math.max(...growths) / 10 : Number.NaN, ...results };
  })) satisfies Benchmark;
