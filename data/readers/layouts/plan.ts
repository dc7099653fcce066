// Describes a recognised table to the scanner. What a plan lets through, the general reader would take without fault.
import { DAY } from '../../../base/time.js';
import type { Check, Field, Part, Plan, SymbolRule } from '../scanner/plan.js';
import type { Cell, Row, Table } from '../tables/table.js';
import { clockDigits, type Times } from '../tables/times.js';
import { EARLIEST_EPOCH } from '../times/epoch.js';
import type { TableLayout } from './recognition/layout.js';
import { sampled } from './recognition/sample.js';

/** `undefined` for times that only the general reader can read. */
export function timeField({ table, numbers }: TableLayout, times: Times): Field | undefined {
  const { column, kind, clock } = times.place;
  if (kind === 'serial') return undefined;
  // The size of an early epoch does not show its unit.
  const startsEarly = () => sampled(table, times.start(), 200).some((time) => time < EARLIEST_EPOCH);
  if (!times.order) return startsEarly() ? undefined : { as: 'epoch', column, mark: numbers.markOf(column) };
  if (clock !== undefined && (clock !== column + 1 || !table.plainLines)) return undefined;
  const zone = table.isInstant?.(column) ? 'UTC' : times.zone.name;
  const digits = clock === undefined ? undefined : clockDigits(table, clock);
  return { as: 'spelled', column, order: times.order, zone, clockDigits: digits };
}

/** Gathers a plan's fields and checks, after those that every kind of table has. */
export class PlanDraft {
  readonly #fields: Field[];
  readonly #checks: Check[] = [];

  constructor(
    private readonly layout: TableLayout,
    time: Field,
    symbols: SymbolRule,
  ) {
    const { columns, clock } = layout;
    this.#fields = [time];
    // A date in the future may have a year of two digits from the last century.
    if (clock.datesOnly) this.check(0, { most: Date.now() + 365 * DAY });
    if (columns.symbol !== undefined)
      this.add({ as: 'symbol', column: columns.symbol, ...symbols }, { least: 0 });
    this.word('name', columns.exchange, { least: 0 });
  }

  /** Gives the field's place. So do `number` and `word`, unless the table lacks the column. */
  add(field: Field, check?: Omit<Check, 'field'>): number {
    const place = this.#fields.push(field) - 1;
    if (check) this.check(place, check);
    return place;
  }

  number(column: number | undefined, check?: Omit<Check, 'field'>): number | undefined {
    if (column === undefined) return undefined;
    return this.add({ as: 'number', column, mark: this.layout.numbers.markOf(column) }, check);
  }

  word(
    as: Exclude<Field['as'], 'number' | 'epoch' | 'spelled'>,
    column?: number,
    check?: Omit<Check, 'field'>,
  ) {
    return column === undefined ? undefined : this.add({ as, column }, check);
  }

  check(field: number, check: Omit<Check, 'field'>): void {
    this.#checks.push({ ...check, field });
  }

  finish(): Plan {
    const { table, numbers } = this.layout;
    // The first cell of a line tells a total or a remark.
    if (table.plainLines && !this.#fields.some(({ column }) => column === 0)) {
      if (Number.isNaN(numbers.read(table.sample[0].cells, 0))) this.word('label', 0, {});
      else this.number(0, {});
    }
    return { fields: this.#fields, checks: this.#checks };
  }
}

/** `undefined` if the scanner cannot read the table. */
export function startPlan(layout: TableLayout, symbols: SymbolRule = {}): PlanDraft | undefined {
  const { table, clock } = layout;
  const time = (table.plainLines || table.stored) && timeField(layout, clock.times);
  return time && new PlanDraft(layout, time, symbols);
}

/** The cell that means to the general reader what a number does to the scanner. */
function cellOf({ as }: Field, value: number, names: string[]): Cell {
  if (Number.isNaN(value)) return '';
  if (as === 'symbol' || as === 'name') return names[value];
  return as === 'side' || as === 'makerSide' ? ((value === 1) === (as === 'side') ? 'sell' : 'buy') : value;
}

/** Hands `take` each row of a part with its time. A row is good only until the next. */
export function numberedRows(
  { width }: Table,
  { fields }: Plan,
  { numbers, names }: Extract<Part, { numbers: unknown }>,
  line: number,
  take: (row: Row, time: number) => void,
): void {
  const cells: Cell[] = new Array(width).fill('');
  const row = { line, cells, scanned: true };
  for (let at = 0; at < numbers.length; at += fields.length, row.line++) {
    for (let place = 1; place < fields.length; place++)
      cells[fields[place].column] = cellOf(fields[place], numbers[at + place], names);
    take(row, numbers[at]);
  }
}
