import type { Command } from 'commander';
import { counted } from '../../base/wording.js';
import { runTask, stopSignal } from '../interrupt.js';
import { examples, wholeNumber } from '../options/common.js';
import { archiveUrlOption } from '../options/exchange.js';
import { print, printWarning } from '../output/print.js';
import {
  addLiveOptions,
  printAddresses,
  runUntilStopped,
  type ServiceFlags,
  splitSymbols,
  startServiceOnFreePort,
} from '../service.js';

interface UpFlags extends ServiceFlags {
  days?: number;
  interval?: string;
  retrain?: boolean;
  archiveUrl?: string;
}

export function addUp(program: Command): void {
  const command = program
    .command('up')
    .summary('fetch recent history, train, follow the exchange and serve')
    .description(
      'Go from nothing to a live dashboard. For each symbol, fetch its recent history from the exchange and train a run unless one is promoted. Then follow the exchange and serve until Ctrl-C.',
    )
    .argument('<symbols...>', 'symbols with both currencies, such as BTCUSDT or BTC-USD')
    .option('--interval <length>', 'length of a bar, such as 1h or 1d (default: the finest in use, else 1m)')
    .option(
      '--days <n>',
      'days to fetch and train on (default: 30 of minutes, 730 of hours, 3650 of days)',
      wholeNumber(1),
    )
    .option('--retrain', 'train even if a run is already promoted')
    .addOption(archiveUrlOption().helpGroup('Exchange:'));
  addLiveOptions(command)
    .addHelpText(
      'after',
      examples(
        'barcast up BTCUSDT',
        'barcast up BTC-USD --exchange coinbase --interval 1h',
        'barcast up BTCUSDT ETHUSDT --retrain-every 1d',
      ),
    )
    .action(async (names: string[], flags: UpFlags) => {
      const { openHome } = await import('../../data/store/home.js');
      const { parseSymbol } = await import('../../data/bars/symbol.js');
      const { resolveServeOptions } = await import('../../serving/settings.js');
      const { prepareSymbol } = await import('../../serving/starting/prepare-symbol.js');
      const { chooseOrigins } = await import('../../serving/sources/exchange/source.js');
      const home = await openHome(flags.home);
      const follow = [...new Set(splitSymbols(names).map(parseSymbol))];
      // A wrong option should be refused before the download, not after.
      await resolveServeOptions(home, { ...flags, follow });

      for (const origin of await chooseOrigins(follow, { ...flags, home })) {
        const { added, trained } = await runTask((task) =>
          prepareSymbol(home, origin, { ...flags, ...task, onWarning: printWarning }),
        );
        const { formatRunScores } = await import('../output/scores.js');
        const next = trained ? `\n\n${formatRunScores(trained)}` : ' Keeping its promoted run.';
        print(`Fetched ${counted(added, `new ${origin.symbol} bar`)}.${next}\n`);
      }
      const stop = stopSignal();
      const service = await startServiceOnFreePort(home, { ...flags, follow });
      printAddresses(service, flags, follow[0]);
      await runUntilStopped(service, stop);
    });
}
