// From timings at several sizes to the size at which a cluster would overtake the local engine.

/** Seconds = `fixed` + `perTrade` × trades. */
export interface Cost {
  fixed: number;
  perTrade: number;
}

/** The least-squares line through the timings. */
export function fitCost(trades: number[], seconds: number[]): Cost {
  const mean = (values: number[]) => values.reduce((sum, value) => sum + value) / values.length;
  const spread = (values: number[]) => mean(values.map((value, at) => value * (trades[at] - mean(trades))));
  const perTrade = spread(seconds) / spread(trades);
  return { fixed: mean(seconds) - perTrade * mean(trades), perTrade };
}

/**
 * An extrapolation: the trades past which `cores` such workers beat the local engine, if they share the work
 * perfectly and the fixed cost stays as it is. Infinity if they never do.
 */
export function breakEvenTrades(local: Cost, oneWorker: Cost, cores: number): number {
  const savedPerTrade = local.perTrade - oneWorker.perTrade / cores;
  return savedPerTrade > 0 ? Math.max(0, oneWorker.fixed - local.fixed) / savedPerTrade : Infinity;
}
