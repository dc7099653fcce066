// A stand-in for Binance's public archive, on loopback. It serves what a test publishes, and misbehaves on request.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { basename } from 'node:path';
import { crc32, deflateRawSync } from 'node:zlib';
import { onTestFinished } from 'vitest';

const checksumOf = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** A zip that holds one deflated file. */
function zipOf(name, text) {
  const data = Buffer.from(text);
  const packed = deflateRawSync(data, { level: 1 });
  const halves = (...values) => Buffer.from(Uint16Array.from(values).buffer);
  const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
  const nameBytes = Buffer.from(name);
  const sizes = words(crc32(data), packed.length, data.length);
  const header = [halves(20, 0x800, 8, 0, 33), sizes, halves(nameBytes.length, 0)];
  const entry = Buffer.concat([words(0x04034b50), ...header, nameBytes, packed]);
  const index = Buffer.concat([words(0x02014b50), halves(20), ...header, Buffer.alloc(14), nameBytes]);
  const end = [words(0x06054b50), halves(0, 0, 1, 1), words(index.length, entry.length), halves(0)];
  return Buffer.concat([entry, index, ...end]);
}

/** Where the archive keeps a file. `date` is a day or a month. */
export function archivePath(symbol, date, { kind = 'klines', market = 'spot' } = {}) {
  const section = `${market === 'spot' ? 'spot' : `futures/${market}`}/${date.length === 7 ? 'monthly' : 'daily'}`;
  return kind === 'klines'
    ? `data/${section}/klines/${symbol}/1m/${symbol}-1m-${date}.zip`
    : `data/${section}/${kind}/${symbol}/${symbol}-${kind}-${date}.zip`;
}

/** Ways to answer badly. Each is given the response and the answer that would have been right. */
export const faults = {
  status:
    (status, headers = {}) =>
    (response) =>
      response.writeHead(status, headers).end(),
  page: (text) => (response) => response.end(text),
  hangUp: (response) => response.destroy(),
  silence: () => {},
  truncate:
    (bytes) =>
    (response, { status, headers, body }) =>
      response.writeHead(status, headers).write(body.subarray(0, bytes), () => response.destroy()),
  stall:
    (bytes) =>
    (response, { status, headers, body }) =>
      response.writeHead(status, headers).write(body.subarray(0, bytes)),
  corrupt: (response, { status, headers, body }) =>
    response.writeHead(status, headers).end(body.map((byte, index) => (index === 9 ? ~byte : byte))),
  ignoreRange: (response, { whole }) => response.end(whole),
};

function rightAnswer(whole, range) {
  const answer = (status, body, headers = {}) => ({
    status,
    body,
    whole,
    headers: { 'content-length': body.length, ...headers },
  });
  if (!whole) return answer(404, Buffer.from('<Error><Code>NoSuchKey</Code></Error>'));
  if (!range) return answer(200, whole);
  const start = Number(/^bytes=(\d+)-$/.exec(range)[1]);
  if (start >= whole.length) return answer(416, Buffer.from('<Error><Code>InvalidRange</Code></Error>'));
  const contentRange = `bytes ${start}-${whole.length - 1}/${whole.length}`;
  return answer(206, whole.subarray(start), { 'content-range': contentRange });
}

/** Listens on a free loopback port until the running test ends. Returns the URL. */
export async function listenForTest(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** Starts an empty archive. Call it within a test. */
export async function startArchive() {
  const files = new Map();
  const planned = new Map();
  const requests = [];
  const server = createServer((request, response) => {
    const path = decodeURIComponent(request.url.slice(1));
    const { range } = request.headers;
    requests.push({ path, range, time: Date.now() });
    const answer = rightAnswer(files.get(path), range);
    const fault = planned.get(path)?.shift() ?? archive.everyRequest;
    if (fault) fault(response, answer);
    else response.writeHead(answer.status, answer.headers).end(answer.body);
  });
  const archive = {
    url: await listenForTest(server),
    /** Bytes by path, checksums included. */
    files,
    requests,
    /** Set this to a fault to apply it to all requests. */
    everyRequest: undefined,
    /** Publishes or replaces a file and its checksum. Text is zipped as the CSV; bytes are served as they are. */
    publish(path, content) {
      const name = basename(path);
      const zip = typeof content === 'string' ? zipOf(name.replace(/zip$/, 'csv'), content) : content;
      files.set(path, zip).set(`${path}.CHECKSUM`, Buffer.from(`${checksumOf(zip)}  ${name}\n`));
      return path;
    },
    /** The next requests for `path` meet these faults, one each. */
    misbehave: (path, ...next) => planned.set(path, next),
    /** The names of the zips asked for so far, sorted. */
    zipsRequested: () =>
      requests
        .map(({ path }) => basename(path))
        .filter((name) => name.endsWith('.zip'))
        .sort(),
  };
  return archive;
}
