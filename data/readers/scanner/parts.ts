// Sorts the rows in the kernel's columns into ordinary and odd ones, and gathers them into parts.
import { startOfMinute } from '../../../base/time.js';
import { Resampler } from '../../bars/trades/resampler.js';
import { pickTrades, TIME, TRADE_WIDTH, TradeList, type TradeRows } from '../../bars/trades/trade.js';
import { Column } from './columns.js';
import type { Machine } from './kernel.js';
import type { Check, Part, Plan, SymbolTrades, TradeRule } from './plan.js';
import { MOST_NAMES, Names } from './values.js';

/** Parts are handed on once they hold about this much, which keeps memory flat however many rows are odd. */
const BATCH_BYTES = 4 << 20;
const PART_BYTES = 1000;
const NO_SYMBOL = -1;

type OpenTrades = Pick<SymbolTrades, 'count' | 'lastTime'> & { trades: Resampler | TradeList };

/** An odd row is one whose time is not above 0. */
function applyCheck(columns: Float64Array[], count: number, check: Check): void {
  const { least = -Number.MAX_VALUE, most = Infinity, over, whole = false, optional = false } = check;
  const [times, values, others] = [columns[0], columns[check.field], columns[over ?? 0]];
  for (let row = 0; row < count; row++) {
    const value = values[row];
    const limit = over === undefined ? most : most + others[row];
    const fits = value >= least && value <= limit && (!whole || Number.isSafeInteger(value));
    if (!fits && !(optional && Number.isNaN(value))) times[row] = Number.NaN;
  }
}

function setRule({ kernel, at, trades }: Machine, rule: TradeRule): void {
  const roles = [0, rule.price, rule.amount, rule.id, rule.maker, rule.lastId, rule.aggregateId];
  const settings = [rule.priceScale, rule.contractSize, rule.inValue, rule.signed, rule.mayLackAmount];
  trades.set([
    at.absent,
    ...roles.map((role) => at.columns[role ?? -1] ?? at.absent),
    ...settings.map(Number),
  ]);
  kernel.setRule(at.trades);
}

function isConstant(values: Float64Array): boolean {
  for (let row = 1; row < values.length; row++) if (values[row] !== values[0]) return false;
  return true;
}

/** Where the trades of each symbol start, with the last row's symbol last. */
function offsetsBySymbol(symbols: Float64Array): [symbol: number, offsets: number[]][] {
  const bySymbol = new Map<number, number[]>();
  for (let row = 0; row < symbols.length; row++) {
    const offsets = bySymbol.get(symbols[row] | 0);
    if (offsets) offsets.push(row * TRADE_WIDTH);
    else bySymbol.set(symbols[row] | 0, [row * TRADE_WIDTH]);
  }
  return [...bySymbol].sort(([, a], [, b]) => a[a.length - 1] - b[b.length - 1]);
}

export class PartList {
  readonly columns: Column[];
  readonly #names = new Names();
  readonly #symbols?: Float64Array;
  readonly #exchanges?: Float64Array;
  /** The pairs of a symbol and an exchange that the general reader has been shown. */
  readonly #shown = new Set<number>();
  readonly #parts: Part[] = [];
  #bytes = 0;
  /** The part that is still growing: ordinary rows, or else odd ones. */
  #scanned = 0;
  readonly #trades = new Map<number, OpenTrades>();
  #latest?: OpenTrades;
  readonly #oddText: Uint8Array[] = [];
  #oddRows = 0;

