import { mean, rootMeanSquare } from '../../../models/metrics/accuracy.js';
import type { RangeCoverage, RunResult } from '../../runs/run.js';
import { formatBars } from '../../runs/units.js';
import { chart } from '../charts/chart.js';
import { gaugeColumn } from '../charts/gauge.js';
import { sliceStretches } from '../charts/thin.js';
import { formatPercent, formatScore } from '../numbers.js';
import { type Column, disclosure, figure, table } from '../page/blocks.js';
import type { Content, Markup } from '../page/html.js';
import { MODEL_TONES } from '../page/theme.js';
import type { Score } from '../scores.js';
import type { HorizonView } from './horizon.js';
import { scoreTable } from './leaderboard.js';

const LEVELS = [
  { name: 'In 80%', key: 'coverage80', promised: 0.8 },
  { name: 'In 95%', key: 'coverage95', promised: 0.95 },
] as const;

/** The residual histogram spans this many forecast standard deviations each way, in bins this wide. */
const REACH = 5;
const BIN = 0.25;
/** Volatility is averaged over about this many stretches of the test period. */
const VOLATILITY_STRETCHES = 120;

export function calibration({ results, champion, columns: { volatility } }: HorizonView): Markup {
  // Without a volatility model every forecast is as wild as the next, and the thirds fall in time order.
  const thirds = volatility.some((deviation) => deviation !== volatility[0])
    ? ['Calmest', 'Middle', 'Wildest']
    : ['First', 'Middle', 'Last'];
  const { coverageByVolatility, ...overall } = results.find((result) => result.champion) ?? results[0];
  const rows = [
    { ...overall, name: 'Overall' },
    ...coverageByVolatility.map((coverage, third) => ({ ...coverage, name: `${thirds[third]} third` })),
  ];
  const reach = Math.max(
    0.1,
    ...rows.flatMap((row) => LEVELS.map(({ key, promised }) => Math.abs(row[key] - promised) || 0)),
  );
  const held = (share: number) => (Number.isFinite(share) ? share : null);
  const columns = LEVELS.flatMap(({ name, key, promised }): Column<RangeCoverage>[] => [
    { heading: name, cell: (row) => formatPercent(held(row[key])), numeric: true },
    gaugeColumn<RangeCoverage>(rows, {
      value: (row) => held(row[key] - promised),
      tone: () => MODEL_TONES[champion.model],
      atLeast: [-reach, reach],
    }),
  ]);
  const byModel = LEVELS.flatMap(({ name, key }) =>
    thirds.map(
      (third, index): Score<RunResult> => ({
        heading: `${name}, ${third.toLowerCase()} third`,
        meaning: '',
        cell: (result) => formatPercent(held(result.coverageByVolatility[index][key])),
      }),
    ),
  );
  return figure(
    'Do the ranges keep their promise?',
    'How often the price landed inside the champion’s ranges. A dot on its line is exactly as promised; to the left the range was too narrow, and to the right too wide.',
    table<(typeof rows)[number]>(
      'Calibration',
      [{ heading: 'Forecasts', cell: ({ name }) => name }, ...columns],
      rows,
    ),
    disclosure('Every model', scoreTable('Calibration of every model', byModel, results)),
  );
}

/** Percent of the values in each bin from `-REACH` to `REACH`; the end bins take all that lies beyond. */
export function histogram(values: Float64Array): Float64Array {
  const middle = REACH / BIN;
  const counts = new Float64Array(2 * middle + 1);
  for (const value of values) counts[middle + Math.max(-middle, Math.min(middle, Math.round(value / BIN)))]++;
  return counts.map((count) => (100 * count) / values.length);
}

export function residuals({ columns, champion, lastPrice }: HorizonView): Markup {
  const misses = columns.actual.map(
    (actual, row) => (actual - champion.price[row]) / (lastPrice[row] * columns.volatility[row]) || 0,
  );
  const shares = histogram(misses);
  const centres = shares.map((_, bin) => bin * BIN - REACH);
  const bell = centres.map((z) => (100 * BIN * Math.exp((-z * z) / 2)) / Math.sqrt(2 * Math.PI));
  return figure(
    'How the misses are spread',
    `The champion’s residuals: actual less forecast, in forecast standard deviations. A lean to one side is bias. The end columns hold all beyond ±${REACH}, and a coarse price tick shows as spikes.`,
    chart({
      title: 'Share of forecasts',
      height: 160,
      x: { numeric: true },
      y: { unit: '%' },
      marks: [
        {
          kind: 'columns',
          name: 'residuals',
          tone: MODEL_TONES[champion.model],
          x: centres.map((z) => z - BIN * 0.42),
          width: BIN * 0.84,
          y: shares,
        },
        { kind: 'line', name: 'normal curve', tone: 'ink', fine: true, x: centres, y: bell },
      ],
    }),
  );
}

function volatilityChart({ run, time, axis, columns, lastPrice }: HorizonView): Markup {
  const moves = columns.actual.map((actual, row) => Math.log(actual / lastPrice[row]));
  const width = (time[time.length - 1] - time[0]) / VOLATILITY_STRETCHES;
  const slices = sliceStretches(time, width).flat();
  const x = slices.map(({ from, to }) => mean(time.subarray(from, to)));
  const sizes = (values: Float64Array) =>
    slices.map(({ from, to }) => 100 * rootMeanSquare(values.subarray(from, to)));
  return chart({
    title: `Typical size of a move over ${formatBars(columns.horizon, run)}`,
    height: 180,
    x: { ...axis, gap: axis.gap + 2 * width },
    y: { unit: '%', reference: 0 },
    marks: [
      { kind: 'line', name: 'actual', tone: 'ink', fine: true, x, y: sizes(moves) },
      { kind: 'line', name: 'forecast', tone: 'blue', x, y: sizes(columns.volatility) },
    ],
  });
}

export function moveSizes(view: HorizonView): Content {
  const scores = view.summary.volatility;
  if (!scores) return false;
  const rows = [
    { name: 'This run', r2: scores.r2 },
    { name: 'HAR', r2: scores.harR2 },
    { name: 'Persistence', r2: scores.persistenceR2 },
  ];
  const columns: Column<(typeof rows)[number]>[] = [
    { heading: 'Method', cell: ({ name }) => name },
    gaugeColumn(rows, {
      value: ({ r2 }) => r2,
      tone: (row) => (row === rows[0] ? 'blue' : 'grey'),
      atLeast: [0, 1],
      format: (r2) => formatScore(r2, 1),
    }),
    { heading: 'R²', cell: ({ r2 }) => formatScore(r2, 3), numeric: true },
  ];
  return figure(
    'Forecasting the size of the move',
    'Calm and wild spells persist, so size is easier to forecast than direction, and it sets the width of the ranges. The chart averages over stretches of time; R² is stricter, and scores each forecast on the log of realised volatility (1 is perfect). HAR is the usual yardstick; persistence expects the last bars to repeat.',
    volatilityChart(view),
    table('Volatility scores', columns, rows),
  );
}
