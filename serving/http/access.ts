// Who may ask. With a token, whoever has it. Without one the service is on loopback, where the danger is a
// web page in the user's own browser.
import { createHash, createHmac, timingSafeEqual } from 'node:crypto';
import { isIPv4 } from 'node:net';
import type { Request, Response } from 'express';
import { z } from 'zod';
import { quoted } from '../../base/wording.js';
import { HttpRefusal } from './problem.js';
import { type Route, route } from './route.js';

export function isLoopback(host: string): boolean {
  const name = host.toLowerCase().replace(/^\[(.*)\]$/, '$1');
  return isIPv4(name) ? name.startsWith('127.') : name === '::1' || /(^|\.)localhost\.?$/.test(name);
}

const digest = (text: string) => createHash('sha256').update(text).digest();

/** Digests have one length, so the comparison takes the same time whatever was sent. */
const sameSecret = (given: string, secret: string) => timingSafeEqual(digest(given), digest(secret));

const reads = ({ method }: Request) => method === 'GET' || method === 'HEAD';

/** A page can point its own name at 127.0.0.1, and any page can post a form; both give themselves away. */
function checkLocal(request: Request): void {
  const { host = '', origin } = request.headers;
  if (!isLoopback(host.replace(/:\d+$/, ''))) {
    throw new HttpRefusal(403, `This service does not answer to the host ${quoted(host)}.`, {
      cure: 'Use localhost or 127.0.0.1. To serve under another name, set BARCAST_TOKEN.',
      field: 'Host',
    });
  }
  if (origin !== undefined && origin !== `http://${host}`) {
    throw new HttpRefusal(403, `Pages from ${quoted(origin)} may not use this service.`, {
      cure: 'Call it from a program, or from its own dashboard.',
      field: 'Origin',
    });
  }
}

export interface Access {
  /** Throws unless the request may go on. `open` routes hold no data. */
  check(request: Request, response: Response, open: boolean): void;
  /** Exchanges the token for a cookie, which links and `EventSource` send by themselves. It only reads. */
  sessionRoute: Route;
}

export function createAccess(token: string | undefined): Access {
  const session = createHmac('sha256', token ?? '')
    .update('barcast session')
    .digest('hex');
  // Cookies ignore ports, so services on one host need different names.
  const cookieName = `barcast-${digest(session).toString('hex', 0, 4)}`;

  function hasToken(request: Request, secret: string): boolean {
    const [, bearer] = /^Bearer +(.+)$/i.exec(request.headers.authorization ?? '') ?? [];
    if (bearer) return sameSecret(bearer, secret);
    const cookies = request.headers.cookie?.split(/; */) ?? [];
    return reads(request) && cookies.some((cookie) => sameSecret(cookie, `${cookieName}=${session}`));
  }

  return {
    check(request, response, open) {
      if (token === undefined) {
        checkLocal(request);
      } else if (!open && !hasToken(request, token)) {
        response.setHeader('www-authenticate', 'Bearer realm="barcast"');
        throw new HttpRefusal(401, 'The token is missing or wrong.', {
          cure: 'Send the header "Authorization: Bearer TOKEN", with the token that the service was given.',
          field: 'Authorization',
        });
      }
    },
    sessionRoute: route({
      name: 'createSession',
      method: 'post',
      path: '/v1/session',
      summary: 'Exchange the bearer token for a read-only cookie, for browsers',
      withoutHome: true,
      answer: z.object({}),
      handle(_, response) {
        const secure = response.req.headers.origin?.startsWith('https:');
        if (token) response.cookie(cookieName, session, { httpOnly: true, sameSite: 'strict', secure });
        return {};
      },
    }),
  };
}
