// Errors as RFC 9457 problem documents; under /v2, as the Open Inference Protocol has them.
import { STATUS_CODES } from 'node:http';
import type { ErrorRequestHandler, Request } from 'express';
import type { Logger } from 'pino';
import { BarcastError, type ErrorDetails, type ErrorKind, explainError } from '../../base/errors.js';
import type { Problem } from '../api/answers.js';
import { sendJson } from './route.js';

export const MOST_BODY_MEGABYTES = 10;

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

export function answerProblems(log: Logger): ErrorRequestHandler {
  return (error, request, response, _next) => {
    const known = explainError(error) ?? explainClientFault(error, request);
    const status = known instanceof HttpRefusal ? known.status : known ? STATUSES[known.kind] : 500;
    if (!known) log.error({ err: error, path: request.path }, 'A request failed.');
    if (response.headersSent) {
      response.destroy();
      return;
    }
    const problem: Problem = {
      type: 'about:blank',
      title: STATUS_CODES[status] ?? 'Error',
      status,
      detail: known?.message ?? 'This is a bug in barcast. The log says where it happened.',
      field: known?.field,
      cure: known?.cure,
    };
    response.status(status);
    if (/^\/v2(\/|$)/.test(request.path)) sendJson(response, JSON.stringify({ error: problem.detail }));
    else sendJson(response, JSON.stringify(problem), 'application/problem+json');
  };
}
