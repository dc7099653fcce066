import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { builtFile } from '../../base/package.js';
import {
  type Board,
  closeBoard,
  createBoard,
  postTasks,
  runOneTask,
  serveBoard,
  unfinishedTasks,
  waitForTasks,
} from './board.js';

/** The kinds of task in a job, by name. Every thread makes its own from the same job. */
export type Tasks<Name extends string = string, Result = unknown> = Record<Name, (index: number) => Result>;

/** What a helper thread is sent. The calling thread is number 0. */
export interface Invitation<Job> {
  readonly job: Job;
  readonly thread: number;
  readonly board: Board;
  readonly port: MessagePort;
}

type Report<Result> = { index: number; result: Result } | { error: unknown };

export interface Team<Name extends string, Result> {
  /** Runs tasks 0 to `count - 1`, and returns once all are done. */
  run(name: Name, count: number): void;
  /** The same for long tasks: awaits `pause` after each that this thread runs, and gives their results. */
  collect(name: Name, count: number, pause: (done: number) => Promise<void>): Promise<Result[]>;
  close(): void;
}

/** Helper threads by script and number. They stay warm between jobs and never keep the process alive. */
const helpers = new Map<string, Worker>();

function helperFor(script: string, thread: number): Worker {
  const key = `${script} ${thread}`;
  let helper = helpers.get(key);
  if (!helper) {
    // The parent's flags, such as --input-type, may be ones that a worker refuses.
    helper = new Worker(builtFile(script), { execArgv: [] });
    helper.on('error', (error) => process.emitWarning(`A training thread stopped: ${error.message}`));
    helper.on('exit', () => helpers.delete(key));
    helper.unref();
    helpers.set(key, helper);
  }
  return helper;
}

/** Shares `tasks` between this thread and `threads - 1` helpers that run `script`, a file under dist/. */
export function createTeam<Name extends string, Result>(
  script: string,
  job: unknown,
  tasks: Tasks<Name, Result>,
  threads: number,
): Team<Name, Result> {
  const board = createBoard();
  const names = Object.keys(tasks);
  const ports = Array.from({ length: threads - 1 }, (_, index) => {
    const { port1, port2 } = new MessageChannel();
    const invitation: Invitation<unknown> = { job, thread: index + 1, board, port: port2 };
    helperFor(script, invitation.thread).postMessage(invitation, [port2]);
    return port1;
  });
  let results: Result[] = [];
  const functions = Object.values<(index: number) => Result>(tasks);
  const runHere = (kind: number, index: number) => {
    results[index] = functions[kind](index);
  };
  const finish = () => {
    waitForTasks(board);
    for (const port of ports) {
      for (let received = receiveMessageOnPort(port); received; received = receiveMessageOnPort(port)) {
        const report: Report<Result> = received.message;
        if ('error' in report) throw report.error;
        results[report.index] = report.result;
      }
    }
  };
  return {
    run(name, count) {
      if (threads === 1 || count === 1) {
        for (let index = 0; index < count; index++) tasks[name](index);
        return;
      }
      postTasks(board, names.indexOf(name), count);
      while (runOneTask(board, runHere));
      finish();
    },
    async collect(name, count, pause) {
      results = new Array(count);
      postTasks(board, names.indexOf(name), count);
      while (runOneTask(board, runHere)) await pause(1 - unfinishedTasks(board) / count);
      finish();
      return results;
    },
    close() {
      closeBoard(board);
      for (const port of ports) port.close();
    },
  };
}

/** The helper's side: works on a job until its team is closed. */
export function joinTeam({ board, port }: Invitation<unknown>, tasks: Tasks): void {
  const functions = Object.values(tasks);
  const report = (message: Report<unknown>) => port.postMessage(message);
  serveBoard(board, (kind, index) => {
    try {
      const result = functions[kind](index);
      if (result !== undefined) report({ index, result });
    } catch (error) {
      report({ error });
    }
  });
  port.close();
}
