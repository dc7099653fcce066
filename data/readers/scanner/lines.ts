// Scans delimited text, a block of whole lines at a time.
import { CHUNK_BYTES, type OnBytes, readChunks } from '../containers/chunks.js';
import { NEWLINE } from '../containers/lines.js';
import type { PlainLines } from '../tables/columns.js';
import { BLOCK_BYTES, type Machine } from './kernel.js';
import { PartList } from './parts.js';
import type { Batch, Plan } from './plan.js';

const RETURN = 13;
const QUOTE = 34;

/** Gives a function that scans the whole lines between two addresses. */
function blockScanner(
  { kernel, at, bytes, addresses }: Machine,
  { separator, width }: PlainLines,
  list: PartList,
) {
  const separatorByte = separator.charCodeAt(0);

  /** A row starts with the address of the newline before it. `first` and `step` are bytes to its pairs of bounds. */
  function readRows(rows: number, stride: number, first: number, step: number, count: number): void {
    for (const column of list.columns) {
      const { field } = column;
      const afterAt = field.as === 'spelled' && field.clockDigits ? 4 + step : 4;
      column.readText(rows + first + step * field.column, stride, afterAt, count);
    }
    const lineStart = (row: number) => addresses[(rows + row * stride) / 4] + 1;
    list.addRows(count, (row) => bytes.subarray(lineStart(row), lineStart(row + 1)));
  }

  return (start: number, end: number) => {
    const block = bytes.subarray(start, end);
    // The system's own search for a byte is several times quicker than the kernel's.
    const careful = block.includes(QUOTE) || block.includes(RETURN);
    const marksEnd = kernel.findMarks(start, end, separatorByte, careful, at.marks);
    const even = careful ? 0 : kernel.cutEvenly(at.marks, marksEnd, width);
    if (even > 0) return readRows(at.marks, 4 * width, 0, 4, even);

    const stride = 4 + 8 * width;
    for (let mark = at.marks; mark + 4 < marksEnd; ) {
      const count = kernel.cutCarefully(mark, marksEnd, separatorByte, width, at.grid);
      if (count > 0) readRows(at.grid, stride, 4, 8, count);
      mark = addresses[(at.grid + count * stride) / 4 + 1];
      if (mark + 4 === marksEnd) break;
      const lineStart = addresses[mark / 4] + 1;
      do mark += 4;
      while (bytes[addresses[mark / 4]] !== NEWLINE);
      list.addOdd(bytes.subarray(lineStart, addresses[mark / 4] + 1));
    }
  };
}

export async function* scanText(
  machine: Machine,
  lines: PlainLines,
  plan: Plan,
  onBytes: OnBytes,
): AsyncGenerator<Batch> {
  const { bytes, at } = machine;
  const list = new PartList(machine, plan, lines.separator);
  const scanBlock = blockScanner(machine, lines, list);
  const buffer = bytes.subarray(at.chunk, at.chunk + CHUNK_BYTES);
  /** So many more line ends close lines that are odd whatever they hold. */
  let oddLines = lines.skip;
  let start = at.chunk;
  for await (const chunk of readChunks(lines.source, onBytes, buffer)) {
    if (chunk.buffer !== bytes.buffer) buffer.set(chunk);
    const end = at.chunk + chunk.length;
    while (start < end) {
      const block = bytes.subarray(start, Math.min(end, start + BLOCK_BYTES));
      const whole = (oddLines > 0 ? block.indexOf(NEWLINE) : block.lastIndexOf(NEWLINE)) + 1;
      if (whole === 0 && block.length < BLOCK_BYTES) break;
      if (whole > 0 && oddLines === 0) scanBlock(start, start + whole);
      else {
        list.addOdd(block.subarray(0, whole || BLOCK_BYTES));
        oddLines = whole > 0 ? oddLines - 1 : Math.max(oddLines, 1);
      }
      start += whole || BLOCK_BYTES;
    }
    bytes.copyWithin(at.chunk - (end - start), start, end);
    start = at.chunk - (end - start);
    if (list.isFull) yield { parts: list.take(), done: false };
  }
  // A last line with no line end may be cut off.
  if (start < at.chunk) list.addOdd(bytes.subarray(start, at.chunk));
  yield { parts: list.take(), done: true };
}
