import { mkdirSync, rmSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { withScratchFolder } from '../../base/files/scratch.js';
import { formatCount } from '../../base/wording.js';
import { formatTable } from '../../cli/output/table.js';
import { BAR_COLUMNS, BAR_FIELDS, type BarSeries } from '../../data/bars/bar.js';
import { readBars } from '../../data/store/bars/read.js';
import { race, secondsTaken } from '../harness/benchmark.js';
import { barcast, type Resample } from './contenders.js';
import type { Input } from './inputs.js';

export interface Contest {
  input: Input;
  rounds: number;
  peers: Record<string, Resample>;
  /** Work that any reader of the input must do; shown for scale, and makes no bars. */
  floors?: Record<string, Resample>;
}

async function checkEqual(ours: BarSeries, peer: string, folder: string): Promise<void> {
  const connection = await (await DuckDBInstance.create()).connect();
  const result = await connection.runAndReadAll('FROM read_parquet($1) ORDER BY time', [
    join(folder, '*.parquet'),
  ]);
  const theirs = result.getColumnsObjectJS();
  connection.closeSync();
  if (theirs.time.length !== ours.length)
    throw new Error(`${peer} made ${theirs.time.length} bars, not ${ours.length}.`);
  for (const field of BAR_FIELDS) {
    const tolerance = field === 'time' ? 0 : 1e-9;
    theirs[BAR_COLUMNS[field]].forEach((value, index) => {
      const own = ours[field][index];
      if (Math.abs(Number(value) - own) <= tolerance * own) return;
      throw new Error(`Bar ${index} has ${field} ${value} in ${peer}, and ${own} in barcast.`);
    });
  }
}

/** Races barcast against the peers, checks that all made the same bars, and prints the table. */
export function runContest({ input, rounds, peers, floors }: Contest) {
  return withScratchFolder(async (scratchFolder) => {
    const entrants = Object.entries({ barcast, ...peers, ...floors });
    const outOf = (name: string) =>
      join(scratchFolder(), String(entrants.findIndex(([other]) => other === name)));
    const peakMegabytes: Record<string, number> = {};
    const timed = entrants.map(([name, resample]) => [
      name,
      () => {
        rmSync(outOf(name), { recursive: true, force: true });
        mkdirSync(outOf(name));
        return secondsTaken(async () => {
          const peak = await resample(input.files, outOf(name));
          if (peak > 0) peakMegabytes[name] = Math.round(Math.max(peak, peakMegabytes[name] ?? 0));
        });
      },
    ]);
    const seconds = await race(Object.fromEntries(timed), rounds);

    const bars = await readBars({ path: outOf('barcast') }, 'SIMUSDT');
    for (const peer of Object.keys(peers)) await checkEqual(bars, peer, outOf(peer));
    const ratio = seconds.barcast / Math.min(...Object.keys(peers).map((peer) => seconds[peer]));

    const { trades, bytes, files } = input;
    const threads = availableParallelism();
    console.log(
      `${formatCount(trades)} simulated trades in ${files.length} files (${(bytes / 1e9).toFixed(2)} GB) to ${formatCount(bars.length)} bars, on ${threads} cores\n`,
    );
    const table = formatTable<string>(
      [
        { heading: 'Whole process', cell: (name) => name },
        { heading: 'Seconds', cell: (name) => seconds[name].toFixed(2), numeric: true },
        {
          heading: 'Million trades a second',
          cell: (name) => (trades / seconds[name] / 1e6).toFixed(1),
          numeric: true,
        },
        { heading: 'Peak MB', cell: (name) => String(peakMegabytes[name] ?? '-'), numeric: true },
      ],
      Object.keys(seconds),
    );
    console.log(
      `${table}\n\nThe bars are equal. barcast takes ${ratio.toFixed(2)} of the fastest peer's time.`,
    );
    return { ratio, seconds, peakMegabytes, trades, bytes, bars: bars.length, threads };
  });
}
