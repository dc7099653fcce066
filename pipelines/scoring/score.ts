// Scores forecasts made anywhere, with the baselines and tests that training uses.
import { checkChoice } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import type { TaskOptions } from '../../base/progress.js';
import { formatShare } from '../../base/wording.js';
import type { MarketHours } from '../../data/bars/hours/hours.js';
import { formatInterval, isInterval } from '../../data/bars/interval.js';
import { parseSymbol } from '../../data/bars/symbol.js';
import type { SpellingOptions } from '../../data/readers/tables/files.js';
import type { Home } from '../../data/store/home.js';
import { buildGrid, type Grid } from '../dataset/features/grid.js';
import type { Target } from '../dataset/features/targets.js';
import { periodOf } from '../evaluation/describe-data.js';
import { sizeNotes, skillNote } from '../evaluation/notes.js';
import { correctTogether, scoreForecasts } from '../evaluation/score-forecasts.js';
import { horizonPhrase, margin } from '../evaluation/verdict.js';
import type { Period, Result } from '../runs/run.js';
import { TARGETS } from '../runs/settings.js';
import { kindOf, type SeriesKind } from '../runs/units.js';
import { readSeries } from '../training/series.js';
import { type LinedUp, lineUp } from './line-up.js';
import { findMistake, type Mistake } from './mistakes.js';
import { checkForecasts, type OutsideForecast, readForecasts } from './read-forecasts.js';

export interface ScoreOptions extends TaskOptions, SpellingOptions {
  /** The bars that the horizons count, such as "1h". By default 1d for a file of dates, and else the finest. */
  interval?: string;
  /** For forecasts that do not state their own: a count of bars, or text such as "4h". */
  horizon?: number | string;
  /** The price that was forecast; the close by default. */
  target?: Target;
  /** When the market trades, as for `train`. */
  hours?: string;
  /** The zone of the file's times that do not say their own, and of `hours`. */
  timezone?: string;
}

type RangeScore = 'coverage80' | 'coverage95' | 'intervalScore';

/** As a run's result. The scores of a range that the model did not give are null. */
export interface ScoredResult
  extends Omit<Result, 'model' | 'coverageByVolatility' | RangeScore>,
    Record<RangeScore, number | null> {
  model: string;
  coverageByVolatility: Record<'coverage80' | 'coverage95', number | null>[];
}

export interface Scores {
  symbol: string;
  interval: string;
  hours: MarketHours;
  target: Target;
  /** The bars that were forecast from. */
  test: Period;
  /** By horizon, then model, the baseline first. A model that is alone at its horizon is marked champion. */
  results: ScoredResult[];
  horizons: { horizon: number; verdict: string }[];
  mistakes: Mistake[];
  /** The mistakes' messages. */
  warnings: string[];
  notes: string[];
}

/** The scores, with what a report draws. */
export interface Scoring {
  scores: Scores;
  grid: Grid;
  linedUp: LinedUp[];
}

function withoutMissingRanges(result: Result, { columns }: LinedUp): ScoredResult {
  const own = columns.models.find(({ model }) => model === result.model);
  const [has80, has95] = [own?.low80, own?.low95].map((ends) => !ends?.some(Number.isNaN));
  const coverage = ({ coverage80, coverage95 }: Result['coverageByVolatility'][number]) => ({
    coverage80: has80 ? coverage80 : null,
    coverage95: has95 ? coverage95 : null,
  });
  return {
    ...result,
    ...coverage(result),
    coverageByVolatility: result.coverageByVolatility.map(coverage),
    intervalScore: has95 ? result.intervalScore : null,
  };
}

const DOUBTS: Partial<Record<Mistake['kind'], string>> = {
  'seen-outcome': 'has probably seen its outcome',
  shifted: 'looks shifted in time',
  'repeats-last-price': 'merely repeats the last price',
  'wrong-level': 'is at the wrong level',
};

