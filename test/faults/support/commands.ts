// Each command that writes, with the states that it may leave a home in if it is stopped.
import { existsSync } from 'node:fs';
import { expect } from 'vitest';
import { formatTime, HOUR } from '../../../base/time.js';
import { ingest } from '../../../data/ingest/ingest.js';
import { appendBars, writeBars } from '../../../data/store/bars/write.js';
import { predict } from '../../../pipelines/forecasting/predict.js';
import { pruneRuns } from '../../../pipelines/maintenance/prune.js';
import { removeSymbol } from '../../../pipelines/maintenance/remove.js';
import { removeBars } from '../../../pipelines/maintenance/remove-bars.js';
import { promotedRun, promotedRuns } from '../../../pipelines/runs/promotion.js';
import { listRuns, loadRun, promote } from '../../../pipelines/runs/registry.js';
import { runFolder } from '../../../pipelines/runs/run-folder.js';
import { train } from '../../../pipelines/training/train.js';
import { serve } from '../../../serving/serve.js';
import {
  expectCloseBars,
  makeBar,
  makeTrades,
  minute,
  naiveBars,
  scratchFile,
  scratchHome,
  spotCsv,
} from '../../data/support.js';
import { WALK_START, walkBars } from '../../support/walk.js';
import { barsOf, copyOf, pathsIn, QUICK_TRAINING, TRAIN, trainedHome } from './homes.js';
import { ingestingDays, removingRates, replacingRates } from './series-commands.js';

export interface Scenario {
  /** Each attempt gets a copy. */
  home: { path: string };
  args: string[];
  /** Throws unless the home is in a state that the command may leave. `done` if it has said that it is. */
  check(home, done: boolean): Promise<void>;
  /** What a user would do next, which must work at once. */
  next(home): Promise<void>;
}

/** Two files that split a minute between them, of which the second runs into another month. */
async function ingesting(first: boolean): Promise<Scenario> {
  const trades = makeTrades(900, { start: minute(-60) });
  const [held, fresh] = first ? [[], trades] : [trades.slice(0, 304), trades.slice(304)];
  const live = first ? [] : naiveBars(makeTrades(30, { start: minute(-200) }));
  const home = scratchHome();
  if (!first) {
    await ingest(home, scratchFile('held.csv', spotCsv(held)), { symbol: 'SIM' });
    await appendBars(home, 'SIM', live);
    expect(naiveBars(held).at(-1).time).toBe(naiveBars(fresh)[0].time);
  }
  const file = scratchFile('fresh.csv', spotCsv(fresh));
  const [before, after] = [held, trades].map((some) => [...live, ...naiveBars(some)]);
  async function check(copy, done) {
    const bars = await barsOf(copy, 'SIM');
    expectCloseBars(bars, done || bars.length > before.length ? after : before);
  }
  return {
    home,
    args: ['ingest', file, '--symbol', 'SIM'],
    check,
    async next(copy) {
      expect((await ingest(copy, file, { symbol: 'SIM' })).failures).toEqual([]);
      await check(copy, true);
    },
  };
}

const bars = walkBars({ count: 920 });
const trainedBars = bars.slice(0, -20);
let trained: ReturnType<typeof trainedHome>;
const fourRuns = () => (trained ??= trainedHome(trainedBars, 4));

/** Every run must be whole, and the promoted one must forecast. */
async function runsIn(home) {
  const runs = (await listRuns(home)).map(({ run }) => run).reverse();
  for (const run of runs) await loadRun(home, run);
  const promoted = await promotedRun(home, 'SIM');
  if (promoted) expect([...(await predict(home, 'SIM')).forecasts]).toHaveLength(2);
  return { runs, promoted };
}

async function training(): Promise<Scenario> {
  const { home, runs: old } = await trainedHome(trainedBars);
  return {
    home,
    args: [...TRAIN, '--promote'],
    async check(copy, done) {
      const { runs, promoted } = await runsIn(copy);
      expect([old, [...old, expect.any(String)]]).toContainEqual(runs);
      expect(done ? [runs[1]] : runs).toContain(promoted);
    },
    async next(copy) {
      const trained = await train(copy, 'SIM', { ...QUICK_TRAINING, promote: true });
      expect(await promotedRun(copy, 'SIM')).toBe(trained.run);
    },
  };
}

async function promoting(argsFor: (runs: string[]) => string[], outcome: number): Promise<Scenario> {
  const { home, runs } = await fourRuns();
  return {
    home,
    args: argsFor(runs),
    async check(copy, done) {
      const allowed = done ? [runs[outcome]] : [runs[outcome], runs[3]];
      expect(allowed.map((promoted) => ({ runs, promoted }))).toContainEqual(await runsIn(copy));
    },
    async next(copy) {
      await promote(copy, runs[1]);
      expect(await promotedRun(copy, 'SIM')).toBe(runs[1]);
    },
  };
}

