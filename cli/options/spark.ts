import { type Command, Option } from 'commander';
import type { SparkOptions } from '../../data/spark/connect/address.js';

export type SparkFlags = Partial<SparkOptions>;

/** The address is checked by the library: a message from here would repeat it, token and all. */
export function addSparkOptions(command: Command, purpose: string): Command {
  return command
    .addOption(new Option('--spark <address>', `${purpose}: sc://HOST:15002`).conflicts('influx'))
    .addOption(new Option('--spark-token <token>', "the Spark server's token").env('BARCAST_SPARK_TOKEN'))
    .addOption(
      new Option('--spark-ca <file>', 'use TLS to Spark, trusting this PEM certificate').env(
        'BARCAST_SPARK_CA',
      ),
    );
}
