import { type Logger, pino } from 'pino';
import type { ServeOptions } from './options.js';

export function createLog({ logLevel = 'warn', logTo }: Pick<ServeOptions, 'logLevel' | 'logTo'>): Logger {
  return pino(
    {
      level: logLevel,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    logTo ?? process.stderr,
  );
}
