// The built CLI in processes that meet a fault.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { builtFile } from '../../../base/package.js';
import { spawnBarcast } from '../../support/cli.js';

export interface Fault {
  /**
   * `kill`: the process is killed as it takes the step. `killSoon`: it is killed from outside, at whatever it
   * is doing a moment later. `full`: from that step on, its disk is full. `pause`: it is stopped until
   * it gets SIGCONT. Without a kind it is only watched.
   */
  kind?: 'kill' | 'killSoon' | 'full' | 'pause';
  /** Hides /proc from the process. */
  withoutProc?: boolean;
  /** Which of its changes to the home, from 1. */
  step?: number;
  /** Steps are counted from the first whose description matches this pattern. */
  from?: string;
  /** 0 to 1: how much of a write is stored if it is cut short, and how long a moment is. */
  share?: number;
  /** A file that is made when the disk fills. Deleting it brings the space back. */
  fullWhile?: string;
}

const LONGEST_MOMENT_MS = 8;
const SABOTEUR = new URL('saboteur.js', import.meta.url);

function watch(child, fault: Fault = {}) {
  onTestFinished(() => void child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (output[name] += text));
  const told = (word) =>
    Array.from(output.stderr.matchAll(new RegExp(`^\\[fault\\] ${word} (.*)$`, 'gm')), (match) => match[1]);

  const killIfStruck = () => {
    if (!output.stderr.includes('[fault] struck')) return;
    child.stderr.off('data', killIfStruck);
    setTimeout(() => child.kill('SIGKILL'), fault.share * LONGEST_MOMENT_MS);
  };
  if (fault.kind === 'killSoon') child.stderr.on('data', killIfStruck);

  const ended = once(child, 'close').then(([code, signal]) => ({
    code,
    killed: signal === 'SIGKILL',
    stdout: output.stdout,
    stderr: output.stderr.replace(/\n\[fault\].*\n/g, ''),
    /** Such as "rename a -> b". */
    steps: told('step'),
    struck: told('struck')[0],
  }));
  return { child, output, ended };
}

export function start(home, args, fault: Fault = {}) {
  const env = {
    NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} --import=${SABOTEUR}`,
    TEST_FAULT: JSON.stringify({ home: home.path, ...fault }),
  };
  return watch(spawnBarcast([...args, '--home', home.path], { env }), fault);
}

/**
 * Starts a command that file permissions apply to. Root gives up its capabilities rather than its id, since
 * no other user may be able to read the checkout.
 */
export function startUnprivileged(home, args) {
  const words = [...args.map(String), '--home', home.path];
  if (process.getuid() !== 0) return watch(spawnBarcast(words));
  const command = [process.execPath, builtFile('cli/main.js'), ...words];
  return watch(
    spawn('setpriv', ['--bounding-set=-all', '--inh-caps=-all', ...command], {
      env: { PATH: process.env.PATH },
    }),
  );
}

export const run = (home, args, fault?: Fault) => start(home, args, fault).ended;

/** A client of a process that runs `serve`. Its requests resolve to `undefined` once the process has gone. */
export function connect({ child, output, ended }) {
  const listening = new Promise((resolve) => {
    child.stdout.on('data', () => {
      const url = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec(output.stdout)?.[0];
      if (url) resolve(url);
    });
  });
  async function request(path, body = undefined) {
    const url = await Promise.race([listening, ended.then(() => undefined)]);
    if (!url) return undefined;
    try {
      const response = await fetch(url + path, body && { method: 'POST', body: JSON.stringify(body) });
      return { status: response.status, body: await response.json() };
    } catch {
      return undefined;
    }
  }
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return ended;
  };
  return { request, stop, output, ended };
}

export const serve = (home, args = [], fault: Fault = {}) =>
  connect(start(home, ['serve', '--port', 0, ...args], fault));
