import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorCode, errorMessage } from '../../../base/errors.js';

/** For JVMs that live a minute or two and share few cores: start soon, and keep few threads. */
export const LIGHT_JVM = ['-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'];

const POLL_MS = 100;
const GRACE_MS = 20_000;
const SHOWN_LINES = 40;

export interface Server {
  pid: number;
  /** All that it has written to stdout and stderr. */
  log(): string;
  /** The end of the log under a heading, to show when a test fails. */
  logTail(): string;
  /**
   * Waits until the log matches a pattern, or a check gives true; a check that throws counts as false. If the
   * server exits or the time runs out, it is stopped and the error holds the end of its log.
   */
  ready(check: RegExp | (() => boolean | Promise<boolean>), timeoutMs?: number): Promise<void>;
  /** Throws if it has exited, with how it did and the end of its log. */
  expectRunning(): void;
  /** Ends it and its children. With SIGTERM it first gets time to shut down in order. Safe to call twice. */
  stop(signal?: 'SIGKILL' | 'SIGTERM'): Promise<void>;
}

export interface ServerCommand {
  name: string;
  command: string;
  args: string[];
  /** Its working folder, where `<name>.log` is kept. */
  folder: string;
  /** Added to this process's environment. */
  env?: Record<string, string>;
}

function signalGroup(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(-pid, signal);
  } catch (error) {
    if (errorCode(error) !== 'ESRCH') throw error;
  }
}

/**
 * Kills a process group when this process ends, however it ends: a shell waits on a pipe, which the system
 * closes even after SIGKILL. Returns the function that calls the guard off.
 */
function guardGroup(pid: number): () => void {
  const guard = spawn('sh', ['-c', 'read -r _ || kill -s KILL -- "-$0"', String(pid)], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  guard.unref();
  return () => guard.stdin.end('\n');
}

/** Starts a server in a process group of its own, which does not outlive this process. */
export async function startServer({ name, command, args, folder, env }: ServerCommand): Promise<Server> {
  const logFile = join(folder, `${name}.log`);
  const output = openSync(logFile, 'w');
  const child = spawn(command, args, {
    cwd: folder,
    env: { ...process.env, ...env },
    detached: true,
    stdio: ['ignore', output, output],
  });
  closeSync(output);
  await once(child, 'spawn').catch((cause) => {
    throw new Error(`The service tests need ${command} to start ${name}.`, { cause });
  });
  const pid = child.pid as number;
  const releaseGuard = guardGroup(pid);
  let running = true;
  const ended = once(child, 'exit').then(() => {
    running = false;
    signalGroup(pid, 'SIGKILL');
    releaseGuard();
  });

  const log = () => readFileSync(logFile, 'utf8');
  const logTail = () => `--- end of ${name}'s log ---\n${log().split('\n').slice(-SHOWN_LINES).join('\n')}`;

  const stop: Server['stop'] = async (signal = 'SIGKILL') => {
    if (running) signalGroup(pid, signal);
    const impatience = setTimeout(() => signalGroup(pid, 'SIGKILL'), GRACE_MS);
    await ended;
    clearTimeout(impatience);
  };

  const ready: Server['ready'] = async (check, timeoutMs = 180_000) => {
    const deadline = performance.now() + timeoutMs;
    let lastError = '';
    while (running && performance.now() < deadline) {
      try {
        if (check instanceof RegExp ? check.test(log()) : await check()) return;
      } catch (error) {
        lastError = ` The last check said: ${errorMessage(error)}`;
      }
      await sleep(POLL_MS);
    }
    const problem = running ? `was not ready after ${timeoutMs / 1000} s` : 'exited before it was ready';
    await stop();
    throw new Error(`${name} ${problem}.${lastError}\n${logTail()}`);
  };

  const expectRunning = () => {
    if (!running) throw new Error(`${name} exited with ${child.exitCode ?? child.signalCode}.\n${logTail()}`);
  };

  return { pid, log, logTail, ready, expectRunning, stop };
}
