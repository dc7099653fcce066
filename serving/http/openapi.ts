import { z } from 'zod';
import { VERSION } from '../../base/package.js';
import { Problem } from '../api/answers.js';
import { type Route, route } from './route.js';

function jsonSchema(schema: z.ZodType) {
  const { $schema: _, ...described } = z.toJSONSchema(schema, { io: 'input' });
  return described;
}

const content = (type: string, schema: object) => ({ content: { [type]: { schema } } });
const asJson = (schema: z.ZodType) => content('application/json', jsonSchema(schema));

function describeOperation({ method, path, summary, open, query, body, answer }: Route) {
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
    name,
    in: 'path',
    required: true,
    schema: { type: 'string' },
  }));
  const inQuery = Object.entries(query?.shape ?? {}).map(([name, schema]) => ({
    name,
    in: 'query',
    schema: jsonSchema(schema),
  }));
  const failure = path.startsWith('/v2')
    ? asJson(z.object({ error: z.string() }))
    : content('application/problem+json', { $ref: '#/components/schemas/Problem' });
  return {
    operationId: method + path.replace(/\W+(\w?)/g, (_, letter) => letter.toUpperCase()),
    summary,
    security: open ? [] : undefined,
    parameters: [...inPath, ...inQuery],
    requestBody: body && { required: true, ...asJson(body) },
    responses: {
      200: {
        description: 'OK',
        ...(typeof answer === 'string' ? content(answer, { type: 'string' }) : asJson(answer)),
      },
      default: { description: 'What went wrong, and the cure', ...failure },
    },
  };
}

function describeApi(routes: Route[]) {
  const paths: Record<string, Record<string, object>> = {};
  for (const one of routes) {
    const path = one.path.replace(/:(\w+)/g, '{$1}');
    paths[path] = { ...paths[path], [one.method]: describeOperation(one) };
  }
  return {
    openapi: '3.1.0',
    info: { title: 'barcast', version: VERSION, description: 'Price forecasts from 1-minute bars.' },
    security: [{ token: [] }, {}],
    paths,
    components: {
      schemas: { Problem: jsonSchema(Problem) },
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
    },
  };
}

/** The routes, and one more that describes them all. */
export function withOpenApi(routes: Route[]): Route[] {
  const all: Route[] = [
    ...routes,
    route({
      method: 'get',
      path: '/openapi.json',
      summary: 'This document',
      answer: z.looseObject({ openapi: z.string() }),
      handle: () => describeApi(all),
    }),
  ];
  return all;
}
