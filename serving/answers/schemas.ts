// What the routes and the event stream send. Times are ISO text.
// An `id` is a schema's public name in the OpenAPI document, and so in generated clients.
import { z } from 'zod';
import { MARKETS } from '../../data/bars/market.js';
import { FEED_STATES, SOURCE_NAMES } from '../../data/feed/source.js';
import { ALERT_KINDS } from '../../pipelines/monitoring/finding.js';
import { ORIGINS } from '../../pipelines/monitoring/forecast-record.js';

const time = z.iso.datetime();
const interval = z.string().describe('The length of the bars, such as 1m, 1h or 1d.');

export const Hours = z
  .object({
    timezone: z.string(),
    sessions: z.array(
      z
        .object({ days: z.array(z.int()), open: z.int(), close: z.int(), extended: z.boolean().optional() })
        .meta({ id: 'MarketSession' }),
    ),
    holidays: z.array(z.string()).optional().describe('Of every year, such as "12-25" or "11-Thu-4".'),
    strict: z.boolean().optional(),
  })
  .describe('When the market trades: weekdays from Monday as 1, and minutes from midnight.')
  .meta({ id: 'MarketHours' });

export const BarAnswer = z
  .object({
    time,
    open: z.number(),
    high: z.number(),
    low: z.number(),
    close: z.number(),
    volume: z.number().optional(),
    quoteVolume: z.number().optional(),
    trades: z.int().optional(),
    takerBuyVolume: z.number().optional(),
    avgPrice: z.number().optional().describe('Plain mean of the trade prices.'),
    makerShare: z.number().optional().describe('Share of the trades whose buyer was the maker.'),
    adjClose: z.number().optional().describe('The close, adjusted for later splits and dividends.'),
    split: z.number().optional().describe('The ratio of a split, on the first bar after it.'),
    avgQuantity: z.number().optional().describe('Mean quantity of a trade.'),
    avgQuoteQuantity: z.number().optional(),
    incomplete: z.boolean().describe('Some trades of the bar may be lacking.'),
  })
  .meta({ id: 'Bar' });
export type BarAnswer = z.infer<typeof BarAnswer>;

const lastPrice = z.number().describe('The price that the forecast starts from.');
const targetTime = time.describe('The time of the bar that is forecast, if no holiday comes first.');

const HorizonForecast = z.object({
  horizon: z.int().describe("How many of the run's bars ahead."),
  interval,
  lastPrice,
  targetTime,
  model: z.string(),
  champion: z.boolean(),
  price: z.number(),
  low80: z.number(),
  high80: z.number(),
  low95: z.number(),
  high95: z.number(),
  volatility: z.number().describe('Forecast standard deviation of the log return over the horizon.'),
  p_above: z.number().optional().describe('With "above": the chance of ending above that level.'),
  p_touch: z.number().optional().describe('With "touch": the chance of reaching that level by the horizon.'),
});

/** The members that "quantiles" adds, such as "q0.01". */
const QUANTILES = { patternProperties: { '^q\\d': { type: 'number' } } };

export const ForecastAnswer = z
  .object({
    symbol: z.string(),
    run: z.string(),
    interval,
    time: time.describe('The last bar used.'),
    lastPrice,
    forecasts: z.array(HorizonForecast.meta({ id: 'HorizonForecast', ...QUANTILES })),
    warnings: z.array(z.string()).optional().describe('Present if the bars hold what looks like a bad tick.'),
  })
  .meta({ id: 'Forecast' });

const stale = z
  .boolean()
  .describe('The next bar is over four minutes late, or a day for daily bars. A closed market is not stale.');

export const LatestForecastAnswer = ForecastAnswer.extend({ stale }).meta({ id: 'LatestForecast' });

const Origin = z
  .enum(ORIGINS)
  .describe(
    'live: made as its bar closed. replayed: the same, from a file. backfilled: made after the fact.',
  );
export type Origin = z.infer<typeof Origin>;

const next = time.optional().describe('Pass as "from" to get the rest of the range.');

export const BarsAnswer = z
  .object({ symbol: z.string(), interval, bars: z.array(BarAnswer), next })
  .meta({ id: 'BarPage' });
export type BarsAnswer = z.infer<typeof BarsAnswer>;

export const ForecastsAnswer = z
  .object({
    symbol: z.string(),
    interval,
    forecasts: z.array(
      HorizonForecast.extend({
        time,
        run: z.string(),
        origin: Origin,
        actual: z.number().nullable().describe('The price that came; null until it is known.'),
      }).meta({ id: 'PastForecast', ...QUANTILES }),
    ),
    next,
  })
  .meta({ id: 'PastForecastPage' });
export type ForecastsAnswer = z.infer<typeof ForecastsAnswer>;

const Scores = z
  .object({
    count: z.int(),
    rmse: z.number(),
    mae: z.number(),
    r2: z.number().nullable(),
    rmseVsBaseline: z.number().nullable().describe('Below 1 is better than the last price.'),
    coverage80: z.number(),
    coverage95: z.number(),
  })
  .meta({ id: 'Scores' });

