import { RIVAL_NAMES } from '../evaluation/verdict.js';
import type { Result, RivalScores, Run, RunResult } from '../runs/run.js';
import { formatHorizon, formatPercent, formatPrice, formatPValue, formatScore } from './numbers.js';
import type { TextColumn } from './page/blocks.js';

export interface Score<Row> extends TextColumn<Row> {
  /** How to read it, in a line. */
  meaning: string;
}

function score<Row = Result>(heading: string, meaning: string, cell: (row: Row) => string): Score<Row> {
  return { heading, meaning, cell, numeric: true };
}

/** Every score of a result as a column, in the order of the leaderboard. */
export const SCORES = {
  rmseVsBaseline: score('RMSE ÷ baseline', 'Below 1 is better than the last price.', (row) =>
    formatScore(row.rmseVsBaseline),
  ),
  pValue: score(
    'p-value',
    'Below 0.05, luck is an unlikely reason for the gain. Diebold-Mariano, Holm-corrected.',
    (row) => formatPValue(row.pValue),
  ),
  uncorrectedPValue: score(
    'p, uncorrected',
    'The same, as if no other model or horizon had been tried.',
    (row) => formatPValue(row.uncorrectedPValue),
  ),
  rmse: score('RMSE', 'The typical miss in price units, with large misses weighted more.', (row) =>
    formatPrice(row.rmse),
  ),
  mae: score('MAE', 'The average miss in price units.', (row) => formatPrice(row.mae)),
  r2: score('R² on price', 'Near 1 even for doing nothing, so no sign of skill.', (row) =>
    formatScore(row.r2),
  ),
  returnR2: score('R² on return', 'The share of the moves explained. Above 0 is hard.', (row) =>
    formatScore(row.returnR2),
  ),
  returnCorrelation: score('Correlation', 'Of forecast and actual moves. 0 is no relation.', (row) =>
    formatScore(row.returnCorrelation, 3),
  ),
  directionAccuracy: score('Direction', 'Ups and downs called correctly. A coin gets 50%.', (row) =>
    formatPercent(row.directionAccuracy),
  ),
  breakEvenFeeBps: score(
    'Break-even fee',
    'Basis points a side at which trading on the sign earns nothing.',
    (row) => formatScore(row.breakEvenFeeBps, 2),
  ),
  coverage80: score('In 80% range', 'Outcomes that fell inside. 80% is ideal.', (row) =>
    formatPercent(row.coverage80),
  ),
  coverage95: score('In 95% range', 'Outcomes that fell inside. 95% is ideal.', (row) =>
    formatPercent(row.coverage95),
  ),
  intervalScore: score(
    'Interval score',
    'Width of the 95% range plus a penalty for misses. Lower is better.',
    (row) => formatPrice(row.intervalScore),
  ),
  intervalScoreVsConstant: score<RunResult>(
    'Interval ÷ fixed',
    'Below 1 is better than a range whose width never changes.',
    (row) => formatScore(row.intervalScoreVsConstant, 3),
  ),
};

export const MODEL_COLUMN: TextColumn<Result> = {
  heading: 'Model',
  cell: ({ model, champion }) => (champion ? `${model} ★` : model),
};

export const CHAMPION_NOTE = '★ is the champion, chosen before the test period was seen.';

/** The scores that fit one row of a terminal or a Markdown table. */
export const BRIEF_SCORES: TextColumn<Result>[] = [
  SCORES.rmse,
  SCORES.rmseVsBaseline,
  SCORES.pValue,
  SCORES.directionAccuracy,
  SCORES.coverage80,
  SCORES.coverage95,
];

/** The horizon of each result, which counts bars of `interval`. */
export function horizonColumn<Row extends Pick<Result, 'horizon'>>(interval: string): TextColumn<Row> {
  return { heading: 'Horizon', cell: ({ horizon }) => formatHorizon(horizon, interval), numeric: true };
}

/** A line for each horizon that has rivals: the champion's ranges beside theirs. */
export function rangeRows({ results, horizons }: Run): RangeRow[] {
  return horizons.flatMap(({ horizon, rivals }) => {
    const champion = results.find((result) => result.champion && result.horizon === horizon);
    return champion && rivals ? [{ ...champion, rivals }] : [];
  });
}

type RangeRow = Result & { rivals: RivalScores[] };

export function rangeColumns(interval: string): TextColumn<RangeRow>[] {
  const beside = Object.entries(RIVAL_NAMES).flatMap(([name, label]): TextColumn<RangeRow>[] => {
    const rivalOf = ({ rivals }: RangeRow) => rivals.find((rival) => rival.name === name);
    return [
      {
        heading: `Score ÷ ${label}`,
        cell: (row) => formatScore(rivalOf(row)?.championVsRival ?? null, 3),
        numeric: true,
      },
      { heading: 'p', cell: (row) => formatPValue(rivalOf(row)?.pValue ?? null), numeric: true },
    ];
  });
  return [horizonColumn(interval), SCORES.coverage80, SCORES.coverage95, ...beside];
}

export const RANGE_NOTE =
  'The score is the 95% range’s width plus a penalty for misses. Below 1, it beats the rival.';
