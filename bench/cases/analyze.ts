// npm run bench -- analyze [SYMBOLS]
import { join } from 'node:path';
import { builtFile } from '../../base/package.js';
import { createRandom } from '../../base/random.js';
import { MINUTE } from '../../base/time.js';
import { counted } from '../../base/wording.js';
import { allocateSeries, type BarSeries } from '../../data/bars/bar.js';
import { listSymbols } from '../../data/store/bars/read.js';
import { writeBars } from '../../data/store/bars/write.js';
import { openHome } from '../../data/store/home.js';
import { type Benchmark, type Contender, cacheFolder, race, secondsTaken } from '../harness/benchmark.js';
import { runProcess } from '../ingest/process.js';

const YEAR_OF_BARS = 365 * 1440;
const TIMEZONE = 'America/New_York';
const ANALYSES = 'summary quality activity extremes climb profile regimes correlate turnover'.split(' ');
const PEER = 'summary in bare DuckDB';

/** The same three tables straight from the files: no checksums, no journal, and DuckDB's own time zones. */
const PEER_SCRIPT = `
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run("SET TimeZone = '${TIMEZONE}'");
  await connection.runAndReadAll(\`
    SELECT parse_dirpath(filename) AS symbol, year(time) AS year, month(time) AS month, count(*),
      min(volume), max(volume), avg(volume), min(low), max(high), avg(close)
    FROM read_parquet($1) GROUP BY symbol, ROLLUP (year, month)\`, [process.argv[1]]);`;

/** A random walk with every column, and one minute in a thousand missing. */
function simulateYear(seed: number): BarSeries {
  const random = createRandom(seed);
  const bars = allocateSeries(YEAR_OF_BARS);
  let [time, close] = [Date.UTC(2023, 0), 100];
  for (let row = 0; row < bars.length; row++) {
    const open = close;
    close *= Math.exp(0.001 * random.normal());
    const volume = Math.exp(random.normal());
    bars.time[row] = time;
    bars.open[row] = open;
    bars.high[row] = Math.max(open, close) * (1 + 0.0005 * random.uniform());
    bars.low[row] = Math.min(open, close) * (1 - 0.0005 * random.uniform());
    bars.close[row] = close;
    bars.volume[row] = volume;
    bars.quoteVolume[row] = volume * close;
    bars.trades[row] = 1 + random.below(200);
    bars.takerBuyVolume[row] = volume * random.uniform();
    bars.avgPrice[row] = (open + close) / 2;
    bars.makerShare[row] = random.uniform();
    time += random.below(1000) === 0 ? 2 * MINUTE : MINUTE;
  }
  return bars;
}

export default (async ([count = '10']) => {
  const symbols = Number(count);
  const home = await openHome(cacheFolder(`analyze-${symbols}`));
  for (let index = (await listSymbols(home)).length; index < symbols; index++) {
    await writeBars(home, `SIM${index}USDT`, simulateYear(index));
  }
  const node =
    (...args: string[]): Contender =>
    () =>
      secondsTaken(() => runProcess(process.execPath, args));
  const command = (name: string) =>
    node(builtFile('cli/main.js'), 'analyze', name, '--home', home.path, '--timezone', TIMEZONE, '--json');
  const seconds = await race<string>({
    [PEER]: node('--input-type=module', '--eval', PEER_SCRIPT, join(home.path, 'bars/*/*.parquet')),
    ...Object.fromEntries(ANALYSES.map((name) => [name, command(name)])),
  });

  console.log(`\n${counted(symbols * YEAR_OF_BARS, 'simulated bar')} in ${TIMEZONE}, whole commands`);
  for (const [name, time] of Object.entries(seconds))
    console.log(`  ${name.padEnd(24)}${time.toFixed(2).padStart(7)} s`);
  const ratio = seconds.summary / seconds[PEER];
  console.log(`  summary takes ${ratio.toFixed(2)} × the time of bare DuckDB`);
  return { ratio, symbols, seconds };
}) satisfies Benchmark;
