import { checkWhole, refuseOption } from '../../../base/checks.js';
import { BarcastError } from '../../../base/errors.js';
import { DAY } from '../../../base/time.js';
import { describeSymbol } from '../../../data/store/bars/read.js';
import { noBarsInRange } from '../../require-bars.js';
import { literal } from '../database/quote.js';
import { withinRange } from '../views/scope.js';
import type { Analysis, Context } from './analysis.js';
import type { CorrelateOptions } from './options.js';
import { readSeries } from './outside.js';
import { createPeriods, periodLength } from './periods.js';

const MEASURES = ['return', 'volume', 'volatility'];
/** Beside a market that closes, a series may skip a long weekend and still have a change. */
const LONG_WEEKEND = 4 * DAY;
const DEFAULT_LAGS = [-3, -2, -1, 0, 1, 2, 3];

/** The series' mean in each period, under the name of each measure. */
async function seriesPeriods(context: Context, path: string, options: CorrelateOptions, interval: number) {
  const source = await readSeries(context, path, options);
  const reach = interval + (context.markets.some(({ closes }) => closes) ? LONG_WEEKEND : 0);
  const value = options.changes
    ? `CASE WHEN step - lag(step) OVER own <= ${reach} THEN value - lag(value) OVER own END`
    : 'value';
  return `
    SELECT name AS symbol, step, ${MEASURES.map((measure) => `${value} AS ${measure}`)}
    FROM (SELECT name, step(time) AS step, avg(value) AS value FROM ${source} WHERE ${withinRange(context.scope)} GROUP BY ALL)
    WINDOW own AS (PARTITION BY name ORDER BY step)`;
}

/** The condition that picks the pairs `a` and `b` to compare. */
async function pairing({ scope }: Context, options: CorrelateOptions): Promise<string> {
  if (options.series !== undefined) {
    if (options.with !== undefined) refuseOption('with', options.with, 'Give --with or --series, not both.');
    return 'true';
  }
  for (const field of ['seriesColumn', 'changes'] as const) {
    if (options[field]) refuseOption(field, options[field], 'It describes a file: give one with --series.');
  }
  if (options.with !== undefined) {
    const held = await describeSymbol(scope.home, options.with);
    if (!scope.symbols.includes(held.symbol)) throw noBarsInRange(held);
    const other = literal(held.symbol);
    return scope.symbols.length === 1
      ? `b.symbol = ${other}`
      : `b.symbol = ${other} AND a.symbol <> ${other}`;
  }
  if (scope.symbols.length > 1) return 'a.symbol < b.symbol';
  throw new BarcastError('usage', `There is nothing to correlate ${scope.symbols[0]} with.`, {
    cure: 'Name another symbol with --with, or a file with --series.',
  });
}

export const correlate: Analysis<CorrelateOptions> = async (context, options) => {
  const { database } = context;
  const { lags = DEFAULT_LAGS, series } = options;
  if (lags.length === 0) refuseOption('lags', '', 'Give at least one.');
  for (const lag of lags) checkWhole('lags', lag, -100_000, 100_000);
  const interval = periodLength(context, options.interval, 1);
  const paired = await pairing(context, options);
  await createPeriods(context, interval);
  const others =
    series === undefined ? 'FROM periods' : await seriesPeriods(context, series, options, interval);
  // Two points always lie on a line, and a constant has no correlation.
  const measured = MEASURES.map(
    (measure) => `{
      measure: '${measure}', periods: count(a.${measure} + b.${measure}),
      correlation: CASE WHEN count(a.${measure} + b.${measure}) > 2 THEN nullif(corr(a.${measure}, b.${measure}), 'NaN') END}`,
  );
  // Where either market closes, a lag counts that one's trading periods.
  const keeper = (side: string) => `(SELECT any_value(symbol) FROM calendar WHERE symbol = ${side}.symbol)`;
  await database.run(`
    CREATE TABLE lagged AS
    WITH others AS (${others}),
    pairs AS (
      SELECT a.symbol, b.symbol AS other, coalesce(${keeper('a')}, ${series === undefined ? keeper('b') : 'NULL'}) AS keeper
      FROM (SELECT DISTINCT symbol FROM periods) a JOIN (SELECT DISTINCT symbol FROM others) b ON ${paired}),
    aligned AS (
      SELECT a.*, other, lag, if(keeper IS NULL, a.step - lag::BIGINT * ${interval}, there.step) AS other_step
      FROM periods a JOIN pairs USING (symbol) CROSS JOIN unnest([${[...new Set(lags)]}]) lags(lag)
      LEFT JOIN calendar here ON here.symbol = keeper AND here.step = a.step
      LEFT JOIN calendar there ON there.symbol = keeper AND there.place = here.place - lag)
    SELECT a.symbol, other, lag, unnest([${measured}], recursive := true)
    FROM aligned a JOIN others b ON b.symbol = other AND b.step = other_step
    GROUP BY a.symbol, other, lag`);
  if ((await database.rows('FROM lagged WHERE correlation IS NOT NULL LIMIT 1')).length === 0) {
    throw new BarcastError('too-little-data', 'No pair has three periods in common in which both vary.', {
      cure: 'Check that their dates overlap, and that --interval suits them.',
    });
  }
  return {
    lags: {
      title: 'Correlation at each lag',
      query: 'SELECT symbol, other, measure, lag, periods, correlation FROM lagged ORDER BY ALL',
    },
    strongest: {
      title: 'Strongest lag',
      query: `
        SELECT symbol, other, measure, lag, periods, correlation FROM lagged WHERE correlation IS NOT NULL
        QUALIFY row_number() OVER (PARTITION BY symbol, other, measure ORDER BY abs(correlation) DESC, abs(lag), lag) = 1
        ORDER BY ALL`,
    },
  };
};
