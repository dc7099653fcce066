import { BarcastError } from '../../../../base/errors.js';
import { didYouMean } from '../../../../base/suggest.js';
import { listed, quoted } from '../../../../base/wording.js';
import { type Cell, describeColumn, filledCells, shareOf, type Table, textOf } from '../../tables/table.js';
import { isFlag, isSide } from '../cells.js';
import { type Columns, type GivenColumns, headerMeanings, PRICE_ROLES, ROLES, type Role } from './roles.js';

/** Which columns play which part, before the times and volumes have been settled by their values. */
export interface Claims {
  columns: Columns;
  /** Columns named as times, likeliest first. */
  times: number[];
  /** Columns that may hold the volume in either currency. */
  amounts: { column: number; currency?: string }[];
}

/** Names such as "type" and "market" mean other things too, so the values must bear them out. */
const CHECKS: Partial<Record<Role, (cell: Cell) => boolean>> = {
  side: isSide,
  buyer_is_maker: isFlag,
  closed: isFlag,
  symbol: (cell) =>
    /\p{L}/u.test(textOf(cell)) && !/^(spot|futures?|swap|perp\w*|crypto|ok)$/i.test(textOf(cell)),
};

export function claimsByHeader(
  table: Table,
  header: readonly string[],
  settled: readonly string[] = [],
): Claims {
  const named = headerMeanings(header).flatMap((meaning, column) => {
    if (!meaning) return [];
    const filled = filledCells(table, column, 200);
    const check = CHECKS[meaning.role];
    // Stocks in Asia have numbers for symbols.
    const certain =
      meaning.role === 'symbol' && /^(symbol|ticker)$/i.test(header[column]) && filled.length > 0;
    if (check && !certain && shareOf(filled, check) < 0.5) return [];
    return [{ ...meaning, column, empty: filled.length === 0 }];
  });
  named.sort((a, b) => Number(a.empty) - Number(b.empty) || a.rank - b.rank);

  const columns: Columns = {};
  for (const role of ROLES) {
    const [first, second] = named.filter((claim) => claim.role === role);
    if (first) columns[role] = first.column;
    const isPrice = role === 'price' || PRICE_ROLES.some((price) => price === role);
    if (!isPrice || settled.includes(role) || !second || second.empty || second.rank !== first.rank) continue;
    if (table.sample.every(({ cells }) => cells[first.column] === cells[second.column])) continue;
    throw new BarcastError(
      'bad-data',
      `In ${table.label}, both column ${first.column + 1} and column ${second.column + 1} could be the ${role}.`,
      { cure: `Choose one with --columns ${role}=${first.column + 1}.`, field: 'columns' },
    );
  }
  const times = named.filter(({ role }) => role === 'time').map(({ column }) => column);
  // Beside an opening time, a "timestamp" may be the close, or the moment of download.
  const openings = times.filter((column) => /open|start|begin/i.test(header[column]));
  return {
    columns,
    times: openings.length > 0 ? openings : times,
    amounts: named.filter(({ role, empty }) => !empty && (role === 'volume' || role === 'quote_volume')),
  };
}

function findColumn(table: Table, place: string | number): number {
  const names = table.header ?? [];
  const wanted = String(place);
  const byName = [
    (name: string) => name === wanted,
    (name: string) => name.toLowerCase() === wanted.toLowerCase(),
  ]
    .map((matches) => (typeof place === 'string' ? names.findIndex(matches) : -1))
    .find((column) => column >= 0);
  const column = byName ?? Number(place) - 1;
  if (Number.isInteger(column) && column >= 0 && column < table.width) return column;
  const all = table.header
    ? listed(names.slice(0, 30).map((name) => quoted(name, 30)))
    : `numbered 1 to ${table.width}`;
  throw new BarcastError('usage', `${table.label} has no column ${quoted(wanted)}.`, {
    cure: `${didYouMean(wanted, names)} Its columns are ${all}.`.trim(),
    field: 'columns',
  });
}

/** Lays what the user said over what was inferred. */
export function withGivenColumns(table: Table, inferred: Claims, { places }: GivenColumns): Claims {
  const given = places.map(([role, place]) => ({
    role,
    column: place === '' ? undefined : findColumn(table, place),
  }));
  const isFree = (column: number) => !given.some((claim) => claim.column === column);
  const gives = (...roles: string[]) => given.filter(({ role }) => roles.includes(role));
  const columns: Columns = Object.fromEntries(
    Object.entries(inferred.columns).filter(([, column]) => isFree(column)),
  );
  if (gives('price').length > 0) for (const role of PRICE_ROLES) columns[role] = undefined;
  for (const { role, column } of given) {
    if (role !== 'date') columns[role] = column;
    const check = role === 'maker_side' ? isSide : role !== 'date' && role !== 'symbol' && CHECKS[role];
    if (!check || column === undefined || filledCells(table, column).some(check)) continue;
    throw new BarcastError(
      'usage',
      `In ${table.label}, ${describeColumn(table, column)} does not hold the ${role}.`,
      {
        cure: 'A side is buy or sell, and a flag is true or false.',
        field: 'columns',
      },
    );
  }
  const times = gives('date', 'time').flatMap(({ column }) => column ?? []);
  return {
    columns,
    times: times.length > 0 ? times : inferred.times.filter(isFree),
    amounts:
      gives('volume', 'quote_volume').length > 0
        ? []
        : inferred.amounts.filter(({ column }) => isFree(column)),
  };
}
