import { join } from 'node:path';
import type { Command } from 'commander';
import type { TaskOptions } from '../../base/progress.js';
import { counted } from '../../base/wording.js';
import type { DemoHome } from '../../serving/starting/demo.js';
import { interruptedCode, stopSignal } from '../interrupt.js';
import { examples } from '../options/common.js';
import { colors, print, printNote } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';
import { shellWord } from '../output/shell.js';
import {
  addAddressOptions,
  printAddresses,
  runUntilStopped,
  type ServiceFlags,
  speedOption,
  startServiceOnFreePort,
} from '../service.js';

/** A bar every two seconds. */
const SPEED = 30;

/** Runs one step under a progress bar, and leaves a line that says what it did and how long it took. */
async function step<Result>(
  signal: AbortSignal,
  work: (options: TaskOptions) => Promise<Result>,
  describe: (result: Result) => string,
): Promise<Result> {
  const startedAt = performance.now();
  const result = await withProgress((onProgress) => work({ onProgress, signal }));
  const seconds = ((performance.now() - startedAt) / 1000).toFixed(1);
  print(`${colors.green('✓')} ${describe(result)} ${colors.dim(`(${seconds} s)`)}`);
  return result;
}

async function runDemo(home: DemoHome, flags: ServiceFlags & { serve: boolean }, stop: AbortSignal) {
  const { ingestDemo, simulateDemo, trainDemo } = await import('../../serving/starting/demo.js');
  const { runFolder } = await import('../../pipelines/runs/run-folder.js');
  const { resolveServeOptions } = await import('../../serving/settings.js');
  // A wrong address should be refused before the training, not after.
  if (flags.serve) await resolveServeOptions(home, { host: flags.host, token: flags.token });
  print(
    `${colors.bold('barcast demo')}: the whole path, offline, on a ${colors.bold('simulated')} market.\n`,
  );
  const market = await step(
    stop,
    (options) => simulateDemo(home, options),
    ({ trades, symbol, days }) => `Simulated ${counted(trades, `${symbol} trade`)} over ${days} days`,
  );
  await step(
    stop,
    (options) => ingestDemo(home, market, options),
    (bars) => `Resampled the first ${market.stored.length} days to ${counted(bars, '1-minute bar')}`,
  );
  const run = await step(
    stop,
    (options) => trainDemo(home, market, options),
    () => 'Trained linear, forest and boosted models, and tested them on later bars',
  );
  const { formatRunScores } = await import('../output/scores.js');
  print(`\n${formatRunScores(run)}`);
  print(`\nReport: ${join(runFolder(home, run.run), 'report.html')}`);
  if (!flags.serve) {
    // Not `printNext`: the home may be a temporary one that was never typed.
    printNote(`Next: barcast status --home ${shellWord(home.path)}`);
    printNote('For real data: barcast up BTCUSDT');
    return;
  }

  const { speed = SPEED } = flags;
  const live = { replay: market.replayed, speed, logLevel: 'error', logFormat: 'text' } as const;
  const service = await startServiceOnFreePort(home, { ...flags, ...live });
  const pace = speed === Infinity ? 'full' : `${speed}×`;
  print(
    `\n${colors.green('✓')} Replaying the other ${market.replayed.length} days as a live feed, at ${pace} speed\n`,
  );
  printAddresses(service, flags, market.symbol);
  printNote(
    `\nCtrl-C stops it${home.temporary ? ' and removes its files' : ''}. For real data: barcast up BTCUSDT`,
  );
  await runUntilStopped(service, stop);
}

export function addDemo(program: Command): void {
  addAddressOptions(program.command('demo'))
    .summary('try everything offline, on a simulated market')
    .description(
      'Simulate trades, ingest them, train, report, and serve the dashboard with a replayed feed. It works in a temporary folder, unless --home names an empty one, and ignores BARCAST_HOME.',
    )
    .option('--no-serve', 'stop after the report, and keep the files')
    .addOption(speedOption(SPEED))
    .addHelpText('after', examples('barcast demo', 'barcast demo --no-serve --home playground'))
    .action(async (flags: ServiceFlags & { serve: boolean }, command: Command) => {
      const { chooseDemoHome } = await import('../../serving/starting/demo.js');
      const stop = stopSignal();
      // BARCAST_HOME is where real data lives, or will.
      const asked = command.getOptionValueSource('home') === 'cli' ? flags.home : undefined;
      const home = await chooseDemoHome(asked);
      if (asked && home.temporary) printNote(`${asked} holds other data, so the demo works in ${home.path}.`);
      let keep = false;
      try {
        await runDemo(home, flags, stop);
        keep = !flags.serve;
      } catch (error) {
        if (!stop.aborted) throw error;
        process.exitCode = interruptedCode();
      } finally {
        if (!keep) await home.discard();
      }
    });
}
