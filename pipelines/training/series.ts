import { refuseOption } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { didYouMean } from '../../base/suggest.js';
import { DAY, type TimeRangeInput } from '../../base/time.js';
import { counted, quoted } from '../../base/wording.js';
import { parseTimeZone } from '../../base/zone.js';
import type { BarSeries } from '../../data/bars/bar.js';
import { formatHours, type MarketHours, parseHours } from '../../data/bars/hours/hours.js';
import { HOURS_EVIDENCE, inferHours } from '../../data/bars/hours/infer.js';
import { type Schedule, sharedSchedule } from '../../data/bars/hours/schedule.js';
import { withinHours } from '../../data/bars/hours/within.js';
import { formatInterval, type Interval, parseInterval } from '../../data/bars/interval.js';
import { describeSeries, describeSymbol, listIntervals, readBars } from '../../data/store/bars/read.js';
import { symbolNames } from '../../data/store/bars/series.js';
import type { Home } from '../../data/store/home.js';
import { outsideSeriesNames, readOutsideSeries } from '../../data/store/outside/read.js';
import { findInput, type OutsideData } from '../dataset/outside/inputs.js';
import { inputNamesOf } from '../dataset/own/settings.js';
import { requireBars, sourceNotes } from '../require-bars.js';
import { type GivenSettings, resolveSettings, type TrainSettings } from '../runs/settings.js';

export interface TrainingSeries {
  /** Only those within the market's hours. */
  bars: BarSeries;
  schedule: Schedule;
  settings: TrainSettings;
  symbol?: string;
  /** The zone that the bars were read in, if one was given. */
  zone?: string;
  /** The other symbols and series that the own features read. */
  outside?: OutsideData[];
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

/** Local times that were read as UTC put the market's own opening at the given clock time, but in UTC. */
function localTimeNotes(bars: BarSeries, interval: Interval, given: MarketHours): string[] {
  const shown = inferHours(bars, interval);
  const opening = ({ sessions }: MarketHours) => sessions.find(({ extended }) => !extended)?.open;
  const isShifted = parseTimeZone(given.timezone).offsetAt(bars.time[0]) !== 0 && shown.timezone === 'UTC';
  if (!isShifted || !opening(given) || opening(given) !== opening(shown)) return [];
  return [
    `The bars themselves trade ${formatHours(shown)}, so their times look local, and these hours pick the wrong ones. ` +
      `Leave out --timezone, or remove the bars and ingest them with --timezone ${given.timezone}.`,
  ];
}

export function prepareSeries(all: BarSeries, schedule: Schedule, options: GivenSettings): TrainingSeries {
  const bars = withinHours(all, schedule);
  return { bars, schedule, settings: resolveSettings(options, { schedule, bars: bars.length }) };
}

function ignoredNotes(count: number, hours: MarketHours): string[] {
  if (count === 0) return [];
  return [`${counted(count, 'bar')} outside ${formatHours(hours)} ${count === 1 ? 'is' : 'are'} ignored.`];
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
  const outside = await readOutside(home, series);
  return {
    ...series,
    symbol: finest.symbol,
    zone: source.zone,
    outside,
    notes: [
      ...(source.zone || !hours.strict ? [] : localTimeNotes(await evidence(), own, hours)),
      ...sourceNotes(symbol, coverage),
      ...ignoredNotes(bars.length - series.bars.length, hours),
    ],
  };
}

/** An input's bars are read from this long before the run's own, to allow for delays and closed markets. */
const INPUT_MARGIN = 30 * DAY;

async function readOutside(home: Home, { bars, schedule, settings }: TrainingSeries): Promise<OutsideData[]> {
  const names = inputNamesOf(settings);
  if (names.length === 0) return [];
  const held = [
    ...(await symbolNames(home)).map((name) => ({ kind: 'symbol' as const, name })),
    ...(await outsideSeriesNames(home)).map((name) => ({ kind: 'series' as const, name })),
  ];
  const wanted = names.map((written) => {
    const found = findInput(held, written);
    if (found) return found;
    const hint = didYouMean(
      written,
      held.map(({ name }) => name),
    );
    throw new BarcastError('not-found', `There is no symbol or series ${quoted(written)} in ${home.path}.`, {
      cure: hint || 'Add it with "barcast fetch", or "barcast ingest" with --symbol or --series.',
    });
  });
  const range = { from: bars.time[0] - INPUT_MARGIN, to: bars.time[bars.length - 1] + schedule.interval };
  const read = async ({ kind, name }: (typeof held)[number]): Promise<OutsideData> => {
    if (kind === 'series') return { kind, ...(await readOutsideSeries(home, name)) };
    const stored = await listIntervals(home, name);
    const interval = formatInterval(
      stored.some((each) => schedule.interval % each === 0) ? schedule.interval : stored[0],
    );
    const other = await readSeries(home, name, { ...range, interval });
    return { kind, name, interval, bars: other.bars, hours: other.schedule.hours, zone: other.zone };
  };
  return Promise.all([...new Set(wanted)].map(read));
}
