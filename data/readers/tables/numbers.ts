// Numbers as people write them.
import { BarcastError } from '../../../base/errors.js';
import { quoted } from '../../../base/wording.js';
import { type Cell, describeColumn, isMissing, type Table, textOf } from './table.js';

export const DECIMAL_MARKS = ['point', 'comma'] as const;

export type DecimalMark = (typeof DECIMAL_MARKS)[number];

/** With any separators between thousands, or in India's groups of two. */
const SPELLINGS = {
  point:
    /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[, '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  comma: /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[. '’]\d{3})+)(?:,\d*)?|,\d+)(?:e[+-]?\d+)?$/i,
};
/** A currency, or a count of shares or lots, after a number. */
const UNIT = / ?(?:\p{Sc}|[元円圓원股株주手]|руб\.?)$/u;
const LONGEST_NUMBER = 400;
const POWERS_OF_TEN = Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Digits with at most one `mark`, which is nearly every number. NaN for the rest, and where it could be inexact. */
function readPlain(text: string, mark: number): number {
  let digits = 0;
  let markAt = -1;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= 48 && code <= 57) digits = digits * 10 + (code - 48);
    else if (code === mark && markAt < 0 && at > 0) markAt = at;
    else return Number.NaN;
  }
  if (text.length === 0 || digits > Number.MAX_SAFE_INTEGER) return Number.NaN;
  return markAt < 0 ? digits : digits / POWERS_OF_TEN[text.length - 1 - markAt];
}

/** The power of ten that each word or letter after a number stands for. */
const MULTIPLES = new Map(
  Object.entries({
    'K k 千 천 тыс': 3,
    '万 萬 만': 4,
    'M mn 百万 百萬 백만 млн': 6,
    '千万 千萬': 7,
    '亿 億 억': 8,
    'B bn млрд': 9,
    'T 兆 万亿 조 трлн': 12,
  }).flatMap(([words, power]) => words.split(' ').map((word) => [word, power] as const)),
);
const WITH_MULTIPLE = new RegExp(
  `^(.*?\\d) ?(${[...MULTIPLES.keys()].sort((a, b) => b.length - a.length).join('|')})\\.? ?(.*)$`,
);

/** As `readNumber`, and also "28.31K", "1.2亿" and "1億2345万". */
function readAbbreviated(cell: Cell, mark: DecimalMark): number {
  const value = readNumber(cell, mark);
  if (!Number.isNaN(value) || typeof cell !== 'string' || cell.length > LONGEST_NUMBER) return value;
  const [, digits, word, rest] = WITH_MULTIPLE.exec(cell.normalize('NFKC').trim().replace(UNIT, '')) ?? [];
  if (!word || (rest !== '' && /^[a-z]/i.test(word))) return Number.NaN;
  const [mantissa, exponent] = readNumber(digits, mark).toExponential().split('e');
  // Through text, since 28.31 * 1000 is not exactly 28310.
  const large = Number(`${mantissa}e${Number(exponent) + (MULTIPLES.get(word) ?? 0)}`);
  return rest === '' ? large : large + Math.sign(large) * readAbbreviated(rest, mark);
}

/** A finite number, or NaN. */
export function readNumber(cell: Cell, mark: DecimalMark): number {
  if (typeof cell !== 'string') return typeof cell === 'number' && Number.isFinite(cell) ? cell : Number.NaN;
  const plain = readPlain(cell, mark === 'point' ? 46 : 44);
  return !Number.isNaN(plain) || cell.length > LONGEST_NUMBER ? plain : readOrnate(cell, mark);
}

