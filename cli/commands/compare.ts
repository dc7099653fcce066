import type { Command } from 'commander';
import { examples, type IntervalFlags, intervalOption } from '../options/common.js';
import {
  addOutputOptions,
  DOCUMENT_FORMATS,
  type DocumentFormat,
  type OutputFlags,
  writeDocument,
} from '../options/output.js';
import { printWarning } from '../output/print.js';

type CompareFlags = OutputFlags<DocumentFormat> & IntervalFlags & { all?: boolean };

export function addCompare(program: Command): void {
  addOutputOptions(program.command('compare'), DOCUMENT_FORMATS)
    .summary('put runs side by side')
    .description("Put runs' scores side by side, with a warning where they are not like for like.")
    .argument('<runs...>', 'ids, their last four characters, or symbols for their promoted runs')
    .option('--all', 'show every model in the table, and not only the champions')
    .addOption(intervalOption())
    .addHelpText(
      'after',
      examples(
        'barcast compare 4f2a 9c01',
        'barcast compare BTCUSDT ETHUSDT --out comparison.html',
        'barcast compare 4f2a 9c01 --format markdown',
      ),
    )
    .action(async (runs: string[], flags: CompareFlags) => {
      const { openHome } = await import('../../data/store/home.js');
      const { compareRuns, detailComparison } = await import('../../pipelines/reports/compare/compare.js');
      const comparison = await compareRuns(await openHome(flags.home), runs, flags);
      await writeDocument(flags, {
        table: async () => (await import('../output/comparison.js')).formatComparison(comparison, flags.all),
        json: () => JSON.stringify(detailComparison(comparison), null, 2),
        markdown: async () =>
          (await import('../../pipelines/reports/compare/markdown.js')).renderComparisonMarkdown(comparison),
        html: async () =>
          (await import('../../pipelines/reports/compare/page.js')).renderComparisonPage(comparison),
      });
      for (const warning of comparison.warnings) printWarning(warning);
    });
}