  /** `separator` is that of delimited text. */
  constructor(
    private readonly machine: Machine,
    private readonly plan: Plan,
    separator?: string,
  ) {
    this.columns = plan.fields.map(
      (field, index) => new Column(machine, field, index, this.#names, separator),
    );
    [this.#symbols, this.#exchanges] = ['symbol', 'name'].map(
      (as) => this.columns.find(({ field }) => field.as === as)?.values,
    );
    if (plan.trades) setRule(machine, plan.trades);
  }

  get isFull(): boolean {
    return this.#bytes >= BATCH_BYTES;
  }

  /** Takes the first `count` rows of the columns. `textOf` gives the line of an odd one. */
  addRows(count: number, textOf?: (row: number) => Uint8Array): void {
    const { columns } = this.machine;
    const { checks, trades } = this.plan;
    for (const check of checks) applyCheck(columns, count, check);
    for (let row = 0; row < count; ) {
      const end = trades ? this.#addTrades(row, count) : this.#addNumbers(row, count);
      if (end === row) this.addOdd(textOf?.(row));
      row = Math.max(end, row + 1);
    }
  }

  /** Lines of text, or else one row of a columnar file. */
  addOdd(text?: Uint8Array): void {
    this.#closeScanned();
    if (text) this.#oddText.push(Buffer.from(text));
    else this.#oddRows++;
    this.#bytes += 100 + (text?.length ?? 0);
  }

  /** The parts since the last call. */
  take(): Part[] {
    this.#closeScanned();
    this.#closeOdd();
    this.#bytes = 0;
    return this.#parts.splice(0);
  }

  #addNumbers(from: number, count: number): number {
    const { columns } = this.machine;
    const width = this.columns.length;
    let end = from;
    while (end < count && columns[0][end] > 0) end++;
    if (end === from) return end;
    const numbers = new Float64Array(width * (end - from));
    for (let field = 0; field < width; field++) {
      const values = columns[field];
      for (let row = from, at = field; row < end; row++, at += width) numbers[at] = values[row];
    }
    this.#closeOdd();
    this.#push({ scanned: end - from, numbers, names: this.#names.all }, numbers.byteLength);
    return end;
  }

  #addTrades(from: number, count: number): number {
    const { kernel, at, trades } = this.machine;
    const end = this.#firstUnshown(from, kernel.assemble(from, count, at.trades));
    if (end === from) return end;
    this.#closeOdd();
    this.#scanned += end - from;
    const rows = trades.subarray(0, (end - from) * TRADE_WIDTH);
    const symbols = this.#symbols?.subarray(from, end);
    if (!symbols || isConstant(symbols)) this.#addSymbol(symbols?.[0] ?? NO_SYMBOL, rows);
    else
      for (const [symbol, offsets] of offsetsBySymbol(symbols))
        this.#addSymbol(symbol, pickTrades(rows, offsets));
    return end;
  }

  /** The general reader starts each symbol, and checks its exchange, on the first ordinary row that has them. */
  #firstUnshown(from: number, end: number): number {
    const [symbols, exchanges] = [this.#symbols, this.#exchanges];
    if (!symbols && !exchanges) return end;
    for (let row = from, before = -1; row < end; row++) {
      const pair = (symbols ? symbols[row] * MOST_NAMES : 0) + (exchanges ? exchanges[row] : 0);
      if (pair === before || this.#shown.has(pair | 0)) {
        before = pair;
        continue;
      }
      if (row === from) this.#shown.add(pair | 0);
      return row;
    }
    return end;
  }

  /** `rows` fall in one minute. */
  #addSymbol(symbol: number, rows: TradeRows): void {
    const open = this.#trades.get(symbol) ?? {
      trades: this.plan.replaying ? new TradeList() : new Resampler(this.plan.trades),
      count: 0,
      lastTime: Number.NaN,
    };
    this.#trades.set(symbol, open);
    this.#latest = open;
    open.count += rows.length / TRADE_WIDTH;
    open.lastTime = rows[rows.length - TRADE_WIDTH + TIME];
    if (open.trades instanceof Resampler) open.trades.add(startOfMinute(open.lastTime), rows);
    else {
      open.trades.append(rows);
      this.#bytes += rows.byteLength;
    }
  }

  #push(part: Part, bytes: number): void {
    this.#parts.push(part);
    this.#bytes += PART_BYTES + bytes;
  }

  #closeScanned(): void {
    if (this.#scanned === 0) return;
    let bytes = 0;
    const symbols = [...this.#trades]
      .sort(([, a], [, b]) => Number(a === this.#latest) - Number(b === this.#latest))
      .map(([symbol, open]): SymbolTrades => {
        const trades = open.trades instanceof Resampler ? open.trades.finish() : open.trades.rows;
        if ('opening' in trades)
          for (const rows of [...trades.opening, ...trades.closing]) bytes += rows.byteLength;
        return { symbol: this.#names.all[symbol], count: open.count, lastTime: open.lastTime, trades };
      });
    this.#push({ scanned: this.#scanned, symbols }, bytes + PART_BYTES * symbols.length);
    this.#trades.clear();
    this.#scanned = 0;
  }

  #closeOdd(): void {
    // In a buffer of its own: a message to another thread would copy the whole of a shared one.
    if (this.#oddText.length > 0)
      this.#push({ oddText: new Uint8Array(Buffer.concat(this.#oddText.splice(0))) }, 0);
    if (this.#oddRows > 0) this.#push({ oddRows: this.#oddRows }, 0);
    this.#oddRows = 0;
  }
}
