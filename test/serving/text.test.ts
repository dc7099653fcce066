// Names and paths stay text wherever a service repeats them, and the home's own path is never repeated.
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { logDestination } from '../../cli/service.js';
import { openHome } from '../../data/store/home.js';
import { withoutHomePath } from '../../serving/answers/home-path.js';
import { readTopicMessage } from '../../serving/sources/kafka/messages.js';
import { relay } from '../../serving/sources/kafka/relay.js';
import { replaySource } from '../../serving/sources/replay/replay.js';
import { toMessage } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually, SYMBOL, startService, trainedMarket } from '../support/service.js';
import { HOSTILE_TEXTS } from './fuzz/requests.js';

vi.mock('../../serving/sources/replay/replay.js', { spy: true });

const AT = `/v1/symbols/${SYMBOL}`;
/** Windows allows few of these in a name. */
const AWKWARD = process.platform === 'win32' ? "=a 'b' $& (c)" : '=a "b" <i> $& (c)\r\nevent: forged';

let market;
beforeAll(async () => {
  market = await trainedMarket();
});

async function awkwardHome() {
  const path = join(scratchFolder(), AWKWARD);
  renameSync((await market.copy()).path, path);
  return openHome(path);
}

test.each([
  ['/data/runs/A/models.json is damaged.', 'runs/A/models.json is damaged.'],
  ['There are no bars for A in /data.', 'There are no bars for A in the home.'],
  ['/data was written by a newer barcast.', 'The home was written by a newer barcast.'],
  [
    'See https://data.example, /database and /v1/data/x.',
    'See https://data.example, /database and /v1/data/x.',
  ],
])('%j is said without the home', (message, expected) => {
  expect(withoutHomePath({ path: '/data' }, message)).toBe(expected);
});

test('hostile symbols and runs are refused, and reach no file, label, event or log line', async () => {
  const home = await market.copy();
  const service = await startService(home);
  const events = await service.listen();
  const bars = market.unseen.slice(0, 30);
  const trade = toMessage(SYMBOL, market.unseenTrades[0]);
  // `fetch` would resolve a bare "..".
  for (const text of HOSTILE_TEXTS.filter((text) => text !== '..')) {
    const name = encodeURIComponent(text);
    const answers = await Promise.all([
      service.post(`/v1/symbols/${name}/bars`, { bars }),
      service.post(`/v1/symbols/${name}/trades`, { trades: [trade] }),
      service.post(`${AT}/trades`, { trades: [{ ...trade, s: text }] }),
      service.request(`/v1/stream?symbol=${name}`),
      service.post('/v1/predict', { symbol: SYMBOL, bars, run: text }),
      service.request(`/v1/runs/${name}/report`),
      service.request(`/${name}`),
    ]);
    expect(
      answers.map(({ status }) => status),
      text,
    ).toEqual([400, 400, 400, 400, 404, 404, 404]);
    expect(new Set(answers.map(({ headers }) => headers.get('content-type')))).toEqual(
      new Set(['application/problem+json']),
    );
  }
  const labels = (await service.get('/metrics')).match(/(?<==")[^"]*(?="[,}])/g);
  expect(labels.filter((label) => !/^[\w/:.+]*$/.test(label))).toEqual([]);
  expect(service.logs.filter(({ msg }) => /\p{Cc}/u.test(msg))).toEqual([]);
  expect([events, readdirSync(join(home.path, 'bars'))]).toEqual([[], [SYMBOL]]);
});

test.each(HOSTILE_TEXTS)('%j cannot become a Kafka key', async (text) => {
  const message = JSON.stringify(toMessage(text, market.trades[0]));
  expect(readTopicMessage(Buffer.from(message))).toEqual({ kind: 'poison', reason: expect.any(String) });
  await expect(relay([text], {})).rejects.toMatchObject({ kind: 'usage', field: 'symbol' });
});

test('damage and disk faults are told without the path of the home', async () => {
  const home = await awkwardHome();
  const service = await startService(home);
  const events = await service.listen();
  writeFileSync(join(home.path, 'live'), 'in the way');
  const answers = [await service.post(`${AT}/bars`, { bars: [market.unseen[0]] })];
  rmSync(join(home.path, 'live'));
  await service.get(`${AT}/bars`);

  rmSync(join(home.path, 'promoted', `${SYMBOL}.json`));
  mkdirSync(join(home.path, 'promoted', `${SYMBOL}.json`));
  writeFileSync(join(home.path, 'bars', SYMBOL, 'manifest.json'), '{');
  await eventually(async () => expect((await service.request(`${AT}/bars`)).status).toBe(503));
  await eventually(() => expect(events.map(({ event }) => event)).toContain('alert'));
  for (const path of [
    `${AT}/bars`,
    '/v1/symbols/NOPE/bars',
    '/v2/models/NOPE',
    '/v1/symbols',
    '/v1/alerts',
  ]) {
    answers.push(await service.request(path));
  }
  writeFileSync(join(home.path, 'barcast.json'), '{"format":999}');
  await eventually(async () => expect((await service.request('/v1/runs')).status).toBe(409));
  answers.push(await service.request('/v1/runs'), await service.request('/health'));

  expect(answers.map(({ status }) => status)).toEqual([503, 503, 404, 404, 200, 200, 409, 200]);
  const said = JSON.stringify([answers.map(({ body }) => body), events]);
  expect(said).toContain('manifest.json');
  expect(said).not.toContain(JSON.stringify(dirname(home.path)).slice(1, -1));
});

test("a replayed file's name is one line of the log, and clients get it without its folder", async () => {
  const file = join(scratchFolder(), `${AWKWARD}.jsonl`);
  writeFileSync(file, JSON.stringify(toMessage(SYMBOL, market.trades[0])));
  const home = await openHome(scratchFolder());
  vi.mocked(replaySource).mockImplementationOnce(async (...given) => {
    const source = await replaySource(...given);
    rmSync(file);
    return source;
  });
  const written = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => written.mockRestore());
  const service = await startService(home, {
    replay: file,
    logLevel: 'warn',
    logTo: logDestination({ logFormat: 'text' }),
  });
  const { alerts } = await eventually(async () => {
    const answer = await service.get('/v1/alerts');
    expect(answer.alerts.map(({ measure }) => measure)).toContain('stopped');
    return answer;
  });
  const [{ feed }] = (await service.get('/v1/symbols')).symbols;
  for (const said of [alerts[0].message, feed.detail]) expect(said).toContain(`Cannot use ${AWKWARD}.jsonl`);
  const log = written.mock.calls.join('');
  expect(log).toContain('The SIMUSDT feed has stopped');
  expect(log).not.toMatch(/\r|^event/m);
});
