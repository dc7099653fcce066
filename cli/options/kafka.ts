// The password has no flag, which other users could read in the list of processes.
import { type Command, Option } from 'commander';
import { BarcastError } from '../../base/errors.js';
import type { KafkaOptions } from '../../serving/options.js';
import { wholeNumber } from './common.js';

/** `--kafka-ca <file>` is also BARCAST_KAFKA_CA. */
function kafkaOption(flags: string, description: string): Option {
  const option = new Option(flags, description).helpGroup('Kafka:');
  return option.env(`BARCAST_${option.name().toUpperCase().replaceAll('-', '_')}`);
}

/** The brokers are checked by the library: a message from here would repeat any password among them. */
export function addKafkaOptions(command: Command, purpose: string): Command {
  return command
    .addOption(kafkaOption('--kafka <brokers>', `${purpose}: HOST:PORT, with commas between`))
    .addOption(kafkaOption('--kafka-topic <name>', 'topic of trades (default: barcast.trades)'))
    .addOption(new Option('--kafka-tls', 'use TLS (env: BARCAST_KAFKA_TLS=true)').helpGroup('Kafka:'))
    .addOption(kafkaOption('--kafka-ca <file>', 'use TLS, trusting this PEM certificate'))
    .addOption(kafkaOption('--kafka-cert <file>', 'client certificate, as PEM'))
    .addOption(kafkaOption('--kafka-key <file>', 'its key, as PEM'))
    .addOption(kafkaOption('--kafka-sasl <mechanism>', 'plain, scram-sha-256 or scram-sha-512'))
    .addOption(kafkaOption('--kafka-username <name>', 'SASL user, whose password is BARCAST_KAFKA_PASSWORD'));
}

export function addKafkaGroupOptions(command: Command): Command {
  return command
    .addOption(
      kafkaOption('--kafka-group <name>', 'instances of a group share the symbols (default: barcast)'),
    )
    .addOption(
      kafkaOption('--kafka-session-timeout <length>', 'how long a dead instance keeps them (default: 15s)'),
    );
}

export function addKafkaRelayOptions(command: Command): Command {
  return command.addOption(
    kafkaOption(
      '--kafka-partitions <n>',
      'partitions of a topic that must be created (default: 12)',
    ).argParser(wholeNumber(1, 10_000)),
  );
}

/** The Kafka options of a relay that were typed and that `serve` needs too, as words. */
export function typedKafkaFlags(command: Command): string[] {
  return command.options.flatMap((option) => {
    const name = option.attributeName();
    if (!name.startsWith('kafka') || name === 'kafkaPartitions') return [];
    if (command.getOptionValueSource(name) !== 'cli') return [];
    return [`--${option.name()}`, ...(option.required ? [command.getOptionValue(name)] : [])];
  });
}

/** Commander would take any value of the TLS variable, even "false", to mean yes. */
export function withKafkaEnvironment<Flags extends KafkaOptions>(flags: Flags): Flags {
  const { BARCAST_KAFKA_TLS: tls = '' } = process.env;
  if (!/^(true|1|false|0|)$/i.test(tls)) {
    throw new BarcastError('usage', 'BARCAST_KAFKA_TLS cannot be read.', {
      cure: 'Set it to true or false.',
    });
  }
  return { ...flags, kafkaTls: flags.kafkaTls || /^(true|1)$/i.test(tls) };
}
