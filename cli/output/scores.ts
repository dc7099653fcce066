import { formatMinute } from '../../base/time.js';
import { counted } from '../../base/wording.js';
import { formatHorizon, formatScore } from '../../pipelines/reports/numbers.js';
import { shuffledColumns } from '../../pipelines/reports/run/same-minute.js';
import { CHAMPION_NOTE, HORIZON_COLUMN, MODEL_COLUMN, SCORES } from '../../pipelines/reports/scores.js';
import type { HorizonSummary, Period, Result, Run, RunResult } from '../../pipelines/runs/run.js';
import { colors, resultWidth } from './print.js';
import { type Column, formatTable } from './table.js';

export function numericColumn<Row>(heading: string, cell: (row: Row) => string): Column<Row> {
  return { heading, cell, numeric: true };
}

/** The report's columns, some with shorter headings so that a row fits a terminal. */
export const SCORE_COLUMNS: Column<Result>[] = [
  HORIZON_COLUMN,
  MODEL_COLUMN,
  SCORES.rmse,
  SCORES.mae,
  { ...SCORES.r2, heading: 'R²' },
  { ...SCORES.rmseVsBaseline, heading: '÷ baseline' },
  { ...SCORES.pValue, heading: 'p' },
  SCORES.directionAccuracy,
  { ...SCORES.coverage80, heading: 'In 80%' },
  { ...SCORES.coverage95, heading: 'In 95%' },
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
  if (resultWidth() === Infinity) return text;
  const width = Math.min(resultWidth(), 110);
  return text.replace(new RegExp(`(?=.{${width + 1}})(.{1,${width}}) `, 'g'), '$1\n');
}

/** A run's scores, ending with its verdicts. */
export function formatRunScores(run: Run): string {
  const { symbol, settings, data, train, test } = run;
  const columns = shuffledColumns(run) ?? SCORE_COLUMNS;
  return [
    `${colors.bold(symbol)} ${settings.target === 'avg' ? 'average price' : 'close'}, from ${counted(data.bars, 'bar')}`,
    `Trained on ${counted(train.rows, 'bar')} (${formatPeriod(train)} UTC)`,
    `Tested on ${counted(test.rows, 'bar')} (${formatPeriod(test)} UTC)`,
    '',
    formatTable<RunResult>(columns, run.results, (line, { champion }) =>
      champion ? colors.bold(line) : line,
    ),
    colors.dim(CHAMPION_NOTE),
    '',
    ...volatilityLine(run.horizons).map(wrapped),
    ...run.notes.map(wrapped),
    ...run.horizons.map(({ verdict }) => colors.bold(wrapped(verdict))),
  ].join('\n');
}
