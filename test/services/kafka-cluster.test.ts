// Three real brokers, of which the first listed fails.
import { afterAll, beforeAll, onTestFailed, onTestFinished, test } from 'vitest';
import { openHome } from '../../data/store/home.js';
import { startExchange, tradeAfter } from '../support/exchange.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually, expectSameBars, startService } from '../support/service.js';
import { batchBars, realTrades, startRelay } from './kafka-support.js';
import { startKafkaCluster } from './servers/kafka.js';

const trades = realTrades(20);
const batch = batchBars('BTCUSDT-trades-2019-04-01').slice(0, 20);
const half = trades.findIndex(({ time }) => time >= batch[10].time + 5000);
/** Some of them are on partitions that the failing broker leads. */
const SYMBOLS = ['BTCUSDT', 'ETHUSDT', 'BNBUSDT', 'SOLUSDT', 'XRPUSDT', 'ADAUSDT'];

let cluster;
beforeAll(async () => {
  cluster = await startKafkaCluster(scratchFolder());
}, 600_000);
afterAll(() => Promise.all(cluster?.servers.map((server) => server.stop()) ?? []));

test.each([
  ['frozen', 'SIGSTOP'],
  ['killed', 'SIGKILL'],
])(
  'with the first broker %s, the relay and a service go on, and another service starts',
  { timeout: 300_000 },
  async (name, signal) => {
    const [first, second] = cluster.servers;
    const options = {
      kafka: cluster.brokers.join(),
      kafkaTopic: `${name}.trades`,
      kafkaPartitions: 3,
      kafkaSessionTimeout: '6s',
    };
    const exchange = await startExchange(Object.fromEntries(SYMBOLS.map((symbol) => [symbol, trades])));
    // REST would fill in the second half by itself.
    exchange.restUntil = () => trades[half - 1].time;
    const { logs } = await startRelay(SYMBOLS, { ...options, ...exchange.urls });
    const serve = async (kafkaGroup) =>
      startService(await openHome(scratchFolder()), { ...options, kafkaGroup });
    const expectBars = (service, count) =>
      eventually(async () => {
        for (const symbol of SYMBOLS)
          expectSameBars(
            (await service.get(`/v1/symbols/${symbol}/bars`)).bars.slice(0, count),
            batch.slice(0, count),
          );
      }, 120_000);
    const running = await serve(name);
    onTestFailed(() => console.error(logs.slice(-5), running.logs.slice(-5), second.logTail()));
    for (const symbol of SYMBOLS) await exchange.send(symbol, trades.slice(0, half));
    await expectBars(running, 10);

    process.kill(first.pid, signal);
    if (signal === 'SIGSTOP') onTestFinished(() => void process.kill(first.pid, 'SIGCONT'));
    for (const symbol of SYMBOLS)
      await exchange.send(symbol, [...trades.slice(half), tradeAfter(trades.at(-1))]);
    await expectBars(running, 20);
    // The same group, since a topic of three copies cannot be created while a broker is away.
    await running.close();
    await expectBars(await serve(name), 20);
  },
);
