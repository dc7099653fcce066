import { checkChoice } from '../../../base/checks.js';
import { findFiles } from '../../../data/readers/containers/find-files.js';
import type { Source } from '../../../data/readers/containers/source.js';
import { sourcesIn, unwrap } from '../../../data/readers/containers/unpack.js';
import { DECIMAL_MARKS, type DecimalMark } from '../../../data/readers/tables/numbers.js';
import { type DateOrder, parseDateFormat } from '../../../data/readers/times/spelling.js';
import type { Home } from '../../../data/store/home.js';

/** Needed only for a file that could be read in two ways. */
export interface SpellingOptions {
  /** Such as "DD/MM/YYYY". Only the order of day, month and year matters. */
  dateFormat?: string;
  decimal?: DecimalMark;
}

export interface Spelling {
  order?: DateOrder;
  mark?: DecimalMark;
}

export function parseSpelling({ dateFormat, decimal }: SpellingOptions): Spelling {
  if (decimal !== undefined) checkChoice('decimal', decimal, DECIMAL_MARKS);
  return { order: dateFormat === undefined ? undefined : parseDateFormat(dateFormat), mark: decimal };
}

/** What a file, folder or glob holds, with archives opened. `scratch` is a folder for temporary copies. */
export async function sourcesAt(path: string, home: Home, scratch: string): Promise<Source[]> {
  const scratchFolder = () => scratch;
  const sources = [];
  for (const file of await findFiles(path, { exclude: home.path, scratchFolder })) {
    for (const packed of await sourcesIn(file)) sources.push(...(await unwrap(packed, scratchFolder)));
  }
  return sources;
}
