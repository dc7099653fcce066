import { MINUTE, startOfMinute } from '../../../../base/time.js';
import { type BarSeries, indexAtOrAfter } from '../../../bars/bar.js';
import { type Interval, isDated } from '../../../bars/interval.js';
import { LineProblem } from '../../containers/lines.js';
import { type Cell, type Row, UnsuitableTable } from '../../tables/table.js';
import type { BadRows } from '../bad-rows.js';
import { absent, type CellReader, flagReader } from '../cells.js';
import type { TableLayout } from '../recognition/layout.js';
import { sampled } from '../recognition/sample.js';
import { type RowSink, type SymbolBars, type TableContent, type WalkContext, walkRows } from '../rows.js';
import { describeStep, SECOND } from '../spacing.js';
import { barReader } from './bar-cells.js';
import { BarList, CLOSE, HIGH, LOW, OPEN } from './bar-list.js';
import { fillOpens, takeDifferences, widenRanges } from './mend.js';
import { barPlan, longestSpan } from './plan.js';
import { intervalOf, placeBars } from './timing.js';

/** 0 for a bar that is still forming. A flag that is false for bar after bar means something else. */
function closedReader({ table, columns, clock }: TableLayout): CellReader {
  if (columns.closed === undefined) return absent;
  const read = flagReader('closed', columns.closed);
  const isMeant = sampled(table, read).includes(1) || new Set(sampled(table, clock.times.start())).size <= 2;
  return isMeant ? read : absent;
}

function closeTimeReader({ clock: { closeTimes } }: TableLayout): (row: Row) => number {
  if (!closeTimes) return () => Number.NaN;
  const read = closeTimes.start();
  return ({ cells, scanned }) =>
    scanned ? read.follow(cells[closeTimes.place.column] as number) : read(cells);
}

const isOutside = (bar: Float64Array, price: number) => bar[price] > bar[HIGH] || bar[price] < bar[LOW];

