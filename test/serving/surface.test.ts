// What a service promises, as surface.txt lists it. Its flags are listed with those of the other commands.
import { pino } from 'pino';
import { test, vi } from 'vitest';
import { barPoint } from '../../data/influx/bars.js';
import { createMetrics } from '../../serving/metrics.js';
import {
  alertPoint,
  forecastPoints,
  scoreboardPoints,
  tradePoint,
} from '../../serving/sinks/influx/points.js';
import { Outbox } from '../../serving/sources/kafka/client/outbox.js';
import { Outputs } from '../../serving/sources/kafka/consumer/outputs.js';
import { RelayIntake } from '../../serving/sources/kafka/relay-intake.js';
import { startInfluxStandIn } from '../support/influx-stand-in.js';
import { operationsOf, withoutReferences } from '../support/openapi.js';
import { iso, SYMBOL, startService, trainedMarket } from '../support/service.js';
import { expectSurface, fieldLines } from '../support/surface.js';

vi.mock('../../serving/metrics.js', { spy: true });

const under = (subject, lines) => lines.map((line) => `${subject} ${line}`);

/** A line for each field and type. Each choice has a line too, so that a new one changes no other. */
function schemaLines(schema, path = '') {
  const at = path || '.';
  if (schema.anyOf) return schema.anyOf.flatMap((branch) => schemaLines(branch, path));
  const {
    type = 'any',
    format,
    properties = {},
    required = [],
    items,
    additionalProperties: others,
  } = schema;
  const field = (name) => `${path}${path && '.'}${name}`;
  return [
    ...[type].flat().map((one) => `${at}: ${format ?? one}`),
    ...[schema.enum ?? schema['x-extensible-enum'] ?? schema.const ?? []]
      .flat()
      .map((choice) => `${at} may be ${choice}`),
    ...Object.entries(properties).flatMap(([name, inner]) =>
      schemaLines(inner, field(required.includes(name) ? name : `${name}?`)),
    ),
    ...(items ? schemaLines(items, `${path}[]`) : []),
    ...(others?.type ? schemaLines(others, field('*')) : []),
  ];
}

function operationLines({ method, path, operationId, security, parameters, body, responses }) {
  const { 200: success, default: failure } = responses;
  const answers = (label, { content }) =>
    Object.entries(content).flatMap(([type, { schema }]) => [
      `${label}: ${type}`,
      ...under(label, schemaLines(schema)),
    ]);
  return under(`${path} ${method}`, [
    `is named ${operationId}`,
    ...(security?.length === 0 ? ['needs no token'] : []),
    ...parameters.flatMap(({ name, in: place, schema }) => under(place, schemaLines(schema, name))),
    ...(body ? under('body', schemaLines(body)) : []),
    ...answers('answer', success),
    ...Object.keys(failure.content).map((type) => `failure: ${type}`),
    ...Object.keys(responses)
      .map((status) => `status ${status}`)
      .filter((line) => line !== 'status default'),
  ]);
}

function httpLines(document) {
  const events = document.paths['/v1/stream'].get.responses[200].content['text/event-stream']['x-events'];
  const { Problem, InferenceError } = document.components.schemas;
  const named = (kind, schemas) =>
    Object.entries(schemas).flatMap(([name, schema]) => under(`${kind} ${name}`, schemaLines(schema)));
  return [
    ...operationsOf(document).flatMap(operationLines),
    ...named('event', events),
    ...named('failure', { Problem, InferenceError }),
    ...under('schema', Object.keys(document.components.schemas)),
    ...under(
      'webhook',
      schemaLines(document.webhooks.alert.post.requestBody.content['application/json'].schema),
    ),
  ];
}

function metricLines(registry) {
  return registry
    .getMetricsAsArray()
    .flatMap(({ name, type, labelNames }) => [
      `metric ${name}: ${type}`,
      ...under(`metric ${name} label`, labelNames),
    ]);
}

function influxLines(points) {
  const TYPES = { bigint: 'integer', number: 'float' };
  return points.flatMap(({ measurement, tags, fields }) =>
    under(`influx ${measurement}`, [
      ...under('tag', Object.keys(tags)),
      ...Object.entries(fields).map(
        ([name, value]) => `field ${name}: ${TYPES[typeof value] ?? typeof value}`,
      ),
    ]),
  );
}

function kafkaLines(row, event, trade) {
  const letters = vi.spyOn(Outbox.prototype, 'add').mock.calls;
  const outputs = new Outputs({ topic: 'trades' }, 'GROUP');
  outputs.bar(SYMBOL, row, { nextId: 1, time: row.bar.time, relayed: true });
  outputs.forecast(event);
  outputs.reject({ value: Buffer.from('{}'), partition: 0, offset: 0 }, 'A reason.');

  const notes = [];
  const intake = new RelayIntake(
    SYMBOL,
    { exchange: 'binance', market: 'spot' },
    undefined,
    { publish: (_, note) => notes.push(note) },
    pino({ level: 'silent' }),
  );
  intake.trade(trade, {});
  intake.missing(trade.time, trade.time);
  intake.bars([row]);
  intake.advance(trade.time + 120_000);
  return [
    ...letters.flatMap(([{ topic, value, headers = {} }]) =>
      under(`kafka ${topic}`, [...fieldLines(JSON.parse(value)), ...under('header', Object.keys(headers))]),
    ),
    ...notes.filter(({ e }) => e).flatMap((note) => under(`kafka note ${note.e}`, fieldLines(note))),
  ];
}

test('routes, events, metrics, Kafka messages and InfluxDB points may be added to, but never removed or changed', async () => {
  const market = await trainedMarket();
  const service = await startService(await market.copy(), (await startInfluxStandIn()).options);
  const at = `/v1/symbols/${SYMBOL}`;
  for (const bar of market.unseen.slice(0, 8)) await service.post(`${at}/bars`, { bars: [bar] });

  const [bar] = market.unseen;
  const row = { bar, source: 'live', coverage: 'whole' };
  const trade = { ...market.unseenTrades[0], count: 1 };
  const { stale: _, ...forecast } = await service.get(`${at}/forecast`);
  const recorded = { ...forecast, origin: 'live', target: 'close' };
  const past = {
    ...recorded,
    forecasts: forecast.forecasts.map((one) => ({ ...one, actual: 1, actualTime: 1 })),
  };
  const times = { time: iso(bar.time), raisedAt: iso(bar.time) };
  const points = [
    barPoint(SYMBOL, row),
    ...forecastPoints([past], 0),
    ...scoreboardPoints(await service.get(`${at}/scoreboard`), bar.time),
    alertPoint({
      symbol: SYMBOL,
      interval: '1m',
      horizon: 1,
      kind: 'anomaly',
      measure: 'volume',
      message: '',
      value: 2,
      expected: 1,
      ...times,
    }),
    tradePoint(SYMBOL, trade, 0),
  ];

  expectSurface(new URL('surface.txt', import.meta.url), [
    ...httpLines(withoutReferences(await service.get('/openapi.json'))),
    ...metricLines(vi.mocked(createMetrics).mock.results[0].value.registry),
    ...influxLines(points),
    ...kafkaLines(row, { ...forecast, origin: 'live' }, trade),
  ]);
});
