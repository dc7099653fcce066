import { refuseOption } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { isWebAddress } from '../../base/http/address.js';

export interface InfluxOptions {
  /** The server, such as `http://localhost:8086`. */
  influx?: string;
  /** The database, or on 2.x the bucket; `barcast` by default. */
  influxDb?: string;
  /** The organisation, which only 2.x needs. */
  influxOrg?: string;
  /** An API token, or `user:password` on 1.x; `BARCAST_INFLUX_TOKEN` by default. */
  influxToken?: string;
}

export interface InfluxSettings {
  /** Holds no secret, so messages may show it. */
  url: string;
  database: string;
  org?: string;
  /** `v2` is the write API of 2.x and 3. */
  api: 'v1' | 'v2';
  token?: string;
}

/** The address is never repeated, as it may hold a password. */
function readUrl(text = ''): string {
  const url = isWebAddress(text) ? new URL(text) : undefined;
  if (!url) {
    const cure = 'Write it as http://localhost:8086.';
    throw new BarcastError('usage', 'The InfluxDB address is not a web address.', { cure, field: 'influx' });
  }
  if (url.username || url.password || url.search || url.hash) {
    throw new BarcastError('usage', 'The InfluxDB address may not hold a password or a query.', {
      cure: 'Put the token, or user:password, in BARCAST_INFLUX_TOKEN, and name the database with --influx-db.',
      field: 'influx',
    });
  }
  return url.href.replace(/\/+$/, '');
}

export function resolveInflux(options: InfluxOptions): InfluxSettings {
  const url = readUrl(options.influx);
  const database = options.influxDb || 'barcast';
  if (/\p{Cc}/u.test(database)) refuseOption('influxDb', database, 'Leave out the control characters.');
  const org = options.influxOrg || undefined;
  const token = (options.influxToken ?? process.env.BARCAST_INFLUX_TOKEN)?.replace(/\r?\n$/, '') || undefined;
  const api = org || (token && !token.includes(':')) ? 'v2' : 'v1';
  if (api === 'v2' && token && !/^[!-~]+$/.test(token)) {
    throw new BarcastError('usage', 'The InfluxDB token cannot be sent in a header.', {
      cure: 'Check BARCAST_INFLUX_TOKEN for spaces and characters outside ASCII.',
      field: 'influxToken',
    });
  }
  return { url, database, org, api, token };
}
