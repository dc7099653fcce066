import { counted } from '../../base/wording.js';
import { formatHours, isAlwaysOpen } from '../../data/bars/hours/hours.js';
import { formatHorizon, formatPercent, formatScore } from '../../pipelines/reports/numbers.js';
import { shuffledColumns } from '../../pipelines/reports/run/same-minute.js';
import {
  CHAMPION_NOTE,
  horizonColumn,
  MODEL_COLUMN,
  RANGE_NOTE,
  rangeColumns,
  rangeRows,
  SCORES,
} from '../../pipelines/reports/scores.js';
import type { Result, Run, RunResult } from '../../pipelines/runs/run.js';
import { formatPeriod, zoneSuffix } from '../../pipelines/runs/units.js';
import { colors } from './print.js';
import { type Column, formatTable } from './table.js';

export function numericColumn<Row>(heading: string, cell: (row: Row) => string): Column<Row> {
  return { heading, cell, numeric: true };
}

/** The report's columns as a terminal has room for them: shorter headings, and some that may be left out. */
export const SHORT_SCORES = {
  rmse: SCORES.rmse,
  mae: { ...SCORES.mae, spare: 1 },
  r2: { ...SCORES.r2, heading: 'R²', spare: 4 },
  rmseVsBaseline: { ...SCORES.rmseVsBaseline, heading: '÷ baseline' },
  pValue: { ...SCORES.pValue, heading: 'p' },
  directionAccuracy: { ...SCORES.directionAccuracy, spare: 3 },
  coverage80: { ...SCORES.coverage80, heading: 'In 80%', spare: 2 },
  coverage95: { ...SCORES.coverage95, heading: 'In 95%' },
};

export const scoreColumns = (interval: string): Column<Result>[] => [
  horizonColumn(interval),
  MODEL_COLUMN,
  ...Object.values(SHORT_SCORES),
];

function volatilityLine({ interval, horizons }: Run): string[] {
  const scores = horizons.flatMap(({ horizon, volatility }) =>
    volatility
      ? [
          `${formatHorizon(horizon, interval)} ${formatScore(volatility.r2, 2)} (HAR ${formatScore(volatility.harR2, 2)})`,
        ]
      : [],
  );
  return scores.length > 0 ? [`Volatility R²: ${scores.join(', ')}`] : [];
}

/** A part of the day with fewer forecasts than this says little of its coverage. */
const LEAST_TIME_OF_DAY_ROWS = 50;

/** The parts of the day in which the shortest horizon's 95% range held least and most often. */
function timeOfDayLine(run: Run): string[] {
  const [{ horizon, coverageByTime = [] }] = run.horizons;
  const parts = coverageByTime
    .filter(({ count }) => count >= LEAST_TIME_OF_DAY_ROWS)
    .sort((a, b) => a.coverage95 - b.coverage95)
    .map(({ from, to, coverage95 }) => `${formatPercent(coverage95)} at ${from}-${to}`);
  if (parts.length < 2) return [];
  return [
    `In 95% by time of day, ${formatHorizon(horizon, run.interval)} ahead: from ${parts[0]} to ${parts.at(-1)}${zoneSuffix(run)}`,
  ];
}

const MOST_FEATURES_SHOWN = 10;

function ownFeatureLines({ interval, expressions = {}, ownFeatures: tests = [] }: Run): string[] {
  if (tests.length === 0) return [];
  const total = (name: string) => tests.reduce((sum, { importance }) => sum + (importance[name] ?? 0), 0);
  const names = Object.keys(expressions).sort((a, b) => total(b) - total(a));
  const columns = tests.map(({ horizon, subject, importance }) =>
    numericColumn<string>(
      `${formatHorizon(horizon, interval)}${subject === 'price' ? '' : ' vol.'}`,
      (name) => (Object.hasOwn(importance, name) ? `${formatScore(100 * importance[name], 3)}%` : '–'),
    ),
  );
  return [
    '',
    formatTable(
      [{ heading: 'Your feature', cell: (name) => name }, ...columns],
      names.slice(0, MOST_FEATURES_SHOWN),
    ),
    colors.dim(
      `How much the test error rises when the feature is shuffled.${names.length > MOST_FEATURES_SHOWN ? ' The report has the rest.' : ''}`,
    ),
    '',
    ...tests.map(({ verdict }) => colors.bold(verdict)),
  ];
}

/** A run's scores, ending with its verdicts. */
export function formatRunScores(run: Run): string {
  const { symbol, settings, data, train, test } = run;
  const ranges = rangeRows(run);
  const columns = shuffledColumns(run) ?? scoreColumns(run.interval);
  return [
    `${colors.bold(symbol)} ${settings.target === 'avg' ? 'average price' : 'close'}, from ${counted(data.bars, run.interval === '1m' ? 'bar' : `${run.interval} bar`)}`,
    ...(isAlwaysOpen(run.hours) ? [] : [`Market hours: ${formatHours(run.hours)}`]),
    `Trained on ${counted(train.rows, 'bar')} (${formatPeriod(train, run)})`,
    `Tested on ${counted(test.rows, 'bar')} (${formatPeriod(test, run)})`,
    '',
    ...(ranges.length > 0
      ? [formatTable(rangeColumns(run.interval), ranges), colors.dim(RANGE_NOTE), '']
      : []),
    formatTable<RunResult>(columns, run.results, (line, { champion }) =>
      champion ? colors.bold(line) : line,
    ),
    colors.dim(CHAMPION_NOTE),
    '',
    ...volatilityLine(run),
    ...timeOfDayLine(run),
    ...run.notes,
    ...run.horizons.map(({ verdict }) => colors.bold(verdict)),
    ...ownFeatureLines(run),
  ].join('\n');
}
