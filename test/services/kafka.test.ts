// Against a real broker. Trades are real, except where a test says that they are simulated.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Admin } from '@platformatic/kafka';
import { afterAll, beforeAll, describe, expect, onTestFailed, onTestFinished, test } from 'vitest';
import { MINUTE } from '../../base/time.js';
import { readVenue } from '../../data/store/bars/write.js';
import { openHome } from '../../data/store/home.js';
import { predict } from '../../pipelines/forecasting/predict.js';
import { train } from '../../pipelines/training/train.js';
import { resolveCluster } from '../../serving/sources/kafka/client/settings.js';
import { ensureTopic, partitionOf } from '../../serving/sources/kafka/client/topics.js';
import { relay } from '../../serving/sources/kafka/relay.js';
import { naiveBars } from '../data/support.js';
import { barcast, spawnBarcast } from '../support/cli.js';
import { startExchange, toMessage, tradeAfter, VENUES } from '../support/exchange.js';
import { marketData } from '../support/market-data.js';
import { scratchFolder } from '../support/scratch.js';
import {
  eventually,
  expectSameBars,
  iso,
  QUICK_TRAINING,
  SYMBOL,
  spawnService,
  startService,
  trainedMarket,
} from '../support/service.js';
import {
  batchBars,
  committedOffsets,
  expectBars,
  produce,
  readJson,
  readTopic,
  realTrades,
  startRelay,
} from './kafka-support.js';
import { startKafka } from './servers/kafka.js';
import { freePorts } from './servers/ports.js';

const MINUTES = 90;
const trades = realTrades(MINUTES);
const batch = batchBars('BTCUSDT-trades-2019-04-01').slice(0, MINUTES);
const closing = tradeAfter(trades.at(-1));
/** The index of a trade half-way through a minute. */
const within = (minute) => trades.findIndex(({ time }) => time >= batch[minute].time + MINUTE / 2);
const newHome = () => openHome(scratchFolder());
const incomplete = (bars) => bars.flatMap((bar, index) => (bar.incomplete ? [index] : []));
const keyed = (symbol, list) =>
  list.map((trade) => ({ key: symbol, value: JSON.stringify(toMessage(symbol, trade)) }));

let kafka;
let broker;
beforeAll(async () => {
  kafka = await startKafka(scratchFolder());
  broker = kafka.brokers.plain;
}, 600_000);
afterAll(() => kafka?.stop());

/** Options for a topic and group of one test's own. With `partitions`, the topic is created. */
async function setUp(name, partitions = undefined) {
  onTestFailed(() => console.error(kafka.logTail()));
  const options = {
    kafka: broker,
    kafkaTopic: `${name}.trades`,
    kafkaGroup: name,
    kafkaSessionTimeout: '3s',
  };
  if (partitions) await ensureTopic(await resolveCluster(options), options.kafkaTopic, partitions);
  return options;
}

