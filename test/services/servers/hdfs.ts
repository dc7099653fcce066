import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { mavenClasspath } from '../../support/install.js';
import { freePorts, LOOPBACK } from './ports.js';
import { LIGHT_JVM, startServer } from './process.js';

const PACKAGES = [
  'org.apache.hadoop:hadoop-client-minicluster:3.4.2', // The version of Spark's own Hadoop client.
  'org.glassfish.jaxb:jaxb-runtime:2.3.9', // WebHDFS needs it, and Java no longer has it.
  'org.slf4j:slf4j-simple:1.7.36',
];

type Content = string | Uint8Array | Readable;

/** `fetch` will not do, since a DataNode answers "100 Continue" without being asked to. */
async function send(url: string, content: Content = ''): Promise<IncomingMessage> {
  const call = request(url, { method: 'PUT', agent: false });
  if (content instanceof Readable) content.pipe(call);
  else call.end(content);
  const [response] = await once(call, 'response');
  return response.resume();
}

export type Hdfs = Awaited<ReturnType<typeof startHdfs>>;

/** Hadoop's own NameNode and DataNode, in one JVM. */
export async function startHdfs(folder: string) {
  const classpath = await mavenClasspath('hdfs', PACKAGES);
  const [rpcPort, webPort] = await freePorts(2);
  const server = await startServer({
    name: 'hdfs',
    folder,
    command: 'java',
    args: [
      ...[...LIGHT_JVM, '-Xmx384m', `-Djava.io.tmpdir=${folder}`, '-cp', classpath],
      fileURLToPath(new URL('Hdfs.java', import.meta.url)),
      ...[join(folder, 'hdfs'), String(rpcPort), String(webPort)],
    ],
  });
  await server.ready(/HDFS is up/);
  const url = `hdfs://${LOOPBACK}:${rpcPort}`;

  /** Writes a file through WebHDFS and gives its URL. `path` starts with a slash. */
  const put = async (path: string, content: Content) => {
    const encoded = path.split('/').map(encodeURIComponent).join('/');
    const create = `http://${LOOPBACK}:${webPort}/webhdfs/v1${encoded}?op=CREATE&user.name=barcast`;
    const { location = create } = (await send(create)).headers;
    const response = await send(location, content);
    if (response.statusCode !== 201) throw new Error(`HDFS refused ${path}.\n${server.logTail()}`);
    return url + path;
  };
  return { ...server, url, put };
}
