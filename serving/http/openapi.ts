import type { Request } from 'express';
import { z } from 'zod';
import { VERSION } from '../../base/package.js';
import { Problem, STREAM_EVENTS, WebhookBody } from '../answers/schemas.js';
import { InferenceError, isInferencePath, PROBLEM_TYPE, REFUSALS, type RefusalStatus } from './problem.js';
import { type Route, route } from './route.js';
import { JsonSchemas } from './schemas/json-schemas.js';

const DESCRIPTION = `Price forecasts from bars of any interval. Times are ISO text, in UTC.

Routes and fields are only ever added, so a client should ignore the fields and values that it does not know.
A service that was given a token needs it in the header \`Authorization: Bearer TOKEN\`.`;

const PATH_PARAMETERS: Record<string, string> = {
  symbol: 'Such as BTCUSDT, in any case.',
  series: 'The name of an outside series, such as funding.',
  run: "A run's id, its start or end, or a symbol for its promoted run.",
};

/** A route is listed under the first tag that matches its path. */
const TAGS = [
  {
    name: 'Forecasts',
    paths: /\/(predict|forecasts?|scoreboard)$/,
    description: 'Forecasts, and how they fared.',
  },
  {
    name: 'Data',
    paths: /^\/v1\/(symbols|series)/,
    description: 'Symbols, bars, trades and outside series.',
  },
  {
    name: 'Runs',
    paths: /^\/v1\/(runs|compare)/,
    description: 'Trained runs, with their scores and reports.',
  },
  { name: 'Events', paths: /^\/v1\/(stream|alerts)/, description: 'What happens as bars close.' },
  {
    name: 'Inference',
    paths: /^\/v2/,
    description: 'The Open Inference Protocol, for KServe and Triton clients.',
  },
  { name: 'Service', paths: /^/, description: 'Health, metrics and pages.' },
];

const asJson = (schema: object) => ({ 'application/json': { schema } });

function describeAnswer(answer: Route['answer'], schemas: JsonSchemas) {
  if (typeof answer !== 'string') return asJson(schemas.ofAnswer(answer));
  if (answer !== 'text/event-stream') return { [answer]: { schema: { type: 'string' } } };
  // OpenAPI 3.1 has no way of its own to describe the events of a stream.
  const events = Object.entries(STREAM_EVENTS).map(([name, data]) => [name, schemas.ofAnswer(data)]);
  return { [answer]: { schema: { type: 'string' }, 'x-events': Object.fromEntries(events) } };
}

function describeRefusals(
  { path, open, withoutHome, query, body, refusals = [] }: Route,
  schemas: JsonSchemas,
) {
  const statuses: RefusalStatus[] = [403, ...refusals];
  if (!open) statuses.push(401);
  if (!withoutHome) statuses.push(409, 503);
  if (query || body || path.includes(':')) statuses.push(400);
  if (body) statuses.push(413, 415);
  const content = isInferencePath(path)
    ? asJson(schemas.ofAnswer(InferenceError))
    : { [PROBLEM_TYPE]: { schema: schemas.ofAnswer(Problem) } };
  return {
    ...Object.fromEntries(statuses.map((status) => [status, { description: REFUSALS[status], content }])),
    default: { description: 'Any other failure', content },
  };
}

function describeOperation(operation: Route, schemas: JsonSchemas) {
  const { name, path, summary, open, query, body, answer } = operation;
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    description: PATH_PARAMETERS[name],
    schema: { type: 'string' },
  }));
  const inQuery = Object.entries(query?.shape ?? {}).map(([name, field]) => {
    const { description, ...schema } = schemas.ofRequest(field);
    return {
      name,
      in: 'query',
      required: field.safeParse(undefined).success ? undefined : true,
      description,
      schema,
    };
  });
  return {
    operationId: name,
    tags: [TAGS.find(({ paths }) => paths.test(path))?.name],
    summary,
    security: open ? [] : undefined,
    parameters: [...inPath, ...inQuery],
    requestBody: body && { required: true, content: asJson(schemas.ofRequest(body)) },
    responses: {
      200: { description: 'OK', content: describeAnswer(answer, schemas) },
      ...describeRefusals(operation, schemas),
    },
  };
}

function describeApi(routes: Route[]) {
  const schemas = new JsonSchemas();
  const paths: Record<string, Record<string, object>> = {};
  for (const one of routes) {
    const path = one.path.replace(/:(\w+)/g, '{$1}');
    paths[path] = { ...paths[path], [one.method]: describeOperation(one, schemas) };
  }
  const postAlert = {
    operationId: 'receiveAlert',
    tags: ['Events'],
    summary: 'What --webhook is sent for each alert',
    security: [],
    requestBody: { required: true, content: asJson(schemas.ofAnswer(WebhookBody)) },
    responses: { '2XX': { description: 'Taken. Any other answer has it sent again' } },
  };
  return {
    openapi: '3.1.0',
    info: { title: 'barcast', version: VERSION, description: DESCRIPTION },
    tags: TAGS.map(({ name, description }) => ({ name, description })),
    security: [{ token: [] }, {}],
    paths,
    webhooks: { alert: { post: postAlert } },
    components: {
      schemas: schemas.named,
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
    },
  };
}

/** The service's address as the client wrote it. Generated clients cannot use a relative one. */
function addressAskedBy({ headers }: Request): string {
  const scheme = headers['x-forwarded-proto'] === 'https' ? 'https' : 'http';
  return (headers.host && URL.parse(`${scheme}://${headers.host}`)?.origin) || '/';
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
      handle(_, { req }) {
        document ??= describeApi(all);
        return { ...document, servers: [{ url: addressAskedBy(req) }] };
      },
    }),
  ];
  return all;
}
