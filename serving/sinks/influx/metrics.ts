import { Counter, Gauge } from 'prom-client';
import type { Metrics } from '../../metrics.js';

/** Added to a service's metrics only when it writes to InfluxDB. */
export function createInfluxMetrics({ registry }: Metrics, symbolsWaiting: () => number) {
  const named = (name: string, help: string) => ({
    name: `barcast_influx_${name}`,
    help,
    registers: [registry],
  });
  const waiting: Gauge = new Gauge({
    ...named('symbols_waiting', 'Symbols with bars that InfluxDB does not have yet.'),
    collect: () => waiting.set(symbolsWaiting()),
  });
  return {
    up: new Gauge(named('up', '1 if the last write succeeded.')),
    points: new Counter(named('points_total', 'Points sent.')),
    partialWrites: new Counter(named('partial_writes_total', 'Batches of which some points were left out.')),
    tradesDropped: new Counter(
      named('trades_dropped_total', 'Trades not sent because too many were waiting.'),
    ),
  };
}
