import { z } from 'zod';
import { BarcastError } from '../../../base/errors.js';
import type { Context } from '../../context.js';
import type { LiveSymbols } from '../../live/live-symbols.js';
import { type Route, route } from '../route.js';

/** An open route whose answer never changes, unless `check` throws. */
function probe(
  name: string,
  path: string,
  summary: string,
  answer: Record<string, string | boolean>,
  check?: () => Promise<void>,
): Route {
  const shape = Object.entries(answer).map(([key, value]) => [key, z.literal(value)]);
  return route({
    name,
    method: 'get',
    path,
    summary,
    open: true,
    answer: z.object(Object.fromEntries(shape)),
    withoutHome: !check,
    async handle() {
      await check?.();
      return answer;
    },
  });
}

export function probeRoutes({ metrics }: Context, symbols: LiveSymbols): Route[] {
  const hasRun = () => symbols.all().some(({ served }) => served.length > 0);

  async function requireRun(): Promise<void> {
    if (!hasRun()) await symbols.refresh();
    if (hasRun()) return;
    throw new BarcastError('unavailable', 'No run is being served.', {
      cure: 'Train one with "barcast train SYMBOL"; it is taken up without a restart.',
    });
  }

  /** Old forecasts can still be had, but an operator must not take the service for a live one. */
  async function requireReady(): Promise<void> {
    await requireRun();
    const feeds = symbols.all().flatMap(({ feed }) => feed ?? []);
    if (feeds.length === 0 || feeds.some(({ state }) => state !== 'stopped')) return;
    throw new BarcastError('unavailable', 'Every feed has stopped, so no forecast is being renewed.', {
      cure: 'The log and /v1/symbols say why.',
    });
  }

  return [
    probe('getHealth', '/health', 'Whether the process is alive', { status: 'ok' }),
    probe(
      'getReady',
      '/ready',
      'Whether any run is being served, and not every feed has stopped',
      { status: 'ready' },
      requireReady,
    ),
    probe('getServerLive', '/v2/health/live', 'Open Inference Protocol: liveness', { live: true }),
    probe(
      'getServerReady',
      '/v2/health/ready',
      'Open Inference Protocol: readiness',
      { live: true, ready: true },
      requireRun,
    ),
    route({
      name: 'getMetrics',
      method: 'get',
      path: '/metrics',
      summary: 'Prometheus metrics',
      withoutHome: true,
      answer: 'text/plain',
      handle: () => metrics.registry.metrics(),
    }),
  ];
}
