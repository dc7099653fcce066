import { Command } from 'commander';
import { VERSION } from '../base/package.js';
import { addAnalyze } from './commands/analyze.js';
import { addBacktest } from './commands/backtest.js';
import { addCompare } from './commands/compare.js';
import { addDemo } from './commands/demo.js';
import { addDoctor } from './commands/doctor.js';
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
import { addScore } from './commands/score.js';
import { addServe } from './commands/serve.js';
import { addSimulate } from './commands/simulate.js';
import { addSql } from './commands/sql.js';
import { addStatus } from './commands/status.js';
import { addTrain } from './commands/train.js';
import { addUp } from './commands/up.js';
import { addVerify } from './commands/verify.js';
import { homeOption } from './options/common.js';
import { throwUsageErrors } from './usage.js';

// Command files import the library inside their actions, so that `--help` loads none of it.
const COMMAND_GROUPS = {
  'Start here:': [addDemo, addUp],
  'Market data:': [addIngest, addFetch, addSimulate, addStatus, addExport],
  'Models:': [addTrain, addBacktest, addScore, addRuns, addCompare, addReport, addPromote, addRollback],
  'Forecasts:': [addPredict, addServe, addRelay],
  'Exploring:': [addSql, addAnalyze],
  'Upkeep:': [addVerify, addRemove, addPrune, addDoctor],
};

const FIRST_STEPS = `
Try it offline:
  barcast demo

With your own trades or bars:
  barcast ingest BTCUSDT-trades-2025-04-01.zip
  barcast train BTCUSDT
  barcast serve

"barcast COMMAND --help" has options and examples.`;

export function createProgram(): Command {
  const program = new Command('barcast')
    .description('Train price forecasts on trades or bars, score them honestly, and serve them live.')
    .usage('<command> [options]')
    .version(VERSION, '-V, --version', 'print the version')
    .helpOption('-h, --help', 'show this help')
    .configureHelp({
      minWidthToWrap: 16,
      subcommandTerm: (command) => command.name(),
      visibleCommands: ({ commands }) => [...commands],
    })
    .addHelpText('after', FIRST_STEPS);
  for (const [heading, commands] of Object.entries(COMMAND_GROUPS)) {
    program.commandsGroup(heading);
    for (const addCommand of commands) addCommand(program);
  }
  for (const command of program.commands) command.addOption(homeOption());
  throwUsageErrors(program);
  return program;
}