/** With a sign, separators, an exponent or a currency. */
function readOrnate(cell: string, mark: DecimalMark): number {
  const text = cell
    .replace(/[\s\uff0b-\uff19]/g, (wide) => wide.normalize('NFKC'))
    .trim()
    .replace(/^="(.*)"$/, '$1') // Spreadsheets' ways of keeping digits as text.
    .replace(/^'|^\p{Sc} ?/u, '')
    .replace(/^([+-])\p{Sc}/u, '$1')
    .replace(UNIT, '')
    .replace('−', '-');
  if (!SPELLINGS[mark].test(text)) return Number.NaN;
  const value = Number(
    mark === 'point' ? text.replace(/[, '’]/g, '') : text.replace(/[. '’]/g, '').replace(',', '.'),
  );
  return Number.isFinite(value) ? value : Number.NaN;
}

export function isNumber(cell: Cell): boolean {
  return DECIMAL_MARKS.some((mark) => !Number.isNaN(readNumber(cell, mark)));
}

/** The shortest decimal that is the same 32-bit float, so 0.1 rather than 0.10000000149011612. */
export function shortestFloat(value: number): number {
  // In the usual range a decimal is a whole number over an exact power of ten, and needs no text.
  const size = Math.abs(value);
  if (size >= 1e-9 && size < 1e6) {
    let decimals = 0;
    while (size * POWERS_OF_TEN[decimals] < 1e5) decimals++;
    for (const most = decimals + 3; decimals <= most; decimals++) {
      const rounded = Math.floor(size * POWERS_OF_TEN[decimals] + 0.5) / POWERS_OF_TEN[decimals];
      if (Math.fround(rounded) === size) return value < 0 ? -rounded : rounded;
    }
  }
  for (let digits = 6; digits <= 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return rounded;
  }
  return value;
}

/** Whether a column's letters are names, as in the tenors 3M and 6M or the seat 12B, rather than multiples. */
function hasCodes({ sample }: Table, column: number): boolean {
  const lettered = new Set(
    sample
      .map(({ cells }) => cells[column])
      .filter((cell) => typeof cell === 'string' && /\p{L}\.? *$/u.test(cell)),
  );
  const texts = [...lettered].filter((cell) => !isNumber(cell) && !isMissing(cell)).map(textOf);
  const isAmount = (text: string) => /\d[.,]\d|[^ -~]|\d{3}/.test(text);
  return texts.length > 0 && !texts.some(isAmount) && texts.filter((text) => /\dK$/i.test(text)).length < 2;
}

/** How many cells can be read with one mark only, and one such as "1,234" that has a comma and fits both. */
function weigh({ sample }: Table, column: number) {
  const evidence = { point: 0, comma: 0, doubtful: undefined as string | undefined };
  for (const { cells } of sample) {
    const cell = cells[column];
    if (typeof cell !== 'string' || !/[.,]/.test(cell)) continue;
    const isPlain = !Number.isNaN(readPlain(cell, 46));
    const point = isPlain || !Number.isNaN(readAbbreviated(cell, 'point'));
    // Points are the rule, so a few of them are evidence enough.
    if (point && evidence.point > 50 && evidence.comma === 0) break;
    const comma = isPlain ? SPELLINGS.comma.test(cell) : !Number.isNaN(readAbbreviated(cell, 'comma'));
    if (point !== comma) evidence[point ? 'point' : 'comma']++;
    else if (point && cell.includes(',')) evidence.doubtful ??= textOf(cell);
  }
  return evidence;
}

/** Reads the number in a column of a row; NaN if there is none. */
export type NumberReader = (cells: Cell[], column: number) => number;

export interface Numbers {
  read: NumberReader;
  markOf(column: number): DecimalMark;
  /** What most of the table uses. */
  mark: DecimalMark;
  /** Throws if one of these columns could be read with either mark, to different values. */
  checkCertain(columns: number[]): void;
}

/** Settles each column's decimal mark by its own values, or else by those of the other columns. */
export function tableNumbers(table: Table, given?: DecimalMark): Numbers {
  const evidence = Array.from({ length: table.width }, (_, column) => weigh(table, column));
  const verdict = (lead: number) => (lead === 0 ? undefined : lead > 0 ? 'point' : 'comma');
  const usual =
    given ?? verdict(evidence.reduce((lead, { point, comma }) => lead + Math.sign(point - comma), 0));
  const marks = evidence.map(({ point, comma }) => given ?? verdict(point - comma) ?? usual);
  const markOf = (column: number) => marks[column] ?? 'point';
  // Judged when the first cell that needs it is met, which most tables never have.
  const coded: boolean[] = [];
  return {
    read(cells, column) {
      const value = readNumber(cells[column], markOf(column));
      if (!Number.isNaN(value)) return value;
      coded[column] ??= hasCodes(table, column);
      return coded[column] ? value : readAbbreviated(cells[column], markOf(column));
    },
    markOf,
    mark: usual ?? 'point',
    checkCertain(columns) {
      for (const column of columns) {
        const doubtful = evidence[column]?.doubtful;
        if (marks[column] || !doubtful) continue;
        throw new BarcastError(
          'bad-data',
          `In ${table.label}, the comma in ${quoted(doubtful)} (${describeColumn(table, column)}) may mark decimals or thousands.`,
          { cure: 'Give the decimal mark with --decimal comma or --decimal point.', field: 'decimal' },
        );
      }
    },
  };
}
