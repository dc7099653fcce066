import { type Command, InvalidArgumentError, Option } from 'commander';
import { refuseOption } from '../../base/checks.js';
import { encodeTable } from '../../base/tables/encode.js';
import { transpose } from '../../base/tables/table.js';
import type { AnalysisName, Findings } from '../../pipelines/explore/analyze.js';
import { untilInterrupted } from '../interrupt.js';
import { ANALYSES } from '../options/analysis.js';
import { examples, homeOption, listOf } from '../options/common.js';
import {
  type Assignment,
  addResultOptions,
  addSpellingOptions,
  type ResultFlags,
} from '../options/explore.js';
import { chosenFormat, colouredUnlessFile, deliver } from '../options/output.js';
import { printWarning } from '../output/print.js';
import { withProgress } from '../output/progress-bar.js';

const FORMATS = ['table', 'csv', 'json', 'html'] as const;
type Format = (typeof FORMATS)[number];

interface AnalyzeFlags extends ResultFlags<Format> {
  html?: string | true;
  fixedRate?: Assignment[];
  quote?: Assignment[];
}

/** The value is optional, so a symbol after the flag would be taken for it. */
function pageName(text: string): string {
  if (text === '-' || /\.html?$/i.test(text)) return text;
  throw new InvalidArgumentError('Give a name that ends in .html, and put symbols before --html.');
}

function priceOf(code: string, text: string): number {
  return Number(text) > 0 ? Number(text) : refuseOption('fixedRate', text, `Give ${code} a price above 0.`);
}

async function render(findings: Findings, format: Format, out?: string) {
  if (format === 'csv') {
    const [{ columns, rows }] = findings.tables;
    return encodeTable({ columns, batches: [transpose(rows)] }, format);
  }
  if (format === 'json') {
    const { withObjects } = await import('../../pipelines/explore/analyze.js');
    return [`${JSON.stringify(withObjects(findings), null, 2)}\n`];
  }
  if (format === 'html')
    return [(await import('../../pipelines/explore/page/page.js')).renderFindings(findings)];
  return colouredUnlessFile([(await import('../output/results.js')).formatFindings(findings)], out);
}

async function runAndWrite(name: AnalysisName, symbols: string[], flags: AnalyzeFlags): Promise<void> {
  const { openHome } = await import('../../data/store/home.js');
  const { runAnalysis } = await import('../../pipelines/explore/analyze.js');
  const out = typeof flags.html === 'string' ? flags.html : flags.out;
  const format = chosenFormat({ ...flags, out, ...(flags.html && { format: 'html' }) }, FORMATS);
  const options = {
    ...flags,
    symbols: symbols.flatMap(listOf(String)),
    fixedRates: Object.fromEntries(
      (flags.fixedRate ?? []).map(([code, value]) => [code, priceOf(code, value)]),
    ),
    quotes: Object.fromEntries(flags.quote ?? []),
  };
  const home = await openHome(flags.home);
  await untilInterrupted(async (signal) => {
    const findings = await withProgress((onProgress) =>
      runAnalysis(home, name, { ...options, signal, onProgress }, { forPage: format === 'html' }),
    );
    await deliver(await render(findings, format, out), { out, signal });
    for (const warning of findings.warnings) printWarning(warning);
  });
}

export function addAnalyze(program: Command): void {
  const analyze = program
    .command('analyze')
    .summary('answer a question about the bars')
    .description('Answer a question about the bars, as tables, CSV, JSON or a page with charts.')
    .helpCommand(false)
    .addHelpText('after', examples('barcast analyze summary', 'barcast analyze profile --help'));
  for (const name of Object.keys(ANALYSES) as AnalysisName[]) {
    const { summary, description, parts, options, readsFile, example } = ANALYSES[name];
    const command = analyze
      .command(name)
      .summary(summary)
      .description(description)
      .argument('[symbols...]', 'the symbols to read (default: all of them)');
    for (const option of options) command.addOption(option);
    if (!options.some((option) => option.name() === 'interval'))
      command.option(
        '--interval <length>',
        'the bars to read, such as 1h or 1d (default: the finest stored)',
      );
    if (readsFile) addSpellingOptions(command);
    addResultOptions(command, FORMATS)
      .addOption(
        new Option('--html [file]', 'write a page with charts')
          .argParser(pageName)
          .conflicts(['format', 'json']),
      )
      .option('--part <name>', `only this table: ${parts} (CSV gives the first by default)`)
      .addOption(homeOption())
      .addHelpText('after', examples(`barcast analyze ${name} ${example}`))
      .action((symbols: string[]) => runAndWrite(name, symbols, command.optsWithGlobals()));
  }
}
