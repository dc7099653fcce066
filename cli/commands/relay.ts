import { once } from 'node:events';
import { type Command, Option } from 'commander';
import { counted } from '../../base/wording.js';
import type { RelayOptions } from '../../serving/kafka/relay.js';
import { examples, wholeNumber } from '../options/common.js';
import { addKafkaOptions, withKafkaEnvironment } from '../options/kafka.js';
import { print } from '../output/print.js';
import {
  addFeedOptions,
  addLogOptions,
  type LogFlags,
  logDestination,
  splitSymbols,
  stopSignal,
} from '../service.js';

export function addRelay(program: Command): void {
  const command = program
    .command('relay')
    .description("publish the exchange's trades to Kafka, for a group of services to share")
    .argument('<symbols...>', 'such as BTCUSDT');
  addKafkaOptions(addLogOptions(addFeedOptions(command)), 'where to publish')
    .addOption(
      new Option('--partitions <n>', 'if the topic must be created (default: 12)')
        .argParser(wholeNumber(1, 10_000))
        .helpGroup('Kafka:'),
    )
    .addHelpText('after', examples('barcast relay BTCUSDT ETHUSDT --kafka localhost:9092'))
    .action(async (names: string[], flags: RelayOptions & LogFlags) => {
      const { relay } = await import('../../serving/kafka/relay.js');
      const stopped = once(stopSignal(), 'abort').then(() => undefined);
      const symbols = splitSymbols(names);
      const running = await relay(symbols, { ...withKafkaEnvironment(flags), logTo: logDestination(flags) });
      print(`Relaying ${counted(symbols.length, 'symbol')} to ${running.topic} at ${flags.kafka}.`);
      const refusal = await Promise.race([stopped, running.refused]);
      await running.close();
      if (refusal) throw refusal;
    });
}
