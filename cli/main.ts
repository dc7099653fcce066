#!/usr/bin/env node
import { CommanderError } from 'commander';
import { errorCode, explainError } from '../base/errors.js';
import { invocation, printError } from './output/print.js';
import { createProgram } from './program.js';

// A reader such as `head` closing the pipe is not a failure, and must not cut work like an ingest short.
for (const stream of [process.stdout, process.stderr]) {
  stream.on('error', (error) => {
    if (errorCode(error) === 'EPIPE') return;
    if (stream === process.stdout) printError(explainError(error) ?? error);
    process.exit(1);
  });
}

try {
  await createProgram()
    .hook('preAction', (_, command) => {
      const { json, format, home } = command.opts();
      invocation.json = json || format === 'json';
      if (command.getOptionValueSource('home') === 'cli') invocation.home = home;
    })
    .parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    // Commander has printed its own message, or the help that was asked for.
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    const known = explainError(error);
    printError(known ?? error);
    process.exitCode = known?.kind === 'usage' ? 2 : 1;
  }
}
