import { z } from 'zod';
import { VERSION } from '../../base/package.js';
import { Problem, STREAM_EVENTS, WebhookBody } from '../answers/schemas.js';
import { InferenceError, isInferencePath, PROBLEM_TYPE, REFUSALS, type RefusalStatus } from './problem.js';
import { type Route, route } from './route.js';

const PATH_PARAMETERS: Record<string, string> = {
  symbol: 'Such as BTCUSDT, in any case.',
  series: 'The name of an outside series, such as funding.',
  run: "A run's id, its start or end, or a symbol for its promoted run.",
};

/** As input, so that no schema forbids the fields that a later version may add. */
function jsonSchema(schema: z.ZodType) {
  const { $schema: _, ...described } = z.toJSONSchema(schema, { io: 'input' });
  return described;
}

const asJson = (schema: z.ZodType) => ({ 'application/json': { schema: jsonSchema(schema) } });

function describeAnswer(answer: Route['answer']) {
  if (typeof answer !== 'string') return asJson(answer);
  if (answer !== 'text/event-stream') return { [answer]: { schema: { type: 'string' } } };
  // OpenAPI 3.1 has no way of its own to describe the events of a stream.
  const events = Object.entries(STREAM_EVENTS).map(([name, data]) => [name, jsonSchema(data)]);
  return { [answer]: { schema: { type: 'string' }, 'x-events': Object.fromEntries(events) } };
}

function describeRefusals({ path, open, withoutHome, query, body, refusals = [] }: Route) {
  const statuses: RefusalStatus[] = [403, ...refusals];
  if (!open) statuses.push(401);
  if (!withoutHome) statuses.push(409, 503);
  if (query || body || path.includes(':')) statuses.push(400);
  if (body) statuses.push(413, 415);
  const content = isInferencePath(path)
    ? { 'application/json': { schema: { $ref: '#/components/schemas/InferenceError' } } }
    : { [PROBLEM_TYPE]: { schema: { $ref: '#/components/schemas/Problem' } } };
  return {
    ...Object.fromEntries(statuses.map((status) => [status, { description: REFUSALS[status], content }])),
    default: { description: 'Any other failure', content },
  };
}

function describeOperation(operation: Route) {
  const { name, path, summary, open, query, body, answer } = operation;
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string', description: PATH_PARAMETERS[name] },
  }));
  const inQuery = Object.entries(query?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: 'query',
    required: schema.safeParse(undefined).success ? undefined : true,
    schema: jsonSchema(schema),
  }));
  return {
    operationId: name,
    summary,
    security: open ? [] : undefined,
    parameters: [...inPath, ...inQuery],
    requestBody: body && { required: true, content: asJson(body) },
    responses: {
      200: { description: 'OK', content: describeAnswer(answer) },
      ...describeRefusals(operation),
    },
  };
}

function describeApi(routes: Route[]) {
  const paths: Record<string, Record<string, object>> = {};
  for (const one of routes) {
    const path = one.path.replace(/:(\w+)/g, '{$1}');
    paths[path] = { ...paths[path], [one.method]: describeOperation(one) };
  }
  const postAlert = {
    operationId: 'receiveAlert',
    summary: 'What --webhook is sent for each alert',
    security: [],
    requestBody: { required: true, content: asJson(WebhookBody) },
    responses: { '2XX': { description: 'Taken. Any other answer has it sent again' } },
  };
  return {
    openapi: '3.1.0',
    info: { title: 'barcast', version: VERSION, description: 'Price forecasts from bars of any interval.' },
    security: [{ token: [] }, {}],
    paths,
    webhooks: { alert: { post: postAlert } },
    components: {
      schemas: { Problem: jsonSchema(Problem), InferenceError: jsonSchema(InferenceError) },
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
    },
  };
}

/** The routes, and one more that describes them all. */
export function withOpenApi(routes: Route[]): Route[] {
  let document: object | undefined;
  const all: Route[] = [
    ...routes,
    route({
      name: 'getOpenApi',
      method: 'get',
      path: '/openapi.json',
      summary: 'This document',
      withoutHome: true,
      answer: z.looseObject({ openapi: z.string() }),
      handle: () => (document ??= describeApi(all)),
    }),
  ];
  return all;
}
