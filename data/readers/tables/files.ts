// What every reader of a user's own table shares: finding its files, the options, and what is said of it.
import { checkChoice } from '../../../base/checks.js';
import { BarcastError } from '../../../base/errors.js';
import { counted, quoted } from '../../../base/wording.js';
import { type FindOptions, findFiles } from '../containers/find-files.js';
import type { Source } from '../containers/source.js';
import { sourcesIn, unwrap } from '../containers/unpack.js';
import { type DateOrder, parseDateFormat } from '../times/spelling.js';
import { DECIMAL_MARKS, type DecimalMark } from './numbers.js';
import { rowText, type Table } from './table.js';

/** Needed only for a file that could be read in two ways. */
export interface SpellingOptions {
  /** Such as "DD/MM/YYYY". Only the order of day, month and year matters. */
  dateFormat?: string;
  decimal?: DecimalMark;
  /** The code page of a text that is not Unicode, such as "Windows-1250". It is detected by default. */
  encoding?: string;
}

export interface Spelling {
  order?: DateOrder;
  mark?: DecimalMark;
  encoding?: string;
}

export function parseSpelling({ dateFormat, decimal, encoding }: SpellingOptions): Spelling {
  if (decimal !== undefined) checkChoice('decimal', decimal, DECIMAL_MARKS);
  return {
    order: dateFormat === undefined ? undefined : parseDateFormat(dateFormat),
    mark: decimal,
    encoding,
  };
}

/** What a file, folder or glob holds, with archives opened. */
export async function sourcesAt(path: string, options: FindOptions): Promise<Source[]> {
  const sources = [];
  for (const file of await findFiles(path, options)) {
    for (const packed of await sourcesIn(file))
      sources.push(...(await unwrap(packed, options.scratchFolder, options.signal)));
  }
  return sources;
}

export function badRow({ label, unit }: Table, line: number, reason: string): BarcastError {
  return new BarcastError('bad-data', `${label}, ${unit} ${line}: ${reason}.`, {
    cure: `Mend or delete that ${unit}.`,
  });
}

/** After a pass over a table's rows, sentences for what was guessed or left out. */
export function howRead({ label, unit, titles, footers, doubts }: Table): string[] {
  const leftOut = (what: string, count: number, first: string) =>
    count > 0
      ? [
          `${label}: left out ${counted(count, unit)} of ${what}${count > 1 ? ', starting with' : ':'} ${quoted(first)}.`,
        ]
      : [];
  return [
    ...(doubts?.() ?? []),
    ...leftOut('titles or units', titles.length, titles[0]?.join()),
    ...leftOut('totals or notes', footers.length, footers[0] && rowText(footers[0])),
  ];
}
