// GET forecast and POST /v1/predict under load, beside bare Express routes that parse the same body.
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { withScratchFolder } from '../../base/files/scratch.js';
import { formatTime } from '../../base/time.js';
import { toBars } from '../../data/bars/bar.js';
import { readBars } from '../../data/store/bars/read.js';
import { type Home, openHome } from '../../data/store/home.js';
import { type Benchmark, quantile, race } from '../harness/benchmark.js';
import { applyLoad, encodeRequest, type LoadResult } from '../serving/load.js';
import { prepareSymbol, type Server, startBarcast, startScript } from '../serving/processes.js';

const SYMBOL = 'SIMUSDT';
const FORECAST = `/v1/symbols/${SYMBOL}/forecast`;
const CONNECTIONS = 16;

async function compare(
  servers: Record<'barcast' | 'express', Server>,
  request: Buffer,
  count: number,
  rounds: number,
) {
  const results = { barcast: [] as LoadResult[], express: [] as LoadResult[] };
  const contender = (name: keyof typeof results) => async () => {
    const result = await applyLoad(servers[name].url, request, count, CONNECTIONS);
    results[name].push(result);
    return result.seconds;
  };
  for (const { url } of Object.values(servers)) await applyLoad(url, request, count / 2, CONNECTIONS);
  const seconds = await race({ barcast: contender('barcast'), express: contender('express') }, rounds);
  const summarise = (name: keyof typeof results) => {
    const median = (field: keyof LoadResult) =>
      Number(
        quantile(
          results[name].map((one) => one[field]),
          0.5,
        ).toFixed(2),
      );
    return {
      requestsASecond: Math.round(count / seconds[name]),
      p50Ms: median('p50Ms'),
      p99Ms: median('p99Ms'),
    };
  };
  return {
    ratio: seconds.barcast / seconds.express,
    barcast: summarise('barcast'),
    express: summarise('express'),
  };
}

async function measure(home: Home, rounds: number) {
  await prepareSymbol(home, SYMBOL, 7, 1);
  const bars = toBars(await readBars(home, SYMBOL, { last: 240 }));
  const body = JSON.stringify({
    symbol: SYMBOL,
    bars: bars.map((bar) => ({ ...bar, time: formatTime(bar.time) })),
  });
  const barcast = await startBarcast(home);
  const answer = await (await fetch(barcast.url + FORECAST)).text();
  const express = await startScript(
    fileURLToPath(new URL('../serving/bare-express.js', import.meta.url)),
    answer,
  );
  try {
    return {
      forecast: await compare({ barcast, express }, encodeRequest(FORECAST), 20_000, rounds),
      predict: await compare({ barcast, express }, encodeRequest('/v1/predict', body), 3000, rounds),
    };
  } finally {
    await Promise.all([barcast.stop(), express.stop()]);
  }
}

export default (async (args) => {
  const { values } = parseArgs({ args, options: { rounds: { type: 'string', default: '5' } } });
  const cases = await withScratchFolder(async (folder) =>
    measure(await openHome(folder()), Number(values.rounds)),
  );
  for (const [name, { ratio, ...servers }] of Object.entries(cases)) {
    console.log(`${name}, ${CONNECTIONS} connections: ${ratio.toFixed(2)} times the bare route's time`);
    console.table(servers);
  }
  return { ratio: Math.max(cases.forecast.ratio, cases.predict.ratio), ...cases };
}) satisfies Benchmark;
