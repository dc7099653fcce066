// Fixes how an input is joined. It looks at when rows came, never at their values, so it may see the test period.
import { DAY } from '../../../base/time.js';
import { type BarSeries, indexAtOrAfter } from '../../../data/bars/bar.js';
import { ALWAYS_OPEN } from '../../../data/bars/hours/hours.js';
import { Schedule } from '../../../data/bars/hours/schedule.js';
import { isDated, parseInterval, WEEK } from '../../../data/bars/interval.js';
import type { OutsideData, OutsideInput } from './inputs.js';
import { hasUnknownClose } from './join.js';

/** A gap between a series' rows is ordinary up to this many of the usual gap. A daily one may skip 12 days. */
const ORDINARY_GAPS = 12;
/** How long a symbol's bar may be overdue: an hour within a day, and the longest holidays for daily bars. */
const OVERDUE_MS = { intraday: 60 * 60_000, dated: 10 * DAY };
/** Two markets whose trading dates differ less often than this are taken to be one. */
const MOST_DIFFERING_DATES = 0.005;

/** The bars that a run is trained on. */
export interface OwnMarket {
  symbol?: string;
  bars: BarSeries;
  schedule: Schedule;
  /** The zone that they were read in, if one was given. */
  zone?: string;
}

export interface InputRequest {
  data: OutsideData;
  /** The bars of history that the features read, by column. */
  histories: Map<string, number>;
  /** What the user asked for, if anything. */
  delayMs?: number;
  maxAgeMs?: number;
}

/** The longest ordinary gap between the values of a column that come before `until`. */
function longestOrdinaryGap(time: Float64Array, values: Float64Array | undefined, until: number): number {
  const filled = time.filter((each, row) => each < until && !Number.isNaN(values?.[row] ?? Number.NaN));
  const gaps = filled.slice(1).map((each, row) => each - filled[row]);
  const usual = gaps.sort()[gaps.length >> 1];
  return gaps.findLast((gap) => gap <= ORDINARY_GAPS * usual) ?? DAY;
}

function haveSameDates(ours: Float64Array, theirs: Float64Array): boolean {
  const from = Math.max(ours[0], theirs[0]);
  const to = Math.min(ours[ours.length - 1], theirs[theirs.length - 1]) + 1;
  const [first, second] = [ours, theirs].map((times) =>
    times.subarray(indexAtOrAfter(times, from), indexAtOrAfter(times, to)),
  );
  const either = new Set([...first, ...second]).size;
  return 2 * either - first.length - second.length <= MOST_DIFFERING_DATES * either;
}

/** The plan, and what a reader should know of it. */
export function planInput(request: InputRequest, own: OwnMarket): { input: OutsideInput; notes: string[] } {
  const { data, histories, delayMs = 0, maxAgeMs } = request;
  const { name } = data;
  const { interval } = own.schedule;
  const columnsWith = (usualAge: (column: string) => number) =>
    [...histories].map(([column, history]) => ({ column, history, maxAgeMs: maxAgeMs ?? usualAge(column) }));

  if (data.kind === 'series') {
    const until = own.bars.time[own.bars.length - 1] + interval;
    const columns = columnsWith((column) => longestOrdinaryGap(data.time, data.columns.get(column), until));
    const sameClose = data.dated && interval === DAY && !!own.symbol && data.symbol === own.symbol;
    const timing = {
      dated: data.dated,
      ...(data.zone && { zone: data.zone }),
      delayMs: data.delayMs + delayMs,
      ...(sameClose && { sameClose }),
    };
    return { input: { kind: 'series', name, columns, ...timing }, notes: [] };
  }

  const theirs = new Schedule(parseInterval(data.interval), data.hours ?? ALWAYS_OPEN);
  const overdue = Math.max(OVERDUE_MS[isDated(theirs.interval) ? 'dated' : 'intraday'], theirs.interval);
  const isUnsure = theirs.interval === interval && [theirs, own.schedule].some(hasUnknownClose);
  const sameZone = !own.zone || !data.zone || own.zone === data.zone;
  const bothClose = !theirs.alwaysOpen && !own.schedule.alwaysOpen;
  const sameClose = isUnsure && bothClose && sameZone && haveSameDates(own.bars.time, data.bars.time);
  const notes = [];
  if (isUnsure && !sameClose && !own.schedule.alwaysOpen) {
    notes.push(`${name} may close later in the day, so each forecast reads its bar of the date before.`);
  }
  if (interval === WEEK && !isUnsure && delayMs === 0) {
    notes.push(
      `${name}'s weeks are taken to end with these. If its market closes later, add --delay ${name}=1d.`,
    );
  }
  const timing = { interval: data.interval, hours: theirs.hours, delayMs, ...(sameClose && { sameClose }) };
  return { input: { kind: 'symbol', name, columns: columnsWith(() => overdue), ...timing }, notes };
}
