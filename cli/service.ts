// What `serve`, `up`, `demo` and `relay` share: their options, and running a service until it is told to stop.
import { once } from 'node:events';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { BarcastError } from '../base/errors.js';
import type { Home } from '../data/store/home.js';
import { LOG_LEVELS, type ServeOptions } from '../serving/options.js';
import type { Service } from '../serving/serve.js';
import { decimal, type HomeFlags, wholeNumber } from './options/common.js';
import { exchangeOption, feedUrlOption, marketOption, restUrlOption } from './options/exchange.js';
import { addInfluxSinkOptions } from './options/influx.js';
import { colors, print, printNote, printWarning } from './output/print.js';

export interface LogFlags {
  logFormat?: 'text' | 'json';
}

export interface ServiceFlags extends HomeFlags, LogFlags, ServeOptions {}

/** Adds options under one heading of the help. */
function addGroup(command: Command, heading: string, ...options: Option[]): Command {
  for (const option of options) command.addOption(option.helpGroup(heading));
  return command;
}

export function addAddressOptions(command: Command): Command {
  return addGroup(
    command,
    'Address:',
    new Option('--port <n>', 'port to listen on; 0 picks a free one (default: 8080)')
      .env('BARCAST_PORT')
      .argParser(wholeNumber(0, 65_535)),
    new Option('--host <address>', 'address to listen on (default: 127.0.0.1)').env('BARCAST_HOST'),
    new Option('--token <secret>', 'bearer token; required off loopback').env('BARCAST_TOKEN'),
  );
}

export function addFeedOptions(command: Command): Command {
  return addGroup(command, 'Exchange:', exchangeOption(), marketOption(), feedUrlOption(), restUrlOption());
}

export function addLogOptions(command: Command): Command {
  return addGroup(
    command,
    'Log:',
    new Option('--log-level <level>', 'least severe level to log')
      .choices(LOG_LEVELS)
      .default('info')
      .env('BARCAST_LOG_LEVEL'),
    new Option('--log-format <format>', 'form of each line (default: text in a terminal, else json)')
      .choices(['text', 'json'])
      .env('BARCAST_LOG_FORMAT'),
  );
}

/** What `serve` and `up` both take. */
export function addLiveOptions(command: Command): Command {
  command
    .addOption(
      new Option(
        '--retrain-every <length>',
        'train again this often, such as 6h; promotes only what is no worse',
      ).env('BARCAST_RETRAIN_EVERY'),
    )
    .option('--input-wait <length>', 'how long a forecast waits for other symbols and series (default: 10s)')
    .addOption(new Option('--webhook <url>', 'post each alert here, as JSON').env('BARCAST_WEBHOOK'));
  return addInfluxSinkOptions(addLogOptions(addFeedOptions(addAddressOptions(command))));
}

export function speedOption(usual: number | string): Option {
  return new Option('--speed <n>', `times as fast as it happened, or max (default: ${usual})`).argParser(
    (text) => {
      const speed = text === 'max' ? Infinity : decimal(text);
      if (speed > 0) return speed;
      throw new InvalidArgumentError('Give a number above 0, or max.');
    },
  );
}

/** Symbols with spaces or commas between them. */
export const splitSymbols = (texts: readonly string[] = []) =>
  texts.flatMap((text) => text.split(',')).filter(Boolean);

function printLogLine(line: string): void {
  const { level, time, msg, err } = JSON.parse(line);
  // A line break in a file's name must not pass for another entry.
  const text = `${time.slice(11, 19)} ${msg.replaceAll('\n', '\\n')}${err ? `\n${err.stack}` : ''}`;
  if (level === 'warn' || level === 'error') printWarning(text);
  else printNote(text);
}

export function logDestination({ logFormat }: LogFlags): ServeOptions['logTo'] {
  const asText = logFormat ? logFormat === 'text' : process.stderr.isTTY;
  return asText ? { write: printLogLine } : undefined;
}

/**
 * V8 lets the heap grow to four times what is in use before it collects, so a service's memory would climb for days.
 * And a burst of trades that wait for a gap would make it allocate all later ones in the heap's costly old part.
 * These settings hold for the whole process, so the library leaves them to its caller.
 */
async function keepHeapSmall(): Promise<void> {
  if (process.versions.bun) return;
  const { setFlagsFromString } = await import('node:v8');
  setFlagsFromString('--heap-growing-percent=50');
  setFlagsFromString('--no-allocation-site-pretenuring');
}

export async function startService(home: Home, flags: ServiceFlags): Promise<Service> {
  const { serve } = await import('../serving/serve.js');
  const service = await serve(home, { ...flags, logTo: logDestination(flags) });
  // After the start, since Node's own modules load more slowly once a setting has changed.
  await keepHeapSmall();
  return service;
}

/** For newcomers: if the usual port is taken and none was asked for, any free one will do. */
export function startServiceOnFreePort(home: Home, flags: ServiceFlags): Promise<Service> {
  return startService(home, flags).catch((error) => {
    const taken = error instanceof BarcastError && error.field === 'port' && flags.port === undefined;
    if (!taken) throw error;
    printNote(`${error.problem} Taking a free one.`);
    return startService(home, { ...flags, port: 0 });
  });
}

/** Where to look, and a request to try. The token itself is never printed. */
export function printAddresses({ url }: Service, { token }: ServiceFlags, symbol?: string): void {
  const path = symbol ? `/v1/symbols/${encodeURIComponent(symbol)}/forecast` : '/v1/symbols';
  const bearer = token ? '-H "Authorization: Bearer $BARCAST_TOKEN" ' : '';
  print(`Serving on ${colors.bold(colors.cyan(url))}`);
  print(`  Open that for the dashboard, or try:\n  curl ${bearer}${url}${path}`);
}

export async function runUntilStopped(service: Service, stop: AbortSignal): Promise<void> {
  if (!stop.aborted) await once(stop, 'abort');
  await service.close();
}
