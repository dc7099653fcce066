import type { Command } from 'commander';
import { examples } from '../options/common.js';
import { addKafkaGroupOptions, addKafkaOptions, withKafkaEnvironment } from '../options/kafka.js';
import {
  addAddressOptions,
  addLiveOptions,
  printAddresses,
  runUntilStopped,
  type ServiceFlags,
  speedOption,
  splitSymbols,
  startService,
  stopSignal,
} from '../service.js';

export function addServe(program: Command): void {
  const command = addAddressOptions(program.command('serve'))
    .description('serve forecasts and the dashboard over HTTP, and score live bars')
    .option(
      '--follow <symbols...>',
      "build bars from the exchange's trade stream and forecast as each closes",
    )
    .option('--replay <files...>', 'play history through the same path')
    .addOption(speedOption(60))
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
      const service = await startService(await openHome(flags.home), {
        ...withKafkaEnvironment(flags),
        follow,
      });
      printAddresses(service, flags, follow[0]);
      await runUntilStopped(service, stop);
    });
}
