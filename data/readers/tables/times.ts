// Reads the times of a table's rows, from one column or from a date and a clock.
import { BarcastError } from '../../../base/errors.js';
import { DAY, EARLIEST_TIME, LATEST_TIME, MINUTE } from '../../../base/time.js';
import { listed, quoted } from '../../../base/wording.js';
import { fixedZone, instantsAt, parseTimeZone, type TimeZone } from '../../../base/zone.js';
import { LineProblem } from '../containers/lines.js';
import {
  EARLIEST_EPOCH,
  epochTime,
  historyUnit,
  MILLISECONDS_IN,
  SPREADSHEET_DAY_OF_1970,
} from '../times/epoch.js';
import {
  customaryOrders,
  type DateOrder,
  joinClock,
  readSpelledTime,
  type SpelledTime,
} from '../times/spelling.js';
import { AMBIGUOUS_ZONES } from '../times/words.js';
import { type Numbers, readNumber } from './numbers.js';
import {
  type Cell,
  describeColumn,
  filledCells,
  firstFilled,
  type Row,
  type Table,
  textOf,
} from './table.js';
import { hasExponent, isCoarse, JUDGED_ROWS, type TimeKind } from './time-kinds.js';

export interface TimeColumns {
  column: number;
  kind: TimeKind;
  /** The time of day, where `column` has only the date. */
  clock?: number;
  /** A column of rounded epochs, which can still tell the day from the month. */
  rough?: number;
}

export interface TimeSettings {
  /** Of times that do not say their own. UTC by default. */
  zone?: TimeZone;
  order?: DateOrder;
}

export interface Times {
  /** Such as "epoch ms" or "day-first dates taken as UTC". */
  description: string;
  /** The times do not say their zone. */
  local: boolean;
  /** The place that the times name, or that their abbreviations show. */
  statedZone?: TimeZone;
  newestFirst: boolean;
  /** As given or as found, where the times are spelled out. */
  order?: DateOrder;
  place: TimeColumns;
  /** Of the times that do not say their own. */
  zone: TimeZone;
  /**
   * A reader for one pass over the rows, in order. It gives epoch milliseconds or throws a `LineProblem`. If it is
   * not shown every row, have it `follow` the times of the others.
   */
  start(): ((cells: Cell[]) => number) & { follow(time: number): number };
}

/** `undefined` if the row has no time. */
type ReadTime = (cells: Cell[]) => SpelledTime | undefined;

/** A time that is sound, but too early to store. */
export class EarlyTime extends LineProblem {
  constructor(
    message: string,
    readonly time: number,
  ) {
    super(message);
  }
}

const ORDER_FORMATS = { dmy: 'DD/MM/YYYY', mdy: 'MM/DD/YYYY', ymd: 'YYYY/MM/DD' };
const ORDER_NAMES = { dmy: 'day-first dates', mdy: 'month-first dates', ymd: 'dates' };

function epochReader(table: Table, numbers: Numbers, column: number): ReadTime {
  const usesExponents = filledCells(table, column).some(hasExponent);
  const first = filledCells(table, column, JUDGED_ROWS).map((cell) =>
    readNumber(cell, numbers.markOf(column)),
  );
  const unit = historyUnit(first);
  const inHistory = (value: number) => (unit ? Math.round(value * MILLISECONDS_IN[unit]) : Number.NaN);
  const startsEarly = first.some((value) => inHistory(value) < EARLIEST_EPOCH);
  return (cells) => {
    const cell = cells[column];
    // A double cannot hold nanoseconds, and rounding them could carry a time into the next minute.
    const inNanoseconds = typeof cell === 'string' && cell.length === 19 && /^\d+$/.test(cell);
    let wall = epochTime(inNanoseconds ? Number(cell.slice(0, 16)) : numbers.read(cells, column));
    if (unit && (startsEarly || Number.isNaN(wall))) {
      const early = inHistory(numbers.read(cells, column));
      if (early < EARLIEST_EPOCH && early % MINUTE === 0) wall = early;
    }
    if (Number.isNaN(wall) || (!usesExponents && isCoarse(wall) && hasExponent(cell))) return undefined;
    return { wall, offset: 0, hasClock: true };
  };
}