describe('relay', () => {
  test('publishes the recorded stream unchanged, filling a gap, and resumes without a repeat', async () => {
    const options = await setUp('recorded');
    const lines = readFileSync(marketData('stream/btcusdt-trade-combined.jsonl'), 'utf8').trim().split('\n');
    const payloads = lines.map((line) => line.slice(line.indexOf('{', 1), -1));
    const recorded = payloads
      .map((text) => JSON.parse(text))
      .map(({ t, p, q, T, m }) => ({
        id: t,
        price: Number(p),
        quantity: Number(q),
        time: T,
        buyerIsMaker: m,
      }));
    const exchange = await startExchange({ BTCUSDT: recorded });
    const published = async () =>
      (await readTopic(broker, 'recorded.trades')).filter(({ value }) => /"e":"(aggT|t)rade"/.test(value));

    const flags = ['--kafka', broker, '--kafka-topic', 'recorded.trades', '--kafka-partitions', 2];
    const env = { BARCAST_FEED_URL: exchange.urls.feedUrl, BARCAST_REST_URL: exchange.urls.restUrl };
    const first = spawnBarcast(['relay', 'BTCUSDT', ...flags], { env });
    onTestFinished(() => void first.kill('SIGKILL'));
    await exchange.sendRaw(lines.slice(0, 3000));
    await eventually(async () => expect((await published()).length).toBe(3000));
    first.kill('SIGTERM');
    await eventually(() => expect(first.exitCode).toBe(0));

    await startRelay(['BTCUSDT'], { ...options, ...exchange.urls });
    await exchange.sendRaw([...lines.slice(5000, 7000), ...lines.slice(7100)]);
    await exchange.send('BTCUSDT', [tradeAfter(recorded.at(-1))]);
    const service = await startService(await newHome(), options);
    expect(incomplete(await expectBars(service, 'BTCUSDT', batchBars('btcusdt-trade-combined')))).toEqual([]);

    const messages = (await published()).slice(0, -1);
    // A gap is filled with aggregates, which may take in the single trades at its edges.
    const ids = messages.flatMap(({ value }) => {
      const { t, f = t, l = t } = JSON.parse(value);
      return Array.from({ length: l - f + 1 }, (_, index) => f + index);
    });
    expect([...new Set(ids)]).toEqual(recorded.map(({ id }) => id));
    const own = messages.map(({ value }) => JSON.parse(value)).map(({ e, t, a }) => `${e} ${t ?? a}`);
    expect(new Set(own).size).toBe(own.length);
    expect(messages.slice(0, 3000).map(({ value }) => value)).toEqual(payloads.slice(0, 3000));
    expect(new Set(messages.map(({ key }) => key))).toEqual(new Set(['BTCUSDT']));
  });

  test.each([
    { name: 'klines', routes: ['klines'], marked: [] },
    { name: 'nothing', routes: [], marked: [0, 3, 4, 6, 7] },
  ])(
    'with $name to fill gaps from, no part of a minute passes for all of it',
    async ({ name, routes, marked }) => {
      const exchange = await startExchange({ BTCUSDT: trades }, { routes });
      const options = { ...(await setUp(name, 1)), ...exchange.urls };
      const service = await startService(await newHome(), options);
      const first = await startRelay(['BTCUSDT'], options);
      await exchange.send('BTCUSDT', [...trades.slice(0, within(3)), ...trades.slice(within(4), within(6))]);
      const bars = async () => (await service.get('/v1/symbols/BTCUSDT/bars')).bars;
      await eventually(async () => expect((await bars()).length).toBe(6));
      await first.close();
      await startRelay(['BTCUSDT'], options);
      await exchange.send('BTCUSDT', trades.slice(within(7), within(10)));

      await eventually(async () => {
        const held = await bars();
        expect(incomplete(held)).toEqual(marked);
        const whole = (_, index) => !marked.includes(index);
        const expected = batch.slice(0, 10).map(({ avgPrice, makerShare, ...bar }) => bar);
        expectSameBars(held.filter(whole), expected.filter(whole));
      });
    },
  );

  test.each(['Binance USD-M', 'Coinbase', 'Kraken'])(
    "%s's trades, with a gap, give a service the same bars and their venue",
    async (venue) => {
      const exchange = await startExchange({ BTCUSD: trades }, { venue });
      exchange.now = () => trades[within(5)].time;
      const [options, home] = [await setUp(venue.replace(' ', '-'), 1), await newHome()];
      await startRelay(['BTCUSD'], { ...options, ...exchange.options });
      await exchange.send('BTCUSD', [...trades.slice(0, within(1)), ...trades.slice(within(2), within(5))]);
      const service = await startService(home, options);
      expect(incomplete(await expectBars(service, 'BTCUSD', batch.slice(0, 5)))).toEqual([]);
      await service.close();
      expect(await readVenue(home, 'BTCUSD')).toMatchObject({ market: 'spot', ...VENUES[venue].options });
    },
  );

  test("a quiet symbol's minute closes without another trade", async () => {
    const sent = [57_000, 58_000, 59_900].map((ms, id) => ({ ...trades[id], time: batch[0].time + ms }));
    const exchange = await startExchange({ BTCUSDT: sent });
    const options = await setUp('quiet', 1);
    await startRelay(['BTCUSDT'], { ...options, ...exchange.urls });
    await exchange.send('BTCUSDT', sent);
    const service = await startService(await newHome(), options);
    expect(incomplete(await expectBars(service, 'BTCUSDT', naiveBars(sent)))).toEqual([]);
  });
});

