/**
 * What went wrong, for callers that react to it. The CLI exits 2 on `usage` and 1 on the rest; the HTTP
 * service maps each kind to a status.
 */
export type ErrorKind =
  | 'usage' // an option or argument is wrong
  | 'bad-data' // input cannot be read, or breaks a rule
  | 'too-little-data'
  | 'not-found' // no such symbol, run or file
  | 'conflict' // clashes with what is stored, or with another process
  | 'damaged' // something barcast stored fails its checks
  | 'unavailable'; // a disk, server or optional package cannot be used

export interface ErrorDetails {
  /** What the user can do about it, as a sentence. */
  cure?: string;
  /** The offending option or request field, such as `bars[3].close`. */
  field?: string;
  cause?: unknown;
}

/** A failure that the user can understand and mend. Any other error is a bug in barcast. */
export class BarcastError extends Error {
  override readonly name = 'BarcastError';
  readonly kind: ErrorKind;
  /** The message without the cure. */
  readonly problem: string;
  readonly cure?: string;
  readonly field?: string;

  constructor(kind: ErrorKind, problem: string, { cure, field, cause }: ErrorDetails = {}) {
    super(cure ? `${problem} ${cure}` : problem, { cause });
    this.kind = kind;
    this.problem = problem;
    this.cure = cure;
    this.field = field;
  }
}

/** The `code` of a Node system error, such as `ENOENT`. */
export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

const SYSTEM_ERRORS: Record<string, [ErrorKind, problem: string, cure: string]> = {
  ENOENT: ['not-found', 'it does not exist', 'Check the path.'],
  EACCES: ['unavailable', 'permission is denied', 'Change its permissions or choose another path.'],
  // Windows also gives this for a file that is open in a program such as Excel.
  EPERM: [
    'unavailable',
    'permission is denied',
    'Close any program that has it open, change its permissions or choose another path.',
  ],
  EROFS: ['unavailable', 'the disk is read-only', 'Choose a writable path.'],
  ENOSPC: ['unavailable', 'the disk is full', 'Free some space and try again.'],
  EDQUOT: ['unavailable', 'the disk quota is used up', 'Free some space and try again.'],
  EFBIG: ['unavailable', 'it would pass the limit on file size', 'Raise the limit or choose another disk.'],
  EIO: ['unavailable', 'the disk reports an error', 'Check the disk, then run "barcast verify".'],
  EMFILE: ['unavailable', 'too many files are open', 'Raise the limit, as with "ulimit -n 4096".'],
  ENFILE: ['unavailable', 'too many files are open on this machine', 'Close some programs and try again.'],
  EBUSY: ['unavailable', 'another program has it open', 'Close that program and try again.'],
  ENAMETOOLONG: ['unavailable', 'the name is too long', 'Choose a shorter path.'],
  ELOOP: ['unavailable', 'its links lead in a circle', 'Check the path.'],
  EISDIR: ['unavailable', 'it is a folder', 'Give the path of a file.'],
  ENOTDIR: ['unavailable', 'part of the path is a file', 'Check the path.'],
  EEXIST: ['unavailable', 'a file is in the way', 'Move it or choose another path.'],
};

/** Restates an everyday file-system failure for the user; `undefined` for anything unexpected. */
export function explainError(error: unknown): BarcastError | undefined {
  if (error instanceof BarcastError) return error;
  const known = SYSTEM_ERRORS[errorCode(error) ?? ''];
  if (!known) return undefined;
  const [kind, problem, cure] = known;
  const path = (error as NodeJS.ErrnoException).path ?? 'a file';
  return new BarcastError(kind, `Cannot use ${path}: ${problem}.`, { cure, cause: error });
}
