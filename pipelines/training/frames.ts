// Computes the features of many rows in blocks, which threads share and between which a training can stop.
import { inOrder, type Pool, type Task } from '../../base/threads/pool.js';
import { concatSeries, sliceSeries } from '../../data/bars/bar.js';
import { sharedSchedule } from '../../data/bars/hours/schedule.js';
import { createFrame, type Frame, sliceFrame } from '../dataset/features/frame.js';
import type { Grid } from '../dataset/features/grid.js';
import { type FittedInputs, frameBuilder, type OwnColumns } from '../forecasting/fitted.js';

/** Some tens of milliseconds of work. */
const BLOCK_ROWS = 4096;

/** The rows from `start` on, with only the bars that they read. A row's features depend on no others, to the bit. */
interface Block {
  start: number;
  grid: Omit<Grid, 'schedule' | 'own'>;
  own: OwnColumns;
}

export const FRAME_BLOCK: Task<{ inputs: FittedInputs; frame: Frame }, Block, void> = {
  source: ['pipelines/training/frames.js', 'FRAME_BLOCK'],
  prepare({ inputs, frame }) {
    const frameAt = frameBuilder(inputs);
    const schedule = sharedSchedule(inputs);
    return ({ start, grid, own }) => {
      frameAt({ ...grid, schedule }, grid.ready, own, sliceFrame(frame, start, start + grid.ready.length));
    };
  },
};

/** Its arrays are copies, because a view would take its whole array to another thread. */
function cutBlock(grid: Grid, positions: Int32Array, start: number, lookback: number): Block {
  const rows = positions.subarray(start, start + BLOCK_ROWS);
  const [first, end] = [rows[0] - lookback + 1, rows[rows.length - 1] + 1];
  return {
    start,
    grid: {
      bars: concatSeries([sliceSeries(grid.bars, first, end)]),
      before: grid.before.slice(first, end).fill(0, 0, 1),
      after: grid.after.slice(first, end),
      ready: rows.map((position) => position - first),
      adjustments: grid.adjustments?.slice(first, end),
    },
    own: new Map([...(grid.own?.columns ?? [])].map(([name, values]) => [name, values.slice(first, end)])),
  };
}

/** What `frameBuilder` gives, in memory that the pool's threads share. */
export async function computeFrame(pool: Pool, inputs: FittedInputs, grid: Grid, positions: Int32Array) {
  await grid.own?.prepare(() => pool.pause());
  const widths = [inputs.features.length, inputs.volatilityFeatures.length] as const;
  const frame = createFrame(positions.length, ...widths, (length) => pool.allocate(length));
  const compute = pool.bind(FRAME_BLOCK, { inputs, frame });
  const starts = Array.from({ length: Math.ceil(frame.rows / BLOCK_ROWS) }, (_, block) => block * BLOCK_ROWS);
  const begin = (start: number) => compute(cutBlock(grid, positions, start, inputs.lookback));
  for await (const _ of inOrder(starts, 4 * pool.threads, begin));
  return frame;
}
