// The entry point of a pool's helper thread.
import { isAbsolute } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { parentPort, workerData } from 'node:worker_threads';
import { builtFile } from '../package.js';
import {
  type News,
  type Offer,
  type Order,
  packFailure,
  type Runner,
  type Task,
  tryClaim,
} from './messages.js';

const { thread, files }: { thread: number; files: string[] } = workerData;
const post = (news: News) => parentPort?.postMessage(news);
const load = (file: string): Promise<Record<string, Task<unknown, unknown>>> =>
  import(pathToFileURL(isAbsolute(file) ? file : builtFile(file)).href);
const stopping = new AbortController();
const bindings = new Map<
  number,
  { task: Task<unknown, unknown>; context: unknown; run?: Runner<unknown, unknown> }
>();

async function runJob({ job, binding, input, claim }: Offer): Promise<void> {
  const bound = bindings.get(binding);
  if (!bound || !tryClaim(claim, thread)) return;
  try {
    bound.run ??= bound.task.prepare(bound.context);
    const output = await bound.run(input, {
      signal: stopping.signal,
      onProgress: (progress) => post({ job, progress }),
    });
    post({ job, output });
  } catch (error) {
    post({ job, ...packFailure(error) });
  }
  await setImmediate();
}

/** Each order adds a turn. A turn takes the oldest of the most pressing, and a binding comes before its jobs. */
const waiting: Record<'bindings' | 'urgent' | 'usual', Exclude<Order, 'stop'>[]> = {
  bindings: [],
  urgent: [],
  usual: [],
};

async function takeTurn(): Promise<void> {
  const order = waiting.bindings.shift() ?? waiting.urgent.shift() ?? waiting.usual.shift();
  if (!order) return;
  if ('job' in order) return runJob(order);
  const [file, name] = order.source;
  bindings.set(order.binding, { task: (await load(file))[name], context: order.context });
}

// A task is loaded before any of its jobs is claimed, so a helper that is starting up delays nobody.
let turns: Promise<unknown> = Promise.all(files.map(load));
parentPort?.on('message', (order: Order) => {
  if (order === 'stop') return stopping.abort();
  waiting['job' in order ? (order.urgent ? 'urgent' : 'usual') : 'bindings'].push(order);
  turns = turns.then(takeTurn);
});
