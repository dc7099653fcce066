import { dirname, join } from 'node:path';
import express, { type Express, type RequestHandler } from 'express';
import { builtFile } from '../../base/package.js';
import { quoted } from '../../base/wording.js';
import type { Context } from '../context.js';
import type { Access } from './access.js';
import { withOpenApi } from './openapi.js';
import { answerProblems, HttpRefusal, MOST_BODY_MEGABYTES } from './problem.js';
import type { Route } from './route.js';

const DASHBOARD_POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; " +
  "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

/** The page and its assets hold no data, so they need no token. */
function serveDashboard(): RequestHandler {
  return express.static(join(dirname(builtFile('serving/serve.js')), 'dashboard'), {
    redirect: false,
    setHeaders(response) {
      response.setHeader('content-security-policy', DASHBOARD_POLICY);
      response.setHeader('x-content-type-options', 'nosniff');
      response.setHeader('referrer-policy', 'no-referrer');
    },
  });
}

/** Times and logs a request under its route's pattern. Neither the query nor any header is logged. */
function observe(
  { metrics, log }: Context,
  route: string,
  { req, res }: { req: express.Request; res: express.Response },
) {
  const startedAt = performance.now();
  res.on('finish', () => {
    const ms = performance.now() - startedAt;
    const labels = { method: req.method, route, status: res.statusCode };
    metrics.requestSeconds.observe(labels, ms / 1000);
    if (log.isLevelEnabled('debug'))
      log.debug({ ...labels, path: req.path, ms }, `${req.method} ${req.path}`);
  });
}

export function createApp(context: Context, access: Access, routes: Route[]): Express {
  const app = express().disable('x-powered-by').disable('etag');
  // Any content type is read as JSON, since `curl -d` labels its body a form.
  const parseBody = express.json({ limit: `${MOST_BODY_MEGABYTES}mb`, type: () => true, strict: false });
  const all = withOpenApi([...routes, access.sessionRoute]);

  for (const { method, path, open = false, body, respond } of all) {
    const admit: RequestHandler = (req, res, next) => {
      observe(context, path, { req, res });
      access.check(req, res, open);
      next();
    };
    app[method](path, admit, ...(body ? [parseBody] : []), respond);
  }

  app.use((req, res, next) => {
    observe(context, 'other', { req, res });
    access.check(req, res, true);
    next();
  });
  for (const path of new Set(all.map((one) => one.path))) {
    const allowed = all.filter((one) => one.path === path).map(({ method }) => method.toUpperCase());
    app.all(path, (request, response) => {
      response.setHeader('allow', allowed.join(', '));
      throw new HttpRefusal(405, `${path} does not take ${request.method}.`, {
        cure: `Use ${allowed.join(' or ')}.`,
      });
    });
  }
  app.use(serveDashboard());
  app.use((request) => {
    throw new HttpRefusal(404, `There is nothing at ${quoted(request.path)}.`, {
      cure: 'The routes are listed at /openapi.json.',
    });
  });
  return app.use(answerProblems(context.log));
}