function serialReader(table: Table, numbers: Numbers, column: number): ReadTime {
  const decimals = Math.max(
    ...filledCells(table, column).map((cell) => textOf(cell).length - '45000.'.length),
  );
  const precision = decimals >= 9 ? 1 : decimals >= 5 ? 1000 : MINUTE;
  return (cells) => {
    const wall =
      Math.round(((numbers.read(cells, column) - SPREADSHEET_DAY_OF_1970) * DAY) / precision) * precision;
    return Number.isNaN(wall) ? undefined : { wall, hasClock: true };
  };
}

/** Of a column of clocks that are bare numbers. Without seconds, minutes end in anything; with them, whole minutes end in 00. */
export function clockDigits(table: Table, column: number): number {
  const clocks = filledCells(table, column).map(textOf);
  return clocks.some((text) => text.length > 4) || clocks.every((text) => Number(text) % 100 === 0) ? 6 : 4;
}

/** The text of a row's time. */
function textReader(table: Table, { column, clock }: TimeColumns): (cells: Cell[]) => string {
  if (clock === undefined) return (cells) => textOf(cells[column]);
  const digits = clockDigits(table, clock);
  return (cells) => joinClock(textOf(cells[column]), textOf(cells[clock]), digits);
}

/** Reads on until a date fits only one order. Nothing is guessed from how the dates follow each other. */
async function settleOrder(table: Table, numbers: Numbers, columns: TimeColumns): Promise<DateOrder> {
  const textIn = textReader(table, columns);
  const texts = table.sample.slice(0, 20).map(({ cells }) => textIn(cells));
  let orders = texts.map(customaryOrders).find((some) => some.length > 0) ?? ['ymd'];
  let doubtful: Row | undefined;
  for await (const rows of orders.length > 1 ? table.batches() : []) {
    for (const row of rows.filter(({ problem }) => !problem)) {
      const walls = orders.map((order) => readSpelledTime(textIn(row.cells), order)?.wall ?? Number.NaN);
      const rough =
        columns.rough === undefined ? Number.NaN : epochTime(numbers.read(row.cells, columns.rough));
      const fitting = orders.filter(
        (_, at) => !Number.isNaN(walls[at]) && !(Math.abs(walls[at] - rough) > 14 * DAY),
      );
      if (fitting.length === 0) continue;
      if (fitting.length === 1) return fitting[0];
      if (new Set(walls.filter((wall) => !Number.isNaN(wall))).size > 1) doubtful ??= row;
      orders = fitting;
    }
  }
  if (!doubtful) return orders[0];
  const choices = orders.includes('ymd') ? 'the day, the month or the year' : 'the day or the month';
  const flags = orders.map((order) => `--date-format ${ORDER_FORMATS[order]}`);
  throw new BarcastError(
    'bad-data',
    `${table.label}, ${table.unit} ${doubtful.line}: ${quoted(textIn(doubtful.cells))} is ambiguous, and no other date shows whether ${choices} comes first.`,
    { cure: `Say which with ${listed(flags, 'or')}.`, field: 'dateFormat' },
  );
}

/** The zone that an abbreviation such as CST means in this table. Throws if nothing settles that. */
function settleZone(table: Table, abbreviation: string, textIn: (cells: Cell[]) => string): TimeZone {
  const { zones = [], partner } = AMBIGUOUS_ZONES.get(abbreviation) ?? {};
  if (table.sample.some(({ cells }) => partner?.test(textIn(cells)))) return parseTimeZone(zones[0]);
  throw new BarcastError(
    'bad-data',
    `The times in ${table.label} are in ${abbreviation.toUpperCase()}, which means several zones.`,
    {
      cure: `Say which with ${listed(
        zones.map((zone) => `--timezone ${zone}`),
        'or',
      )}.`,
      field: 'timezone',
    },
  );
}

