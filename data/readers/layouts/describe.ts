// What a table was taken to be, and which of its columns were used, in the words that `ingest` prints.
import { MINUTE } from '../../../base/time.js';
import { counted, formatCount } from '../../../base/wording.js';
import { formatInterval, type Interval, WEEK } from '../../bars/interval.js';
import type { BarSource } from '../../store/bars/stored.js';
import type { Reading } from '../containers/reading.js';
import { firstFilled } from '../tables/table.js';
import type { TableLayout } from './recognition/layout.js';
import { PRICE_ROLES } from './roles.js';

const INTERVAL_NAMES: Record<string, string> = {
  '1h': 'hourly',
  '1d': 'daily',
  [formatInterval(WEEK)]: 'weekly',
};

export function sourceOf({ table, kind, columns, quoted }: TableLayout): BarSource {
  const has = (column?: number) => firstFilled(table, column) !== undefined;
  // Quotes say less than trades do, and rank with bars where the two disagree.
  if (kind === 'trades' && !quoted) return has(columns.first_id) ? 'aggTrades' : 'trades';
  return has(columns.close_time) && has(columns.taker_buy_volume) ? 'klines' : 'bars';
}

/** Such as "trades", "bid quotes", "daily closes" or "5m ask bars". */
export function describeKind(layout: TableLayout, interval: Interval): string {
  const { kind, columns, quoted } = layout;
  const length = interval === MINUTE ? '' : formatInterval(interval);
  const areCloses = kind === 'bars' && columns.open === undefined && columns.high === undefined;
  const noun = areCloses ? 'closes' : kind === 'trades' && quoted ? 'quotes' : sourceOf(layout);
  return [INTERVAL_NAMES[length] ?? length, quoted, noun].filter(Boolean).join(' ');
}

/** Such as "CSV, epoch ms, no header, newest first". */
export function describeTable({ table, clock, pace, numbers, columns, priceScale }: TableLayout): string[] {
  const priceOrder = PRICE_ROLES.toSorted((a, b) => (columns[a] ?? 0) - (columns[b] ?? 0));
  return [
    table.format,
    table.titles.length > 0 && `${counted(table.titles.length, 'title row')} skipped`,
    table.footers.length > 0 && `${counted(table.footers.length, 'footer row')} skipped`,
    !table.header && 'no header',
    !table.header && columns.high !== undefined && priceOrder.join('-'),
    numbers.mark === 'comma' && 'decimal commas',
    clock.times.description,
    clock.times.newestFirst && 'newest first',
    pace.stampedAtEnd && 'stamped at the end',
    priceScale !== 1 && `prices divided by ${formatCount(priceScale)}`,
  ].filter((detail) => detail !== false);
}

/** Each column that has values, by its name or its number from 1: under its role, or as unused. */
export function describeColumns({
  table,
  kind,
  columns,
  asks,
  clock,
}: TableLayout): Pick<Reading, 'columns' | 'unused'> {
  const { column, clock: timeOfDay } = clock.place;
  const places = [
    ...(timeOfDay === undefined
      ? [['time', column] as const]
      : ([
          ['date', column],
          ['time', timeOfDay],
        ] as const)),
    // The value of a trade is worked out from its quantity.
    ...Object.entries(
      kind === 'trades' && columns.volume !== undefined ? { ...columns, quote_volume: undefined } : columns,
    ),
    ...Object.entries(asks).map(
      ([role, place]) => [role === 'price' ? 'ask' : `ask_${role}`, place] as const,
    ),
  ];
  const filled = [...Array(table.width).keys()].filter((place) => firstFilled(table, place) !== undefined);
  const used = places.filter((entry): entry is [string, number] => filled.includes(entry[1] ?? -1));
  const nameOf = (place: number) => table.header?.[place] || place + 1;
  return {
    columns: Object.fromEntries(used.map(([role, place]) => [role, nameOf(place)])),
    unused: filled.filter((place) => !used.some(([, other]) => other === place)).map(nameOf),
  };
}
