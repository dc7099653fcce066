// Reads a series of any interval: its stored bars, and bars built from finer ones where none are stored.
import { DAY } from '../../../base/time.js';
import { ALWAYS_OPEN, type MarketHours } from '../../bars/hours/hours.js';
import { HOURS_EVIDENCE, inferHours } from '../../bars/hours/infer.js';
import { Schedule } from '../../bars/hours/schedule.js';
import { type Interval, isDated, startOfBar, WEEK } from '../../bars/interval.js';
import { longerBars } from '../../bars/longer-bars.js';
import { type BarRange, readRange, type SeriesSummary, withSnapshot } from './snapshot.js';
import { concatStored, type StoredBars, sliceStored, storedBetween, toStoredBars } from './stored.js';

export interface BuildOptions {
  /** Decides the trading dates of built bars, and when the last one is complete. Inferred by default. */
  hours?: MarketHours;
}

/** More than the bars that the margins of a read, and a bar still forming, can add. */
const SPARE_BARS = 5;

interface BarReader {
  interval: Interval;
  /** The end of the last bar. */
  end: number;
  read(range: BarRange): Promise<StoredBars>;
}

function storedReader({ folder, interval, summary }: SeriesSummary): BarReader {
  const read = async (range: BarRange) =>
    (await withSnapshot(folder, (snapshot) => readRange(snapshot, range))) ?? toStoredBars([]);
  return { interval, end: summary.to, read };
}

/** The hours that a series' newest bars show. */
export async function hoursOf(series: SeriesSummary): Promise<MarketHours> {
  const { summary, manifest, interval } = series;
  // A market that closes leaves a gap every week, and the exchanges that tell their market never close.
  const weeks = Math.min(summary.to - summary.from, HOURS_EVIDENCE) / WEEK;
  if (summary.gaps * 2 < weeks || manifest.market) return ALWAYS_OPEN;
  const { bars } = await storedReader(series).read({ from: summary.to - interval - HOURS_EVIDENCE });
  return inferHours(bars, interval, manifest.zone);
}

/** A longer bar has the source of its last part, and is incomplete if any part is. */
export function longerStoredBars(
  parts: StoredBars,
  finer: Interval,
  longer: Interval,
  options: BuildOptions & { until?: number } = {},
): StoredBars {
  const bars = longerBars(parts.bars, finer, longer, options);
  const built: StoredBars = { bars, source: [], coverage: new Array(bars.length).fill('whole') };
  const schedule = new Schedule(finer, options.hours);
  let row = 0;
  parts.bars.time.forEach((time, index) => {
    const start = isDated(longer) ? schedule.dateOf(time) : time;
    while (row < bars.length && start >= bars.time[row] + longer) row++;
    if (row === bars.length) return;
    built.source[row] = parts.source[index];
    if (parts.coverage[index] === 'incomplete') built.coverage[row] = 'incomplete';
  });
  return built;
}

function longerReader(finer: BarReader, interval: Interval, hours: MarketHours): BarReader {
  // A trading date may begin or end on another UTC day.
  const margin = isDated(interval) ? DAY : 0;
  const read = async ({ from = -Infinity, to = Infinity, last = Infinity }: BarRange) => {
    const end = to + interval + margin;
    const most = (last + SPARE_BARS) * (interval / finer.interval);
    const parts = await finer.read({ from: from - margin, to: end, last: most });
    const until = finer.end > end ? end : undefined;
    const built = longerStoredBars(parts, finer.interval, interval, { hours, until });
    const within = storedBetween(built, { from, to });
    return sliceStored(within, Math.max(0, within.bars.length - last));
  };
  return { interval, end: finer.end, read };
}

/** The bars of `earlier`, then those of `later` from the time `seam` on. */
function joinedReader(earlier: BarReader, later: BarReader, seam: number): BarReader {
  const read = async ({ from = -Infinity, to = Infinity, last = Infinity }: BarRange) => {
    const tail = to > seam ? await later.read({ from: Math.max(from, seam), to, last }) : toStoredBars([]);
    return concatStored([await earlier.read({ from, to, last: last - tail.bars.length }), tail]);
  };
  return { ...later, read };
}

/**
 * `series` are those whose intervals divide `interval`. The one of that interval is read, or else the one that
 * spans the most time. A finer series that carries on from its end, as live minutes do, extends it.
 */
export async function readBuilt(
  series: readonly SeriesSummary[],
  interval: Interval,
  range: BarRange,
  { hours }: BuildOptions,
): Promise<StoredBars> {
  const span = ({ summary }: SeriesSummary) => summary.to - summary.from;
  const main =
    series.find((each) => each.interval === interval) ??
    series.reduce((a, b) => (span(b) >= span(a) ? b : a));
  let reader = storedReader(main);
  const { end } = reader;
  const [sequel] = series
    .filter((each) => main.interval % each.interval === 0 && each.summary.from <= end + WEEK)
    .sort((a, b) => b.summary.to - a.summary.to);
  // Built bars lie on the UTC grid, so they cannot follow bars that are off it.
  if (sequel.summary.to > end && startOfBar(end, main.interval) === end) {
    const firstWholeBar = startOfBar(sequel.summary.from - 1, main.interval) + main.interval;
    const built = longerReader(storedReader(sequel), main.interval, hours ?? (await hoursOf(sequel)));
    reader = joinedReader(reader, built, Math.max(end, firstWholeBar));
  }
  if (main.interval !== interval) reader = longerReader(reader, interval, hours ?? (await hoursOf(main)));
  return reader.read(range);
}
