import type { Command } from 'commander';
import { didYouMean } from '../../base/suggest.js';
import type { Home } from '../../data/store/home.js';
import { stopSignal } from '../interrupt.js';
import { examples } from '../options/common.js';
import { addKafkaGroupOptions, addKafkaOptions, withKafkaEnvironment } from '../options/kafka.js';
import { commandLine, printNote } from '../output/print.js';
import {
  addLiveOptions,
  printAddresses,
  runUntilStopped,
  type ServiceFlags,
  speedOption,
  splitSymbols,
  startService,
} from '../service.js';

/** What to do about a service that would have nothing to forecast with. */
async function adviceOnRuns(home: Home, follow: string[]): Promise<string | undefined> {
  const { parseSymbol } = await import('../../data/bars/symbol.js');
  const { runIds, symbolOfRun } = await import('../../pipelines/runs/run-folder.js');
  const trained = (await runIds(home)).flatMap((run) => symbolOfRun(run) ?? []);
  const untrained = follow.map(parseSymbol).find((symbol) => !trained.includes(symbol));
  if (untrained) {
    const cure = `${didYouMean(untrained, trained)} To fetch, train and follow: ${commandLine(['up', ...follow])}`;
    return `${untrained} has no run, so it gets bars but no forecasts. ${cure.trimStart()}`;
  }
  if (trained.length > 0) return undefined;
  return `There is no run to forecast with yet. One is served as soon as it is trained: ${commandLine(['train', 'SYMBOL'])}`;
}

export function addServe(program: Command): void {
  const command = program
    .command('serve')
    .summary('serve forecasts and the dashboard, and score live bars')
    .description(
      "Serve the home's bars and promoted runs over HTTP, with a dashboard, until Ctrl-C. Given a feed, build bars from its trades and forecast as each closes.",
    )
    .option(
      '--follow <symbols...>',
      "build bars from the exchange's trade stream and forecast as each closes",
    )
    .option('--replay <files...>', 'play files, folders or globs of history as if they were live')
    .addOption(speedOption('a bar a second, or 60 for minutes'))
    .option('--symbol <symbol>', 'replay under this symbol, whatever the files are named');
  addKafkaGroupOptions(addKafkaOptions(addLiveOptions(command), 'score a share of the trades on a topic'))
    .addHelpText(
      'after',
      examples(
        'barcast serve',
        'barcast serve --follow BTCUSDT ETHUSDT --retrain-every 1d',
        'barcast serve --replay BTCUSDT-trades-2025-04-02.zip --speed 120',
        'barcast serve --kafka localhost:9092',
      ),
    )
    .action(async (flags: ServiceFlags) => {
      const { openHome } = await import('../../data/store/home.js');
      const stop = stopSignal();
      const follow = splitSymbols(flags.follow);
      const home = await openHome(flags.home);
      const advice = await adviceOnRuns(home, follow);
      const service = await startService(home, { ...withKafkaEnvironment(flags), follow });
      printAddresses(service, flags, follow[0]);
      if (advice) printNote(advice);
      await runUntilStopped(service, stop);
    });
}
