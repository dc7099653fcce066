// Whether a table's rows come at a steady pace, as bars do, or whenever something happens, as ticks do.
import { MINUTE } from '../../../../base/time.js';
import { commonest, shareOf, type Table, UnsuitableTable } from '../../tables/table.js';
import { type Columns, PRICE_ROLES } from '../roles.js';
import type { Stamp } from '../settings.js';
import { describeStep, median, roughStep, SECOND, spacingOf, stepsBetween } from '../spacing.js';
import type { Clock } from './clock.js';
import { ENOUGH_ROWS, type Sample, sampled } from './sample.js';

export interface Pace {
  /** The length of a bar if that is under a minute, and otherwise a minute. */
  fine: number;
  /** The length of a bar, where close times state it. */
  stated?: number;
  /** The interval at which a program asked for the price, at times that wander. */
  polled?: number;
  stampedAtEnd: boolean;
}

const UNEVEN_BARS = /^cum_?(dollar|ticks)|((dollar|volume|tick|range|imbalance)[ _-]?bars?|renko)[^/\\]*$/i;

const distinct = (times: number[]) => [...new Set(times)];

/** The step between most times, where that is not whole minutes; NaN if they have no such step. */
function offGridStep(times: number[]): number | undefined {
  const steps = stepsBetween(distinct(times));
  const { value: usual, count } = commonest(steps);
  const offGrid = (step: number) =>
    Math.abs(step - Math.round(step / MINUTE) * MINUTE) > 2 * SECOND || step < MINUTE / 2;
  if (shareOf(steps, offGrid) <= 0.5) return undefined;
  return count >= 5 && count > steps.length / 2 ? usual : Number.NaN;
}

function statedStep(table: Table, { times, closeTimes }: Clock): number | undefined {
  if (!closeTimes) return undefined;
  const [opens, closes] = [times.start(), closeTimes.start()];
  const span = commonest(
    sampled(table, (cells) => Math.round((closes(cells) - opens(cells)) / SECOND) * SECOND, ENOUGH_ROWS),
  ).value;
  // A close time cut to whole seconds is one short.
  const step = span % MINUTE === MINUTE - SECOND ? span + SECOND : span;
  // An outage can cut a lone kline short.
  return step > 0 && (step % MINUTE === 0 || MINUTE % step === 0 || table.sample.length > 5)
    ? step
    : undefined;
}

/** The share of the rows whose prices are all the same. */
function flatShare(sample: Sample, columns: Columns): number {
  const prices = PRICE_ROLES.flatMap((role) => columns[role] ?? []).map(sample.values);
  return shareOf(sample.times, (_, row) => prices.every((values) => values[row] === prices[0][row]));
}

/** Whether rows are a ticker's snapshots, whose open, high and low are those of the day so far. */
export function hasDayRange(sample: Sample, { open, high, low, close, price }: Columns): boolean {
  if (high === undefined || low === undefined || close === undefined) return false;
  const [highs, lows, closes] = [high, low, close].map(sample.values);
  const moves = stepsBetween(closes).map(Math.abs).filter(Boolean);
  const isWide = median(highs.map((value, row) => value - lows[row])) > 8 * median(moves);
  const isKept =
    shareOf(highs, (value, row) => value === highs[row - 1] && lows[row] === lows[row - 1]) >= 0.7;
  if (moves.length < 5) {
    // Too few to judge by the moves. But a last price beside a range that only widens, within seconds, is no bar's.
    const steps = (column?: number) => (column === undefined ? [] : stepsBetween(sample.values(column)));
    const onlyWidens = [...steps(high), ...steps(low).map((step) => -step)].every((step) => step >= 0);
    const isQuick = highs.length > 1 && stepsBetween(sample.times).every((step) => step < MINUTE / 2);
    return close === price && isQuick && onlyWidens && !steps(open).some(Boolean) && highs[0] > lows[0];
  }
  return isWide && isKept && shareOf(sample.times, (time) => time % MINUTE !== 0) > 0.5;
}

/** Whether rows are single prices that come at any moment. `columns` has either a price or those of a bar. */
export function areTicks(sample: Sample, { datesOnly }: Clock, columns: Columns): boolean {
  const { times } = sample;
  const steps = stepsBetween(distinct(times));
  const offGrid = offGridStep(times);
  if (datesOnly) return false;
  if (columns.high !== undefined || columns.open !== undefined)
    return Number.isNaN(offGrid) && flatShare(sample, columns) >= 0.99;

  const marks = [columns.side, columns.maker_side, columns.buyer_is_maker, columns.first_id];
  if (marks.some((column) => column !== undefined) || steps.length + 1 < 0.9 * times.length) return true;
  if ((roughStep(steps) ?? 0) > MINUTE && (columns.id === undefined || columns.volume === undefined))
    return false;
  if (columns.price === undefined) return offGrid !== undefined && MINUTE % offGrid !== 0;
  // A price each minute gives the same bars either way.
  const isEnough = steps.length >= (columns.volume === undefined ? 2 : 9);
  return !(
    isEnough &&
    shareOf(times, (time) => time % MINUTE === 0) > 0.6 &&
    spacingOf(distinct(times)) > MINUTE
  );
}

function unevenBars({ label }: Table): UnsuitableTable {
  return new UnsuitableTable(
    `The bars in ${label} come at uneven times, as tick, volume and dollar bars do.`,
    'Only bars of a fixed interval can be stored. Ingest the trades that these were made from.',
  );
}

/** Of a table of bars. */
export function paceOf(table: Table, sample: Sample, clock: Clock, columns: Columns, stamped?: Stamp): Pace {
  const { times } = sample;
  const stated = statedStep(table, clock);
  const offGrid = stated ?? offGridStep(times) ?? MINUTE;
  const steps = stepsBetween(distinct(times));
  // With their times cut to minutes, only a heading or the file's name tells such bars from a quiet market's.
  const isSaidUneven = [table.label, ...(table.header ?? [])].some((text) => UNEVEN_BARS.test(text));
  if (isSaidUneven && steps.length >= 5 && commonest(steps).count < 0.3 * steps.length)
    throw unevenBars(table);
  const isLastMoment = offGrid >= MINUTE && shareOf(times, (time) => time % MINUTE >= MINUTE - SECOND) >= 0.9;
  const stampedAtEnd = stamped
    ? stamped === 'end'
    : columns.close_time === clock.place.column || isLastMoment;
  if (MINUTE % offGrid === 0 || offGrid % MINUTE === 0 || (stated && stated > MINUTE)) {
    // Polling can also wander by whole minutes, or by a second or two.
    const rough =
      !stated &&
      !isLastMoment &&
      columns.high === undefined &&
      shareOf(times, (time) => time % MINUTE !== 0) > 0.5 &&
      roughStep(steps);
    return {
      fine: Math.min(offGrid, MINUTE),
      stated,
      stampedAtEnd,
      polled: rough && rough > MINUTE ? rough : undefined,
    };
  }
  const polled = stated ? undefined : roughStep(steps);
  if (polled && polled > MINUTE) return { fine: MINUTE, polled, stampedAtEnd };
  if (!Number.isNaN(offGrid)) {
    throw new UnsuitableTable(
      `The bars in ${table.label} each span ${describeStep(offGrid)}, so they do not fit into minutes.`,
      'Download 1-minute bars, or trades.',
    );
  }
  const isUneven =
    shareOf(times, (time) => time % SECOND !== 0) > 0.5 ||
    (median(steps) > MINUTE && flatShare(sample, columns) < 0.2);
  if (!polled && steps.length >= 3 && isUneven) throw unevenBars(table);
  return { fine: SECOND, stampedAtEnd };
}
