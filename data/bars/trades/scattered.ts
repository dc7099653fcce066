import { appendFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { withScratchFolder } from '../../../base/files/scratch.js';
import { MINUTE } from '../../../base/time.js';
import { BarBuilder } from './bar-builder.js';
import type { RowOrder } from './order.js';
import { type RunSink, TradeList } from './trade.js';

/** Reads a stream of trades again from its start. */
export type Replay = (sink: RunSink) => Promise<void>;

/** About this many trades are in memory at once. */
const GROUP_ROWS = 400_000;
const BUFFERED_BYTES = 16 << 20;

/**
 * Collects every trade of `minutes` from a stream of `streamRows` trades, and hands `visit` builders that
 * each hold some of those minutes whole. A long stream is first dealt into scratch files by minute, so the
 * stream is read once and memory stays flat whatever its order.
 */
export async function gatherMinutes(
  minutes: ReadonlySet<number>,
  streamRows: number,
  replay: Replay,
  order: RowOrder,
  visit: (builder: BarBuilder) => void,
): Promise<void> {
  await withScratchFolder(async (scratchFolder) => {
    const groups = Array.from({ length: Math.ceil(streamRows / GROUP_ROWS) }, () => ({
      buffered: new TradeList(),
      file: undefined as string | undefined,
    }));
    await replay((minute, run) => {
      if (!minutes.has(minute)) return;
      const index = (minute / MINUTE) % groups.length;
      const group = groups[index];
      group.buffered.append(run);
      const { buffer, byteLength } = group.buffered.rows;
      if (byteLength < BUFFERED_BYTES / groups.length) return;
      group.file ??= join(scratchFolder(), `${index}.trades`);
      appendFileSync(group.file, new Uint8Array(buffer, 0, byteLength));
      group.buffered.clear();
    });
    for (const { file, buffered } of groups) {
      const builder = new BarBuilder(order);
      if (file) {
        const { buffer, byteOffset, length } = await readFile(file);
        builder.addRows(new Float64Array(buffer, byteOffset, length / Float64Array.BYTES_PER_ELEMENT));
      }
      builder.addRows(buffered.rows);
      visit(builder);
    }
  });
}
