// A board is four shared integers through which one thread hands numbered tasks to any that are free.
// Tasks are claimed, never assigned, so a helper that is starting up or has no core delays nobody.

/** Tasks not yet claimed, or CLOSED. */
const UNCLAIMED = 0;
/** Tasks not yet finished. */
const UNFINISHED = 1;
const KIND = 2;
const COUNT = 3;
const CLOSED = -1;

/** Looks before sleeping: some 0.3 ms, which covers most waits within a tree. A virtual core wakes slowly. */
const SPINS = 30_000;

export type Board = Int32Array;

export function createBoard(): Board {
  return new Int32Array(new SharedArrayBuffer(4 * Int32Array.BYTES_PER_ELEMENT));
}

function waitWhile(board: Board, slot: number, value: number): void {
  for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(board, slot) !== value) return;
  Atomics.wait(board, slot, value);
}

/** Offers tasks 0 to `count - 1` of one kind. All earlier tasks must have finished. */
export function postTasks(board: Board, kind: number, count: number): void {
  board[KIND] = kind;
  board[COUNT] = count;
  board[UNFINISHED] = count;
  Atomics.store(board, UNCLAIMED, count);
  Atomics.notify(board, UNCLAIMED, count - 1);
}

/** Claims and runs one task; false if none was on offer. */
export function runOneTask(board: Board, run: (kind: number, index: number) => void): boolean {
  let unclaimed: number;
  do {
    unclaimed = Atomics.load(board, UNCLAIMED);
    if (unclaimed <= 0) return false;
  } while (Atomics.compareExchange(board, UNCLAIMED, unclaimed, unclaimed - 1) !== unclaimed);
  try {
    run(board[KIND], board[COUNT] - unclaimed);
  } finally {
    if (Atomics.sub(board, UNFINISHED, 1) === 1) Atomics.notify(board, UNFINISHED);
  }
  return true;
}

export function unfinishedTasks(board: Board): number {
  return Atomics.load(board, UNFINISHED);
}

export function waitForTasks(board: Board): void {
  for (let left = unfinishedTasks(board); left > 0; left = unfinishedTasks(board)) {
    waitWhile(board, UNFINISHED, left);
  }
}

/** Runs tasks as they are offered, until the board is closed. */
export function serveBoard(board: Board, run: (kind: number, index: number) => void): void {
  while (Atomics.load(board, UNCLAIMED) !== CLOSED) {
    if (!runOneTask(board, run)) waitWhile(board, UNCLAIMED, 0);
  }
}

/** Withdraws the unclaimed tasks and waits for the rest, after which no helper touches the job's memory. */
export function closeBoard(board: Board): void {
  Atomics.sub(board, UNFINISHED, Atomics.exchange(board, UNCLAIMED, CLOSED));
  Atomics.notify(board, UNCLAIMED);
  waitForTasks(board);
}
