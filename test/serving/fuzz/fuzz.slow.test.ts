// Every operation of the service's own OpenAPI document, under valid, boundary and malformed requests.
// FUZZ_SEED and FUZZ_SCALE give other and more requests.
import { once } from 'node:events';
import { cpSync, readdirSync } from 'node:fs';
import { request as startRequest } from 'node:http';
import { basename, dirname, join } from 'node:path';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { openHome } from '../../../data/store/home.js';
import { verifyHome } from '../../../pipelines/maintenance/verify.js';
import { createApp } from '../../../serving/http/app.js';
import { departure, operationsOf, withoutReferences } from '../../support/openapi.js';
import { scratchFolder } from '../../support/scratch.js';
import { eventually, SYMBOL, startService, trainedMarket } from '../../support/service.js';
import { extremeValues, knownValues } from './market.js';
import { boundaryRequests, malformedRequests, validRequests } from './requests.js';

vi.mock('../../../serving/http/app.js', { spy: true });

const SEED = Number(process.env.FUZZ_SEED ?? 1);
const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
/** In the path of the home, and of the one that its run was trained in. */
const SCRATCH_PREFIX = basename(scratchFolder()).slice(0, -6);
vi.setConfig({ testTimeout: 300_000 * SCALE });

/** Operations with more to get wrong have more requests of each kind. */
const countFor = ({ parameters, body }) => SCALE * (3 + 7 * parameters.length + (body ? 60 : 0));

/** A "%" is left as it is, so that some escapes are broken. */
function escapeText(value) {
  const given = typeof value === 'string' ? value.toWellFormed() : (JSON.stringify(value) ?? '');
  return encodeURIComponent(given).replaceAll('%25', '%');
}

/** Not `fetch`, which would tidy the path. Of an event stream it reads only the head. */
async function send(url, { method, path: pattern }, { path, query, body, raw, headers }) {
  const pairs = Object.entries(query).flatMap(([name, value]) =>
    [value].flat().map((one) => `${name}=${escapeText(one)}`),
  );
  // An empty segment would make it another route.
  const target = `${pattern.replace(/{(\w+)}/g, (_, name) => escapeText(path[name]) || '%20')}?${pairs.join('&')}`;
  const request = startRequest(url, { method, path: target, headers }).end(raw ?? JSON.stringify(body));
  const [response] = await once(request, 'response');
  request.on('error', () => {});
  const type = response.headers['content-type']?.split(';')[0];
  const content = type === 'text/event-stream' ? void response.destroy() : await text(response);
  return { status: response.statusCode, headers: response.headers, type, content: content ?? '' };
}

/** What is wrong with an answer, if anything. */
function faultOf(document, operation, { status, headers, type, content }) {
  // Node refuses an overlong path before any operation is known.
  if (status === 431) return departure(document.components.schemas.Problem, JSON.parse(content));
  if (status >= 500) return 'It is a server error.';
  if (content.includes(SCRATCH_PREFIX)) return 'It shows the path of the home.';
  if (headers['x-injected']) return 'Text has become a header.';
  const documented = operation.responses[status]?.content[type];
  if (!documented) return `A ${status} of type ${type} is not documented.`;
  if (!type.includes('json')) return undefined;
  const value = JSON.parse(content);
  if (status >= 400 && operation.path.startsWith('/v1') && !(value.status === status && value.cure)) {
    return 'It is not a problem document with a cure.';
  }
  return departure(documented.schema, value);
}

test('every route is in the document, and every request gets a documented answer', async () => {
  const market = await trainedMarket();
  const home = await openHome(join(scratchFolder(), 'home'));
  cpSync((await market.copy()).path, home.path, { recursive: true });
  const service = await startService(home, { logLevel: 'error' });
  const events = await service.listen();
  const document = withoutReferences(await service.get('/openapi.json'));
  const operations = operationsOf(document);

  const { stack } = vi.mocked(createApp).mock.results[0].value.router;
  const routed = stack.flatMap(({ route }) => route?.path.replace(/:(\w+)/g, '{$1}') ?? []);
  expect(new Set(routed)).toEqual(new Set(Object.keys(document.paths)));

  const [known, extreme] = [knownValues(market), extremeValues(market)];
  const faults = new Map();
  const statuses = new Set();
  async function sendAll(operation, requests, count, expected = undefined) {
    const sampled = fc.sample(requests, { seed: SEED, numRuns: count, unbiased: true });
    for (const request of sampled) {
      const answer = await send(service.url, operation, request);
      statuses.add(answer.status);
      const unexpected = expected && answer.status !== expected ? 'A valid request was refused.' : undefined;
      const fault = faultOf(document, operation, answer) ?? unexpected;
      if (!fault) continue;
      const example = `${fc.stringify(request).slice(-400)} -> ${answer.status} ${answer.content.slice(0, 300)}`;
      faults.set(`${operation.operationId}: ${fault.split('\n')[0]}`, `${fault} ${example}`);
    }
  }

  // Only under /v2 are "inputs" tensors.
  const knownFor = ({ path }, values = known) =>
    path.startsWith('/v2') ? values : { ...values, inputs: fc.constant(null) };
  const valid = (operation) => validRequests(operation, knownFor(operation));
  for (const operation of operations) await sendAll(operation, valid(operation), 5, 200);
  // Writers first, so that the readers meet whatever has been stored.
  for (const operation of operations.toSorted((a, b) => b.method.localeCompare(a.method))) {
    await sendAll(operation, malformedRequests(operation, knownFor(operation)), countFor(operation));
    const boundary = boundaryRequests(operation, knownFor(operation), knownFor(operation, extreme));
    await sendAll(operation, boundary, countFor(operation));
  }
  // Some of the bars that were taken lack columns that the run needs.
  await service.post(`/v1/symbols/${SYMBOL}/bars`, { bars: market.unseen.slice(400, 440) });
  for (const operation of operations) await sendAll(operation, valid(operation), 2, 200);

  const eventSchemas =
    document.paths['/v1/stream'].get.responses[200].content['text/event-stream']['x-events'];
  await eventually(() =>
    expect(events.map(({ event }) => event)).toEqual(expect.arrayContaining(['bar', 'forecast', 'feed'])),
  );
  for (const { event, data } of events) {
    const fault = departure(eventSchemas[event], data);
    if (fault) faults.set(`the event ${event}`, `${fault} ${JSON.stringify(data).slice(0, 400)}`);
  }
  expect(Object.fromEntries(faults)).toEqual({});
  expect([...statuses]).toEqual(expect.arrayContaining([200, 400, 403, 404, 413, 415, 422]));
  await service.close();
  expect(service.logs).toEqual([]);

  expect(readdirSync(dirname(home.path))).toEqual(['home']);
  expect(await verifyHome(home)).toMatchObject({ damage: [], leftovers: [] });
  const restarted = await startService(home, { logLevel: 'error' });
  expect((await restarted.get(`/v1/symbols/${SYMBOL}/forecast`)).run).toBe(market.run.run);
  expect(restarted.logs).toEqual([]);
});
