import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { withScratchFolder } from '../../base/files/scratch.js';
import { DAY, MINUTE, startOfMinute } from '../../base/time.js';
import { simulateTrades } from '../../data/simulate/market.js';
import { type Home, openHome } from '../../data/store/home.js';
import { quantile, race, secondsTaken } from '../harness/benchmark.js';
import { type Feed, frameOf, startFeed, watchForecasts } from './feed.js';
import { startBarcast, startScript } from './processes.js';

/** A home with trained symbols, whose bars end at `start`. */
export interface Market {
  home: Home;
  symbols: string[];
  start: number;
}

/** Runs `task` against a service that follows a feed, in a copy of the home. */
function whileFollowing<Result>(
  { home, symbols }: Market,
  task: (feed: Feed, url: string) => Promise<Result>,
) {
  return withScratchFolder(async (folder) => {
    cpSync(home.path, folder(), { recursive: true });
    const feed = await startFeed();
    const service = await startBarcast(
      await openHome(folder()),
      '--feed-url',
      feed.url,
      '--follow',
      ...symbols,
    );
    return task(feed, service.url).finally(() => service.stop().then(feed.close));
  });
}

/** One symbol as busy as BTCUSDT, from the first byte sent to the last forecast received. */
export async function measureThroughput(market: Market, rounds: number) {
  const [symbol] = market.symbols;
  const frames = [];
  let lastTime = 0;
  for (const trade of simulateTrades({ days: 1, trades: 4_000_000, from: market.start })) {
    lastTime = trade.time;
    if (frames.push(frameOf(symbol, trade)) >= 1_000_000 && trade.time % MINUTE > 5000) break;
  }
  const [bytes, trades] = [Buffer.concat(frames), frames.length];

  const barcast = () =>
    whileFollowing({ ...market, symbols: [symbol] }, async (feed, url) => {
      const forecastFrom = await watchForecasts(url);
      const last = forecastFrom(symbol, startOfMinute(lastTime) - MINUTE);
      return secondsTaken(() => feed.send(bytes).then(() => last));
    });
  const bareClient = async () => {
    const feed = await startFeed();
    const client = await startScript(
      fileURLToPath(new URL('bare-socket.js', import.meta.url)),
      feed.url,
      `${trades}`,
    );
    return secondsTaken(() => feed.send(bytes).then(feed.answered)).finally(() =>
      client.stop().then(feed.close),
    );
  };
  const seconds = await race({ barcast, bareClient }, rounds);
  return {
    ratio: seconds.barcast / seconds.bareClient,
    tradesASecond: Math.round(trades / seconds.barcast),
    bareClientTradesASecond: Math.round(trades / seconds.bareClient),
  };
}

/** A trade three seconds into a minute, which closes the minute before. */
function closingFrame(symbol: string, start: number, minute: number): Buffer {
  const price = 50_000 + 40 * Math.sin(minute ** 2);
  return frameOf(symbol, {
    id: minute,
    time: start + minute * MINUTE + 3000,
    price,
    quantity: 1,
    buyerIsMaker: false,
  });
}

/** Resolves, up to 10 ms late, once the service has every closed bar on disk. */
async function allSaved(url: string): Promise<void> {
  do await sleep(10);
  while (/^barcast_unsaved_bars\S* [1-9]/m.test(await (await fetch(`${url}/metrics`)).text()));
}

/** From sending the trades that close a bar of each symbol, to receiving the last of their forecasts, and to their being saved. */
export function measureDelay(market: Market, closes: number, pauseMs: number) {
  const { symbols, start } = market;
  return whileFollowing(market, async (feed, url) => {
    const forecastFrom = await watchForecasts(url);
    const framesAt = (minute: number) =>
      Buffer.concat(symbols.map((symbol) => closingFrame(symbol, start, minute)));
    await feed.send(Buffer.concat([framesAt(0), framesAt(1)]));
    await sleep(1000);
    const delays: number[] = [];
    for (let minute = 2; delays.length < closes; minute++) {
      const frames = framesAt(minute);
      const forecast = forecastFrom(symbols[symbols.length - 1], start + (minute - 1) * MINUTE);
      delays.push(1000 * (await secondsTaken(() => feed.send(frames).then(() => forecast))));
      await sleep(pauseMs);
    }
    // Apart from those closes, since asking slows the service.
    const saves: number[] = [];
    await allSaved(url);
    for (let minute = closes + 2; saves.length < 9; minute++) {
      const frames = framesAt(minute);
      const forecast = forecastFrom(symbols[symbols.length - 1], start + (minute - 1) * MINUTE);
      const saved = () => feed.send(frames).then(() => forecast.then(() => allSaved(url)));
      saves.push(1000 * (await secondsTaken(saved)));
    }
    const [p50Ms, p99Ms] = [0.5, 0.99].map((share) => Number(quantile(delays, share).toFixed(2)));
    return { symbols: symbols.length, closes, p50Ms, p99Ms, savedMs: Math.round(quantile(saves, 0.5)) };
  });
}

/** Every symbol's trades for some days, in time order. */
function* dailyFrames({ symbols, start }: Market, days: number): Generator<Buffer> {
  const markets = symbols.map((symbol, seed) => {
    const trades = simulateTrades({ days: days + 1, trades: (days + 1) * 15_000, from: start, seed });
    return { symbol, trades, next: trades.next() };
  });
  for (let day = 0; day < days; day++) {
    const frames = [];
    for (let minute = 1; minute <= DAY / MINUTE; minute++) {
      for (const one of markets) {
        for (
          ;
          !one.next.done && one.next.value.time < start + day * DAY + minute * MINUTE;
          one.next = one.trades.next()
        ) {
          frames.push(frameOf(one.symbol, one.next.value));
        }
      }
    }
    yield Buffer.concat(frames);
  }
}

/** The service's median memory on each day of a replay at full speed. */
export function measureMemory(market: Market, days: number) {
  return whileFollowing(market, async (feed, url) => {
    const [symbol] = market.symbols;
    const forecastFrom = await watchForecasts(url, symbol);
    const byDay = [];
    for (const frames of dailyFrames(market, days)) {
      await feed.send(frames);
      const samples: string[] = [];
      for (let hour = 1; hour < 24; hour++) {
        await forecastFrom(symbol, market.start + (byDay.length + hour / 24) * DAY);
        samples.push(await (await fetch(`${url}/metrics`)).text());
      }
      const megabytes = (metric: string) => {
        const pattern = new RegExp(`^${metric} (\\d+)`, 'm');
        return Math.round(
          quantile(
            samples.map((text) => Number(pattern.exec(text)?.[1])),
            0.5,
          ) / 1e6,
        );
      };
      byDay.push({
        residentMb: megabytes('process_resident_memory_bytes'),
        heapMb: megabytes('nodejs_heap_size_used_bytes'),
      });
      console.error(`day ${byDay.length}/${days}: ${JSON.stringify(byDay.at(-1))}`);
    }
    return byDay;
  });
}
