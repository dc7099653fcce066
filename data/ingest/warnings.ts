import { formatMinute, MINUTE } from '../../base/time.js';
import { counted, formatCount, formatShare } from '../../base/wording.js';
import type { TimeZone } from '../../base/zone.js';
import { type BarSeries, seriesBetween } from '../bars/bar.js';
import { MARKET_NAMES, type Market } from '../bars/market.js';
import { isSimulated } from '../bars/simulated.js';
import type { Reading, Repairs } from '../readers/containers/reading.js';
import type { NameFacts } from '../readers/layouts/file-name.js';
import type { WriteOutcome } from '../store/bars/merge.js';

/** A file is far shorter than its name says when its bars span less than this share of the period. */
const SHORT_SHARE = 0.75;

const REPAIR_NOTES: Record<keyof Repairs, (count: number) => string> = {
  repeatedRows: (count) => `Dropped ${counted(count, 'repeated row')}.`,
  voidedTrades: (count) => `Dropped ${counted(count, 'voided trade')} with price 0.`,
  reusedIds: (count) => `Kept ${counted(count, 'trade')} whose id is also that of a different trade.`,
  stepsBack: (count) => `Put the rows in order: they go back in time at ${counted(count, 'place')}.`,
  offMinuteBars: (count) =>
    `Moved ${counted(count, 'bar')} that opened off the minute to the start of that minute.`,
  emptyBars: (count) => `Dropped ${counted(count, 'row')} with no prices.`,
  unfinishedBars: (count) => `Dropped ${counted(count, 'bar')} marked as still forming.`,
  swappedVolumes: (count) =>
    `Swapped back the volume and its value in ${counted(count, 'bar')}, as only that fits the prices.`,
  updatedBars: (count) => `Kept the last version of each bar, and dropped ${counted(count, 'earlier one')}.`,
  roundedBars: (count) => `Mended a rounding error in the high or low of ${counted(count, 'bar')}.`,
  widenedBars: (count) => `Widened the range of ${counted(count, 'bar')} to take in the open or the close.`,
  absentValues: (count) =>
    `Took ${counted(count, 'placeholder')} (such as a price of 0 or a volume of -1) as absent. A missing price is filled from the closes.`,
  earlyRows: (count) => `Dropped ${counted(count, 'row')} from before 1970, which barcast cannot store.`,
  otherRecords: (count) => `Passed over ${counted(count, 'record')} with no trade or bar.`,
  skippedRows: (count) => `Skipped ${counted(count, 'bad row')}.`,
};

/** Markets rarely double within a minute; a table with a column of symbols that went unnoticed does so often. */
function leapWarnings({ time, high, low }: BarSeries, unused: Reading['unused']): string[] {
  const leaps = time.filter((minute, at) => {
    const before = time[at - 1] === minute - MINUTE ? at - 1 : at;
    return Math.max(high[at], high[before]) > 2 * Math.min(low[at], low[before]);
  });
  if (leaps.length === 0) return [];
  const column = unused.length === 1 ? JSON.stringify(unused[0]) : 'NAME';
  const cure =
    unused.length > 0
      ? ` If the file holds several symbols, name their column with --columns symbol=${column}.`
      : '';
  return [
    `The price doubles or halves within a minute ${counted(leaps.length, 'time')}, first at ${formatMinute(leaps[0])}.${cure}`,
  ];
}

function periodWarnings(bars: BarSeries, interval: number, period: NameFacts['period']): string[] {
  if (!period) return [];
  const inside = seriesBetween(bars, period);
  const warnings = [];
  if (inside.length < bars.length) {
    warnings.push(
      `It has ${counted(bars.length - inside.length, 'bar')} outside ${period.text}, the period in its name.`,
    );
  }
  const share = (inside.time[inside.length - 1] + interval - inside.time[0]) / (period.to - period.from);
  if (share < SHORT_SHARE) {
    warnings.push(
      `Its bars span only ${formatShare(share)} of ${period.text}, the period in its name; it may be cut short.`,
    );
  }
  return warnings;
}

/** What a user should know about a table that was read, as sentences. */
export function readingWarnings(
  { bars, interval = MINUTE, repairs, incomplete, notes, localTimes, unused }: Reading,
  { period }: NameFacts,
  zone?: TimeZone,
): string[] {
  const warnings = (Object.keys(REPAIR_NOTES) as (keyof Repairs)[]).flatMap((repair) =>
    repairs[repair] ? [REPAIR_NOTES[repair](repairs[repair])] : [],
  );
  if (incomplete?.size) {
    warnings.push(
      `Marked ${counted(incomplete.size, 'bar')} incomplete, to be replaced by any whole version.`,
    );
  }
  if (bars.volume.every((volume) => volume === 0)) {
    warnings.push('Every volume is zero, as in mark-price and index klines.');
  }
  const withoutVolume = bars.volume.filter(Number.isNaN).length;
  if (withoutVolume > 0 && withoutVolume < bars.length)
    warnings.push(`It has ${counted(withoutVolume, 'bar')} with no volume.`);
  if (zone && zone.name !== 'UTC' && !localTimes) {
    warnings.push('Its times are epochs or say their own zone, so --timezone does not apply.');
  }
  return [
    ...notes,
    ...warnings,
    ...(interval === MINUTE ? leapWarnings(bars, unused) : []),
    ...periodWarnings(bars, interval, period),
  ];
}

export function simulationWarnings(symbol: string, named: string | undefined): string[] {
  return named && isSimulated(named) && !isSimulated(symbol)
    ? [`Its name says that it is simulated, but nothing will label ${symbol} as simulated.`]
    : [];
}

/** Where only one side has told its market, the store cannot check that they are the same. */
export function marketWarnings(market: Market | undefined, stored: Market | 'untold' | undefined): string[] {
  if (stored === 'untold') {
    return market
      ? [`The bars stored before did not tell their market; they are now taken as ${MARKET_NAMES[market]}.`]
      : [];
  }
  return stored && !market
    ? [`It does not tell its market, and was taken as ${MARKET_NAMES[stored]} like the stored bars.`]
    : [];
}

/** Files do not tell their exchange. Those that tell a market are mostly Binance's, so only others need a word. */
export function exchangeWarnings(stored = 'binance'): string[] {
  if (stored === 'binance') return [];
  return [
    `The stored bars are from ${stored}, and it was taken to be from there too. If it is not, use another --symbol.`,
  ];
}

export function disagreementWarnings({ disagreements }: WriteOutcome, replace = false): string[] {
  if (disagreements.length === 0) return [];
  const replaced = disagreements.filter((minute) => minute.replaced).length;
  const kept = disagreements.length - replaced;
  const reason = replace
    ? 'the file may hold only part of those minutes; delete them first with "barcast remove --from --to"'
    : "--replace prefers the file's";
  const outcomes = [
    ...(replaced > 0 ? [`this file's version replaced ${formatCount(replaced)}`] : []),
    ...(kept > 0 ? [`the stored version of ${formatCount(kept)} was kept (${reason})`] : []),
  ];
  const where = `${counted(disagreements.length, 'minute')}, first at ${formatMinute(disagreements[0].time)}`;
  return [`It disagrees with the stored bars on ${where}: ${outcomes.join(', and ')}.`];
}
