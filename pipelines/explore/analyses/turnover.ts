import { checkWhole, refuseOption } from '../../../base/checks.js';
import { BarcastError } from '../../../base/errors.js';
import { listed } from '../../../base/wording.js';
import { parseSymbol } from '../../../data/bars/symbol.js';
import { symbolNames } from '../../../data/store/bars/series.js';
import { convert, type Rate } from '../currencies/convert.js';
import { type Pair, parseCurrency, quoteOf, splitPair } from '../currencies/pairs.js';
import { literal } from '../database/quote.js';
import { selectAllBars } from '../views/bars.js';
import { seriesIn } from '../views/scope.js';
import { type Analysis, type Context, TURNOVER } from './analysis.js';
import type { TurnoverOptions } from './options.js';
import { readRates } from './outside.js';

function soleCurrency(quotes: string[]): string {
  if (quotes.length === 1) return quotes[0];
  throw new BarcastError('usage', `These symbols are quoted in ${listed(quotes)}.`, {
    cure: `Choose the currency of the result, as in --currency ${quotes[0]}.`,
    field: 'currency',
  });
}

function constantRates({ fixedRates = {} }: TurnoverOptions, quote: string): Rate[] {
  return Object.entries(fixedRates).map(([base, rate]) => {
    if (!(rate > 0 && rate < Infinity)) refuseOption('fixedRates', rate, `Give ${base} a price above 0.`);
    return { day: null, base: parseCurrency(base), quote, rate, source: 'fixed' };
  });
}

async function fileRates(context: Context, options: TurnoverOptions): Promise<Rate[]> {
  const { rates, ratesPer, ratesIn } = options;
  const anchors = [ratesPer, ratesIn].filter((currency) => currency !== undefined);
  if (anchors.length !== (rates === undefined ? 0 : 1)) {
    throw new BarcastError('usage', 'A file of rates and its direction go together.', {
      cure: 'Give --rates FILE with either --rates-per USD (GBP is about 0.74) or --rates-in USD (GBP is about 1.36).',
      field: 'rates',
    });
  }
  if (rates === undefined) return [];
  const source = await readRates(context, rates, options);
  const [base, quote] = ratesPer === undefined ? ['name', 'anchor'] : ['anchor', 'name'];
  return context.database.rows<Rate>(`
    SELECT local(time)::DATE AS day, ${base} AS base, ${quote} AS quote, avg(value) AS rate, 'file' AS source
    FROM ${source}, (SELECT ${literal(parseCurrency(anchors[0]))} AS anchor) GROUP BY ALL ORDER BY ALL`);
}

const passOver = (error: unknown) => (error instanceof BarcastError ? [] : Promise.reject(error));

/** The mean close, by day, of each stored pair between two of the currencies. */
async function storedRates({ database, scope }: Context, currencies: Set<string>): Promise<Rate[]> {
  const pairs = new Map<string, Pair>();
  for (const symbol of await symbolNames(scope.home)) {
    const pair = splitPair(symbol);
    if (pair && currencies.has(pair.base) && currencies.has(pair.quote)) pairs.set(symbol, pair);
  }
  const series = [];
  // A pair that is damaged or has no bars is passed over.
  for (const symbol of pairs.keys())
    series.push(...(await seriesIn({ home: scope.home, symbols: [symbol] }).catch(passOver)));
  await database.run(`CREATE VIEW pairs AS ${await selectAllBars(database, scope, series)}`);
  const means = await database.rows<Omit<Rate, keyof Pair>>(
    'SELECT symbol AS source, local(time)::DATE AS day, avg(close) AS rate FROM pairs GROUP BY ALL ORDER BY ALL',
  );
  return [...pairs].flatMap(([symbol, pair]) =>
    means.filter(({ source }) => source === symbol).map((mean) => ({ ...mean, ...pair })),
  );
}

