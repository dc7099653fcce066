// Which column times a table's rows, and in what zone.
import { DAY, MINUTE } from '../../../../base/time.js';
import { quoted } from '../../../../base/wording.js';
import type { TimeZone } from '../../../../base/zone.js';
import { findTime } from '../../tables/find-time.js';
import type { Numbers } from '../../tables/numbers.js';
import { describeColumn, shareOf, type Table, textOf, UnsuitableTable } from '../../tables/table.js';
import { timeKind } from '../../tables/time-kinds.js';
import { type TimeColumns, type TimeSettings, type Times, tableTimes } from '../../tables/times.js';
import { readSpelledTime } from '../../times/spelling.js';
import { PRICE_ROLES } from '../roles.js';
import type { ReadSettings } from '../settings.js';
import { MONTH, noSuchInterval } from '../spacing.js';
import type { Vendor } from '../vendors.js';
import type { Claims } from './by-header.js';
import { unrecognised } from './refusals.js';
import { ENOUGH_ROWS, sampled } from './sample.js';
import { knownZone, statedZone, zoneDoubt } from './stated-zone.js';

export interface Clock {
  place: TimeColumns;
  times: Times;
  /** Where a second column has each bar's end. */
  closeTimes?: Times;
  /** Its times are dates, to which no zone applies. */
  datesOnly: boolean;
  /** As given, or as the file or its vendor states it. */
  zone?: TimeZone;
  /** How far the market's clock is ahead of UTC, where a zone or the times themselves say. */
  offsetAt?: TimeZone['offsetAt'];
  /** To be said unless the bars turn out to be daily. */
  zoneDoubt?: string;
}

/** The named times first, then those among the columns that have no other role. */
function timePlaces(table: Table, numbers: Numbers, { columns, times }: Claims): TimeColumns[] {
  const { price, time: _, ...roles } = columns;
  // Beside bars, "Price" may be Yahoo's heading for the times.
  const taken = [
    ...Object.values(roles),
    roles.close === undefined || roles.close === price ? price : undefined,
  ];
  const others = [...Array(table.width).keys()].filter((column) => !taken.includes(column));
  const best =
    findTime(table, numbers, times, others) ??
    (roles.close_time === undefined ? undefined : findTime(table, numbers, [roles.close_time], [])) ??
    // Huobi's candles have their epoch as their id.
    (roles.id === undefined || roles.high === undefined
      ? undefined
      : findTime(table, numbers, [], [roles.id]));
  if (best) {
    const areBars = PRICE_ROLES.every((role) => columns[role] !== undefined);
    return [
      best,
      ...(areBars ? others : []).flatMap(
        (column) => (column !== best.column && findTime(table, numbers, [], [column])) || [],
      ),
    ];
  }
  if (times.length === 0) throw unrecognised(table, 'no column holds times');
  const first = textOf(table.sample[0].cells[times[0]]);
  if (/^((19|20)\d\d([-/.]?(\d\d?|Q[1-4]))?|[a-z]{3,9}[ -]\d{4})$/i.test(first))
    throw noSuchInterval(table.label, MONTH);
  const shown = quoted(first);
  throw new UnsuitableTable(
    `In ${table.label}, ${describeColumn(table, times[0])} holds ${shown}, which is not a date and time.`,
    'Write times as 2025-04-01 09:30:00, or as epochs.',
  );
}

/** Beside the time of a bar's last trade, or of its download, the time that lies on whole minutes is its own. */
async function onTheGrid(
  table: Table,
  numbers: Numbers,
  [first, ...others]: TimeColumns[],
  settings: TimeSettings,
) {
  const read = async (place: TimeColumns) => {
    const times = await tableTimes(table, numbers, place, { order: settings.order });
    const all = sampled(table, times.start(), ENOUGH_ROWS);
    return { place, times, all, fits: shareOf(all, (time) => time % MINUTE === 0) >= 0.9 };
  };
  const named = await read(first);
  const isUtc = ({ column }: TimeColumns) => Number(/utc|gmt/i.test(table.header?.[column] ?? ''));
  for (const place of named.fits ? [] : others.sort((a, b) => isUtc(b) - isUtc(a))) {
    const other = await read(place).catch(() => undefined);
    if (other?.fits && new Set(other.all).size >= 0.9 * new Set(named.all).size) return other;
  }
  return named;
}

/** `undefined` if there is no such column, or it cannot place a bar's end to the second. */
function readCloseTimes(table: Table, numbers: Numbers, column: number | undefined, settings: TimeSettings) {
  const kind = column === undefined ? undefined : timeKind(table, numbers, column, true);
  if (column === undefined || !kind || ['rounded', 'clock', 'date'].includes(kind)) return undefined;
  return tableTimes(table, numbers, { column, kind }, settings);
}

/** The offset that the times are written with. That of summer, so that no midnight slips into the day before. */
function writtenOffset(table: Table, { column }: TimeColumns, { local, order }: Times): Clock['offsetAt'] {
  if (local || !order) return undefined;
  const some = table.sample.filter((_, row) => row % 10 === 0);
  const offsets = some.map(({ cells }) => readSpelledTime(textOf(cells[column]), order)?.offset ?? 0);
  const greatest = Math.max(...offsets.filter(Boolean));
  return offsets.some(Boolean) ? () => greatest : undefined;
}

export async function clockOf(
  table: Table,
  numbers: Numbers,
  claims: Claims,
  settings: ReadSettings,
  vendor?: Vendor,
): Promise<Clock> {
  const places = timePlaces(table, numbers, claims);
  const isGiven = settings.columns?.places.some(([role]) => role === 'time' || role === 'date');
  const {
    place,
    times: inUtc,
    all,
  } = await onTheGrid(table, numbers, isGiven ? places.slice(0, 1) : places, settings);
  const atMidnight = inUtc.local && new Set(all).size > 1 && all.every((time) => time % DAY === 0);
  if (place.kind === 'date' || atMidnight) {
    const times = { ...inUtc, description: inUtc.description.replace(/ taken as.*/, '') };
    return { place, times, datesOnly: true, zone: settings.zone };
  }

  const heading = table.header?.[place.clock ?? place.column] ?? '';
  const zone =
    settings.zone ??
    statedZone(table, inUtc.local ? heading : '', settings.head) ??
    inUtc.statedZone ??
    knownZone(vendor?.zone);
  const inZone = { zone, order: inUtc.order };
  const times = zone && inUtc.local ? await tableTimes(table, numbers, place, inZone) : inUtc;

  const { close_time } = claims.columns;
  return {
    place,
    times,
    closeTimes: await readCloseTimes(
      table,
      numbers,
      close_time === place.column ? undefined : close_time,
      inZone,
    ),
    datesOnly: false,
    zone,
    offsetAt: writtenOffset(table, place, inUtc) ?? (zone?.name === 'UTC' ? undefined : zone?.offsetAt),
    zoneDoubt: times.local && !zone ? zoneDoubt(table, place, heading, vendor) : undefined,
  };
}
