// What a training starts from: the bars, when their market trades, and the settings that suit them.
import { refuseOption } from '../../base/checks.js';
import type { TimeRangeInput } from '../../base/time.js';
import { parseTimeZone } from '../../base/zone.js';
import type { BarSeries } from '../../data/bars/bar.js';
import { type MarketHours, parseHours } from '../../data/bars/hours/hours.js';
import { HOURS_EVIDENCE, inferHours } from '../../data/bars/hours/infer.js';
import { type Schedule, sharedSchedule } from '../../data/bars/hours/schedule.js';
import { withinHours } from '../../data/bars/hours/within.js';
import { type Interval, parseInterval } from '../../data/bars/interval.js';
import { describeSeries, describeSymbol, readBars } from '../../data/store/bars/read.js';
import type { Home } from '../../data/store/home.js';
import { requireBars, sourceNotes } from '../require-bars.js';
import { type GivenSettings, resolveSettings, type TrainSettings } from '../runs/settings.js';

export interface TrainingSeries {
  /** Only those within the market's hours. */
  bars: BarSeries;
  schedule: Schedule;
  settings: TrainSettings;
}

/** The hours that the options give, or else those that the bars show. `zone` is the one that they were read in. */
export function chooseHours(
  bars: BarSeries,
  interval: Interval,
  { hours = 'auto', timezone }: GivenSettings,
  zone?: string,
): MarketHours {
  const name = timezone === undefined ? zone : parseTimeZone(timezone).name;
  if (hours.trim().toLowerCase() === 'auto') return inferHours(bars, interval, name);
  // Times of day mean the market's clock, which the bars may show even if they were read as UTC.
  return parseHours(hours, name ?? inferHours(bars, interval).timezone) as MarketHours;
}

export function prepareSeries(all: BarSeries, schedule: Schedule, options: GivenSettings): TrainingSeries {
  const bars = withinHours(all, schedule);
  return { bars, schedule, settings: resolveSettings(options, { schedule, bars: bars.length }) };
}

/** Reads a symbol's bars of the interval asked for. `notes` say what the store knows of them. */
export async function readSeries(
  home: Home,
  symbol: string,
  options: GivenSettings & TimeRangeInput,
  known?: MarketHours,
): Promise<TrainingSeries & { notes: string[] }> {
  const { from, to } = options;
  const finest = await describeSymbol(home, symbol);
  const interval = parseInterval(options.interval ?? finest.interval);
  const stored = await describeSeries(home, symbol);
  // Built bars take their trading dates from the hours, so those come from the bars that they are built from.
  const source =
    stored.find((series) => parseInterval(series.interval) === interval) ??
    stored
      .filter((series) => interval % parseInterval(series.interval) === 0)
      .sort((a, b) => b.to - b.from - (a.to - a.from))[0] ??
    (await describeSymbol(home, symbol, { interval }));
  const own = parseInterval(source.interval);
  const sameBars = own === interval ? await requireBars(home, symbol, { from, to, interval }) : undefined;
  const evidence = async () =>
    sameBars?.bars ??
    readBars(home, symbol, { from, to, interval: own, last: Math.ceil(HOURS_EVIDENCE / own) });
  const hours = known ?? chooseHours(await evidence(), own, options, source.zone);
  // A stored series may be carried on by finer bars, which need the hours too.
  const { bars, coverage } =
    sameBars && stored.length === 1
      ? sameBars
      : await requireBars(home, symbol, { from, to, interval, hours });
  const series = prepareSeries(bars, sharedSchedule({ interval, hours }), options);
  if (series.bars.length === 0) {
    refuseOption(
      'hours',
      options.hours,
      `No bar lies within them in ${hours.timezone}. Name the market's zone with --timezone.`,
    );
  }
  return { ...series, notes: sourceNotes(symbol, coverage) };
}
