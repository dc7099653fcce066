import { formatMinute, MINUTE, startOfMinute } from '../../../../base/time.js';
import { type BarSeries, barProblem } from '../../../bars/bar.js';
import { LineProblem } from '../../containers/lines.js';
import type { ReadContext, TableBars } from '../../containers/reading.js';
import { type Cell, commonest, isMissing, shareOf } from '../../tables/table.js';
import { BarList } from './bar-list.js';
import { absent, amountReader, type CellReader, flagReader } from '../cells.js';
import { coarseStep, coarseStretch, stepsBetween, wrongInterval } from '../spacing.js';
import type { TableLayout } from '../recognition/layout.js';
import { PRICE_ROLES } from '../recognition/roles.js';
import { areSwapped } from '../recognition/volumes.js';
import { type BadRows, type RowSink, sampled, type TableContent, walkRows } from '../rows.js';

const SECOND = 1000;

/** Reads a row as the `BAR_FIELDS`; `undefined` if it has no prices. Throws a `LineProblem`. */
function barReader(layout: TableLayout, onSwap: () => void) {
  const { columns, contractSize } = layout;
  const [openOf, highOf, lowOf, closeOf] = PRICE_ROLES.map((role) =>
    amountReader(layout, role, columns[role], { optional: false }),
  );
  const [volumeOf, quoteOf, tradesOf, takerOf, meanOf, makersOf] = (
    ['volume', 'quote_volume', 'trades', 'taker_buy_volume', 'avg_price', 'maker_share'] as const
  ).map((role) => amountReader(layout, role, columns[role], { optional: true }));
  const priceColumns = PRICE_ROLES.map((role) => columns[role] ?? 0);
  const isBlank = (cells: Cell[], column: number) => {
    const price = layout.numbers.read(cells, column);
    return price === 0 || (Number.isNaN(price) && isMissing(cells[column]));
  };

  return (cells: Cell[], time: number): number[] | undefined => {
    if (priceColumns.every((column) => isBlank(cells, column))) return undefined;
    const [open, high, low, close] = [openOf(cells), highOf(cells), lowOf(cells), closeOf(cells)];
    let volume = volumeOf(cells);
    let value = quoteOf(cells) * (contractSize || 1);
    if (areSwapped(close, volume, value)) {
      [volume, value] = [value, volume];
      onSwap();
    }
    const trades = tradesOf(cells);
    const makerShare = makersOf(cells);
    if (
      !(low > 0 && low <= Math.min(open, close) && high >= Math.max(open, close)) ||
      makerShare > 1 ||
      trades % 1 > 0
    ) {
      const counts = { trades: trades || undefined, makerShare: makerShare || undefined };
      throw new LineProblem(barProblem({ time: startOfMinute(time), open, high, low, close, ...counts }));
    }
    return [time, open, high, low, close, volume, value, trades, takerOf(cells), meanOf(cells), makerShare];
  };
}

/** Whether the only times are those at which the bars close. */
const isStampedAtClose = ({ columns }: TableLayout) => columns.time === columns.close_time;

/** The length of a bar, where close times state it. */
function statedStep(layout: TableLayout): number | undefined {
  const [opens, closes] = [layout.times.start(), layout.closeTimes?.start()];
  if (!closes || isStampedAtClose(layout)) return undefined;
  const spans = sampled(layout, (cells) => Math.round((closes(cells) - opens(cells)) / SECOND) * SECOND);
  const span = commonest(spans).value;
  // A close time cut to whole seconds is one short.
  if (span % MINUTE === MINUTE - SECOND) return span + SECOND;
  return span > 0 ? span : undefined;
}

/** The length of a bar, where most steps between the sample's times are not whole minutes. */
function offGridStep(layout: TableLayout): number | undefined {
  const opens = layout.times.start();
  const steps = [...stepsBetween(Float64Array.from(new Set(sampled(layout, opens))).sort())];
  const { value: usual, count } = commonest(steps);
  const offGrid = (step: number) =>
    Math.abs(step - Math.round(step / MINUTE) * MINUTE) > 2 * SECOND || step < MINUTE / 2;
  if (shareOf(steps, offGrid) <= 0.5) return undefined;
  return count >= 5 && count > steps.length / 2 ? usual : SECOND;
}

/** 0 for a bar that is still forming. A flag that is false for minute after minute means something else. */
function closedReader(layout: TableLayout): CellReader {
  const { closed } = layout.columns;
  if (closed === undefined) return absent;
  const read = flagReader('closed', closed);
  const isMeant =
    sampled(layout, read).includes(1) || new Set(sampled(layout, layout.times.start())).size <= 2;
  return isMeant ? read : absent;
}

