// What the routes accept. These schemas both validate requests and describe them in the OpenAPI document.

import { z } from 'zod';
import { BarcastError } from '../../../base/errors.js';
import { HOUR, MINUTE, readIsoTime } from '../../../base/time.js';
import { formatCount, listed } from '../../../base/wording.js';
import { checkNotFuture } from '../../../data/bars/future.js';
import { parseInterval } from '../../../data/bars/interval.js';
import { normalizeSymbol, parseSymbol } from '../../../data/bars/symbol.js';
import {
  isOffBook,
  type Payload,
  readNumber,
  readTrade,
  unwrap,
} from '../../../data/exchanges/binance/messages.js';
import { isPlausibleTime } from '../../../data/feed/clock.js';
import type { IdentifiedTrade } from '../../../data/feed/source.js';
import { LEARNER_NAMES } from '../../../models/hyperparameters.js';
import type { ModelForecast } from '../../../pipelines/forecasting/forecast-table.js';
import { BASELINE } from '../../../pipelines/runs/run.js';

export const MOST_BARS = 10_080;
const MOST_TRADES = 50_000;

export const NUMBER = 'a number, or one written as a string';
export const TIME = 'ISO text such as 2025-04-01T09:30Z, or epoch milliseconds';

// A schema's `error` completes "… must be". What `meta` adds is checked later, with a better message.
const decimalText = z.string().meta({ examples: ['152.40'] });
const price = z.union([z.number().meta({ exclusiveMinimum: 0 }), decimalText], { error: NUMBER });
const optionalNumber = z
  .union([z.number().meta({ minimum: 0 }), decimalText, z.null()], { error: NUMBER })
  .optional();
const SYMBOL_META = { minLength: 1, examples: ['BTCUSDT'] };
const TIME_META = { minLength: 1, examples: ['2025-04-01T09:30Z'] };
const flag = z.boolean({ error: 'true or false' }).nullish();
const text = z.string({ error: 'a string' });

function listOf<Item extends z.ZodType>(item: Item, noun: string, most: number) {
  return z
    .array(item, { error: `an array of ${noun}` })
    .min(1, { error: `one or more ${noun}` })
    .max(most, { error: `at most ${formatCount(most)} ${noun}` });
}

const BarInput = z
  .object(
    {
      time: z
        .union([z.number(), z.string().meta(TIME_META)], { error: TIME })
        .describe(`The start of the bar, or the date of a daily one: ${TIME}.`),
      open: price,
      high: price,
      low: price,
      close: price,
      volume: optionalNumber,
      quoteVolume: optionalNumber,
      trades: optionalNumber,
      takerBuyVolume: optionalNumber,
      avgPrice: optionalNumber,
      makerShare: optionalNumber,
      adjClose: optionalNumber,
      split: optionalNumber,
      incomplete: flag.describe('For a pushed bar: some of its trades may be lacking.'),
    },
    { error: 'an object with time, open, high, low and close' },
  )
  .meta({ id: 'BarInput' });
export type BarInput = z.infer<typeof BarInput>;

const bars = listOf(BarInput, 'bars', MOST_BARS).describe('Closed bars of one interval, in any order.');
const jsonObject = { error: 'a JSON object' };

const intervalOf = (given: z.ZodString) =>
  given.meta({ minLength: 1, examples: ['1m'] }).transform((value) => parseInterval(value));
const bodyInterval = intervalOf(text).nullish().describe('The same as in the query.');

export const PredictBody = z.object(
  {
    symbol: text.meta(SYMBOL_META),
    bars,
    interval: bodyInterval,
    run: text.nullish().describe('The promoted run by default.'),
  },
  jsonObject,
);

export const BarsBody = z
  .object(
    {
      bars,
      interval: bodyInterval,
      replace: flag.describe('Store these bars even where a stored version would be kept.'),
    },
    jsonObject,
  )
  .meta({ id: 'PushBarsRequest' });

const TradePayload = z
  .looseObject(
    {
      s: text.optional().describe('The symbol, which must be that of the path.'),
      t: optionalNumber.describe('Trade id.'),
      p: optionalNumber.describe('Price.'),
      q: optionalNumber.describe('Quantity.'),
      T: optionalNumber.describe('Trade time, in epoch milliseconds or microseconds.'),
      m: flag.describe('Whether the buyer was the maker.'),
      a: optionalNumber.describe('Aggregate id.'),
      f: optionalNumber.describe("The aggregate's first trade id."),
      l: optionalNumber.describe('Its last.'),
    },
    { error: 'a Binance trade message' },
  )
  .meta({ id: 'TradePayload' });

const TradeMessage = TradePayload.extend({ data: TradePayload.optional() })
  .describe('A trade {t, p, q, T} or aggTrade {a, f, l, p, q, T} message, bare or as {stream, data}.')
  .meta({ id: 'TradeMessage' });

