import { checkWhole, refuseOption } from '../../../base/checks.js';
import { BarcastError } from '../../../base/errors.js';
import { describeSymbol } from '../../../data/store/bars/read.js';
import { noBarsInRange } from '../../require-bars.js';
import { parseInterval } from '../database/clock.js';
import { literal } from '../database/quote.js';
import { withinRange } from '../views/bars.js';
import type { Analysis, Context } from './analysis.js';
import type { CorrelateOptions } from './options.js';
import { readSeries } from './outside.js';
import { createPeriods, DEFAULT_INTERVAL } from './periods.js';

const MEASURES = ['return', 'volume', 'volatility'];
const DEFAULT_LAGS = [-3, -2, -1, 0, 1, 2, 3];

/** The series' mean in each period, under the name of each measure. */
async function seriesPeriods(context: Context, path: string, options: CorrelateOptions, interval: number) {
  const source = await readSeries(context, path, options);
  const value = options.changes ? 'now.value - before.value' : 'now.value';
  return `
    WITH means AS (SELECT name, step(time) AS step, avg(value) AS value FROM ${source} WHERE ${withinRange(context.scope)} GROUP BY ALL)
    SELECT now.name AS symbol, now.step, ${MEASURES.map((measure) => `${value} AS ${measure}`)}
    FROM means now LEFT JOIN means before ON before.name = now.name AND before.step = now.step - ${interval}`;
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
  const interval = parseInterval(options.interval ?? DEFAULT_INTERVAL);
  const paired = await pairing(context, options);
  await createPeriods(database, interval);
  const others =
    series === undefined ? 'FROM periods' : await seriesPeriods(context, series, options, interval);
  // Two points always lie on a line, and a constant has no correlation.
  const measured = MEASURES.map(
    (measure) => `{
      measure: '${measure}', periods: count(a.${measure} + b.${measure}),
      correlation: CASE WHEN count(a.${measure} + b.${measure}) > 2 THEN nullif(corr(a.${measure}, b.${measure}), 'NaN') END}`,
  );
  await database.run(`
    CREATE TABLE lagged AS
    WITH shifted AS (
      SELECT * REPLACE (step + lag::BIGINT * ${interval} AS step) FROM (${others}), unnest([${[...new Set(lags)]}]) lags(lag))
    SELECT a.symbol, b.symbol AS other, lag, unnest([${measured}], recursive := true)
    FROM periods a JOIN shifted b ON a.step = b.step AND ${paired}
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
