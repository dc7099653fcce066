import type { Request, Response } from 'express';
import { z } from 'zod';
import { type RefusalStatus, sendJson } from './problem.js';
import { validate } from './schemas/requests.js';

interface RouteDefinition<Query extends z.ZodObject, Body extends z.ZodType> {
  /** The OpenAPI operation id, after which generated clients name their methods. */
  name: string;
  method: 'get' | 'post';
  /** As Express writes it: `/v1/symbols/:symbol`. */
  path: string;
  summary: string;
  /** Answered without the token. */
  open?: boolean;
  /** Answered whatever the state of the home, which it does not use. */
  withoutHome?: boolean;
  query?: Query;
  body?: Body;
  /** The schema of a JSON answer, or the media type of any other. */
  answer: z.ZodType | string;
  /** What `handle` may refuse with, besides the statuses that follow from the fields above. */
  refusals?: RefusalStatus[];
  /** Returns the answer, or nothing if it has answered by itself. */
  handle(
    input: { params: Record<string, string>; query: z.output<Query>; body: z.output<Body> },
    response: Response,
  ): unknown;
}

export interface Route extends Omit<RouteDefinition<z.ZodObject, z.ZodType>, 'handle'> {
  respond(request: Request<Record<string, string>>, response: Response): Promise<void>;
}

/** One definition gives a route its validation, its handler and its entry in the OpenAPI document. */
export function route<Query extends z.ZodObject, Body extends z.ZodType>({
  handle,
  ...definition
}: RouteDefinition<Query, Body>): Route {
  const { query } = definition;
  const body = definition.body && z.compile(definition.body);
  return {
    ...definition,
    async respond(request, response) {
      const input = {
        params: request.params,
        query: (query && validate(query, request.query)) as z.output<Query>,
        body: (body && validate(body, request.body)) as z.output<Body>,
      };
      const answer = await handle(input, response);
      if (answer === undefined) return;
      if (definition.answer instanceof z.ZodType) sendJson(response, JSON.stringify(answer));
      else response.type(definition.answer).send(answer);
    },
  };
}
