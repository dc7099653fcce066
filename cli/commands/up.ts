import { type Command, Option } from 'commander';
import { counted } from '../../base/wording.js';
import { stopSignal, untilInterrupted } from '../interrupt.js';
import { examples, wholeNumber } from '../options/common.js';
import { print, printWarning } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';
import { formatRunScores } from '../output/scores.js';
import {
  addLiveOptions,
  printAddresses,
  runUntilStopped,
  type ServiceFlags,
  splitSymbols,
  startServiceOnFreePort,
} from '../service.js';

interface UpFlags extends ServiceFlags {
  days: number;
  retrain?: boolean;
  archiveUrl?: string;
}

export function addUp(program: Command): void {
  const command = program
    .command('up')
    .summary('fetch recent history, train, follow the exchange and serve')
    .description(
      'Go from nothing to a live dashboard. For each symbol, fetch its recent spot history from Binance and train a run unless one is promoted. Then follow the exchange and serve until Ctrl-C.',
    )
    .argument('<symbols...>', 'symbols as Binance spells them, such as BTCUSDT')
    .option('--days <n>', 'days of history to fetch and train on', wholeNumber(1), 30)
    .option('--retrain', 'train even if a run is already promoted')
    .addOption(
      new Option('--archive-url <url>', 'a mirror of https://data.binance.vision')
        .env('BARCAST_ARCHIVE_URL')
        .helpGroup('Exchange:'),
    );
  addLiveOptions(command)
    .addHelpText('after', examples('barcast up BTCUSDT', 'barcast up BTCUSDT ETHUSDT --retrain-every 1d'))
    .action(async (names: string[], flags: UpFlags) => {
      const { openHome } = await import('../../data/store/home.js');
      const { parseSymbol } = await import('../../data/bars/symbol.js');
      const { resolveServeOptions } = await import('../../serving/settings.js');
      const { prepareSymbol } = await import('../../serving/starting/prepare-symbol.js');
      const home = await openHome(flags.home);
      const follow = [...new Set(splitSymbols(names).map(parseSymbol))];
      // A wrong option should be refused before the download, not after.
      await resolveServeOptions(home, { ...flags, follow });

      for (const symbol of follow) {
        const { added, trained } = await untilInterrupted((signal) =>
          withProgress((onProgress) =>
            prepareSymbol(home, symbol, { ...flags, signal, onProgress, onWarning: printWarning }),
          ),
        );
        const next = trained ? `\n\n${formatRunScores(trained)}` : ' Keeping its promoted run.';
        print(`Fetched ${counted(added, `new ${symbol} bar`)}.${next}\n`);
      }
      const stop = stopSignal();
      const service = await startServiceOnFreePort(home, { ...flags, follow });
      printAddresses(service, flags, follow[0]);
      await runUntilStopped(service, stop);
    });
}
