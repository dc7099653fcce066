// A standalone Spark cluster, from the jars in the pyspark package.
import { join } from 'node:path';
import { pythonEnvironment, run } from '../../support/install.js';
import { freePorts, LOOPBACK } from './ports.js';
import { LIGHT_JVM, type Server, startServer } from './process.js';

const PACKAGES = ['pyspark==4.1.2'];

/** What Spark's launcher opens on Java 17 and later. Executors get them from the driver. */
const JAVA_MODULES = ['java.lang', 'java.lang.invoke', 'java.nio', 'java.util', 'sun.nio.ch'].map(
  (name) => `--add-opens=java.base/${name}=ALL-UNNAMED`,
);

export interface SparkSettings {
  folder: string;
  /** Each has one core and runs one executor. */
  workers: number;
  /** Heap of each executor and of the driver. Spark needs 450 at least. */
  megabytes?: number;
  /** For the executors and the driver. */
  javaOptions?: string[];
}

/** A master and its workers. Their status pages cannot be switched off, so they too are bound to loopback. */
export async function startSparkCluster(settings: SparkSettings) {
  const { folder, workers, megabytes = 600, javaOptions = LIGHT_JVM } = settings;
  const python = await pythonEnvironment('spark', PACKAGES);
  const findHome = 'import importlib.util as u; print(u.find_spec("pyspark").submodule_search_locations[0])';
  const home = (await run(python, ['-c', findHome])).trim();
  const env = {
    SPARK_HOME: home,
    SPARK_SCALA_VERSION: '2.13',
    SPARK_LOCAL_IP: LOOPBACK,
    SPARK_LOCAL_HOSTNAME: LOOPBACK,
    SPARK_LOCAL_DIRS: folder,
  };
  const servers: Server[] = [];
  const startJvm = async (name: string, args: string[], moreEnv = {}) => {
    const common = [...JAVA_MODULES, `-Djava.io.tmpdir=${folder}`, '-cp', join(home, 'jars', '*')];
    const command = {
      name,
      folder,
      command: 'java',
      args: [...common, ...args],
      env: { ...env, ...moreEnv },
    };
    const server = await startServer(command);
    servers.push(server);
    return server;
  };
  const startDaemon = (name: string, main: string, args: string[]) =>
    startJvm(name, [
      ...[...LIGHT_JVM, '-Xmx128m', '-Dspark.master.rest.enabled=false', `org.apache.spark.deploy.${main}`],
      ...['--host', LOOPBACK, '--webui-port', '0', ...args],
    ]);

  const [port] = await freePorts(1);
  const masterUrl = `spark://${LOOPBACK}:${port}`;
  const master = await startDaemon('master', 'master.Master', ['--port', String(port)]);
  await master.ready(/New state: ALIVE/);
  const workFolders = Array.from({ length: workers }, (_, index) => join(folder, `worker-${index}`));
  await Promise.all(
    workFolders.map(async (workFolder, index) => {
      const resources = ['--cores', '1', '--memory', `${megabytes}m`, '--work-dir', workFolder];
      const worker = await startDaemon(`worker-${index}`, 'worker.Worker', [...resources, masterUrl]);
      await worker.ready(/Successfully registered with master/);
    }),
  );

  /** What a driver needs to run on this cluster, once every worker has an executor for it. */
  const driverSettings = {
    'spark.master': masterUrl,
    'spark.driver.host': LOOPBACK,
    'spark.driver.memory': `${megabytes}m`,
    'spark.executor.memory': `${megabytes}m`,
    'spark.executor.extraJavaOptions': [...javaOptions, `-Djava.io.tmpdir=${folder}`].join(' '),
    'spark.cores.max': String(workers),
    'spark.scheduler.minRegisteredResourcesRatio': '1',
    'spark.scheduler.maxRegisteredResourcesWaitingTime': '180s',
    'spark.ui.enabled': 'false',
  };

  /** Starts a Spark Connect server that takes all the cores, and asks for `token` if there is one. */
  const startConnect = async (moreSettings: Record<string, string> = {}, token?: string) => {
    const [port] = await freePorts(1);
    const properties = Object.entries({
      ...driverSettings,
      'spark.app.name': 'connect',
      'spark.connect.grpc.binding.address': LOOPBACK,
      'spark.connect.grpc.binding.port': port,
      ...moreSettings,
    }).map(([name, value]) => `-D${name}=${value}`);
    const server = await startJvm(
      'connect',
      [
        ...javaOptions,
        `-Xmx${megabytes}m`,
        ...properties,
        'org.apache.spark.sql.connect.service.SparkConnectServer',
      ],
      token ? { SPARK_CONNECT_AUTHENTICATE_TOKEN: token } : {},
    );
    await server.ready(/Spark Connect server started/, 300_000);
    return { ...server, port, url: `sc://${LOOPBACK}:${port}` };
  };

  const stop = async () => {
    await Promise.all(servers.map((server) => server.stop()));
  };
  return { env, driverSettings, workFolders, startConnect, stop };
}
