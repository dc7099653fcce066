// InfluxDB's part in `serve`, `up`, `export` and `ingest`. The token has no flag, which would show in `ps`.
import { type Command, Option } from 'commander';
import { counted } from '../../base/wording.js';
import type { InfluxOptions } from '../../data/influx/settings.js';
import { runTask } from '../interrupt.js';
import { commandLine, print, printJson, printWarning } from '../output/print.js';
import { fromOption, type RangeFlags, type ReportFlags, toOption } from './common.js';

export type InfluxFlags = Omit<InfluxOptions, 'influxToken'> & RangeFlags;

/** The address is checked by the library: a message from here would repeat it, password and all. */
const serverOption = (purpose: string) =>
  new Option('--influx <url>', `${purpose}; the token is read from BARCAST_INFLUX_TOKEN`);

function addInfluxOptions(command: Command, server: Option, ...others: Option[]): Command {
  const options = [
    server,
    new Option('--influx-db <name>', 'its database or bucket (default: barcast)').env('BARCAST_INFLUX_DB'),
    new Option('--influx-org <name>', 'its organisation, on 2.x').env('BARCAST_INFLUX_ORG'),
    ...others,
  ];
  for (const option of options) command.addOption(option.helpGroup('InfluxDB:'));
  return command;
}

export function addInfluxSinkOptions(command: Command): Command {
  const server = serverOption('write bars, forecasts and alerts to this InfluxDB').env('BARCAST_INFLUX');
  return addInfluxOptions(command, server, new Option('--influx-trades', 'write every trade there too'));
}

/** Call it after the options that shape a file, none of which can be used with `--influx`. */
export function addInfluxExport(command: Command): Command {
  const forFiles = command.options
    .map((option) => option.attributeName())
    .filter((name) => !['from', 'to', 'json', 'interval'].includes(name));
  const server = serverOption('write the bars and recorded forecasts to this InfluxDB').conflicts(forFiles);
  return addInfluxOptions(command, server);
}

export async function exportToInflux(symbol: string, flags: InfluxFlags & ReportFlags): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { backfillInflux } = await import('../../serving/sinks/influx/backfill.js');
  const home = await openHome(flags.home);
  const result = await runTask((task) =>
    backfillInflux(home, symbol, { ...flags, ...task, onRetry: printWarning }),
  );
  if (result.bars === 0)
    printWarning(`There are no bars in that range. See what is held with: ${commandLine(['status'])}`);
  if (flags.json) return printJson(result);
  const forecasts = result.forecasts > 0 ? ` and the forecasts from ${counted(result.forecasts, 'bar')}` : '';
  print(`Wrote ${counted(result.bars, `${result.symbol} bar`)}${forecasts} to InfluxDB.`);
}

export function addInfluxIngest(command: Command): Command {
  return addInfluxOptions(command, serverOption("read --symbol's bars from this InfluxDB, not from files"))
    .addOption(fromOption().helpGroup('InfluxDB:'))
    .addOption(toOption().helpGroup('InfluxDB:'))
    .hook('preAction', () => {
      const { influx, from, to, split } = command.opts<InfluxFlags & { split?: string[] }>();
      if (influx !== undefined) return;
      if (command.args.length === 0 && !split) command.error("error: missing required argument 'path'");
      if (from ?? to) command.error('error: --from and --to apply only with --influx');
    });
}
