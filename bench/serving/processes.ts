// The servers under test, each in a process of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { builtFile } from '../../base/package.js';
import { BarBuilder } from '../../data/bars/trades/bar-builder.js';
import { simulateTrades } from '../../data/simulate/market.js';
import { writeBars } from '../../data/store/bars/write.js';
import type { Home } from '../../data/store/home.js';
import { train } from '../../pipelines/training/train.js';

export interface Server {
  url: string;
  stop(): Promise<void>;
}

/** Runs a Node script, and resolves once it has printed its address. */
export async function startScript(...args: string[]): Promise<Server> {
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'] });
  const exited = once(child, 'exit');
  const stop = async () => void (await (child.kill() && exited));
  for await (const line of createInterface(child.stdout)) {
    const url = /http:\S+/.exec(line)?.[0];
    if (url) return { url, stop };
  }
  throw new Error(`${args[0]} ended before it served.`);
}

export function startBarcast(home: Home, ...args: string[]): Promise<Server> {
  const shared = ['--home', home.path, '--port', '0', '--log-level', 'error'];
  return startScript(builtFile('cli/main.js'), 'serve', ...shared, ...args);
}

/** Stores some simulated days of a symbol and trains the default models on them. Resolves to their end. */
export async function prepareSymbol(home: Home, symbol: string, days: number, seed: number): Promise<number> {
  const builder = new BarBuilder();
  for (const trade of simulateTrades({ days, trades: days * 40_000, seed })) builder.add(trade);
  await writeBars(
    home,
    symbol,
    builder.closeUntil(Infinity).map(({ bar }) => bar),
  );
  return Date.parse((await train(home, symbol)).data.to);
}
