import { BarcastError } from '../../../../base/errors.js';
import { didYouMean } from '../../../../base/suggest.js';
import { listed, quoted } from '../../../../base/wording.js';
import { type Cell, describeColumn, filledCells, shareOf, type Table, textOf } from '../../tables/table.js';
import { isFlag, isSide } from '../cells.js';
import { type Columns, type GivenColumns, isPriceRole, PRICE_ROLES, ROLES, type Role } from '../roles.js';
import { headerMeanings } from './letters.js';

/** Which columns play which part, before the times and volumes have been settled by their values. */
export interface Claims {
  columns: Columns;
  /** Columns named as times, likeliest first. */
  times: number[];
  /** Columns that may hold the volume in either currency. */
  amounts: { column: number; currency?: string }[];
}

const NOT_SYMBOL =
  /^(spot|futures?|swap|perp\w*|crypto|ok|true|false|buy|sell|bid|ask|any|both|limit|market|null|none|unknown|trade|[abs])$/i;

/** It has a letter, and is not the word for a side, a kind of order or a kind of market. */
export const mayBeSymbol = (cell: Cell) => /\p{L}/u.test(textOf(cell)) && !NOT_SYMBOL.test(textOf(cell));

/** Names such as "type" and "market" mean other things too, so the values must bear them out. */
const CHECKS: Partial<Record<Role, (cell: Cell) => boolean>> = {
  side: isSide,
  buyer_is_maker: isFlag,
  closed: isFlag,
  symbol: mayBeSymbol,
};
/** Headings under which a symbol may be a number, as the stocks of Asia are. */
const SYMBOL_CODES =
  /^(symbol|ticker|(stock|securities)?.?code|(asset|stock).?id|permno|<ticker>|.*(代码|代號|コード|코드|티커))$/i;

/** Numbers or single letters, under a heading that leaves no doubt. An API's reply has a short "code" of its own. */
function areSymbolCodes(heading: string, cells: Cell[]): boolean {
  const code = /^code$/i.test(heading) ? /^(?!0+$|200000$)\d{4,}$/ : /^(\d+|[A-Z])$/;
  return SYMBOL_CODES.test(heading) && shareOf(cells, (cell) => code.test(textOf(cell))) >= 0.5;
}

export function claimsByHeader(
  table: Table,
  header: readonly string[],
  settled: readonly string[] = [],
): Claims {
  const named = headerMeanings(header).flatMap((meaning, column) => {
    if (!meaning) return [];
    const filled = filledCells(table, column, 200);
    const check = CHECKS[meaning.role];
    if (check && shareOf(filled, check) < 0.5 && !areSymbolCodes(header[column], filled)) return [];
    return [{ ...meaning, column, empty: filled.length === 0 }];
  });
  named.sort((a, b) => Number(a.empty) - Number(b.empty) || a.rank - b.rank);

  const columns: Columns = {};
  const doubts: { role: Role; first: number; second: number }[] = [];
  for (const role of ROLES) {
    const [first, second] = named.filter((claim) => claim.role === role);
    if (first) columns[role] = first.column;
    if (!isPriceRole(role) || settled.includes(role) || !second || second.empty || second.rank !== first.rank)
      continue;
    if (table.sample.every(({ cells }) => cells[first.column] === cells[second.column])) continue;
    doubts.push({ role, first: first.column + 1, second: second.column + 1 });
  }
  if (doubts.length > 0) {
    const [{ role, first, second }] = doubts;
    const choice = (place: 'first' | 'second') =>
      doubts.map((doubt) => `${doubt.role}=${doubt[place]}`).join();
    throw new BarcastError(
      'bad-data',
      `In ${table.label}, both column ${first} and column ${second} could be the ${role}.`,
      {
        cure: `Choose with --columns ${choice('first')} or --columns ${choice('second')}.`,
        field: 'columns',
      },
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
  if (gives('price', 'bid', 'ask').length > 0)
    for (const role of [...PRICE_ROLES, 'price'] as const) columns[role] = undefined;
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
