import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { mavenClasspath, run } from '../../support/install.js';
import { makeCertificate } from './certificate.js';
import { freePorts, LOOPBACK } from './ports.js';
import { LIGHT_JVM, type Server, startServer } from './process.js';

const PACKAGES = ['org.apache.kafka:kafka_2.13:4.2.0', 'org.slf4j:slf4j-simple:1.7.36'];
const LISTENERS = {
  CONTROLLER: 'PLAINTEXT',
  PLAIN: 'PLAINTEXT',
  TLS: 'SSL',
  MUTUAL: 'SSL',
  SASL: 'SASL_SSL',
};
const LOGIN = { username: 'tester', password: 'only-for-this-broker' };

export type Kafka = Awaited<ReturnType<typeof startKafka>>;

const SMALL_AND_QUICK = {
  'auto.create.topics.enable': false,
  'offsets.topic.num.partitions': 1,
  'group.initial.rebalance.delay.ms': 0,
  'group.min.session.timeout.ms': 1000,
  'broker.heartbeat.interval.ms': 250,
  'broker.session.timeout.ms': 4000,
  'log.cleaner.dedupe.buffer.size': 2 ** 21,
  'log.index.size.max.bytes': 2 ** 20,
  'num.network.threads': 1,
  'num.io.threads': 2,
};
const FORMAT = ['kafka.tools.StorageTool', 'format', '-t', 'YmFyY2FzdC10ZXN0cy0wMQ', '-c'];

const writeConfig = (file: string, config: object) =>
  writeFile(
    file,
    Object.entries({ ...SMALL_AND_QUICK, ...config })
      .map((pair) => `${pair.join('=')}\n`)
      .join(''),
  );

/** Three brokers, each also a controller, that keep three copies of everything. */
export async function startKafkaCluster(folder: string) {
  const java = [
    ...LIGHT_JVM,
    '-Xmx256m',
    `-Djava.io.tmpdir=${folder}`,
    '-cp',
    await mavenClasspath('kafka', PACKAGES),
  ];
  const addresses = (await freePorts(6)).map((port) => `${LOOPBACK}:${port}`);
  const [brokers, controllers] = [addresses.slice(0, 3), addresses.slice(3)];
  const nodes = brokers.map(async (address, id) => {
    const configFile = join(folder, `kafka-${id}.properties`);
    await writeConfig(configFile, {
      'node.id': id,
      'process.roles': 'broker,controller',
      'controller.quorum.voters': controllers.map((controller, at) => `${at}@${controller}`),
      'controller.listener.names': 'CONTROLLER',
      listeners: `PLAINTEXT://${address},CONTROLLER://${controllers[id]}`,
      'log.dirs': join(folder, `kafka-${id}`),
      'default.replication.factor': 3,
      'min.insync.replicas': 2,
      'broker.session.timeout.ms': 9000,
    });
    await run('java', [...java, ...FORMAT, configFile]);
    return startServer({
      name: `kafka-${id}`,
      folder,
      command: 'java',
      args: [...java, 'kafka.Kafka', configFile],
    });
  });
  const servers = await Promise.all(nodes);
  await Promise.all(servers.map((server) => server.ready(/Kafka Server started/)));
  return { brokers, servers };
}

/** One Apache Kafka broker in KRaft mode, with plain, TLS, mutual TLS and SASL listeners. */
export async function startKafka(folder: string, jvm = [...LIGHT_JVM, '-Xmx384m']) {
  const classpath = await mavenClasspath('kafka', PACKAGES);
  const certificate = await makeCertificate(folder);
  const ports = await freePorts(5);
  const [controller, plain, tls, mutual, sasl] = ports.map((port) => `${LOOPBACK}:${port}`);
  const listeners = Object.keys(LISTENERS).map((name, index) => `${name}://${LOOPBACK}:${ports[index]}`);
  const [keystore, configFile] = [join(folder, 'keystore.pem'), join(folder, 'kafka.properties')];
  const { username, password } = LOGIN;
  const modules = 'org.apache.kafka.common.security';
  const config = {
    'node.id': 1,
    'process.roles': 'broker,controller',
    'controller.quorum.voters': `1@${controller}`,
    'controller.listener.names': 'CONTROLLER',
    'inter.broker.listener.name': 'PLAIN',
    listeners: listeners.join(),
    'listener.security.protocol.map': Object.entries(LISTENERS).map((pair) => pair.join(':')),
    'log.dirs': join(folder, 'kafka'),
    'ssl.keystore.type': 'PEM',
    'ssl.keystore.location': keystore,
    'ssl.truststore.type': 'PEM',
    'ssl.truststore.location': certificate.certFile,
    'listener.name.mutual.ssl.client.auth': 'required',
    'listener.name.sasl.sasl.enabled.mechanisms': 'PLAIN,SCRAM-SHA-256,SCRAM-SHA-512',
    'listener.name.sasl.plain.sasl.jaas.config': `${modules}.plain.PlainLoginModule required user_${username}="${password}";`,
    'listener.name.sasl.scram-sha-256.sasl.jaas.config': `${modules}.scram.ScramLoginModule required;`,
    'listener.name.sasl.scram-sha-512.sasl.jaas.config': `${modules}.scram.ScramLoginModule required;`,
    'offsets.topic.replication.factor': 1,
  };
  await writeFile(keystore, certificate.key + certificate.cert);
  await writeConfig(configFile, config);
  const java = [...jvm, `-Djava.io.tmpdir=${folder}`, '-cp', classpath];
  await run('java', [
    ...[...java, ...FORMAT, configFile],
    ...[256, 512].flatMap((bits) => ['-S', `SCRAM-SHA-${bits}=[name=${username},password=${password}]`]),
  ]);

  let server: Server;
  async function start(): Promise<void> {
    server = await startServer({
      name: 'kafka',
      folder,
      command: 'java',
      args: [...java, 'kafka.Kafka', configFile],
    });
    await server.ready(/Kafka Server started/);
  }
  await start();
  return {
    brokers: { plain, tls, mutual, sasl },
    certificate,
    login: LOGIN,
    /** Runs a Java source file with Kafka's own client at hand, and gives what it printed. */
    runJava: (file: string, args: string[]) => run('java', [...java, file, ...args]),
    stop: (signal?: 'SIGKILL' | 'SIGTERM') => server.stop(signal),
    /** Starts it again after `stop`, with the same ports and data. */
    start,
    logTail: () => server.logTail(),
  };
}
