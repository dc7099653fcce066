// The general reader: any table of trades, quotes or bars, however it was saved.
import { isDated } from '../../bars/interval.js';
import { MARKET_NAMES, type Market } from '../../bars/market.js';
import { readHead } from '../containers/lines.js';
import type { Reading } from '../containers/reading.js';
import type { Source } from '../containers/source.js';
import { openTables } from '../tables/open.js';
import { type Table, UnsuitableTable } from '../tables/table.js';
import { BadRows } from './bad-rows.js';
import { readBarTable } from './bars/read.js';
import { blocksOf } from './blocks.js';
import { contractOf, describeContract } from './contracts.js';
import { describeColumns, describeKind, describeTable, sourceOf } from './describe.js';
import { messageFilters } from './messages.js';
import { recognise, type TableLayout } from './recognition/layout.js';
import { marketOf } from './recognition/origin.js';
import { columnArgument } from './recognition/refusals.js';
import { meaningOf } from './roles.js';
import type { SymbolBars, WalkContext } from './rows.js';
import type { ReadSettings } from './settings.js';
import { statedSymbol } from './symbols.js';
import { readTradeTable } from './trades/read.js';
import { type TradeStream, tradeStreams } from './trades/stream.js';

/** As far into a file as its metadata may reach. */
const HEAD_BYTES = 4096;

const knows = (name: string) => meaningOf(name) !== undefined;

/** A table with no sound row at its start is refused for the first bad one. */
async function checkFirstRow(table: Table): Promise<void> {
  for await (const rows of table.sample.length === 0 ? table.batches() : []) {
    const badRows = new BadRows(table);
    for (const row of rows) if (row.problem) badRows.reject(row, row.problem);
    badRows.check(new Map());
  }
}

/** Doubts about the unit of a volume that nothing in the table can settle. */
function volumeNotes({ table, columns, settings }: TableLayout, symbol: string, market?: Market): string[] {
  if (columns.volume === undefined || columns.quote_volume !== undefined) return [];
  if (market === 'coin-m' || /SWAP/.test(symbol || settings.fileName)) {
    return [
      'Its volume is stored as given, and on this market may count contracts rather than coins. If so, give --contract-size.',
    ];
  }
  const isYahooCoin =
    /^[A-Z\d]+-(USD|EUR)$/.test(symbol || settings.symbol || '') && columns.adj_close !== undefined;
  if (!isYahooCoin && !table.header?.some((name) => /market.?cap/i.test(name))) return [];
  return [
    `Its volume is stored as given, but Yahoo and CoinMarketCap count a coin's volume in dollars. To store it so, give --columns quote_volume=${columnArgument(table, columns.volume)}.`,
  ];
}

/** What is said of one symbol's bars. */
function describeSymbol(
  layout: TableLayout,
  symbol: string,
  { interval, notes }: SymbolBars,
  details: string[],
) {
  const { table, binance, vendor, clock, settings } = layout;
  const contract = contractOf(layout, symbol);
  const told = contract?.inverse
    ? 'coin-m'
    : (binance?.market ??
      marketOf(table, layout.columns, symbol || settings.symbol || '', settings.fileName));
  const market = settings.market ?? told;
  const name = [
    binance ? 'Binance' : vendor?.name,
    market && MARKET_NAMES[market],
    describeKind(layout, interval),
  ];
  const all = [...describeTable(layout), ...details, ...(contract ? [describeContract(contract)] : [])];
  const doubts = clock.zoneDoubt && !isDated(interval) ? [clock.zoneDoubt] : [];
  if (settings.price && !layout.quoted)
    doubts.push('It has no columns of bids and asks, so --price does not apply.');
  return {
    layout: `${name.filter(Boolean).join(' ')} (${all.join(', ')})`,
    market,
    notes: [...doubts, ...layout.notes, ...notes, ...(contract ? [] : volumeNotes(layout, symbol, market))],
  };
}

async function readTable(table: Table, settings: ReadSettings, context: WalkContext): Promise<Reading[]> {
  await checkFirstRow(table);
  const layout = await recognise(table, settings);
  const badRows = new BadRows(table, settings.skipBadRows);
  const content = await (layout.kind === 'trades' ? readTradeTable : readBarTable)(layout, badRows, context);
  const filled = [...content.symbols].filter(([, { bars }]) => bars.length > 0);
  if (filled.length === 0) throw new UnsuitableTable(`${table.label} has no trades or bars in it.`);

  const { zone, times } = layout.clock;
  const shared = {
    ...describeColumns(layout),
    label: table.label,
    sheet: table.name,
    source: sourceOf(layout),
  };
  const said = new Set<string>();
  // What concerns the whole table is said once.
  return filled.map(([symbol, bars], index) => {
    const described = describeSymbol(layout, symbol, bars, content.details);
    const notes = [...described.notes, ...content.notes].filter((note) => !said.has(note) && said.add(note));
    return {
      ...bars,
      ...shared,
      ...described,
      repairs: { ...bars.repairs, ...(index === 0 && { ...content.passedOver, skippedRows: badRows.count }) },
      symbol: symbol || undefined,
      zone: zone?.name === 'UTC' ? undefined : zone?.name,
      localTimes: times.local || isDated(bars.interval),
      notes,
      rejected: index === 0 && badRows.count > 0 ? () => badRows.rows() : undefined,
    };
  });
}

/** A reading for each symbol in each table of a source, and an `UnsuitableTable` for each table that gave none. */
export async function readTables(
  source: Source,
  given: ReadSettings,
  context: WalkContext,
): Promise<(Reading | UnsuitableTable)[]> {
  const head = source.parts
    ? ''
    : (await readHead(source)).toString('latin1', 0, HEAD_BYTES).replaceAll('\0', '');
  const settings = { ...given, head };
  let results: (Reading | UnsuitableTable)[] = [];
  for (const filter of messageFilters()) {
    // A recording may have no message of the first kind.
    results = results.filter((result) => !(result instanceof UnsuitableTable));
    const tables = await openTables(source, {
      filter,
      encoding: settings.encoding,
      knows,
    });
    for (const { table, ticker = statedSymbol(head) } of tables.flatMap((whole) =>
      blocksOf(whole, settings),
    )) {
      try {
        const readings = await readTable(table, { ...settings, symbol: ticker ?? settings.symbol }, context);
        results.push(...readings.map((reading) => ({ ...reading, symbol: reading.symbol ?? ticker })));
      } catch (error) {
        if (!(error instanceof UnsuitableTable)) throw error;
        results.push(error);
      }
    }
  }
  return results;
}

/** The trades of a source that can be replayed one by one; none for any other, which `readTables` may still read. */
export async function readTradeStreams(source: Source, settings: ReadSettings): Promise<TradeStream[]> {
  const [filter] = messageFilters();
  try {
    const [table] = await openTables(source, { filter, knows });
    return table ? tradeStreams(await recognise(table, settings)) : [];
  } catch (error) {
    if (error instanceof UnsuitableTable) return [];
    throw error;
  }
}
