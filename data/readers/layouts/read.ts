// The general reader: any table of trades or bars, however it was saved.
import { counted } from '../../../base/wording.js';
import { MARKET_NAMES } from '../../bars/market.js';
import type { BarSource } from '../../store/bars/stored.js';
import type { ReadContext, Reading, RejectedRow } from '../containers/reading.js';
import type { Source } from '../containers/source.js';
import { openTables } from '../tables/open.js';
import { firstFilled, rowText, type Table, UnsuitableTable } from '../tables/table.js';
import { readBarTable } from './bars/read.js';
import { messageFilters } from './messages.js';
import { describeTable, type LayoutSettings, recognise, type TableLayout } from './recognition/layout.js';
import { marketOf } from './recognition/origin.js';
import { meaningOf, PRICE_ROLES, type Role } from './recognition/roles.js';
import { BadRows } from './rows.js';
import { splitByTicker } from './symbols.js';
import { readTradeTable } from './trades/read.js';

export interface ReadSettings extends LayoutSettings {
  skipBadRows?: boolean;
  /** The length of a bar by the file's name. */
  namedStep?: number;
  /** Of a table with several symbols, the only one that will be stored. */
  wanted?: string;
}

const USED_ROLES: Record<TableLayout['kind'], Role[]> = {
  trades: [
    'time',
    'symbol',
    'price',
    'volume',
    'side',
    'maker_side',
    'buyer_is_maker',
    'id',
    'aggregate_id',
    'first_id',
    'last_id',
  ],
  bars: [
    'time',
    'symbol',
    ...PRICE_ROLES,
    'volume',
    'quote_volume',
    'trades',
    'taker_buy_volume',
    'avg_price',
    'maker_share',
    'close_time',
    'closed',
  ],
};

function usedColumns({ table, kind, columns, time }: TableLayout): Reading['columns'] {
  const places: [string, number | undefined][] = USED_ROLES[kind].map((role) => [role, columns[role]]);
  if (time.clock !== undefined) places.splice(0, 1, ['date', time.column], ['time', time.clock]);
  if (kind === 'trades' && columns.volume === undefined) places.push(['quote_volume', columns.quote_volume]);
  return Object.fromEntries(
    places.flatMap(([role, column]) =>
      column === undefined || firstFilled(table, column) === undefined
        ? []
        : [[role, table.header?.[column] || column + 1]],
    ),
  );
}

function sourceOf({ table, kind, columns }: TableLayout): BarSource {
  const has = (column?: number) => firstFilled(table, column) !== undefined;
  if (kind === 'trades') return has(columns.first_id) ? 'aggTrades' : 'trades';
  return has(columns.close_time) && has(columns.taker_buy_volume) ? 'klines' : 'bars';
}

async function* rejectedRows({ table, reasons }: BadRows): AsyncGenerator<RejectedRow> {
  const left = new Map(reasons);
  for await (const rows of table.batches()) {
    for (const row of rows) {
      const reason = left.get(row.line);
      if (reason) yield { line: row.line, reason, text: rowText(row) };
      left.delete(row.line);
    }
    if (left.size === 0) return;
  }
}

/** A table with no sound row at its start is refused for the first bad one. */
async function checkFirstRow(table: Table): Promise<void> {
  for await (const rows of table.sample.length === 0 ? table.batches() : []) {
    const row = rows.find(({ problem }) => problem);
    if (row?.problem) new BadRows(table, false).reject(row, row.problem);
  }
}

async function readTable(table: Table, settings: ReadSettings, context: ReadContext): Promise<Reading[]> {
  await checkFirstRow(table);
  const layout = await recognise(table, settings);
  const { binance, contractSize, kind } = layout;
  const badRows = new BadRows(table, settings.skipBadRows ?? false);
  const content = await (kind === 'trades'
    ? readTradeTable(layout, badRows, context)
    : readBarTable(layout, badRows, context, settings.namedStep));
  const filled = [...content.symbols].filter(([, { bars }]) => bars.length > 0);
  const skipped = badRows.reasons.size;
  const rows = [...content.symbols.values()].reduce((sum, one) => sum + one.rows, 0);
  // Where most rows are bad, it is likelier that the layout is wrong than that the rest are right.
  for (const [line, reason] of skipped > rows ? badRows.reasons : []) {
    const problem = `Most of ${table.label} cannot be read: ${counted(skipped, table.unit)}, such as ${table.unit} ${line}, where ${reason}.`;
    throw new UnsuitableTable(problem, 'Check its layout, and name its columns with --columns if need be.');
  }
  if (filled.length === 0) throw new UnsuitableTable(`${table.label} has no trades or bars in it.`);

  const details = [...describeTable(layout), ...content.details];
  if (contractSize) details.push(`$${contractSize} contracts converted to coins`);
  const source = sourceOf(layout);
  const columns = usedColumns(layout);
  // What concerns the whole table is said once, with a symbol that is stored.
  const [main] = filled.find(([symbol]) => symbol === settings.wanted) ?? filled[0];
  return filled.map(([symbol, bars]) => {
    const told = contractSize
      ? 'coin-m'
      : (binance?.market ??
        marketOf(table, layout.columns, symbol || settings.symbol || '', settings.fileName));
    const market = settings.market ?? told;
    const name = [binance && 'Binance', market && MARKET_NAMES[market], source].filter(Boolean).join(' ');
    const notes = [...layout.notes, ...content.notes];
    const mayCountContracts =
      (market === 'coin-m' || /SWAP/.test(symbol || settings.fileName)) && !contractSize;
    if (mayCountContracts && columns.volume && layout.columns.quote_volume === undefined) {
      notes.push('Its volume is stored as given, and on this market may count contracts rather than coins.');
    }
    const once = symbol === main;
    return {
      ...bars,
      repairs: { ...bars.repairs, ...(once && { otherRecords: content.otherRecords, skippedRows: skipped }) },
      label: table.label,
      symbol: symbol || undefined,
      sheet: table.name,
      layout: `${name} (${details.join(', ')})`,
      source,
      market,
      columns,
      localTimes: layout.times.local,
      notes: once ? notes : [],
      rejected: once && skipped > 0 ? () => rejectedRows(badRows) : undefined,
    };
  });
}

/** A reading for each symbol in each table of a source, and an `UnsuitableTable` for each table that gave none. */
export async function readTables(
  source: Source,
  settings: ReadSettings,
  context: ReadContext,
): Promise<(Reading | UnsuitableTable)[]> {
  let results: (Reading | UnsuitableTable)[] = [];
  for (const { kind, filter } of messageFilters()) {
    if (kind !== 'trades') results = results.filter((result) => !(result instanceof UnsuitableTable));
    if (kind === 'other klines' && results.length > 0) break;
    const tables = await openTables(source, { filter, knows: (name) => meaningOf(name) !== undefined });
    for (const { table, ticker } of tables.flatMap(splitByTicker)) {
      try {
        const readings = await readTable(table, settings, context);
        results.push(...readings.map((reading) => ({ ...reading, symbol: reading.symbol ?? ticker })));
      } catch (error) {
        if (!(error instanceof UnsuitableTable)) throw error;
        results.push(error);
      }
    }
  }
  return results;
}
