import type { Command } from 'commander';
import { counted } from '../../base/wording.js';
import type { HomeProblem, VerifyResult } from '../../pipelines/maintenance/verify.js';
import { runTask } from '../interrupt.js';
import { examples, jsonOption, type ReportFlags } from '../options/common.js';
import { colors, print, printJson, printNext } from '../output/print.js';

function printProblems(label: string, problems: HomeProblem[]): void {
  for (const { problem, cure } of problems) print(`${label} ${problem}\n${cure}\n`);
}

function printResult({ symbols, runs, series, damage, leftovers, repaired, setAside }: VerifyResult): void {
  printProblems(colors.green('repaired:'), repaired);
  printProblems(colors.red('damage:'), damage);
  for (const { problem } of leftovers) print(`${colors.dim('harmless:')} ${problem}`);
  if (setAside)
    print(`The damaged files are in ${setAside} in the home. Delete it when you no longer need them.`);
  const verdict = damage.length > 0 ? counted(damage.length, 'damaged file') : 'no damage';
  const now = repaired.length > 0 ? ' now' : '';
  const others = series.length > 0 ? `, ${counted(series.length, 'series', 'series')}` : '';
  print(
    `Checked ${counted(symbols.length, 'symbol')}${others} and ${counted(runs.length, 'run')}: ${verdict}${now}.`,
  );
}

async function verify(symbol: string | undefined, flags: ReportFlags & { repair?: boolean }): Promise<void> {
  const { locateHome } = await import('../../data/store/home.js');
  const { verifyHome } = await import('../../pipelines/maintenance/verify.js');
  const result = await runTask((task) =>
    verifyHome(locateHome(flags.home), { symbol, repair: flags.repair, ...task }),
  );
  if (result.damage.length > 0) process.exitCode = 1;
  if (flags.json) return printJson(result);
  printResult(result);
  const scope = symbol === undefined ? [] : result.symbols;
  if (result.damage.some(({ cure }) => cure.includes('--repair')))
    printNext(['verify', ...scope, '--repair']);
  else if (result.leftovers.length > 0) printNext(['prune', ...scope]);
}

export function addVerify(program: Command): void {
  program
    .command('verify')
    .summary('check the home for damage, and repair it')
    .description(
      'Check every stored bar, series, run, promotion and recorded forecast against its checksum. It exits 1 if anything is damaged. Without --repair it only reads. It is safe beside other commands and a running service.',
    )
    .argument('[symbol]', 'check only this symbol')
    .option('--repair', 'move damaged files to damaged/ in the home, so that the rest can be used')
    .addOption(jsonOption())
    .addHelpText('after', examples('barcast verify', 'barcast verify BTCUSDT --repair'))
    .action(verify);
}
