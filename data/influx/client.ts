import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import type { BarcastError } from '../../base/errors.js';
import { createHttpClient, type HttpOptions, PassingFault, readText } from '../../base/http/client.js';
import {
  type Answer,
  exceedsFileLimit,
  isPartialWrite,
  isTypeClash,
  lacksDatabase,
  partialWrite,
  refusal,
} from './refusals.js';
import type { InfluxSettings } from './settings.js';
import { formatPoint, identifier, type Point } from './syntax.js';

export type Row = Record<string, number | string | boolean | null>;

export interface InfluxClientOptions extends HttpOptions {
  /** Told of each batch that was stored only in part. */
  onRejected?: (error: BarcastError) => void;
}

export interface InfluxClient {
  /** Resolves to the number of points sent. If it throws, some may be stored; writing again does no harm. */
  write(points: Iterable<Point>): Promise<number>;
  /** The rows of one InfluxQL statement, with times in epoch milliseconds. */
  query(statement: string): Promise<Row[]>;
  close(): Promise<void>;
}

interface QueryResult {
  error?: string;
  series?: { columns: string[]; values?: Row[string][][] }[];
}

/** The batch that InfluxDB's documentation recommends. */
const BATCH_LINES = 5000;
const LONGEST_ANSWER_BYTES = 64 << 20;
/** Overload, server faults and broken connections are left to the HTTP client, which tries again. */
const UNDERSTOOD = [400, 401, 403, 404, 405, 413, 422];

const compress = promisify(gzip);

function authorization({ api, token }: InfluxSettings): Record<string, string> {
  if (!token) return {};
  return {
    authorization: api === 'v2' ? `Token ${token}` : `Basic ${Buffer.from(token).toString('base64')}`,
  };
}

function writePath({ api, database, org }: InfluxSettings): string {
  return api === 'v1'
    ? `write?${new URLSearchParams({ db: database, precision: 'ns' })}`
    : `api/v2/write?${new URLSearchParams({ ...(org && { org }), bucket: database, precision: 'ns' })}`;
}

function resultIn({ status, text }: Answer): QueryResult | undefined {
  try {
    return status === 200 ? JSON.parse(text).results[0] : undefined;
  } catch {
    return undefined;
  }
}

export function createInfluxClient(
  settings: InfluxSettings,
  options: InfluxClientOptions = {},
): InfluxClient {
  const http = createHttpClient(settings.url, options);
  let batchLines = BATCH_LINES;

  function post(path: string, body: Uint8Array | string, headers: Record<string, string>): Promise<Answer> {
    return http.post(path, body, {
      headers: () => ({ ...authorization(settings), ...headers }),
      accept: [...UNDERSTOOD, 500],
      async read(response) {
        const answer = { status: response.status, text: await readText(response, LONGEST_ANSWER_BYTES) };
        if (answer.status === 500 && !exceedsFileLimit(answer.text))
          throw new PassingFault('HTTP 500 Internal Server Error');
        return answer;
      },
    });
  }

  function ask(statement: string): Promise<Answer> {
    const form = new URLSearchParams({ q: statement });
    const path = `query?${new URLSearchParams({ db: settings.database, epoch: 'ms' })}`;
    return post(path, String(form), { 'content-type': 'application/x-www-form-urlencoded' });
  }

  async function send(lines: string[]): Promise<void> {
    const body = await compress(lines.join('\n'), { level: 1 });
    const headers = { 'content-type': 'text/plain; charset=utf-8', 'content-encoding': 'gzip' };
    let answer = await post(writePath(settings), body, headers);
    if (settings.api === 'v1' && lacksDatabase(answer)) {
      // If the user may not create it, the second answer says what is lacking.
      await ask(`CREATE DATABASE ${identifier(settings.database)}`);
      answer = await post(writePath(settings), body, headers);
    }
    if (isTypeClash(answer)) {
      // Its own route stores the other points.
      const query = new URLSearchParams({
        db: settings.database,
        precision: 'nanosecond',
        accept_partial: 'true',
      });
      const bearer = settings.token && { authorization: `Bearer ${settings.token.replace(/^.*?:/, '')}` };
      const partial = await post(`api/v3/write_lp?${query}`, body, { ...headers, ...bearer });
      if (partial.status === 204 || isPartialWrite(partial)) answer = partial;
    }
    // A 200 is no success: it is how a login page answers.
    if (answer.status === 204) return;
    if (isPartialWrite(answer)) return options.onRejected?.(partialWrite(settings, answer));
    if (answer.status !== 413 || lines.length === 1) throw refusal(settings, answer);
    batchLines = Math.min(batchLines, Math.ceil(lines.length / 2));
    while (lines.length > 0) await send(lines.splice(0, batchLines));
  }

  return {
    async write(points) {
      const lines: string[] = [];
      let count = 0;
      for (const point of points) {
        count++;
        if (lines.push(formatPoint(point)) >= batchLines) await send(lines.splice(0));
      }
      if (lines.length > 0) await send(lines);
      return count;
    },

    async query(statement) {
      const answer = await ask(statement);
      const result = resultIn(answer);
      if (!result || result.error) throw refusal(settings, { ...answer, text: result?.error ?? answer.text });
      return (result.series ?? []).flatMap(({ columns, values = [] }) =>
        values.map((row) => Object.fromEntries(columns.map((column, index) => [column, row[index]]))),
      );
    },

    close: http.close,
  };
}
