// The dashboard, the API page and their assets. They hold no data, so they need no token.
import { readFile } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { dirname, join } from 'node:path';
import express, { type RequestHandler } from 'express';
import { builtFile } from '../../base/package.js';
import { type Route, route } from './route.js';

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; " +
  "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/** RapiDoc sets styles in attributes. */
const API_PAGE_POLICY = POLICY.replace("style-src 'self'", "$& 'unsafe-inline'");

const builtFolder = () => join(dirname(builtFile('serving/serve.js')), 'dashboard');

function setHeaders(response: ServerResponse, policy: string): void {
  response.setHeader('content-security-policy', policy);
  response.setHeader('x-content-type-options', 'nosniff');
  response.setHeader('referrer-policy', 'no-referrer');
}

function pageRoute(name: string, path: string, summary: string, file: string, policy = POLICY): Route {
  return route({
    name,
    method: 'get',
    path,
    summary,
    open: true,
    withoutHome: true,
    answer: 'text/html',
    handle(_, response) {
      // Express also matches "/docs/", from which the page's relative links would miss.
      if (path !== '/' && response.req.path.endsWith('/')) return response.redirect(`..${path}`);
      setHeaders(response, policy);
      return readFile(join(builtFolder(), file));
    },
  });
}

export const pageRoutes = [
  pageRoute('getDashboard', '/', 'The dashboard', 'index.html'),
  pageRoute('getApiPage', '/docs', 'A page for reading and trying these routes', 'api.html', API_PAGE_POLICY),
];

export function dashboardAssets(): RequestHandler {
  return express.static(builtFolder(), {
    index: false,
    redirect: false,
    setHeaders: (response) => setHeaders(response, POLICY),
  });
}
