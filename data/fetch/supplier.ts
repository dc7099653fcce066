import type { BarcastError } from '../../base/errors.js';
import type { DayRange } from './days.js';
import type { FailedFetch, FetchedFile } from './result.js';
import type { StoredDays } from './stored-days.js';

export interface Collected {
  files: FetchedFile[];
  failures: FailedFetch[];
  /** The days that the failures leave undone. */
  failedDays: Set<number>;
}

/** Where a fetch gets its days: an archive, or a REST API. */
export interface Supplier {
  /** The exchange's name, if it is asked over REST. */
  title?: string;
  /** The days that it could have. */
  span: DayRange;
  /** The end of the newest bar that it has. */
  newestEnd(): Promise<number>;
  /** Brings the ascending `days` into the store. */
  collect(storedDays: StoredDays, days: readonly number[]): Promise<Collected>;
  /** The error for a range of which it has nothing. */
  explainNothing(range: DayRange): Promise<BarcastError>;
  close(): Promise<void>;
}
