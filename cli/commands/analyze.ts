import { stripVTControlCharacters } from 'node:util';
import { type Command, Option } from 'commander';
import type { AnalysisName, Findings } from '../../pipelines/explore/analyze.js';
import { untilInterrupted } from '../interrupt.js';
import { ANALYSES } from '../options/analysis.js';
import { examples, homeOption, listOf } from '../options/common.js';
import {
  type Assignment,
  addResultOptions,
  addSpellingOptions,
  chosenFormat,
  deliver,
  type ResultFlags,
} from '../options/explore.js';
import { printWarning } from '../output/print.js';

const FORMATS = ['table', 'csv', 'json', 'html'] as const;
type Format = (typeof FORMATS)[number];

interface AnalyzeFlags extends ResultFlags<Format> {
  html?: string | true;
  fixedRate?: Assignment[];
  quote?: Assignment[];
}

async function render(findings: Findings, format: Format, coloured: boolean) {
  if (format === 'csv') {
    const { encodeCsv } = await import('../../pipelines/explore/results/encode.js');
    const [{ columns, rows }] = findings.tables;
    return encodeCsv({ columns, batches: [rows] });
  }
  if (format === 'json') {
    const { withObjects } = await import('../../pipelines/explore/analyze.js');
    return [`${JSON.stringify(withObjects(findings), null, 2)}\n`];
  }
  if (format === 'html')
    return [(await import('../../pipelines/explore/page/page.js')).renderFindings(findings)];
  const text = (await import('../output/results.js')).formatFindings(findings);
  return [coloured ? text : stripVTControlCharacters(text)];
}

async function runAndWrite(name: AnalysisName, symbols: string[], flags: AnalyzeFlags): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { runAnalysis } = await import('../../pipelines/explore/analyze.js');
  const format = flags.html ? 'html' : chosenFormat(flags, FORMATS);
  const out = typeof flags.html === 'string' ? flags.html : flags.out;
  const options = {
    ...flags,
    symbols: symbols.flatMap(listOf(String)),
    fixedRates: Object.fromEntries((flags.fixedRate ?? []).map(([code, value]) => [code, Number(value)])),
    quotes: Object.fromEntries(flags.quote ?? []),
  };
  const home = await openHome(flags.home);
  const findings = await untilInterrupted((signal) =>
    runAnalysis(home, name, { ...options, signal }, { forPage: format === 'html' }),
  );
  await deliver(await render(findings, format, out === undefined), out);
  for (const warning of findings.warnings) printWarning(warning);
}

export function addAnalyze(program: Command): void {
  const analyze = program
    .command('analyze')
    .description('answer a question about the bars')
    .helpCommand(false)
    .addHelpText('after', examples('barcast analyze summary', 'barcast analyze profile --help'));
  for (const name of Object.keys(ANALYSES) as AnalysisName[]) {
    const { summary, parts, options, readsFile, example } = ANALYSES[name];
    const command = analyze
      .command(name)
      .description(summary)
      .argument('[symbols...]', 'default: all of them');
    for (const option of options) command.addOption(option);
    if (readsFile) addSpellingOptions(command);
    addResultOptions(command, FORMATS)
      .addOption(new Option('--html [file]', 'write a page with charts').conflicts(['format', 'json']))
      .option('--part <name>', `only this table: ${parts} (CSV gives the first by default)`)
      .addOption(homeOption())
      .addHelpText('after', examples(`barcast analyze ${name} ${example}`))
      .action((symbols: string[]) => runAndWrite(name, symbols, command.optsWithGlobals()));
  }
}
