import { Counter, Gauge, Histogram, Registry } from 'prom-client';

const SECONDS = [0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5];

/** One service's Prometheus metrics, in a registry of their own. */
export function createMetrics() {
  const registry = new Registry();
  const named = <Label extends string>(name: string, help: string, labelNames: Label[]) => ({
    name: `barcast_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  // Under the names that every Prometheus client gives them.
  const processGauge = (name: string, help: string, read: () => number) => {
    const gauge: Gauge = new Gauge({ name, help, registers: [registry], collect: () => gauge.set(read()) });
  };
  processGauge('process_resident_memory_bytes', 'Resident memory.', () => process.memoryUsage.rss());
  processGauge('nodejs_heap_size_used_bytes', 'Heap in use.', () => process.memoryUsage().heapUsed);
  return {
    registry,
    requestSeconds: new Histogram({
      ...named('http_request_duration_seconds', 'Time to answer a request.', ['method', 'route', 'status']),
      buckets: SECONDS,
    }),
    forecastSeconds: new Histogram({
      ...named('forecast_delay_seconds', 'From a bar closing to its forecast being sent.', []),
      buckets: SECONDS,
    }),
    trades: new Counter(named('trades_total', 'Trades taken in.', ['symbol'])),
    setAside: new Counter(named('messages_set_aside_total', 'Feed messages not used.', ['symbol', 'reason'])),
    bars: new Counter(named('bars_total', 'Bars closed.', ['symbol', 'interval', 'coverage'])),
    forecasts: new Counter(named('forecasts_total', 'Bars forecast from.', ['symbol', 'interval', 'origin'])),
    alerts: new Counter(named('alerts_total', 'Alerts raised.', ['symbol', 'kind'])),
    reconnects: new Counter(named('feed_reconnects_total', 'Times the feed was lost.', ['symbol'])),
    feedUp: new Gauge(named('feed_up', '1 while the feed is delivering.', ['symbol'])),
    newestBar: new Gauge(
      named('newest_bar_timestamp_seconds', 'Start of the newest closed bar.', ['symbol', 'interval']),
    ),
    unsavedBars: new Gauge(named('unsaved_bars', 'Closed bars not yet on disk.', ['symbol'])),
    streamClients: new Gauge(named('stream_clients', 'Open event streams.', [])),
    streamClientsDropped: new Counter(named('stream_clients_dropped_total', 'Readers dropped as slow.', [])),
  };
}

export type Metrics = ReturnType<typeof createMetrics>;
