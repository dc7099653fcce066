import { z } from 'zod';
import { BarcastError } from '../../base/errors.js';
import type { Context } from '../context.js';
import { type Route, route } from '../http/route.js';
import type { LiveSymbols } from '../live/live-symbols.js';

export function probeRoutes({ metrics }: Context, symbols: LiveSymbols): Route[] {
  const hasRun = () => symbols.all().some(({ run }) => run.forecaster);

  function probe(
    path: string,
    summary: string,
    answer: Record<string, string | boolean>,
    check?: () => unknown,
  ) {
    const shape = Object.entries(answer).map(([key, value]) => [key, z.literal(value)]);
    const handle = async () => {
      await check?.();
      return answer;
    };
    return route({
      method: 'get',
      path,
      summary,
      open: true,
      answer: z.object(Object.fromEntries(shape)),
      handle,
    });
  }

  async function requireRun(): Promise<void> {
    if (!hasRun()) await symbols.refresh();
    if (hasRun()) return;
    throw new BarcastError('unavailable', 'No run is being served.', {
      cure: 'Train one with "barcast train SYMBOL"; it is taken up without a restart.',
    });
  }

  return [
    probe('/health', 'Whether the process is alive', { status: 'ok' }),
    probe('/ready', 'Whether any run is being served', { status: 'ready' }, requireRun),
    probe('/v2/health/live', 'Open Inference Protocol: liveness', { live: true }),
    probe('/v2/health/ready', 'Open Inference Protocol: readiness', { live: true, ready: true }, requireRun),
    route({
      method: 'get',
      path: '/metrics',
      summary: 'Prometheus metrics',
      answer: 'text/plain',
      handle: () => metrics.registry.metrics(),
    }),
  ];
}
