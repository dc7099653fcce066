import { BarcastError } from '../../../base/errors.js';
import { type InfluxOptions, type InfluxSettings, resolveInflux } from '../../../data/influx/settings.js';

export interface InfluxSinkOptions extends InfluxOptions {
  /** Also write every trade to InfluxDB, as far as it keeps up. */
  influxTrades?: boolean;
}

export interface InfluxSinkSettings extends InfluxSettings {
  trades: boolean;
}

/** `undefined` unless a server is named. */
export function resolveInfluxSink(options: InfluxSinkOptions): InfluxSinkSettings | undefined {
  if (options.influx) return { ...resolveInflux(options), trades: options.influxTrades === true };
  if (!options.influxTrades) return undefined;
  throw new BarcastError('usage', '"influxTrades" needs a server.', {
    cure: 'Add --influx URL, or leave it out.',
    field: 'influxTrades',
  });
}