describe('a group', () => {
  let market;
  beforeAll(async () => {
    market = await trainedMarket();
  });

  test('publishes the forecasts of a longer interval beside those of minutes', async () => {
    const options = await setUp('longer', 1);
    const home = await market.copy();
    await train(home, SYMBOL, { ...QUICK_TRAINING, interval: '5m', lookback: 20 });
    const from = market.unseen[0].time;
    const list = market.unseenTrades.filter(({ time }) => time < from + 22 * MINUTE);
    await produce(broker, options.kafkaTopic, keyed(SYMBOL, list));
    await startService(home, options);
    const published = await eventually(async () => {
      const longer = (await readJson(broker, 'longer.forecasts')).filter(({ interval }) => interval === '5m');
      expect(longer).toHaveLength(4);
      return longer;
    });
    expect([...(await predict(home, SYMBOL, { interval: '5m', from })).forecasts]).toMatchObject(
      published.flatMap(({ time, forecasts }) => forecasts.map((one) => ({ time, ...one }))),
    );
  });

  test.each(['one home', 'a home each'])('of two with %s survives a killed consumer', async (homes) => {
    const name = homes.replaceAll(' ', '-');
    const options = await setUp(name, 2);
    const simulated = market.unseenTrades.filter(({ time }) => time < market.unseen[MINUTES].time);
    // The simulated symbol, which has a run, shares its partition with a copy of the real trades.
    const names = ['BTCUSDT', 'ETHUSDT', 'BNBUSDT', 'SOLUSDT', 'XRPUSDT', 'ADAUSDT'];
    const [beside, apart] = [true, false].map((same) =>
      names.find((other) => (partitionOf(other, 2) === partitionOf(SYMBOL, 2)) === same),
    );
    const history = { [SYMBOL]: simulated, [beside]: trades, [apart]: trades };
    const expected = { [SYMBOL]: market.unseen.slice(0, MINUTES), [beside]: batch, [apart]: batch };
    const exchange = await startExchange(history, { routes: ['aggTrades'] });
    await startRelay(Object.keys(history), { ...options, ...exchange.urls });
    // Cut early in a minute, so that the relay does not take a pause in this test for the minute's end.
    async function sendMinutes(from, to) {
      for (let minute = from; minute < to; minute++) {
        for (const [symbol, list] of Object.entries(history)) {
          const start = expected[symbol][0].time + (minute - 1) * MINUTE + 5000;
          const all = [...list, tradeAfter(list.at(-1))];
          await exchange.send(
            symbol,
            all.filter(({ time }) => time >= start && time < start + MINUTE),
          );
        }
      }
    }

    const shared = await market.copy();
    const flags = ['--kafka', broker, '--kafka-topic', options.kafkaTopic, '--kafka-group', name];
    const pair = await Promise.all(
      [shared, homes === 'one home' ? shared : await market.copy()].map(({ path }) =>
        spawnService(['serve', '--home', path, '--port', 0, ...flags, '--kafka-session-timeout', '3s']),
      ),
    );
    await eventually(() => {
      for (const { output } of pair) expect(output.stderr.match(/Reading \d/g).at(-1)).toBe('Reading 1');
    });
    await sendMinutes(0, 45);
    const victim = await eventually(() => {
      const owner = pair.find(({ output }) => output.stderr.includes(`${SYMBOL} feed: live`));
      expect(owner.output.stderr).not.toContain(`${apart} feed`);
      return owner;
    });
    await eventually(async () => {
      expect(Math.min(...(await committedOffsets(broker, name, options.kafkaTopic, [0, 1])))).toBeGreaterThan(
        500,
      );
    });
    // Killed in the thick of it, with bars closed beyond its last commit.
    const events = await victim.listen();
    await sendMinutes(45, 60);
    await eventually(() => expect(events.map(({ event }) => event)).toContain('bar'));
    await victim.stop('SIGKILL');
    await sendMinutes(60, MINUTES + 2);

    const survivor = pair.find((one) => one !== victim);
    await expectBars(survivor, SYMBOL, [...market.stored, ...expected[SYMBOL]]);
    for (const symbol of [beside, apart])
      expect(incomplete(await expectBars(survivor, symbol, batch))).toEqual([]);
    const times = expected[SYMBOL].map(({ time }) => iso(time));
    expect((await survivor.get(`/v1/symbols/${SYMBOL}/forecast`)).time).toBe(times.at(-1));
    expect(await survivor.stop('SIGTERM')).toBe(0);

    const published = await readJson(broker, `${name}.bars`);
    for (const [symbol, bars] of Object.entries(expected)) {
      expectSameBars(
        published.filter((bar) => bar.symbol === symbol),
        bars,
      );
    }
    const forecasts = await readJson(broker, `${name}.forecasts`);
    expect([...new Set(forecasts.map(({ time }) => time))]).toEqual(times);
    expect(new Set(forecasts.map(({ origin }) => origin))).toEqual(new Set(['backfilled']));
  });

  test('publishes the forecast of a bar that an earlier owner stored but never published', async () => {
    const options = await setUp('stored', 1);
    const last = market.stored.slice(-3);
    const sent = market.trades.filter(
      ({ time }) => time >= last[0].time && time < market.unseen[0].time + MINUTE,
    );
    await produce(broker, options.kafkaTopic, keyed(SYMBOL, sent));
    await startService(await market.copy(), options);
    await eventually(async () => {
      const forecasts = await readJson(broker, 'stored.forecasts');
      expect(forecasts.map(({ time }) => time)).toEqual(last.map(({ time }) => iso(time)));
    });
  });

  test('commits only behind the oldest open minute of any symbol on the partition', async () => {
    const options = await setUp('behind', 1);
    const opening = (minute) => trades.findIndex(({ time }) => time >= batch[minute].time);
    const [slow, fast] = [
      keyed('SLOW', trades.slice(0, within(2))),
      keyed('FAST', trades.slice(0, within(20))),
    ];
    await produce(broker, options.kafkaTopic, [...slow, ...fast]);
    const service = await startService(await newHome(), options);
    await expectBars(service, 'FAST', batch.slice(0, 20));
    await service.close();
    expect(await committedOffsets(broker, 'behind', options.kafkaTopic, [0])).toEqual([opening(2)]);

    await produce(broker, options.kafkaTopic, keyed('SLOW', trades.slice(within(2), within(5))));
    const next = await startService(await newHome(), options);
    expect(incomplete(await expectBars(next, 'SLOW', batch.slice(0, 5)))).toEqual([0]);
    await expectBars(next, 'FAST', batch.slice(0, 20));
  });
});

