import { mkdirSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Prints its own table. `ratio` is ours over the best peer's, so below 1 is a win. */
export type Benchmark = (args: string[]) => Promise<{ ratio: number; [detail: string]: unknown }>;

/** Runs once and gives the seconds that count, so that it can leave its set-up out. */
export type Contender = () => Promise<number>;

/** A folder for generated inputs and installed peers, kept between runs. */
export function cacheFolder(name: string): string {
  const root = process.env.BARCAST_BENCH_CACHE ?? fileURLToPath(new URL('../../.cache', import.meta.url));
  const folder = join(resolve(root), name);
  mkdirSync(folder, { recursive: true });
  return folder;
}

export async function secondsTaken(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

export function quantile(values: readonly number[], share: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const position = share * (sorted.length - 1);
  const below = Math.floor(position);
  return sorted[below] + (position - below) * (sorted[Math.ceil(position)] - sorted[below]);
}

/** Median seconds of each contender. They take turns, so that drift in the machine hits all alike. */
export async function race<Name extends string>(
  contenders: Record<Name, Contender>,
  rounds = 3,
): Promise<Record<Name, number>> {
  const entries = Object.entries<Contender>(contenders).map(([name, run]) => ({
    name,
    run,
    times: [] as number[],
  }));
  for (let round = 1; round <= rounds; round++) {
    for (const { name, run, times } of entries) {
      const seconds = await run();
      times.push(seconds);
      console.error(`round ${round}/${rounds}  ${name}: ${seconds.toPrecision(3)} s`);
    }
  }
  return Object.fromEntries(entries.map(({ name, times }) => [name, quantile(times, 0.5)])) as Record<
    Name,
    number
  >;
}
