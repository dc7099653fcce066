// A stand-in for InfluxDB 2.x's writes, and for InfluxDB 3's writes and reads, written from their documentation and source.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { gunzipSync } from 'node:zlib';
import { onTestFinished } from 'vitest';

export const TOKEN = 'stand-in-secret==';

const TAG = String.raw`,(\w+)=((?:\\.|[^\\, =])+)`;
const FIELD = String.raw`(\w+)=("(?:\\.|[^"\\])*"|true|false|-?\d+i|-?[\d.]+(?:e[+-]?\d+)?)`;
const LINE = new RegExp(
  String.raw`^(?<measurement>[a-z]\w*)(?<tags>(?:${TAG})*) (?<fields>${FIELD}(?:,${FIELD})*) (?<time>-?\d+)$`,
  's',
);

function readValue(text) {
  if (text.startsWith('"')) return text.slice(1, -1).replace(/\\(["\\])/g, '$1');
  return text.endsWith('i') ? BigInt(text.slice(0, -1)) : JSON.parse(text);
}

/** `undefined` for a line that is not line protocol. The time is in nanoseconds. */
export function parseLine(line) {
  const parts = LINE.exec(line)?.groups;
  if (!parts) return undefined;
  const pairs = (text, pattern, read) =>
    Object.fromEntries(
      [...text.matchAll(new RegExp(pattern, 'gs'))].map(([, key, value]) => [key, read(value)]),
    );
  return {
    measurement: parts.measurement,
    tags: pairs(parts.tags, TAG, (value) => value.replace(/\\([, =])/g, '$1')),
    fields: pairs(parts.fields, FIELD, readValue),
    time: BigInt(parts.time),
  };
}

const CODES = {
  400: 'invalid',
  401: 'unauthorized',
  404: 'not found',
  413: 'request too large',
  422: 'unprocessable entity',
};

/** It has the bucket `barcast` in the organisation `acme`, and closes when the test ends. */
export async function startInfluxStandIn({ version = 2 } = {}) {
  const points = new Map();
  const types = new Map();
  const influx = {
    url: '',
    mostLines: Infinity,
    /** The number of lines in each request, and when it came. */
    requests: [],
    /** May answer a request in the server's place, with `{status, headers, body}`, 'cut' or 'hang'. */
    intercept: () => undefined,
    /** InfluxDB 3 answers a write only at its next flush. */
    flushed: async () => {},
    points: (measurement) =>
      [...points.values()]
        .filter((point) => point.measurement === measurement)
        .sort((a, b) => Number(a.time - b.time)),
  };
  const refuse = (status, message) => ({
    status,
    body: JSON.stringify({ code: CODES[status], message }),
  });

  /** False if a field has had another type. Otherwise its type is noted in `known`. */
  function fits(point, known) {
    const typed = Object.entries(point.fields).map(([key, value]) => [
      `${point.measurement} ${key}`,
      typeof value,
    ]);
    if (typed.some(([key, type]) => (known.get(key) ?? type) !== type)) return false;
    for (const [key, type] of typed) known.set(key, type);
    return true;
  }

  function store(point) {
    if (!fits(point, types)) return false;
    const identity = JSON.stringify([point.measurement, point.tags, String(point.time)]);
    points.set(identity, { ...point, fields: { ...points.get(identity)?.fields, ...point.fields } });
    return true;
  }

  /** Core keeps a file for each ten minutes that have points, and opens 432 at most. */
  function query(statement) {
    const [, measurement, symbol, from, to, limit] =
      /FROM "(\w+)".* = '(\w+)' AND time >= '(.+)' AND time < '(.+)' .* LIMIT (\d+)/.exec(statement);
    const timeOf = ({ time }) => Number(time / 1_000_000n);
    const found = influx
      .points(measurement)
      .filter((point) => timeOf(point) >= Date.parse(from) && timeOf(point) < Date.parse(to));
    if (new Set(found.map((point) => Math.floor(timeOf(point) / 600_000))).size > 432) {
      return {
        status: 500,
        body: 'External error: Query would scan 432 Parquet files, exceeding the file limit.',
      };
    }
    const rows = found.filter(({ tags }) => tags.symbol === symbol).slice(0, limit);
    const columns = Object.keys(rows[0]?.fields ?? {});
    const values = rows.map((row) => [timeOf(row), ...columns.map((column) => row.fields[column])]);
    const results = [rows.length > 0 ? { series: [{ columns: ['time', ...columns], values }] } : {}];
    return {
      status: 200,
      body: JSON.stringify({ results }, (_, value) => (typeof value === 'bigint' ? Number(value) : value)),
    };
  }

  function writeInPart(request, { db, precision }, lines) {
    if (request.headers.authorization !== `Bearer ${TOKEN}`) return refuse(401, 'unauthorized access');
    if (!db || precision !== 'nanosecond') return refuse(400, 'bad query string');
    if (lines.map(parseLine).map(store).every(Boolean)) return { status: 204 };
    const data = [{ line_number: 1, error_message: 'invalid column type' }];
    return { status: 400, body: JSON.stringify({ error: 'partial write of line protocol occurred', data }) };
  }

  function answer(request, lines) {
    const { pathname, searchParams } = new URL(request.url, influx.url);
    const { org, bucket, precision = 'ns' } = Object.fromEntries(searchParams);
    if (version === 3 && pathname === '/api/v3/write_lp')
      return writeInPart(request, Object.fromEntries(searchParams), lines);
    if (request.headers.authorization !== `Token ${TOKEN}`) return refuse(401, 'unauthorized access');
    if (version === 3 && pathname === '/query') return query(new URLSearchParams(lines[0]).get('q'));
    if (request.method !== 'POST' || pathname !== '/api/v2/write') return refuse(404, 'path not found');
    if (version === 2) {
      if (!org) return refuse(400, 'Please provide either orgID or org');
      if (org !== 'acme') return refuse(404, `organization name "${org}" not found`);
      if (bucket !== 'barcast') return refuse(404, `bucket "${bucket}" not found`);
    }
    if (lines.length > influx.mostLines) return refuse(413, 'unable to read data: points batch is too large');
    const parsed = lines.map(parseLine);
    if (precision !== 'ns' || parsed.includes(undefined)) return refuse(400, 'unable to parse points');
    const trial = new Map(types);
    if (version === 3 && !parsed.every((point) => fits(point, trial))) {
      return refuse(400, 'write buffer error: line protocol parse failed: invalid column type for column');
    }
    if (parsed.map(store).every(Boolean)) return { status: 204 };
    return refuse(422, 'failure writing points to database: partial write: field type conflict');
  }

  const server = createServer(async (request, response) => {
    const sent = Buffer.concat(await request.toArray());
    const lines = String(request.headers['content-encoding'] === 'gzip' ? gunzipSync(sent) : sent).split(
      '\n',
    );
    influx.requests.push({ lines: lines.length, at: Date.now() });
    const reply = influx.intercept() ?? answer(request, lines);
    if (reply.status === 204) await influx.flushed();
    if (reply === 'cut') request.socket.destroy();
    else if (reply !== 'hang') response.writeHead(reply.status, reply.headers).end(reply.body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  influx.url = `http://127.0.0.1:${server.address().port}`;
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(influx, { options: { influx: influx.url, influxOrg: 'acme', influxToken: TOKEN } });
}
