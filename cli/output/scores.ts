import { counted, formatCount } from '../../base/wording.js';
import { formatMinute } from '../../data/time.js';
import {
  formatHorizon,
  formatPercent,
  formatPrice,
  formatPValue,
  formatScore,
} from '../../pipelines/reports/numbers.js';
import type { HorizonSummary, Period, Result, Run, RunResult } from '../../pipelines/runs/run.js';
import { colors } from './print.js';
import { type Column, formatTable } from './table.js';

export function numericColumn<Row>(heading: string, cell: (row: Row) => string): Column<Row> {
  return { heading, cell, numeric: true };
}

const MODEL_COLUMN: Column<Result> = {
  heading: 'model',
  cell: ({ model, champion }) => (champion ? `${model} *` : model),
};

export const SCORE_COLUMNS: Column<Result>[] = [
  numericColumn('horizon', ({ horizon }) => formatHorizon(horizon)),
  MODEL_COLUMN,
  numericColumn('RMSE', ({ rmse }) => formatPrice(rmse)),
  numericColumn('MAE', ({ mae }) => formatPrice(mae)),
  numericColumn('R²', ({ r2 }) => formatScore(r2)),
  numericColumn('÷ baseline', ({ rmseVsBaseline }) => formatScore(rmseVsBaseline)),
  numericColumn('p', ({ pValue }) => formatPValue(pValue)),
  numericColumn('direction', ({ directionAccuracy }) => formatPercent(directionAccuracy)),
  numericColumn('in 80%', ({ coverage80 }) => formatPercent(coverage80)),
  numericColumn('in 95%', ({ coverage95 }) => formatPercent(coverage95)),
];

const SAME_MINUTE_COLUMNS: Column<RunResult>[] = [
  MODEL_COLUMN,
  numericColumn('shuffled RMSE', ({ shuffled }) => formatPrice(shuffled?.rmse ?? null)),
  numericColumn('shuffled R²', ({ shuffled }) => formatScore(shuffled?.r2 ?? null)),
  numericColumn('forward RMSE', ({ rmse }) => formatPrice(rmse)),
  numericColumn('forward MAE', ({ mae }) => formatPrice(mae)),
  numericColumn('forward R²', ({ r2 }) => formatScore(r2)),
  numericColumn('÷ baseline', ({ rmseVsBaseline }) => formatScore(rmseVsBaseline, 2)),
];

export function formatPeriod({ from, to }: Pick<Period, 'from' | 'to'>): string {
  return `${formatMinute(from)} to ${formatMinute(to)}`;
}

function volatilityLine(horizons: HorizonSummary[]): string[] {
  const scores = horizons.flatMap(({ horizon, volatility }) =>
    volatility
      ? [
          `${formatHorizon(horizon)} ${formatScore(volatility.r2, 2)} (HAR ${formatScore(volatility.harR2, 2)})`,
        ]
      : [],
  );
  return scores.length > 0 ? [`Volatility R²: ${scores.join(', ')}`] : [];
}

/** Breaks prose at spaces to fit the terminal; piped text is left whole. */
export function wrapped(text: string): string {
  if (!process.stdout.isTTY) return text;
  const width = Math.max(40, Math.min(process.stdout.columns, 110));
  return text.replace(new RegExp(`(?=.{${width + 1}})(.{1,${width}}) `, 'g'), '$1\n');
}

/** A run's scores, ending with its verdicts. */
export function formatRunScores({ manifest, metrics }: Run): string {
  const { symbol, settings, data, train, test } = manifest;
  const columns = settings.recipe === 'same-minute' ? SAME_MINUTE_COLUMNS : SCORE_COLUMNS;
  return [
    `${colors.bold(symbol)} ${settings.target === 'avg' ? 'average price' : 'close'}, from ${counted(data.bars, 'bar')}`,
    `Trained on ${formatCount(train.rows)} (${formatPeriod(train)} UTC)`,
    `Tested on ${formatCount(test.rows)} (${formatPeriod(test)} UTC)`,
    '',
    formatTable<RunResult>(columns, metrics.results, (line, { champion }) =>
      champion ? colors.bold(line) : line,
    ),
    colors.dim('* champion, chosen before the test period was seen'),
    '',
    ...volatilityLine(metrics.horizons),
    ...metrics.notes.map(wrapped),
    ...metrics.horizons.map(({ verdict }) => colors.bold(wrapped(verdict))),
  ].join('\n');
}