function verdictOn([baseline, ...results]: ScoredResult[], mistakes: Mistake[], kind: SeriesKind): string {
  const when = horizonPhrase(baseline.horizon, kind);
  const doubtOf = ({ model, horizon }: ScoredResult) =>
    mistakes.find((mistake) => mistake.model === model && mistake.horizon === horizon);
  const ranked = results.toSorted((a, b) => a.rmse - b.rmse);
  const winner = ranked.find((result) => result.beatsBaseline && !doubtOf(result));
  const best = winner ?? ranked[0];
  const doubt = doubtOf(best);
  if (doubt && best.beatsBaseline) {
    return `No verdict ${when}: the ${best.model} model has ${margin(best)}, but it ${DOUBTS[doubt.kind]}.`;
  }
  const range =
    best.coverage95 === null ? '' : `; the 95% range held ${formatShare(best.coverage95)} of the time`;
  if (winner) return `The ${winner.model} model beats the last price ${when} (${margin(winner)})${range}.`;
  return `No model beats the last price ${when}${doubt ? `, and the ${best.model} model ${DOUBTS[doubt.kind]}` : ''}${range}.`;
}

/** Hourly forecasts of a symbol that has minutes would be taken to look one minute ahead. */
function spacingNotes(times: Float64Array, { schedule: { interval } }: Grid, longest: number): string[] {
  const least = times.reduce((gap, time, row) => Math.min(gap, time - times[row - 1] || Infinity), Infinity);
  if (least < 5 * longest * interval || !isInterval(least)) return [];
  const [theirs, ours] = [least, interval].map(formatInterval);
  return [
    `The forecasts are ${theirs} apart, but their horizons were taken to count ${ours} bars. If they count ${theirs} bars, add --interval ${theirs}.`,
  ];
}

/** `forecasts` is a file's path, or the rows themselves. */
export async function scoreOutside(
  home: Home,
  symbolText: string,
  forecasts: string | Iterable<OutsideForecast>,
  options: ScoreOptions = {},
): Promise<Scoring> {
  const symbol = parseSymbol(symbolText);
  const { target = 'close', hours, timezone } = options;
  checkChoice('target', target, TARGETS);
  const given =
    typeof forecasts === 'string'
      ? await readForecasts(forecasts, symbol, { ...options, exclude: home.path })
      : checkForecasts(forecasts);
  if (given.forecasts.length === 0) {
    throw new BarcastError('too-little-data', `There is no forecast of ${symbol} to score.`, {
      field: 'forecasts',
    });
  }
  const interval = options.interval ?? given.interval;
  const { bars, schedule, settings, notes } = await readSeries(home, symbol, { interval, hours, timezone });
  const rules = { lookback: 1, outage: settings.outage, columns: [] };
  const grid = buildGrid(bars, { ...rules, interval: schedule.interval, hours: schedule.hours });
  const { horizons: linedUp, notes: leftOut } = lineUp(given.forecasts, grid, target, options.horizon);

  const kind = kindOf(schedule);
  const tables = linedUp.map(({ positions, columns }) => ({
    time: new Float64Array(positions).map((position) => grid.bars.time[position]),
    horizons: [columns],
  }));
  const scored = tables.map((table) => scoreForecasts(table, schedule));
  correctTogether(scored.flat());
  const results = scored.map((each, index) =>
    each.map((result) => withoutMissingRanges(result, linedUp[index])),
  );
  const mistakes = linedUp.flatMap(({ positions, columns: { horizon, actual, models } }) =>
    models.slice(1).flatMap(({ model, price }) => {
      const suspect = {
        closes: grid.bars.close,
        interval: schedule.interval,
        horizon,
        positions,
        price,
        actual,
      };
      return findMistake(suspect, model, horizonPhrase(horizon, kind)) ?? [];
    }),
  );
  const times = Float64Array.from(new Set(tables.flatMap(({ time }) => [...time]))).sort();
  const horizons = linedUp.map(({ columns }) => columns.horizon);
  const unsuspected = scored
    .flat()
    .filter(({ model }) => !mistakes.some((mistake) => mistake.model === model));
  const scores = {
    symbol,
    ...kind,
    target,
    test: periodOf(times, schedule.interval),
    results: results.flat(),
    horizons: results.map((each, index) => ({
      horizon: horizons[index],
      verdict: verdictOn(each, mistakes, kind),
    })),
    mistakes,
    warnings: mistakes.map(({ message }) => message),
    notes: [
      ...notes,
      ...leftOut,
      ...(interval === undefined ? spacingNotes(times, grid, Math.max(...horizons)) : []),
      ...skillNote(tables[0], unsuspected, symbol),
      ...sizeNotes(Math.min(...tables.map(({ time }) => time.length)), horizons, kind),
    ],
  };
  return { scores, grid, linedUp };
}
