import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';

const POLL_MS = 20;

/** The most memory that a process has held so far. 0 once it has ended, and on systems other than Linux. */
async function peakMegabytes(pid: number | undefined): Promise<number> {
  const status = await readFile(`/proc/${pid}/status`, 'utf8').catch(() => '');
  return (Number(/VmHWM:\s*(\d+) kB/.exec(status)?.[1] ?? 0) * 1024) / 1e6;
}

/** Runs a program that must succeed, and returns its peak memory in megabytes. */
export async function runProcess(command: string, args: string[]): Promise<number> {
  const child = spawn(command, args, { stdio: ['ignore', 'ignore', 'pipe'] });
  let peak = 0;
  const poll = setInterval(async () => {
    const megabytes = await peakMegabytes(child.pid);
    peak = Math.max(peak, megabytes);
  }, POLL_MS);
  const [messages, [code]] = await Promise.all([child.stderr.toArray(), once(child, 'close')]).finally(() =>
    clearInterval(poll),
  );
  if (code !== 0) throw new Error(`${command} exited with ${code}: ${Buffer.concat(messages)}`);
  return peak;
}