class BarRows implements RowSink {
  readonly #repairs = {
    emptyBars: 0,
    unfinishedBars: 0,
    swappedVolumes: 0,
    offMinuteBars: 0,
    stepsBack: 0,
    roundedBars: 0,
    absentValues: 0,
  };
  readonly #incomplete = new Set<number>();
  /** By minute, the rows whose range leaves out their open or close. */
  readonly #doubtful = new Map<number, Row>();
  readonly #list: BarList;
  readonly #read: ReturnType<typeof barReader>;
  readonly #closeTimeOf: (row: Row) => number;
  rows = 0;
  #previous = Number.NaN;
  #earliest = Infinity;
  #latest = -Infinity;

  constructor(
    private readonly layout: TableLayout,
    private readonly symbol: string,
    private readonly isClosed: CellReader,
    private readonly badRows: BadRows,
  ) {
    const reject = (line: number, fault: string) => this.#reject({ line }, fault);
    this.#list = new BarList(reject, layout.table.unit, layout.clock.times.newestFirst);
    this.#read = barReader(layout, symbol, this.#repairs);
    this.#closeTimeOf = closeTimeReader(layout);
  }

  add(row: Row, stamp: number): void {
    const { clock, pace } = this.layout;
    const { fine } = pace;
    const repairs = this.#repairs;
    // The end of a bar may be written a moment early or late.
    const time =
      pace.stampedAtEnd && !clock.datesOnly ? Math.ceil(stamp / fine - 1 / 30) * fine - fine : stamp;
    const values = this.#read(row.cells, time);
    const finished = this.isClosed(row.cells) !== 0;
    const closeTime = this.#closeTimeOf(row);
    const longest = longestSpan(pace);
    if (closeTime - time > longest + SECOND) {
      const span = Math.round((closeTime - time) / SECOND);
      throw new LineProblem(`the bar spans ${span} seconds, not ${describeStep(longest)}`);
    }
    this.rows++;
    if (!values || !finished) {
      repairs[values ? 'unfinishedBars' : 'emptyBars']++;
      return;
    }
    if (clock.times.newestFirst ? time > this.#previous : time < this.#previous) repairs.stepsBack++;
    this.#previous = time;
    this.#earliest = Math.min(this.#earliest, time);
    this.#latest = Math.max(this.#latest, time);
    const minute = startOfMinute(time);
    if (fine === MINUTE && time !== minute && !pace.polled) {
      repairs.offMinuteBars++;
      // One that runs into the next minute is only near the truth, and gives way to any whole version.
      if (!(closeTime < minute + MINUTE)) this.#incomplete.add(minute);
    }
    if (isOutside(values, OPEN) || isOutside(values, CLOSE)) this.#doubtful.set(minute, row);
    this.#list.add(values, row.line);
  }

  skipped(time: number): void {
    if (this.layout.pace.fine < MINUTE) this.#incomplete.add(startOfMinute(time));
  }

  /** One bar for each minute that has a stamp. */
  stamped(): BarSeries {
    return this.#list.finish();
  }

  finish(stamped: BarSeries, interval: Interval): SymbolBars {
    const { layout } = this;
    const { fine } = layout.pace;
    const absentValues = this.#repairs.absentValues + fillOpens(stamped);
    const reject = (time: number, fault: string) =>
      this.#reject(this.#doubtful.get(time) ?? { line: 0 }, fault);
    const { bars: sound, widened } =
      this.#doubtful.size > 0
        ? widenRanges(stamped, isDated(interval), reject)
        : { bars: stamped, widened: 0 };
    if (layout.runningTotal) takeDifferences(sound);
    const { bars, updates, notes } = placeBars(layout, sound, interval);
    // A file of finer bars may start or end within a minute.
    if (fine < MINUTE && this.#earliest % MINUTE !== 0) this.#incomplete.add(startOfMinute(this.#earliest));
    if (fine < MINUTE && (this.#latest + fine) % MINUTE !== 0)
      this.#incomplete.add(startOfMinute(this.#latest));
    return {
      bars,
      interval,
      incomplete: new Set(
        [...this.#incomplete].filter(
          (time) => interval === MINUTE && bars.time[indexAtOrAfter(bars.time, time)] === time,
        ),
      ),
      rows: this.rows,
      repairs: {
        ...this.#repairs,
        ...(isDated(interval) && { offMinuteBars: 0 }),
        absentValues,
        widenedBars: widened,
        repeatedRows: this.#list.repeats,
        updatedBars: this.#list.updates + updates,
      },
      notes,
    };
  }

  /** For a row that was taken as sound when it came. */
  #reject(row: Pick<Row, 'line'> & { cells?: Cell[] }, fault: string): void {
    const before = this.badRows.count;
    this.badRows.reject(row, fault, this.symbol);
    this.rows -= this.badRows.count - before;
  }
}

export async function readBarTable(
  layout: TableLayout,
  badRows: BadRows,
  context: WalkContext,
): Promise<TableContent> {
  const isClosed = closedReader(layout);
  const { sinks, passedOver } = await walkRows(
    layout,
    badRows,
    context,
    barPlan(layout, isClosed !== absent),
    (symbol) => new BarRows(layout, symbol, isClosed, badRows),
  );
  const all = [...sinks].map(([symbol, rows]) => ({ symbol, rows, stamped: rows.stamped() }));
  if (all.length === 0 && passedOver.earlyRows > 0)
    throw new UnsuitableTable(
      `${layout.table.label} has only bars from before 1970, which barcast cannot store.`,
    );
  const checkRows = () => badRows.check(new Map(all.map(({ symbol, rows }) => [symbol, rows.rows])));
  // What is left of a table that is mostly bad says nothing of its interval.
  if (all.every(({ rows }) => rows.rows < badRows.count)) checkRows();

  // The busiest symbol's interval outweighs a quiet symbol's few bars, as a name does.
  const [busiest] = all.toSorted((a, b) => b.stamped.length - a.stamped.length);
  const { namedStep } = layout.settings;
  const hint = all.length > 1 ? intervalOf(layout, busiest.stamped.time, namedStep) : namedStep;
  const symbols = new Map(
    all.map(({ symbol, rows, stamped }) => [
      symbol,
      rows.finish(stamped, intervalOf(layout, stamped.time, hint)),
    ]),
  );
  checkRows();
  return {
    symbols,
    passedOver,
    details: layout.pace.fine < MINUTE ? ['merged into minutes'] : [],
    notes: [],
  };
}