describe("another producer's topic", () => {
  test('unkeyed over three partitions, one of which falls idle, gives the batch bars', async () => {
    const options = await setUp('unkeyed', 3);
    const idleFrom = within(60);
    const messages = [...trades, closing].map((trade, index) => {
      const data = toMessage('BTCUSDT', trade);
      const value = JSON.stringify(index % 2 ? data : { stream: 'btcusdt@trade', data });
      // Sticky, as the Java client is, and the third partition falls idle.
      return { value, partition: Math.floor(index / 37) % (index < idleFrom ? 3 : 2) };
    });
    await produce(broker, options.kafkaTopic, [...messages, ...messages.slice(-300, -200)]);
    const service = await startService(await newHome(), options);
    // Nothing shows that the first minute's first trade is there.
    expect(incomplete(await expectBars(service, 'BTCUSDT', batch))).toEqual([0]);
    await service.close();
    expectSameBars(await readJson(broker, 'unkeyed.bars'), batch);
  });

  test('partitions that are added are read too', async () => {
    const options = await setUp('grown', 1);
    await produce(broker, options.kafkaTopic, keyed('BTCUSDT', trades.slice(0, within(1))));
    const service = await startService(await newHome(), options);
    await expectBars(service, 'BTCUSDT', batch.slice(0, 1));
    const admin = new Admin({ clientId: 'test', bootstrapBrokers: [broker] });
    onTestFinished(() => admin.close());
    await admin.createPartitions({ topics: [{ name: options.kafkaTopic, count: 2 }] });
    await eventually(() => expect(JSON.stringify(service.logs)).toContain('Reading 2 partitions'));
    const later = keyed('BTCUSDT', trades.slice(within(1), within(3)));
    await produce(
      broker,
      options.kafkaTopic,
      later.map((message) => ({ ...message, partition: 1 })),
    );
    expect(incomplete(await expectBars(service, 'BTCUSDT', batch.slice(0, 3)))).toEqual([0]);
  });

  test("from Kafka's own client: every codec is read, and keys are placed alike", async () => {
    const options = await setUp('java', 7);
    const others = ['ETHUSDT', 'BNBUSDT', 'SOLUSDT', 'XRP_ETH', '1000PEPEUSDT', '币安人生USDT'];
    const messages = [
      ...keyed('BTCUSDT', [...trades, closing]),
      ...others.flatMap((key) => keyed(key, [closing])),
    ];
    const file = join(scratchFolder(), 'messages.tsv');
    writeFileSync(file, messages.map(({ key, value }) => `${key}\t${value}\n`).join(''));
    const source = fileURLToPath(new URL('servers/KafkaSend.java', import.meta.url));
    await kafka.runJava(source, [broker, options.kafkaTopic, file]);
    const service = await startService(await newHome(), options);
    await expectBars(service, 'BTCUSDT', batch);

    const placed = Object.fromEntries(
      (await readTopic(broker, 'java.trades')).map(({ key, partition }) => [key, partition]),
    );
    expect(placed).toEqual(
      Object.fromEntries(['BTCUSDT', ...others].map((key) => [key, partitionOf(key, 7)])),
    );
  });

  test('poison is set aside with its reason and place, and the bars are unharmed', async () => {
    const options = await setUp('poison', 1);
    const at = within(1);
    const spoilt = (change) => JSON.stringify({ ...toMessage('BTCUSDT', trades[at]), ...change });
    const poison = [
      ['not json', /not a JSON object/],
      [spoilt({ p: '-1' }), /"p" should hold a price/],
      [spoilt({ s: '../etc' }), /"s" should hold a symbol/],
      [spoilt({ T: trades[at].time + 86_400_000 }), /time is far/],
    ];
    const messages = keyed('BTCUSDT', trades.slice(0, within(3)));
    messages.splice(at, 0, ...poison.map(([value]) => ({ value })), { value: '{"result":null,"id":1}' });
    await produce(broker, options.kafkaTopic, messages);
    const service = await startService(await newHome(), options);
    expect(incomplete(await expectBars(service, 'BTCUSDT', batch.slice(0, 3)))).toEqual([0]);
    await service.close();

    const rejected = await readTopic(broker, 'poison.rejected');
    expect(
      rejected.map(({ value, headers }) => [value, headers.get('reason'), headers.get('offset')]),
    ).toEqual(
      poison.map(([value, reason], index) => [value, expect.stringMatching(reason), String(at + index)]),
    );
    expect(service.logs.filter(({ msg }) => msg.includes('poison.rejected')).length).toBe(1);
  });
});

