import { spawn } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { race } from '../harness/benchmark.js';
import { pythonWith } from '../harness/python.js';

/** What every contender is given. */
export const TREE_SETTINGS = { trees: 150, depth: 7, bins: 128, minLeaf: 1 };
export const BOOSTED_SETTINGS = { ...TREE_SETTINGS, rate: 0.1, l2: 1 };

export const THREADS = availableParallelism();

/** Calls the function of that name in peers.py. */
export type AskPeer = <Answer>(name: string, request?: object) => Promise<Answer>;

/** Keeps one Python process for the whole of `work`, so that no peer is timed while it starts or loads data. */
export async function withPeers<Result>(work: (ask: AskPeer) => Promise<Result>): Promise<Result> {
  const python = pythonWith('lightgbm', 'xgboost-cpu', 'scikit-learn', 'onnx', 'onnxruntime');
  const script = fileURLToPath(new URL('peers.py', import.meta.url));
  const child = spawn(python, [script], { stdio: ['pipe', 'pipe', 'inherit'] });
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  try {
    return await work(async (name, request = {}) => {
      child.stdin.write(`${JSON.stringify([name, request])}\n`);
      const { done, value } = await answers.next();
      if (done) throw new Error(`The Python peers stopped during "${name}".`);
      return JSON.parse(value);
    });
  } finally {
    child.stdin.end();
  }
}

/** The variant of a peer's settings with the least median time over `trials` runs, all made after a warm-up. */
export async function fastestOf<Variant>(
  variants: Variant[],
  trials: number,
  run: { warmUp(variant: Variant): Promise<unknown>; seconds(variant: Variant): Promise<number> },
): Promise<Variant> {
  for (const variant of variants) await run.warmUp(variant);
  if (variants.length === 1) return variants[0];
  const contenders = variants.map((variant) => [JSON.stringify(variant), () => run.seconds(variant)]);
  const times = Object.values<number>(await race(Object.fromEntries(contenders), trials));
  return variants[times.indexOf(Math.min(...times))];
}