class BarRows implements RowSink {
  readonly repairs = { emptyBars: 0, unfinishedBars: 0, swappedVolumes: 0, offMinuteBars: 0, stepsBack: 0 };
  readonly #incomplete = new Set<number>();
  readonly #list: BarList;
  readonly #read: ReturnType<typeof barReader>;
  readonly #closeTimeOf: CellReader;
  #rows = 0;
  #previous = Number.NaN;
  #earliest = Infinity;
  #latest = -Infinity;

  constructor(
    private readonly layout: TableLayout,
    private readonly step: number,
    private readonly isClosed: CellReader,
    badRows: BadRows,
  ) {
    this.#list = new BarList(badRows);
    this.#read = barReader(layout, () => this.repairs.swappedVolumes++);
    this.#closeTimeOf = (!isStampedAtClose(layout) && layout.closeTimes?.start()) || absent;
  }

  add(cells: Cell[], stamp: number, line: number): void {
    const { layout, step, repairs } = this;
    const time = isStampedAtClose(layout) ? Math.ceil(stamp / step) * step - step : stamp;
    const values = this.#read(cells, time);
    const finished = this.isClosed(cells) !== 0;
    const closeTime = this.#closeTimeOf(cells);
    if (closeTime - time > MINUTE + SECOND) {
      throw new LineProblem(`the bar spans ${Math.round((closeTime - time) / SECOND)} seconds, not 1 minute`);
    }
    this.#rows++;
    if (!values || !finished) {
      repairs[values ? 'unfinishedBars' : 'emptyBars']++;
      return;
    }
    if (layout.times.newestFirst ? time > this.#previous : time < this.#previous) repairs.stepsBack++;
    this.#previous = time;
    this.#earliest = Math.min(this.#earliest, time);
    this.#latest = Math.max(this.#latest, time);
    const minute = startOfMinute(time);
    if (step === MINUTE && time !== minute) {
      repairs.offMinuteBars++;
      // One that runs into the next minute is only near the truth, and gives way to any whole version.
      if (!(closeTime < minute + MINUTE)) this.#incomplete.add(minute);
    }
    this.#list.add(values, line);
  }

  skipped(time: number): void {
    if (this.step < MINUTE) this.#incomplete.add(startOfMinute(time));
  }

  finish(): TableBars {
    const bars = this.#list.finish();
    if (this.step < MINUTE) {
      // The file may start or end within a minute.
      if (this.#earliest % MINUTE !== 0) this.#incomplete.add(startOfMinute(this.#earliest));
      if ((this.#latest + this.step) % MINUTE !== 0) this.#incomplete.add(startOfMinute(this.#latest));
    }
    const incomplete = new Set(bars.time.filter((minute) => this.#incomplete.has(minute)));
    return {
      bars,
      incomplete,
      rows: this.#rows,
      repairs: { ...this.repairs, repeatedRows: this.#list.repeats },
    };
  }
}

/** `named` is the interval in the file's name, which counts only where the bars are too few to tell. */
function checkSpacing(label: string, { time, high, low }: BarSeries, named?: number): void {
  const step = coarseStep(time, named === MINUTE ? 1e6 : undefined);
  if (step) throw wrongInterval(label, step);
  if (named && named > MINUTE && stepsBetween(time).every((other) => other % named === 0))
    throw wrongInterval(label, named);
  const stretch = coarseStretch(time, (index) => high[index] > low[index]);
  if (stretch) throw wrongInterval(label, stretch.step, ` from ${formatMinute(stretch.from)} on`);
}

export async function readBarTable(
  layout: TableLayout,
  badRows: BadRows,
  context: ReadContext,
  namedStep?: number,
): Promise<TableContent> {
  const { label } = layout.table;
  const stated = statedStep(layout);
  const shown = stated ?? offGridStep(layout);
  // An outage can cut a lone kline short.
  if (shown && MINUTE % shown !== 0 && (shown > MINUTE || layout.table.sample.length > 5))
    throw wrongInterval(label, shown);
  const step = shown && MINUTE % shown === 0 ? shown : MINUTE;
  const isClosed = closedReader(layout);
  const { sinks, otherRecords } = await walkRows(
    layout,
    badRows,
    context,
    () => new BarRows(layout, step, isClosed, badRows),
  );
  const symbols = new Map([...sinks].map(([symbol, rows]) => [symbol, rows.finish()]));
  // One symbol's bars a minute apart outweigh a quiet symbol's few, as a name does.
  const spacings = stated ? [] : [...symbols.values()].map(({ bars }) => bars);
  const hasMinutes = spacings.length > 1 && spacings.some(({ time }) => stepsBetween(time).includes(MINUTE));
  for (const bars of spacings) checkSpacing(label, bars, hasMinutes ? MINUTE : namedStep);
  return { symbols, otherRecords, details: step < MINUTE ? ['merged into minutes'] : [], notes: [] };
}
