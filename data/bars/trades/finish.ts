import { type BarSeries, toSeries } from '../bar.js';
import { BarBuilder } from './bar-builder.js';
import { putInOrder, type RowOrder } from './order.js';
import type { Stretch } from './resampler.js';
import { gatherMinutes, type Replay } from './scattered.js';
import type { TradeRows } from './trade.js';

export interface Resampled {
  bars: BarSeries;
  /** The trades of the earliest and latest minute. */
  edges: Map<number, TradeRows>;
  repeats: number;
  reusedIds: number;
}

/** The bars of a whole stream of trades. `replay` is called, once, only if the stream was far out of order. */
export async function finishBars(stream: Stretch, replay: Replay, order: RowOrder = {}): Promise<Resampled> {
  const { built, scattered } = stream;
  const ends = new BarBuilder(order);
  for (const rows of [...stream.opening, ...stream.closing]) ends.addRows(rows);
  for (const minute of ends.openMinutes()) {
    if (built.has(minute)) scattered.add(minute);
  }
  const minutes = Float64Array.from(new Set([...built.keys(), ...ends.openMinutes()])).sort();
  const edgeMinutes = [minutes[0], minutes[minutes.length - 1]];
  // An edge's trades are wanted too, and those of a built minute are gone.
  for (const minute of edgeMinutes) {
    if (built.has(minute)) scattered.add(minute);
  }

  const edges = new Map<number, TradeRows>();
  const closeAll = (builder: BarBuilder) => {
    for (const minute of builder.openMinutes()) {
      if (edgeMinutes.includes(minute))
        edges.set(minute, putInOrder(builder.tradesOf(minute).slice(), order));
      built.set(minute, builder.close(minute));
    }
  };
  closeAll(ends);
  if (scattered.size > 0) await gatherMinutes(scattered, stream.rows, replay, order, closeAll);

  const oldestFirst = [...built.values()].sort((a, b) => a.bar.time - b.bar.time);
  let repeats = 0;
  let reusedIds = 0;
  oldestFirst.forEach((minute, index) => {
    repeats += minute.repeats;
    reusedIds +=
      minute.reusedIds + Number(index > 0 && minute.openingId === oldestFirst[index - 1].closingId);
  });
  return { bars: toSeries(oldestFirst.map(({ bar }) => bar)), edges, repeats, reusedIds };
}
