// What can be checked of deploy/ without Docker or Grafana.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { createProgram } from '../../cli/program.js';
import { openHome } from '../../data/store/home.js';
import { buildDashboards } from '../../deploy/grafana/dashboards.js';
import { scratchFolder } from '../support/scratch.js';
import { startService } from '../support/service.js';

const read = (path) => readFileSync(`deploy/${path}`, 'utf8');
const dockerfile = read('Dockerfile').replaceAll('\\\n', '');
const { services, volumes } = parse(read('compose.yaml'), { merge: true });
const all = Object.values(services);
const SECRET = /TOKEN|PASSWORD/;

test('the committed dashboards are those that deploy/grafana/generate.ts writes', () => {
  for (const dashboard of JSON.parse(JSON.stringify(buildDashboards()))) {
    expect(JSON.parse(read(`grafana/dashboards/${dashboard.uid}.json`))).toEqual(dashboard);
  }
});

test("Grafana's provisioning fits the dashboards and the compose file", () => {
  const [datasource] = parse(read('grafana/provisioning/datasources/barcast.yaml')).datasources;
  const users = buildDashboards().flatMap(({ panels, templating }) => [...panels, ...templating.list]);
  expect(new Set(users.map((user) => user.datasource.uid))).toEqual(new Set([datasource.uid]));
  const needed = JSON.stringify(datasource).match(/(?<=\$)\w+/g);
  expect(Object.keys(services.grafana.environment)).toEqual(expect.arrayContaining(needed));
  const [{ options }] = parse(read('grafana/provisioning/dashboards/barcast.yaml')).providers;
  expect(services.grafana.volumes).toContain(`./grafana/dashboards:${options.path}:ro`);
});

test.each(Object.keys(services).filter((name) => services[name].build))(
  'the CLI takes the command and variables of the service %s',
  async (name) => {
    const words = services[name].command.replace(/\$\{\w+:-(.*?)\}/g, '$1').split(' ');
    const program = createProgram();
    const command = program.commands.find((known) => known.name() === words[0]).action(() => {});
    await program.parseAsync(words, { from: 'user' });
    if (name === 'cli') return;
    const known = command.options.flatMap(({ envVar, description }) => [envVar, ...description.split(' ')]);
    const inImage = words[0] === 'relay' ? [] : dockerfile.match(/BARCAST_\w+(?==)/g);
    expect(known).toEqual(expect.arrayContaining([...Object.keys(services[name].environment), ...inImage]));
  },
);

test('images are pinned, run checked, and publish only on loopback, each on a port of its own', () => {
  const images = [...all.flatMap(({ image }) => image ?? []), ...dockerfile.match(/(?<=^FROM )\S+/gm)];
  for (const image of images) expect(image).toMatch(/:\d+\.\d+\.\d+/);
  for (const { image, healthcheck } of all) if (image) expect(healthcheck.test[0]).toBe('CMD');
  const published = all.flatMap(({ ports = [] }) => ports);
  for (const port of published) expect(port).toMatch(/^127\.0\.0\.1:\d+:\d+$/);
  expect(new Set(published.map((port) => port.split(':')[1])).size).toBe(published.length);
  const mounted = all.flatMap((service) =>
    service.volumes.flatMap((mount) => /^[\w-]+(?=:)/.exec(mount) ?? []),
  );
  expect(new Set(mounted)).toEqual(new Set(Object.keys(volumes)));
  expect(dockerfile.match(/(?<=^USER ).*/gm)).toEqual(['1000:1000']);
});

test('every secret must come from the environment, and the example gives none a value', () => {
  const secrets = all
    .flatMap(({ environment }) => Object.entries(environment))
    .filter(([name]) => SECRET.test(name));
  const required = secrets.map(([, value]) => `${/^\$\{(\w+):\?.+\}$/.exec(value)?.[1]}=`);
  const example = read('.env.example')
    .split('\n')
    .filter((line) => SECRET.test(line));
  expect(new Set(required)).toEqual(new Set(example));
});

test("the image's health check passes only while the service answers", async () => {
  const [, ...args] = JSON.parse(/^HEALTHCHECK .* CMD (.*)$/m.exec(dockerfile)[1]);
  const service = await startService(await openHome(scratchFolder()), { token: 'secret' });
  const check = () =>
    promisify(execFile)(process.execPath, args, { env: { BARCAST_PORT: new URL(service.url).port } });
  await expect(check()).resolves.toMatchObject({ stderr: '' });
  await service.close();
  await expect(check()).rejects.toMatchObject({ code: 1 });
});
