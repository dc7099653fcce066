import { once } from 'node:events';
import type { Command } from 'commander';
import { counted } from '../../base/wording.js';
import type { RelayOptions } from '../../serving/sources/kafka/relay.js';
import { stopSignal } from '../interrupt.js';
import { examples } from '../options/common.js';
import {
  addKafkaOptions,
  addKafkaRelayOptions,
  typedKafkaFlags,
  withKafkaEnvironment,
} from '../options/kafka.js';
import { print, printNext } from '../output/print.js';
import { addFeedOptions, addLogOptions, type LogFlags, logDestination, splitSymbols } from '../service.js';

export function addRelay(program: Command): void {
  const command = program
    .command('relay')
    .summary("publish the exchange's trades to Kafka")
    .description(
      'Follow the exchange and publish its trades to Kafka, with gaps filled, for a group of services to share. It runs until Ctrl-C and keeps no files, so it does not use the home.',
    )
    .argument('<symbols...>', 'symbols with both currencies, such as BTCUSDT or BTC-USD');
  addKafkaRelayOptions(addKafkaOptions(addLogOptions(addFeedOptions(command)), 'where to publish'))
    .addHelpText('after', examples('barcast relay BTCUSDT ETHUSDT --kafka localhost:9092'))
    .action(async (names: string[], flags: RelayOptions & LogFlags) => {
      const { relay } = await import('../../serving/sources/kafka/relay.js');
      const stopped = once(stopSignal(), 'abort').then(() => undefined);
      const symbols = splitSymbols(names);
      const running = await relay(symbols, { ...withKafkaEnvironment(flags), logTo: logDestination(flags) });
      print(`Relaying ${counted(symbols.length, 'symbol')} to ${running.topic} at ${flags.kafka}.`);
      printNext(['serve', ...typedKafkaFlags(command)]);
      const refusal = await Promise.race([stopped, running.refused]);
      await running.close();
      if (refusal) throw refusal;
    });
}
