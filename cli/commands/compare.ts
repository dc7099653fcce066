import type { Command } from 'commander';
import type { Comparison } from '../../pipelines/reports/compare/compare.js';
import { CHAMPION_NOTE } from '../../pipelines/reports/scores.js';
import { examples, type IntervalFlags, intervalOption } from '../options/common.js';
import {
  addOutputOptions,
  DOCUMENT_FORMATS,
  type DocumentFormat,
  type OutputFlags,
  writeDocument,
} from '../options/output.js';
import { colors, printWarning } from '../output/print.js';
import { formatTable } from '../output/table.js';

async function formatComparison(comparison: Comparison): Promise<string> {
  const { comparisonHeadline, letteredRuns, RESULT_COLUMNS, RUN_COLUMNS, scoreSheets } = await import(
    '../../pipelines/reports/compare/tables.js'
  );
  const sheets = scoreSheets(comparison).map(
    ({ title, results }) =>
      `${title}\n${formatTable(RESULT_COLUMNS, results, (line, { champion }) => (champion ? colors.bold(line) : line))}`,
  );
  return [
    formatTable(RUN_COLUMNS, letteredRuns(comparison)),
    ...sheets,
    `${colors.dim(CHAMPION_NOTE)}\n${colors.bold(`${comparisonHeadline(comparison)}.`)}`,
  ].join('\n\n');
}

export function addCompare(program: Command): void {
  addOutputOptions(program.command('compare'), DOCUMENT_FORMATS)
    .summary('put runs side by side')
    .description("Put runs' scores side by side, with a warning where they are not like for like.")
    .argument('<runs...>', 'ids, their last four characters, or symbols for their promoted runs')
    .addOption(intervalOption())
    .addHelpText(
      'after',
      examples(
        'barcast compare 4f2a 9c01',
        'barcast compare BTCUSDT ETHUSDT --out comparison.html',
        'barcast compare 4f2a 9c01 --format markdown',
      ),
    )
    .action(async (runs: string[], flags: OutputFlags<DocumentFormat> & IntervalFlags) => {
      const { openHome } = await import('../../data/store/home.js');
      const { compareRuns, detailComparison } = await import('../../pipelines/reports/compare/compare.js');
      const comparison = await compareRuns(await openHome(flags.home), runs, flags);
      await writeDocument(flags, {
        table: () => formatComparison(comparison),
        json: () => JSON.stringify(detailComparison(comparison), null, 2),
        markdown: async () =>
          (await import('../../pipelines/reports/compare/markdown.js')).renderComparisonMarkdown(comparison),
        html: async () =>
          (await import('../../pipelines/reports/compare/page.js')).renderComparisonPage(comparison),
      });
      for (const warning of comparison.warnings) printWarning(warning);
    });
}
