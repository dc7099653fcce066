import { refuseUsage } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { formatTime, parseTimeRange, type TimeRangeInput } from '../../base/time.js';
import { listed } from '../../base/wording.js';
import { formatInterval, type Interval } from '../../data/bars/interval.js';
import type { Draft } from '../../data/store/bars/draft.js';
import {
  chosenInterval,
  folderIntervals,
  type SeriesOptions,
  seriesFolder,
} from '../../data/store/bars/series.js';
import { withSnapshot } from '../../data/store/bars/snapshot.js';
import { changeBars, openDraft } from '../../data/store/bars/write.js';
import { checkFormat, type Home } from '../../data/store/home.js';
import type { RemoveOptions, RemoveResult } from './remove.js';
import { requireHeldSymbol } from './survey.js';

/** Give at least one of `from`, `to` and `interval`. */
export interface RemoveBarsOptions extends RemoveOptions, TimeRangeInput, SeriesOptions {}

export interface RemoveBarsResult extends RemoveResult {
  bars: number;
  interval: string;
  /** The ISO times of the first and last bar removed; null if there were none. */
  first: string | null;
  last: string | null;
}

/** Unlike `listIntervals`, it counts a series whose bars are all from the future. */
async function heldIntervals(home: Home, symbol: string): Promise<Interval[]> {
  const held = [];
  for (const interval of await folderIntervals(home, symbol)) {
    if (await withSnapshot(seriesFolder(home, symbol, interval), async () => true)) held.push(interval);
  }
  return held;
}

/** Deletes the bars of one stored series that start within a range, all or nothing. Safe beside a service. */
export async function removeBars(
  home: Home,
  name: string,
  options: RemoveBarsOptions,
): Promise<RemoveBarsResult> {
  const range = parseTimeRange(options);
  if ((range.from ?? range.to ?? options.interval) === undefined) {
    refuseUsage('from', 'Nothing says which bars to remove.', 'Give "from", "to" or "interval".');
  }
  await checkFormat(home);
  const symbol = await requireHeldSymbol(home, name);
  const held = await heldIntervals(home, symbol);
  const interval = chosenInterval(options) ?? held[0];
  const others = held.filter((each) => each !== interval).map(formatInterval);
  if (!held.includes(interval)) {
    throw new BarcastError(
      'not-found',
      `${symbol} has no stored bars${others.length > 0 ? ' of that interval' : ''}.`,
      {
        cure: others.length > 0 ? `It has ${listed(others)} bars.` : undefined,
        field: 'interval',
      },
    );
  }
  const remove = async (draft: Draft) => {
    const { time } = (await draft.read(range)).bars;
    await draft.remove(range);
    return time;
  };
  const times = options.dryRun
    ? await remove(await openDraft(home, symbol, interval))
    : await changeBars(home, symbol, interval, remove, options);
  const [first, last] = [times[0], times.at(-1)].map((time) =>
    time === undefined ? null : formatTime(time),
  );
  const warnings =
    others.length > 0 && options.interval === undefined
      ? [`The ${listed(others)} bars of ${symbol} stay as they are. Choose them with --interval.`]
      : [];
  return {
    symbol,
    interval: formatInterval(interval),
    bars: times.length,
    first,
    last,
    runs: [],
    paths: [],
    bytes: 0,
    warnings,
  };
}
