// Bars appended since the last commit, an append a line.
import { join } from 'node:path';
import { appendLines, readLines } from '../lines.js';
import type { StoredBar } from './stored.js';

export const JOURNAL = 'journal.jsonl';

export interface JournalRecord {
  /** That of the manifest at the time. Under a later manifest, the record is already in the Parquet files. */
  generation: number;
  bars: StoredBar[];
}

export const readJournal = (folder: string) => readLines<JournalRecord>(join(folder, JOURNAL));

/** On disk when it returns the journal's new size in bytes. The caller holds the symbol's lock. */
export const appendToJournal = (folder: string, record: JournalRecord) =>
  appendLines(join(folder, JOURNAL), [record]);