describe('connecting', () => {
  const secure = (listener, more = {}) => ({
    kafka: kafka.brokers[listener],
    kafkaCa: kafka.certificate.certFile,
    ...more,
  });
  const login = (kafkaSasl) => ({
    kafkaSasl,
    kafkaUsername: kafka.login.username,
    kafkaPassword: kafka.login.password,
  });

  test.each([
    ['tls', () => secure('tls')],
    [
      'mutual',
      () => secure('mutual', { kafkaCert: kafka.certificate.certFile, kafkaKey: kafka.certificate.keyFile }),
    ],
    ...['plain', 'scram-sha-256', 'scram-sha-512'].map((name) => [name, () => secure('sasl', login(name))]),
  ])('relays and consumes with %s', async (name, access) => {
    const exchange = await startExchange({ BTCUSDT: trades });
    const options = { ...(await setUp(name)), ...access(), kafkaPartitions: 1 };
    await startRelay(['BTCUSDT'], { ...options, ...exchange.urls });
    await exchange.send('BTCUSDT', trades.slice(0, within(2)));
    const service = await startService(await newHome(), options);
    await expectBars(service, 'BTCUSDT', batch.slice(0, 2));
    expect(JSON.stringify(service.logs)).not.toContain(kafka.login.password);
  });

  test.each([
    ['a missing topic', () => ({ kafka: broker }), /no topic barcast.trades.*barcast relay/],
    [
      'no broker',
      async () => ({ kafka: `127.0.0.1:${(await freePorts(1))[0]}` }),
      /cannot be reached.*Check --kafka,/,
    ],
    ['an unknown authority', () => ({ kafka: kafka.brokers.tls, kafkaTls: true }), /not trusted.*--kafka-ca/],
    ['TLS to a plain port', () => secure('plain'), /does not speak TLS/],
    ['no TLS to a TLS port', () => ({ kafka: kafka.brokers.tls }), /--kafka-tls/],
    ['no client certificate', () => secure('mutual'), /--kafka-cert/],
    ['no login', () => secure('sasl'), /--kafka-sasl/],
    ['a login where none is taken', () => secure('tls', login('plain')), /SASL listener/],
  ])('%s is refused with its cure', async (_, options, cure) => {
    await expect(startService(await newHome(), await options())).rejects.toThrow(cure);
  });

  test.each(['plain', 'scram-sha-512'])(
    'a wrong %s password is refused and never shown',
    async (mechanism) => {
      const { code, stdout, stderr } = await barcast(
        [
          'serve',
          '--home',
          scratchFolder(),
          '--port',
          0,
          '--kafka',
          kafka.brokers.sasl,
          '--kafka-sasl',
          mechanism,
        ],
        {
          env: {
            BARCAST_KAFKA_CA: kafka.certificate.certFile,
            BARCAST_KAFKA_USERNAME: kafka.login.username,
            BARCAST_KAFKA_PASSWORD: 'mistyped-secret',
          },
        },
      );
      expect(code).toBe(1);
      expect(stderr).toMatch(/refused the user name or password.*BARCAST_KAFKA_PASSWORD/s);
      expect(stdout + stderr).not.toMatch(/mistyped-secret|\n\s+at /);
    },
  );
});

