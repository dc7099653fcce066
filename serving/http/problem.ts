// Errors as RFC 9457 problem documents; under /v2, as the Open Inference Protocol has them.
import { STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { ErrorRequestHandler, Request, Response } from 'express';
import { z } from 'zod';
import {
  BarcastError,
  type ErrorDetails,
  type ErrorKind,
  errorCode,
  explainError,
} from '../../base/errors.js';
import { withoutHomePath } from '../answers/home-path.js';
import type { Problem } from '../answers/schemas.js';
import type { Context } from '../context.js';

export const MOST_BODY_MEGABYTES = 10;
export const PROBLEM_TYPE = 'application/problem+json';

export const InferenceError = z.object({ error: z.string() }).meta({ id: 'InferenceError' });

export const isInferencePath = (path: string) => /^\/v2(\/|$)/i.test(path);

export const REFUSALS = {
  400: 'A field is missing or wrong',
  401: 'The token is missing or wrong',
  403: 'The service has no token, and the Host or Origin is not its own',
  404: 'There is no such symbol or run',
  409: "It clashes with the symbol's state, or with another process",
  413: `The body is larger than ${MOST_BODY_MEGABYTES} MB`,
  415: "The body's charset or compression is unknown",
  422: 'There are too few bars',
  503: 'The service is not ready, is full, or cannot use a file',
};

export type RefusalStatus = keyof typeof REFUSALS;

/**
 * Quicker than `response.json`, which parses its own content type again for every answer. Under /v2 the type has
 * no charset, since the KServe client reads an error's text only from exactly "application/json".
 */
export function sendJson(response: Response, json: string, type?: string): void {
  const usual = isInferencePath(response.req.path) ? 'application/json' : 'application/json; charset=utf-8';
  response.setHeader('content-type', type ?? usual).end(json);
}

const STATUSES: Record<ErrorKind, number> = {
  usage: 400,
  'bad-data': 400,
  'too-little-data': 422,
  'not-found': 404,
  conflict: 409,
  damaged: 503,
  unavailable: 503,
};

/** A refusal that only HTTP has a status for. */
export class HttpRefusal extends BarcastError {
  readonly status: number;

  constructor(status: number, problem: string, details: ErrorDetails) {
    super('usage', problem, details);
    this.status = status;
  }
}

/** Express and its body parser mark the client's faults with a 4xx `status`. */
function explainClientFault(error: unknown, request: Request): HttpRefusal | undefined {
  if (!(error instanceof Error && 'status' in error && Number(error.status) < 500)) return undefined;
  const status = Number(error.status);
  if (status === 413) {
    const cure = 'Send it in smaller parts.';
    return new HttpRefusal(413, `The body is larger than ${MOST_BODY_MEGABYTES} MB.`, {
      cure,
      field: 'body',
    });
  }
  if (error instanceof SyntaxError) {
    const cure = request.headers['inference-header-content-length']
      ? 'Binary tensors are not supported: send them as JSON (binary_data=False in tritonclient).'
      : 'Send one JSON object, as /openapi.json describes.';
    return new HttpRefusal(400, `The body is not JSON: ${error.message}.`, { cure, field: 'body' });
  }
  return new HttpRefusal(status, `The request cannot be read: ${error.message}.`, {
    cure: 'Check its path, headers and encoding.',
  });
}

function toProblem(status: number, details: Pick<Problem, 'detail' | 'field' | 'cure'>): Problem {
  return { type: 'about:blank', title: STATUS_CODES[status] ?? 'Error', status, ...details };
}

export function answerProblems({ home, log }: Context): ErrorRequestHandler {
  return (error, request, response, _next) => {
    const known = explainError(error) ?? explainClientFault(error, request);
    const status = known instanceof HttpRefusal ? known.status : known ? STATUSES[known.kind] : 500;
    if (!known) log.error({ err: error, path: request.path }, 'A request failed.');
    if (response.headersSent) {
      response.destroy();
      return;
    }
    const problem = toProblem(status, {
      detail: withoutHomePath(
        home,
        known?.message ?? 'This is a bug in barcast. The log says where it happened.',
      ),
      field: known?.field,
      cure: known?.cure && withoutHomePath(home, known.cure),
    });
    response.status(status);
    if (isInferencePath(request.path)) sendJson(response, JSON.stringify({ error: problem.detail }));
    else sendJson(response, JSON.stringify(problem), PROBLEM_TYPE);
  };
}

const UNREADABLE: Record<string, [status: number, problem: string, cure: string]> = {
  HPE_HEADER_OVERFLOW: [431, 'The path and headers are too long.', 'Keep them under 16 KB.'],
  ERR_HTTP_REQUEST_TIMEOUT: [408, 'The request did not arrive in time.', 'Send it again.'],
  other: [400, 'The request is not well-formed HTTP.', 'Use http://, not https://, and escape the path.'],
};

/** For a request that Node cannot read, so that no route sees it. */
export function answerUnreadable(error: Error, socket: Duplex): void {
  const [status, problem, cure] = UNREADABLE[errorCode(error) ?? ''] ?? UNREADABLE.other;
  const body = JSON.stringify(toProblem(status, { detail: `${problem} ${cure}`, cure }));
  const head = `HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\nconnection: close\r\ncontent-type: ${PROBLEM_TYPE}\r\ncontent-length: ${body.length}`;
  if (socket.writable) socket.write(`${head}\r\n\r\n${body}`);
  socket.destroy();
}
