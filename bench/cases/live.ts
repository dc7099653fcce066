// The live path on simulated trades: throughput from the socket beside a client that only parses, the delay
// from a bar closing to its forecast, and memory over a replayed month.
import { parseArgs } from 'node:util';
import { withScratchFolder } from '../../base/files/scratch.js';
import { formatCount } from '../../base/wording.js';
import { openHome } from '../../data/store/home.js';
import type { Benchmark } from '../harness/benchmark.js';
import { measureDelay, measureMemory, measureThroughput } from '../serving/live-measures.js';
import { prepareSymbol } from '../serving/processes.js';

export default (async (args) => {
  const count = (usual: number) => ({ type: 'string', default: String(usual) }) as const;
  const { values } = parseArgs({
    args,
    options: { symbols: count(20), replayed: count(4), days: count(30), rounds: count(3) },
  });
  return withScratchFolder(async (folder) => {
    const home = await openHome(folder());
    const symbols = Array.from({ length: Number(values.symbols) }, (_, index) => `SIM${index}USDT`);
    let start = 0;
    for (const [seed, symbol] of symbols.entries()) start = await prepareSymbol(home, symbol, 1, seed);
    const market = { home, symbols, start };

    const { ratio, ...throughput } = await measureThroughput(market, Number(values.rounds));
    const delay = [
      await measureDelay({ ...market, symbols: symbols.slice(0, 1) }, 1000, 20),
      await measureDelay(market, 100, 400),
    ];
    const replayed = symbols.slice(0, Number(values.replayed));
    const memory = await measureMemory({ ...market, symbols: replayed }, Number(values.days));

    const [ours, bare] = [throughput.tradesASecond, throughput.bareClientTradesASecond].map(formatCount);
    console.log(`${ours} trades a second; a client that only parses them takes ${bare}.`);
    console.log(
      'From the closing trades being sent to the last forecast being received, and to all being on disk:',
    );
    console.table(delay);
    console.log(`Memory on each day, following ${replayed.length} symbols:`);
    console.table(memory);
    return { ratio, ...throughput, delay, memory };
  });
}) satisfies Benchmark;
