// The dashboard's page and assets. They hold no data, so they need no token.
import { readFile } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { dirname, join } from 'node:path';
import express, { type RequestHandler } from 'express';
import { builtFile } from '../../base/package.js';
import { route } from './route.js';

const POLICY =
  "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; " +
  "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const builtFolder = () => join(dirname(builtFile('serving/serve.js')), 'dashboard');

function setHeaders(response: ServerResponse): void {
  response.setHeader('content-security-policy', POLICY);
  response.setHeader('x-content-type-options', 'nosniff');
  response.setHeader('referrer-policy', 'no-referrer');
}

export const dashboardRoute = route({
  name: 'getDashboard',
  method: 'get',
  path: '/',
  summary: 'The dashboard',
  open: true,
  withoutHome: true,
  answer: 'text/html',
  handle(_, response) {
    setHeaders(response);
    return readFile(join(builtFolder(), 'index.html'));
  },
});

export function dashboardAssets(): RequestHandler {
  return express.static(builtFolder(), { index: false, redirect: false, setHeaders });
}
