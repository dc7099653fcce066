// Apart from the client, so that the library's public types do not load its declarations.

export interface KafkaOptions {
  /** Brokers as `HOST:PORT`, with commas between them. */
  kafka?: string;
  /** The topic of trades; `barcast.trades` by default. */
  kafkaTopic?: string;
  /** Use TLS. Any of the three PEM files implies it. */
  kafkaTls?: boolean;
  /** A PEM file of the authority to trust, in place of the system's. */
  kafkaCa?: string;
  /** PEM files of a client certificate and its key. */
  kafkaCert?: string;
  kafkaKey?: string;
  /** `plain`, `scram-sha-256` or `scram-sha-512`. */
  kafkaSasl?: string;
  kafkaUsername?: string;
  /** `BARCAST_KAFKA_PASSWORD` by default. */
  kafkaPassword?: string;
}

export interface ConsumeOptions extends KafkaOptions {
  /** Instances of one group share the symbols, and its name starts those of the topics that they write. */
  kafkaGroup?: string;
  /** How long a dead instance keeps its symbols; `15s` by default. */
  kafkaSessionTimeout?: string;
}
