// A stand-in for the write API of InfluxDB 2.x and 3, written from their documentation.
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
    points: (measurement) =>
      [...points.values()]
        .filter((point) => point.measurement === measurement)
        .sort((a, b) => Number(a.time - b.time)),
  };
  const refuse = (status, message) => ({
    status,
    body: JSON.stringify(version === 2 ? { code: CODES[status], message } : { error: message }),
  });

  /** False if a field has had another type. */
  function store(point) {
    const typed = Object.entries(point.fields).map(([key, value]) => [
      `${point.measurement} ${key}`,
      typeof value,
    ]);
    if (typed.some(([key, type]) => (types.get(key) ?? type) !== type)) return false;
    for (const [key, type] of typed) types.set(key, type);
    const identity = JSON.stringify([point.measurement, point.tags, String(point.time)]);
    points.set(identity, { ...point, fields: { ...points.get(identity)?.fields, ...point.fields } });
    return true;
  }

  function answer(request, lines) {
    const { pathname, searchParams } = new URL(request.url, influx.url);
    const { org, bucket, precision = 'ns' } = Object.fromEntries(searchParams);
    if (request.headers.authorization !== `Token ${TOKEN}`) return refuse(401, 'unauthorized access');
    if (request.method !== 'POST' || pathname !== '/api/v2/write') return refuse(404, 'path not found');
    if (version === 2) {
      if (!org) return refuse(400, 'Please provide either orgID or org');
      if (org !== 'acme') return refuse(404, `organization name "${org}" not found`);
      if (bucket !== 'barcast') return refuse(404, `bucket "${bucket}" not found`);
    }
    if (lines.length > influx.mostLines) return refuse(413, 'unable to read data: points batch is too large');
    const parsed = lines.map(parseLine);
    if (precision !== 'ns' || parsed.includes(undefined)) return refuse(400, 'unable to parse points');
    if (parsed.map(store).every(Boolean)) return { status: 204 };
    if (version === 2)
      return refuse(422, 'failure writing points to database: partial write: field type conflict');
    const data = [{ line_number: 1, error_message: 'invalid column type' }];
    return { status: 400, body: JSON.stringify({ error: 'partial write of line protocol occurred', data }) };
  }

  const server = createServer(async (request, response) => {
    const sent = Buffer.concat(await request.toArray());
    const lines = String(request.headers['content-encoding'] === 'gzip' ? gunzipSync(sent) : sent).split(
      '\n',
    );
    influx.requests.push({ lines: lines.length, at: Date.now() });
    const reply = influx.intercept() ?? answer(request, lines);
    if (reply === 'cut') request.socket.destroy();
    else if (reply !== 'hang') response.writeHead(reply.status, reply.headers).end(reply.body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  influx.url = `http://127.0.0.1:${server.address().port}`;
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(influx, { options: { influx: influx.url, influxOrg: 'acme', influxToken: TOKEN } });
}