export const TradesBody = z
  .object(
    {
      trades: listOf(TradeMessage, 'trades', MOST_TRADES),
      replace: flag.describe(
        'These are all the trades of their minutes: drop any others, and replace the stored bars.',
      ),
    },
    jsonObject,
  )
  .meta({ id: 'PushTradesRequest' });

const WHOLE_UTC_MINUTE = /^\d{4}-\d\d-\d\dT(?:[01]\d|2[0-3]):[0-5]\d:00(?:\.000)?Z$/;
let lastDay = { text: '1970-01-01', time: 0 };

/** A request's bars share a day or two, and reading each date anew would cost as much as all its JSON. */
function readUtcMinute(text: string): number {
  if (!text.startsWith(lastDay.text))
    lastDay = { text: text.slice(0, 10), time: readIsoTime(text.slice(0, 10)) };
  return lastDay.time + Number(text.slice(11, 13)) * HOUR + Number(text.slice(14, 16)) * MINUTE;
}

/** Epoch milliseconds, or NaN. */
export function readTime(value: string | number): number {
  if (typeof value === 'string' && WHOLE_UTC_MINUTE.test(value)) return readUtcMinute(value);
  const epoch = readNumber(value);
  return Number.isNaN(epoch) ? readIsoTime(String(value)) : epoch;
}

const once = z.string({ error: 'given once' });
// An offset's "+" arrives as a space unless the client has escaped it.
const queryTime = once
  .meta(TIME_META)
  .transform((value) => readTime(value.replace(/(?<=T[\d:.]+) (?=\d\d:?\d\d$)/, '+')))
  .pipe(z.number({ error: TIME }).min(0, { error: TIME }).max(8e15, { error: TIME }));

export function wholeNumber(least: number, most: number) {
  const error = `a whole number from ${least} to ${formatCount(most)}`;
  return z.preprocess(readNumber, z.int({ error }).min(least, { error }).max(most, { error }));
}

export const IntervalQuery = z.object({
  interval: intervalOf(once)
    .optional()
    .describe(
      'Such as 1m, 1h or 1d. By default the finest that the symbol has; for forecasts, that has a run.',
    ),
});

export const RangeQuery = IntervalQuery.extend({
  from: queryTime.optional().describe(`Inclusive: ${TIME}.`),
  to: queryTime.optional().describe('Exclusive.'),
});

export const PageQuery = RangeQuery.extend({
  limit: wholeNumber(1, MOST_BARS)
    .optional()
    .describe('Bars to cover: the first after "from" (10,080 by default), or else the newest (1,440).'),
});

const MODEL_FILTERS = ['champion', BASELINE, ...LEARNER_NAMES] as const;

export const ForecastQuery = IntervalQuery.extend({
  horizon: wholeNumber(0, 1440).optional().describe('Only this horizon.'),
  model: z
    .enum(MODEL_FILTERS, { error: listed(MODEL_FILTERS, 'or') })
    .optional()
    .describe("Only this model, or each horizon's champion."),
});

export function isAskedFor({ horizon, model }: { horizon?: number; model?: string }) {
  return (one: ModelForecast) =>
    one.horizon === (horizon ?? one.horizon) &&
    (model === 'champion' ? one.champion : one.model === (model ?? one.model));
}

export const SymbolQuery = z.object({
  interval: intervalOf(once).optional().describe('Only this interval, such as 1m, 1h or 1d.'),
  symbol: once.meta(SYMBOL_META).transform(parseSymbol).optional().describe('Only this symbol.'),
});

const MOST_COMPARED = 26;

export const CompareQuery = IntervalQuery.extend({
  runs: once
    .meta({ minLength: 1 })
    .transform((names) => names.split(','))
    .refine(({ length }) => length <= MOST_COMPARED, { error: `at most ${MOST_COMPARED} runs` })
    .describe('Their ids, with commas between them.'),
});

export function refuseField(field: string, expected: string): never {
  throw new BarcastError('bad-data', `"${field}" is missing or wrong.`, {
    cure: `It must be ${expected}.`,
    field,
  });
}

/** The value as its schema reads it, or an error that names the first field at fault. */
export function validate<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  return refuseField(z.core.toDotPath(path) || 'body', message);
}

/** A symbol's trades from Binance messages. One bad message refuses them all. */
export function readPushedTrades(symbol: string, messages: Payload[]): IdentifiedTrade[] {
  return messages.map(unwrap).flatMap((message, index) => {
    if (isOffBook(message)) return [];
    const trade = readTrade(message);
    if ('key' in trade) return refuseField(`trades[${index}].${trade.key}`, trade.expected);
    checkNotFuture(trade.time, MINUTE, `trades[${index}].T`);
    if (!isPlausibleTime(trade.time)) {
      refuseField(`trades[${index}].T`, 'the trade time in epoch milliseconds');
    }
    if (message.s !== undefined && message.s !== symbol && normalizeSymbol(String(message.s)) !== symbol) {
      refuseField(`trades[${index}].s`, `${symbol}, as in the path, or left out`);
    }
    return trade;
  });
}
