// Some queries abort the process that runs them, so DuckDB gets one of its own.
import { type ChildProcess, fork } from 'node:child_process';
import type { Socket } from 'node:net';
import { BarcastError } from '../../../base/errors.js';
import { builtFile } from '../../../base/package.js';
import type { Engine } from './engine.js';

/** A program that runs query after query finds the last process still there, and is spared its start-up. */
const KEPT_MS = 2000;

interface Reply {
  value?: unknown;
  error?: string;
}

export class EngineProcess {
  static #idle: { engine: EngineProcess; timer: NodeJS.Timeout } | undefined;
  readonly #child: ChildProcess;
  /** In the order of the requests. */
  readonly #waiting: ((reply: Reply | Error) => void)[] = [];
  #stderr = '';
  #ended: Error | undefined;

  private constructor() {
    this.#child = fork(builtFile('pipelines/explore/database/engine.js'), {
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
    });
    this.#child.stderr?.on('data', (text) => {
      this.#stderr = `${this.#stderr}${text}`.slice(-2000);
    });
    this.#child.on('message', (reply: Reply) => this.#waiting.shift()?.(reply));
    this.#child.on('error', (error) => this.#child.pid === undefined && this.#end(error));
    this.#child.on('close', (code, signal) => this.#end(this.#explainEnd(code, signal)));
  }

  static take(): EngineProcess {
    const idle = EngineProcess.#idle;
    EngineProcess.#idle = undefined;
    clearTimeout(idle?.timer);
    if (!idle || idle.engine.#ended) return new EngineProcess();
    idle.engine.#holdOpen('ref');
    return idle.engine;
  }

  call<Method extends keyof Engine>(method: Method, ...values: Parameters<Engine[Method]>) {
    return new Promise<Awaited<ReturnType<Engine[Method]>>>((resolve, reject) => {
      if (this.#ended) return reject(this.#ended);
      this.#waiting.push((reply) => {
        if (reply instanceof Error) reject(reply);
        else if (reply.error !== undefined) reject(new Error(reply.error));
        else resolve(reply.value as Awaited<ReturnType<Engine[Method]>>);
      });
      // A process that cannot be written to has ended, which is reported when it closes.
      this.#child.send([method, ...values], () => {});
    });
  }

  /** Ends it at once, whatever it is doing. */
  kill(): void {
    this.#child.kill('SIGKILL');
  }

  /** Closes its database, and keeps the process for a moment. It is done with its files when this returns. */
  async release(): Promise<void> {
    // A reader that left early may have a batch on its way, which could take long.
    if (this.#waiting.length > 0) this.kill();
    const isClosed = await this.call('close').then(
      () => true,
      () => false,
    );
    if (!isClosed || this.#child.killed || EngineProcess.#idle) return this.kill();
    this.#holdOpen('unref');
    const timer = setTimeout(() => EngineProcess.take().kill(), KEPT_MS).unref();
    EngineProcess.#idle = { engine: this, timer };
  }

  /** Whether it keeps this process from exiting. */
  #holdOpen(how: 'ref' | 'unref'): void {
    for (const handle of [this.#child, this.#child.channel, this.#child.stderr as Socket]) handle?.[how]?.();
  }

  #explainEnd(code: number | null, signal: string | null): Error {
    // Node's own code for an uncaught error, as when DuckDB's binary is not installed.
    if (code === 1) return new Error(`DuckDB could not start.\n${this.#stderr.trim()}`);
    return new BarcastError(
      'usage',
      `The query made DuckDB stop (${signal ?? `exit code ${code}`}). Nothing was changed.`,
      {
        cure:
          signal === 'SIGKILL'
            ? 'It may have run out of memory: ask for fewer rows.'
            : 'Leave out functions that log to files or change settings, and very deep nesting.',
        cause: this.#stderr,
      },
    );
  }

  #end(error: Error): void {
    this.#ended = error;
    for (const answer of this.#waiting.splice(0)) answer(error);
  }
}
