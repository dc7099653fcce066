// What becomes of the rows that cannot be read. All are seen before a table is refused, so that the cure fits.
import { BarcastError } from '../../../base/errors.js';
import { counted, formatCount, quoted } from '../../../base/wording.js';
import { LIMITS } from '../containers/limits.js';
import type { RejectedRow } from '../containers/reading.js';
import { type Row, rowText, type Table, UnsuitableTable } from '../tables/table.js';

/** With a greater share of bad rows, it is likelier that the layout is wrong than that the rest are right. */
const SKIPPABLE_SHARE = 0.25;

/** With a greater share of bars for the same times, the table likelier holds several series. */
const DISPUTED_SHARE = 0.02;

export type BadRow = Pick<Row, 'line'> & Partial<Row>;

interface Fault {
  reason: string;
  /** Whose row it is, if that could be read. */
  symbol?: string;
}

export class BadRows {
  readonly #faults = new Map<number, Fault>();
  /** Of each symbol, the first row that was rejected. */
  readonly #firsts = new Map<string | undefined, BadRow>();

  #hasDisputes = false;

  constructor(
    private readonly table: Table,
    private readonly skip = false,
  ) {}

  get count(): number {
    return this.#faults.size;
  }

  reject(row: BadRow, fault: string, symbol?: string): void {
    const reason = row.unended ? `${fault}, so the file may be cut off in mid-line` : fault;
    // Only a bar that differs from another is rejected after its cells are gone.
    this.#hasDisputes ||= !row.cells;
    this.#faults.set(row.line, { reason, symbol });
    if (!this.#firsts.has(symbol)) this.#firsts.set(symbol, row);
    if (this.count > LIMITS.skippedRows)
      throw this.#refusal(
        `It has over ${formatCount(LIMITS.skippedRows)} bad rows, which is too many to leave out.`,
      );
  }

  /** Forgets the bad rows of the symbols that will not be stored. */
  keepOnly(wanted: string): void {
    const isOther = (symbol?: string) => symbol !== undefined && symbol !== wanted;
    for (const [line, { symbol }] of this.#faults) if (isOther(symbol)) this.#faults.delete(line);
    for (const symbol of this.#firsts.keys()) if (isOther(symbol)) this.#firsts.delete(symbol);
  }

  /** Throws unless there is no bad row, or they are to be skipped. `sound` counts the other rows, by symbol. */
  check(sound: ReadonlyMap<string, number>): void {
    if (this.count === 0) return;
    const { label, unit } = this.table;
    const rows = [...sound.values()].reduce((sum, count) => sum + count, 0);
    const clean = [...sound.keys()].find((symbol) => symbol !== '' && !this.#firsts.has(symbol));
    const canPick = clean !== undefined && !this.#firsts.has(undefined);
    const pick = `Other symbols in it are sound: store one with --symbol ${clean}.`;
    const recheck = this.#hasDisputes
      ? 'It may hold several symbols, markets or intervals: put each in a file of its own.'
      : 'Check that it holds prices in the columns that its header names, and download it again.';
    if (this.skip) {
      if (this.count <= rows) return;
      const [[line, { reason }]] = this.#faults;
      const problem = `Most of ${label} cannot be read: ${counted(this.count, unit)}, such as ${unit} ${line}, where ${reason}.`;
      throw new UnsuitableTable(problem, canPick ? pick : recheck);
    }
    const share = this.#hasDisputes ? DISPUTED_SHARE : SKIPPABLE_SHARE;
    const isFew = this.count <= Math.max(Math.min(2, rows), share * (rows + this.count));
    const mend = mendRows(this.count, unit);
    const many = `${formatCount(this.count)} of its ${counted(rows + this.count, unit)} cannot be read. ${recheck}`;
    throw this.#refusal(canPick && !(isFew && this.count <= 2) ? pick : isFew ? mend : many);
  }

  /** Reads the table again for the rows that were skipped. */
  async *rows(): AsyncGenerator<RejectedRow> {
    const left = new Map(this.#faults);
    for await (const rows of this.table.batches()) {
      for (const row of rows) {
        const fault = left.get(row.line);
        if (fault) yield { line: row.line, reason: fault.reason, text: rowText(row) };
        left.delete(row.line);
      }
      if (left.size === 0) return;
    }
  }

  #refusal(cure: string): BarcastError {
    const { label, unit } = this.table;
    const [row] = this.#firsts.values();
    const shown = row.cells ? ` The ${unit} is ${quoted(rowText({ ...row, cells: row.cells }), 160)}.` : '';
    const problem = `${label}, ${unit} ${row.line}: ${this.#faults.get(row.line)?.reason}.${shown}`;
    return new BarcastError('bad-data', problem, { cure: `Nothing in the file was stored. ${cure}` });
  }
}

/** The cure for a few bad rows, of which the first has been named. */
export function mendRows(count: number, unit: string): string {
  const others = count > 1 ? ` and ${counted(count - 1, 'other')}` : '';
  return `Mend that ${unit}${others}, download the file again, or leave ${others ? 'them' : 'it'} out with --skip-bad-rows.`;
}