test('a broker that is killed and restarted costs no trade and doubles no bar', async () => {
  const options = await setUp('restart', 2);
  const exchange = await startExchange({ BTCUSDT: trades });
  const floodLog = [];
  const logTo = { write: (line) => floodLog.push(line) };
  const { logs } = await startRelay(['BTCUSDT'], { ...options, ...exchange.urls });
  const service = await startService(await newHome(), options);
  const flood = await startExchange();
  const flooded = await relay(['BTCUSDT'], {
    ...options,
    feedUrl: flood.urls.feedUrl,
    kafkaTopic: 'flooded',
    kafkaPartitions: 1,
    logTo,
  });
  await exchange.send('BTCUSDT', trades.slice(0, within(30)));
  await expectBars(service, 'BTCUSDT', batch.slice(0, 30));

  await exchange.send('BTCUSDT', trades.slice(within(30), within(50)));
  await kafka.stop('SIGKILL');
  await exchange.send('BTCUSDT', [...trades.slice(within(50)), closing]);
  await eventually(async () => {
    expect(logs.at(-1).msg).toMatch(/Kafka at .* Trying again/);
    expect((await service.get('/v1/symbols')).symbols[0].feed).toMatchObject({
      source: 'kafka',
      state: 'reconnecting',
    });
  });

  // Meanwhile a relay that is offered far more than it may queue holds back the rest.
  const many = Array.from({ length: 80_000 }, (_, id) => ({ ...trades[0], id, time: trades[0].time + id }));
  await flood.send('BTCUSDT', many.slice(0, 10));
  await eventually(() => expect(floodLog.join()).toMatch(/Trying again/));
  flood.send('BTCUSDT', many.slice(10));
  await eventually(() => expect(floodLog.join()).toMatch(/queue is full/));
  await expect(flooded.close()).rejects.toThrow(/^5\d,\d+ messages went unpublished/);
  await kafka.start();

  expect(incomplete(await expectBars(service, 'BTCUSDT', batch))).toEqual([]);
  await service.close();
  expectSameBars(await readJson(broker, 'restart.bars'), batch);
  const ids = (await readJson(broker, 'restart.trades')).flatMap(({ t }) => t ?? []);
  expect(ids).toEqual([...trades, closing].map(({ id }) => id));
});