/** Creates `factors`: for each row of `traded`, its factor and the rates behind it. Gives their currency. */
async function createFactors(context: Context, options: TurnoverOptions): Promise<string> {
  const { database, scope } = context;
  const stated = new Map(
    Object.entries(options.quotes ?? {}).map(([symbol, quote]) => [
      parseSymbol(symbol),
      parseCurrency(quote),
    ]),
  );
  const quotes = [...new Set(scope.symbols.map((symbol) => quoteOf(symbol, stated)))];
  const currency = parseCurrency(options.currency ?? soleCurrency(quotes));
  const constant = constantRates(options, currency);
  const filed = await fileRates(context, options);
  const named = [...constant, ...filed].flatMap(({ base, quote }) => [base, quote]);
  const byDay = new Map<string | null, Rate[]>();
  for (const rate of [...filed, ...(await storedRates(context, new Set([currency, ...quotes, ...named])))]) {
    if (!byDay.get(rate.day)?.push(rate)) byDay.set(rate.day, [rate]);
  }

  const days = await database.rows<{ symbol: string; day: string }>(
    'SELECT symbol, day FROM traded ORDER BY day, symbol',
  );
  const factors = days.map(({ symbol, day }) => {
    const quote = quoteOf(symbol, stated);
    return { symbol, day, quote, ...convert(quote, currency, day, [...constant, ...(byDay.get(day) ?? [])]) };
  });
  const shape = `[{symbol: 'VARCHAR', day: 'DATE', quote: 'VARCHAR', factor: 'DOUBLE',
    via: [{base: 'VARCHAR', quote: 'VARCHAR', rate: 'DOUBLE', source: 'VARCHAR'}]}]`;
  await database.run(`
    CREATE TABLE factors AS
    SELECT unnest(from_json(${literal(JSON.stringify(factors))}, to_json(${shape})), max_depth := 2)`);
  return currency;
}

export const turnover: Analysis<TurnoverOptions> = async (context, options) => {
  const { database } = context;
  const { days = 7 } = options;
  checkWhole('days', days, 1, 100_000);
  await database.run(`
    CREATE TABLE traded AS
    SELECT symbol, local(time)::DATE AS day, sum(${TURNOVER}) AS quote_turnover
    FROM bars GROUP BY symbol, day HAVING quote_turnover IS NOT NULL`);
  const counted = (await database.rows('SELECT DISTINCT symbol FROM traded')).map(({ symbol }) => symbol);
  const symbols = context.scope.symbols.filter((symbol) => counted.includes(symbol));
  if (symbols.length === 0)
    throw new BarcastError('too-little-data', 'These bars have no volume, so no turnover.');
  for (const symbol of context.scope.symbols) {
    if (!symbols.includes(symbol)) context.warn(`${symbol} has no volume, so it is left out.`);
  }
  const currency = literal(
    await createFactors({ ...context, scope: { ...context.scope, symbols } }, options),
  );
  await database.run(`
    CREATE VIEW converted AS
    SELECT day, symbol, quote, quote_turnover, factor, quote_turnover * factor AS turnover
    FROM traded JOIN factors USING (symbol, day);
    CREATE VIEW days AS
    SELECT day, ${currency} AS currency, count(*) AS symbols, sum(turnover) AS turnover FROM converted GROUP BY day`);
  return {
    days: { title: 'Turnover by day', query: 'FROM days ORDER BY day' },
    mean: {
      title: 'Mean of the latest days',
      query: `
        SELECT currency, min(day) AS first_day, max(day) AS last_day, count(*) AS days, avg(turnover) AS mean_turnover
        FROM (FROM days ORDER BY day DESC LIMIT ${days}) GROUP BY currency`,
    },
    symbols: {
      title: 'Turnover by day and symbol',
      extra: 'long',
      query: 'FROM converted ORDER BY day, symbol',
    },
    rates: {
      title: 'Rates used',
      query: 'SELECT DISTINCT * FROM (SELECT day, unnest(via, recursive := true) FROM factors) ORDER BY ALL',
    },
  };
};