/** Throws if the column's epochs have been rounded, or its dates or their zone are ambiguous. */
export async function tableTimes(
  table: Table,
  numbers: Numbers,
  columns: TimeColumns,
  { zone: givenZone, order: givenOrder }: TimeSettings = {},
): Promise<Times> {
  const { column, kind } = columns;
  const textIn = textReader(table, columns);
  if (kind === 'rounded') {
    const shown = quoted(textOf(firstFilled(table, column)));
    throw new BarcastError(
      'bad-data',
      `The times in ${table.label} (${describeColumn(table, column)}) have been rounded to values such as ${shown}, as a spreadsheet does on saving, and no other column has them.`,
      { cure: 'Use the original file, or format the column as a number with no decimals before saving.' },
    );
  }
  let read: ReadTime;
  let spelling: string;
  let order: DateOrder | undefined;
  if (kind === 'dateTime' || kind === 'date' || kind === 'clock') {
    const found = givenOrder ?? (await settleOrder(table, numbers, columns));
    order = found;
    [read, spelling] = [(cells) => readSpelledTime(textIn(cells), found), ORDER_NAMES[found]];
  } else if (kind === 'serial') {
    [read, spelling] = [serialReader(table, numbers, column), 'spreadsheet dates'];
  } else {
    [read, spelling] = [epochReader(table, numbers, column), `epoch ${kind}`];
  }

  const sample = table.sample.map(({ cells }) => read(cells)).filter((time) => time !== undefined);
  const abbreviation = sample.find(({ ambiguousZone }) => ambiguousZone)?.ambiguousZone;
  const settled = abbreviation && !givenZone ? settleZone(table, abbreviation, textIn) : undefined;
  const zone = givenZone ?? settled ?? fixedZone(0);
  const local = !settled && sample.some(({ offset }) => offset === undefined);
  const newestFirst =
    sample.reduce((sum, { wall }, at) => sum + Math.sign(wall - sample[Math.max(0, at - 1)].wall), 0) < 0;

  // The first rows may all be of the season whose abbreviation is plain.
  let lateZone = givenZone ?? settled;

  /** In the hour that autumn repeats, the instant that carries on from the row before. */
  function inZone({ wall, zone: named, ambiguousZone }: SpelledTime, previous: number): number | undefined {
    if (ambiguousZone) lateZone ??= settleZone(table, ambiguousZone, textIn);
    const instants = instantsAt(named ?? (ambiguousZone && lateZone ? lateZone : zone), wall);
    if (instants.length < 2) return instants[0];
    const [near, far] = newestFirst ? instants.reverse() : instants;
    return (newestFirst ? near - previous : previous - near) > MINUTE / 2 && Math.abs(far - previous) < DAY
      ? far
      : near;
  }

  const statedZone = settled ?? sample.find((time) => time.zone)?.zone;
  return {
    description: local
      ? `${spelling} taken as ${zone.name}`
      : statedZone
        ? `${spelling} in ${statedZone.name}`
        : spelling,
    local,
    statedZone,
    newestFirst,
    order,
    place: columns,
    zone,
    start() {
      let previous = Number.NaN;
      const refuse = (cells: Cell[], reason: string) =>
        new LineProblem(`time ${quoted(textIn(cells))} ${reason}`);
      const follow = (time: number) => {
        previous = time;
        return time;
      };
      const timeOf = (cells: Cell[]) => {
        const spelled = read(cells);
        if (!spelled) throw refuse(cells, `is not a possible time in this file's ${spelling}`);
        const time =
          spelled.offset === undefined || spelled.zone
            ? inZone(spelled, previous)
            : spelled.wall - spelled.offset;
        if (time === undefined)
          throw refuse(cells, `does not exist in ${zone.name}, whose clocks skipped it`);
        if (time <= EARLIEST_TIME || time >= LATEST_TIME) {
          const problem = refuse(cells, 'is not between 1970 and 2100');
          throw time < LATEST_TIME ? new EarlyTime(problem.message, time) : problem;
        }
        previous = time;
        return time;
      };
      return Object.assign(timeOf, { follow });
    },
  };
}
