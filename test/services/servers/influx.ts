import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { installed, run } from '../../support/install.js';
import { freePorts, LOOPBACK } from './ports.js';
import { startServer } from './process.js';

const ADMIN = { user: 'admin', password: 'p@ss: wörd' };

/** Unpacks Debian's package, using package lists of its own: that needs no root and starts no service. */
async function installInflux(): Promise<string> {
  const folder = await installed('influxdb', ['influxdb'], async (cwd) => {
    const lists = join(cwd, 'lists');
    await mkdir(join(lists, 'partial'), { recursive: true });
    const apt = ['-qq', '-o', `Dir::State::Lists=${lists}`, '-o', `Dir::Cache=${lists}`];
    await run('apt-get', [...apt, 'update']);
    await run('apt-get', [...apt, 'download', 'influxdb'], { cwd });
    await run('sh', ['-c', 'dpkg-deb --extract influxdb_*.deb . && rm -r influxdb_*.deb lists'], { cwd });
  });
  return join(folder, 'usr', 'bin', 'influxd');
}

const configuration = (folder: string, httpPort: number, backupPort: number) => `
# Debian's build has the first name, and InfluxData's the second.
reporting-enabled = false
reporting-disabled = true
bind-address = "${LOOPBACK}:${backupPort}"
[meta]
dir = ${JSON.stringify(join(folder, 'meta'))}
[data]
dir = ${JSON.stringify(join(folder, 'data'))}
wal-dir = ${JSON.stringify(join(folder, 'wal'))}
[monitor]
store-enabled = false
[http]
bind-address = "${LOOPBACK}:${httpPort}"
auth-enabled = true
log-enabled = false
pprof-enabled = false
# Low enough that a full batch and a full page both meet them.
max-body-size = 200000
max-row-limit = 7000
`;

/** InfluxDB 1.6 with passwords required. After `stop`, `start` brings it back with its data and port. */
export async function startInflux(folder: string) {
  const command = await installInflux();
  const [httpPort, backupPort] = await freePorts(2);
  const url = `http://${LOOPBACK}:${httpPort}`;
  await writeFile(join(folder, 'influxdb.conf'), configuration(folder, httpPort, backupPort));

  async function launch() {
    const server = await startServer({
      name: 'influxdb',
      command,
      args: ['-config', 'influxdb.conf'],
      folder,
    });
    await server.ready(async () => (await fetch(`${url}/ping`)).ok);
    return server;
  }

  /** An administrator's query, without barcast's client. Each row has its series' tags too. */
  async function query(q: string, db = 'barcast') {
    const parameters = new URLSearchParams({ q, db, epoch: 'ms', u: ADMIN.user, p: ADMIN.password });
    const { error, results: [result] = [] } = await (
      await fetch(`${url}/query?${parameters}`, { method: 'POST' })
    ).json();
    if (error ?? result.error) throw new Error(`${q}: ${error ?? result.error}`);
    return (result.series ?? []).flatMap(({ tags, columns, values }) =>
      values.map((row) => ({
        ...tags,
        ...Object.fromEntries(columns.map((name, index) => [name, row[index]])),
      })),
    );
  }

  let server = await launch();
  await query(`CREATE USER ${ADMIN.user} WITH PASSWORD '${ADMIN.password}' WITH ALL PRIVILEGES`);
  return {
    url,
    token: `${ADMIN.user}:${ADMIN.password}`,
    query,
    stop: () => server.stop(),
    async start() {
      server = await launch();
    },
  };
}
