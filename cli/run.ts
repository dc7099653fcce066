// The process around a command: its environment, its streams, and how it fails.
import { type Command, CommanderError } from 'commander';
import { errorCode, explainError } from '../base/errors.js';
import { invocation, printError, showStatus } from './output/print.js';
import { createProgram } from './program.js';

/** Prints a failure and returns its exit code. */
function report(error: unknown): number {
  // Commander has printed the help or the version.
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  const known = explainError(error);
  printError(known ?? error);
  return known?.kind === 'usage' ? 2 : 1;
}

function guardProcess(): void {
  process.on('exit', () => showStatus(''));
  // Rejections that nothing handles arrive here too.
  process.on('uncaughtException', (error) => process.exit(report(error)));
  // A reader such as `head` closing the pipe is not a failure, and must not cut work like an ingest short. Nor
  // may a closed terminal cut short the stop that follows it.
  const hasLostReader = (stream: NodeJS.WriteStream, error: Error) =>
    stream.isTTY || errorCode(error) === 'EPIPE';
  process.stdout.on('error', (error) => hasLostReader(process.stdout, error) || process.exit(report(error)));
  process.stderr.on('error', (error) => hasLostReader(process.stderr, error) || process.exit(1));
}

/** Compose files and CI settings pass on a variable that was never set as an empty one. */
function dropEmptyVariables(): void {
  for (const [name, value] of Object.entries(process.env)) {
    if (name.startsWith('BARCAST_') && value === '') delete process.env[name];
  }
}

function inputsOf(command: Command): string[] {
  const files = command.registeredArguments.flatMap((argument, index) =>
    /symbol|run|query/.test(argument.name()) ? [] : command.processedArgs[index],
  );
  const flagged = command.options
    .filter(({ flags, long }) => /<.*(file|path)/.test(flags) && long !== '--out' && long !== '--report')
    .map((option) => command.getOptionValue(option.attributeName()))
    // Of NAME=PATH, only the path.
    .flatMap((value) => (Array.isArray(value) ? value.map((item) => [item].flat().at(-1)) : value));
  return [...files, ...flagged].filter((input) => typeof input === 'string');
}

async function noteInvocation(command: Command): Promise<void> {
  const { json, format, out = '-', home } = command.optsWithGlobals();
  invocation.json = json || format === 'json';
  invocation.flags = new Map(command.options.map((option) => [option.attributeName(), option.long]));
  // Without --format, as in "backtest", the file is written beside the printed result.
  invocation.toFile = out !== '-' && invocation.flags.has('format');
  if (command.getOptionValueSourceWithGlobals('home') === 'cli') invocation.home = home;
  invocation.inputs = inputsOf(command);
  const { locateHome, pinHome } = await import('../data/store/home.js');
  pinHome(locateHome(home));
}

export async function run(): Promise<void> {
  guardProcess();
  dropEmptyVariables();
  try {
    await createProgram()
      .hook('preAction', (_, command) => noteInvocation(command))
      .parseAsync();
  } catch (error) {
    process.exitCode = report(error);
  }
}