export const ScoreboardAnswer = z
  .object({
    symbol: z.string(),
    run: z.string(),
    interval,
    from: time,
    to: time,
    results: z.array(
      z
        .object({
          horizon: z.int(),
          model: z.string(),
          champion: z.boolean(),
          live: Scores.nullable().describe(
            'Forecasts made as their bars closed; in a replay, the replayed ones.',
          ),
          backfilled: Scores.nullable().describe('The other bars, forecast after the fact.'),
          test: Scores.describe("The run's test period."),
        })
        .meta({ id: 'ScoreboardRow' }),
    ),
  })
  .meta({ id: 'Scoreboard' });
export type ScoreboardAnswer = z.infer<typeof ScoreboardAnswer>;

export const FeedStatus = z
  .object({
    source: z.enum(SOURCE_NAMES),
    state: z.enum(FEED_STATES),
    detail: z.string().optional().describe('A sentence for people.'),
  })
  .meta({ id: 'FeedStatus' });
export type FeedStatus = z.infer<typeof FeedStatus>;

export const SymbolAnswer = z
  .object({
    symbol: z.string(),
    interval: interval.describe('That of the bars and the run which the other fields describe.'),
    intervals: z.array(z.string()).describe('Those that are stored or served. Their multiples can be built.'),
    market: z.enum(MARKETS).optional(),
    hours: Hours,
    marketOpen: z.boolean().describe('By its hours, which know of no holiday.'),
    simulated: z.boolean(),
    bars: z.int(),
    from: time.nullable(),
    to: time.nullable().describe('The end of the newest bar.'),
    close: z.number().nullable().describe("The newest bar's close."),
    stale,
    feed: FeedStatus.nullable().describe('null for a symbol that is only stored.'),
    run: z.string().nullable().describe('The run being served.'),
    horizons: z.array(z.int()),
    withheld: z.string().nullable().describe('Why there is no forecast, if there is none.'),
  })
  .meta({ id: 'SymbolStatus' });
export type SymbolAnswer = z.infer<typeof SymbolAnswer>;

export const SymbolsAnswer = z.object({ symbols: z.array(SymbolAnswer) }).meta({ id: 'SymbolList' });
export type SymbolsAnswer = z.infer<typeof SymbolsAnswer>;

export const Alert = z
  .object({
    symbol: z.string(),
    interval: interval.optional(),
    horizon: z.int().optional().describe('That at which a run has drifted.'),
    kind: z.enum(ALERT_KINDS),
    measure: z.string().describe('What departed, such as volume, move, coverage95 or gap.'),
    time: time.describe('The bar or minute that it is about.'),
    raisedAt: time,
    message: z.string(),
    value: z.number().optional(),
    expected: z.number().optional(),
  })
  .meta({ id: 'Alert' });
export type Alert = z.infer<typeof Alert>;

export const WebhookBody = Alert.extend({
  text: z.string().describe('The message again, in the field that chat services show.'),
}).meta({ id: 'WebhookAlert' });
export type WebhookBody = z.infer<typeof WebhookBody>;

export const AlertsAnswer = z
  .object({ alerts: z.array(Alert).describe('Newest first.') })
  .meta({ id: 'AlertList' });
export type AlertsAnswer = z.infer<typeof AlertsAnswer>;

export const PushAnswer = z
  .object({
    symbol: z.string(),
    interval,
    accepted: z.int().describe('How many bars or trades were read, repeats included.'),
    kept: z.int().describe('How many bars lost to a stored version, which was kept. "replace" overrules it.'),
    time: time.nullable().describe('The newest closed bar.'),
  })
  .meta({ id: 'PushResult' });

export const Problem = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string().describe('What is wrong, followed by the cure.'),
    field: z.string().optional().describe('The part of the request at fault, such as bars[3].close.'),
    cure: z.string().optional(),
  })
  .meta({ id: 'Problem' });
export type Problem = z.infer<typeof Problem>;

const OfSymbol = z.object({ symbol: z.string() });
const OfSeries = OfSymbol.extend({ interval });

/** The data of each server-sent event, by the event's name. */
export const STREAM_EVENTS = {
  forming: OfSeries.extend({ bar: BarAnswer }).describe('The open bar, four times a second at most.'),
  bar: OfSeries.extend({ bar: BarAnswer }).describe('A bar has closed, or late trades have amended it.'),
  forecast: ForecastAnswer.extend({ origin: Origin }).describe('A new bar has been forecast from.'),
  history: OfSeries.describe('Many bars changed at once, without an event each: read them again.'),
  feed: OfSymbol.extend(FeedStatus.shape).describe("The feed's state has changed."),
  promotion: OfSeries.extend({ run: z.string(), previous: z.string().nullable() }).describe(
    'Another run is being served.',
  ),
  alert: Alert,
};

export type StreamEvents = { [Name in keyof typeof STREAM_EVENTS]: z.infer<(typeof STREAM_EVENTS)[Name]> };