async function pruning(): Promise<Scenario> {
  const { home, runs } = await fourRuns();
  async function check(copy, done) {
    const state = await runsIn(copy);
    expect(state.promoted).toBe(runs[3]);
    expect(done ? state.runs : state.runs.slice(-2)).toEqual(runs.slice(2));
  }
  return {
    home,
    args: ['prune', '--keep', '1'],
    check,
    async next(copy) {
      await pruneRuns(copy, { keep: 1 });
      await promote(copy, runs[3]);
      await check(copy, true);
    },
  };
}

/** A symbol with two intervals, runs, a journal and a live record. */
async function removing(): Promise<Scenario> {
  const home = copyOf((await fourRuns()).home);
  await writeBars(home, 'SIM', [makeBar(0)], { interval: '1d' });
  const service = await serve(home, { port: 0 });
  const body = JSON.stringify({ bars: bars.slice(-20) });
  expect((await fetch(`${service.url}/v1/symbols/SIM/bars`, { method: 'POST', body })).status).toBe(200);
  await service.close();
  const remains = (copy) => pathsIn(copy).filter((path) => path.includes('SIM'));
  return {
    home,
    args: ['remove', 'SIM', '--yes'],
    async check(copy, done) {
      await runsIn(copy);
      expect([bars, []]).toContainEqual(await barsOf(copy, 'SIM', { interval: '1m' }));
      if (done) expect(remains(copy)).toEqual([]);
    },
    async next(copy) {
      if (remains(copy).length > 0) await removeSymbol(copy, 'SIM');
      expect(remains(copy)).toEqual([]);
    },
  };
}

/** A range that takes the end of one month, an edge minute and some of the journal. */
async function removingBars(): Promise<Scenario> {
  const { home, next: ingestRest } = await ingesting(false);
  await ingestRest(home);
  await appendBars(home, 'SIM', [makeBar(-300), makeBar(-100)]);
  const [from, to] = [minute(-150), minute(5)];
  const before = await barsOf(home, 'SIM');
  const after = before.filter(({ time }) => time < from || time >= to);
  async function check(copy, done) {
    expect(done ? [after] : [before, after]).toContainEqual(await barsOf(copy, 'SIM'));
  }
  return {
    home,
    args: ['remove', 'SIM', '--from', formatTime(from), '--to', formatTime(to), '--yes'],
    check,
    async next(copy) {
      await removeBars(copy, 'SIM', { from, to });
      await check(copy, true);
    },
  };
}

/** The four runs of minutes, and three of hours that were each promoted in turn. */
async function twoIntervals() {
  const minutes = await fourRuns();
  const home = copyOf(minutes.home);
  const hours = trainedBars.map((bar, hour) => ({ ...bar, time: WALK_START + (hour - bars.length) * HOUR }));
  await writeBars(home, 'SIM', hours, { interval: '1h' });
  const trainHours = (copy) => train(copy, 'SIM', { ...QUICK_TRAINING, interval: '1h', promote: true });
  const runs = [];
  for (const _ of [1, 2, 3]) runs.push((await trainHours(home)).run);
  return { home, runs, ofMinutes: minutes.runs[3] };
}
let withHours: ReturnType<typeof twoIntervals>;

/** A command after which that run of hours is served, or without `outcome` a new one. That of minutes stays. */
async function servingHours(argsFor: (runs: string[]) => string[], outcome?: number): Promise<Scenario> {
  withHours ??= twoIntervals();
  const { home, runs, ofMinutes } = await withHours;
  return {
    home,
    args: argsFor(runs),
    async check(copy, done) {
      const state = await runsIn(copy);
      expect(state.promoted).toBe(ofMinutes);
      const after =
        outcome === undefined ? state.runs.find((run) => !existsSync(runFolder(home, run))) : runs[outcome];
      expect(done ? [after] : [after, runs[2]]).toContain(
        (await predict(copy, 'SIM', { interval: '1h' })).run,
      );
    },
    async next(copy) {
      await promote(copy, runs[2]);
      await pruneRuns(copy);
      expect([...(await promotedRuns(copy, 'SIM')).values()]).toEqual([ofMinutes, runs[2]]);
    },
  };
}

export const COMMANDS: Record<string, () => Promise<Scenario>> = {
  ingest: () => ingesting(false),
  'first ingest': () => ingesting(true),
  train: training,
  promote: () => promoting((runs) => ['promote', runs[0]], 0),
  rollback: () => promoting(() => ['rollback', 'SIM'], 2),
  remove: removing,
  'remove bars': removingBars,
  prune: pruning,
  'ingest days': ingestingDays,
  'replace a series': replacingRates,
  'remove rows': () => removingRates(5),
  'remove a series': removingRates,
  'train hours': () => servingHours(() => [...TRAIN, '--interval', '1h', '--promote']),
  'promote hours': () => servingHours((runs) => ['promote', runs[0]], 0),
  'rollback hours': () => servingHours(() => ['rollback', 'SIM', '--interval', '1h'], 1),
  'prune hours': () => servingHours(() => ['prune', '--keep', '0'], 2),
};
