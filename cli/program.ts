import { Command } from 'commander';
import { VERSION } from '../base/package.js';
import { addAnalyze } from './commands/analyze.js';
import { addBacktest } from './commands/backtest.js';
import { addCompare } from './commands/compare.js';
import { addDemo } from './commands/demo.js';
import { addExport } from './commands/export.js';
import { addFetch } from './commands/fetch.js';
import { addIngest } from './commands/ingest.js';
import { addPredict } from './commands/predict.js';
import { addPromote } from './commands/promote.js';
import { addPrune } from './commands/prune.js';
import { addRelay } from './commands/relay.js';
import { addRemove } from './commands/remove.js';
import { addReport } from './commands/report.js';
import { addRollback } from './commands/rollback.js';
import { addRuns } from './commands/runs.js';
import { addServe } from './commands/serve.js';
import { addSimulate } from './commands/simulate.js';
import { addSql } from './commands/sql.js';
import { addStatus } from './commands/status.js';
import { addTrain } from './commands/train.js';
import { addUp } from './commands/up.js';
import { addVerify } from './commands/verify.js';
import { homeOption } from './options/common.js';

// Command files import the library inside their actions, so that `--help` loads none of it.
const COMMAND_GROUPS = {
  'Start here:': [addDemo, addUp],
  'Market data:': [addIngest, addFetch, addSimulate, addStatus, addExport],
  'Models:': [addTrain, addBacktest, addRuns, addCompare, addReport, addPromote, addRollback],
  'Forecasts:': [addPredict, addServe, addRelay],
  'Exploring:': [addSql, addAnalyze],
  'Upkeep:': [addVerify, addRemove, addPrune],
};

export function createProgram(): Command {
  const program = new Command('barcast')
    .description('Turn exchange trades into 1-minute bars, train price models on them and serve forecasts.')
    .version(VERSION)
    .showHelpAfterError('Add --help to see the options.')
    .exitOverride();
  for (const [heading, commands] of Object.entries(COMMAND_GROUPS)) {
    program.commandsGroup(heading);
    for (const addCommand of commands) addCommand(program);
  }
  for (const command of program.commands) command.addOption(homeOption());
  return program;
}
