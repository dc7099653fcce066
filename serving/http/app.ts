import express, { type Express, type RequestHandler, type Response } from 'express';
import { quoted } from '../../base/wording.js';
import { checkFormat } from '../../data/store/home.js';
import type { Context } from '../context.js';
import { sharedRecheck } from '../live/recheck.js';
import type { Access } from './access.js';
import { dashboardAssets, pageRoutes } from './dashboard.js';
import { withOpenApi } from './openapi.js';
import { answerProblems, HttpRefusal, MOST_BODY_MEGABYTES } from './problem.js';
import type { Route } from './route.js';

const RECHECK_HOME_MS = 1000;

/** Times and logs a request under its route's pattern. Neither the query nor any header is logged. */
function observe({ metrics, log }: Context, route: string, response: Response): void {
  const { method, path } = response.req;
  const startedAt = performance.now();
  response.on('finish', () => {
    const durationMs = performance.now() - startedAt;
    const labels = { method, route, status: response.statusCode };
    metrics.requestSeconds.observe(labels, durationMs / 1000);
    if (log.isLevelEnabled('debug')) log.debug({ ...labels, path, durationMs }, `${method} ${path}`);
  });
}

export function createApp(context: Context, access: Access, routes: Route[]): Express {
  const app = express().disable('x-powered-by').disable('etag');
  // Any content type is read as JSON, since `curl -d` labels its body a form.
  const parseBody = express.json({ limit: `${MOST_BODY_MEGABYTES}mb`, type: () => true, strict: false });
  const all = withOpenApi([...routes, access.sessionRoute, ...pageRoutes]);

  // A newer barcast may upgrade the home while this one serves it.
  const recheckHome = sharedRecheck(async () => void (await checkFormat(context.home)), RECHECK_HOME_MS);

  function admit({
    path,
    open = false,
    withoutHome,
  }: Pick<Route, 'path' | 'open' | 'withoutHome'>): RequestHandler {
    return async (request, response, next) => {
      observe(context, path, response);
      access.check(request, response, open);
      if (!withoutHome) await recheckHome();
      next();
    };
  }

  for (const { method, body, respond, ...route } of all) {
    app[method](route.path, admit(route), ...(body ? [parseBody] : []), respond);
  }

  app.use(admit({ path: 'other', open: true, withoutHome: true }));
  for (const path of new Set(all.map((one) => one.path))) {
    const allowed = all.filter((one) => one.path === path).map(({ method }) => method.toUpperCase());
    app.all(path, (request, response) => {
      response.setHeader('allow', allowed.join(', '));
      throw new HttpRefusal(405, `${path} does not take ${request.method}.`, {
        cure: `Use ${allowed.join(' or ')}.`,
      });
    });
  }
  app.use(dashboardAssets());
  app.use((request) => {
    throw new HttpRefusal(404, `There is nothing at ${quoted(request.path)}.`, {
      cure: 'The routes are listed at /docs, and for programs at /openapi.json.',
    });
  });
  return app.use(answerProblems(context));
}
