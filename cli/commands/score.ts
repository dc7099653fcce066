import { type Command, Option } from 'commander';
import { counted, printableLine } from '../../base/wording.js';
import { TARGETS } from '../../pipelines/runs/settings.js';
import type { ScoreOptions, Scores } from '../../pipelines/scoring/score.js';
import { untilInterrupted } from '../interrupt.js';
import { examples } from '../options/common.js';
import {
  addOutputOptions,
  DOCUMENT_FORMATS,
  type DocumentFormat,
  type OutputFlags,
  writeDocument,
} from '../options/output.js';
import { colors, printWarning } from '../output/print.js';
import { formatTable } from '../output/table.js';

const loadReport = () => import('../../pipelines/scoring/report.js');

async function formatScores(scores: Scores): Promise<string> {
  const { symbol, interval, test, results, notes, horizons } = scores;
  const { formatPeriod } = await import('../../pipelines/runs/units.js');
  const { scoreColumns } = await import('../output/scores.js');
  const columns = (await loadReport()).scoredColumns(interval, scoreColumns(interval).slice(2));
  return [
    `${colors.bold(symbol)}: forecasts from ${counted(test.rows, `${interval} bar`)} (${formatPeriod(test, scores)})`,
    '',
    formatTable(
      columns,
      results.map((result) => ({ ...result, model: printableLine(result.model) })),
    ),
    '',
    ...notes,
    ...horizons.map(({ verdict }) => colors.bold(printableLine(verdict))),
  ].join('\n');
}

export function addScore(program: Command): void {
  const command = program
    .command('score')
    .summary('score forecasts made elsewhere, as "train" scores its own')
    .description(
      'Score forecasts made anywhere beside the last price, and look for the usual mistakes. The file has the ' +
        'columns time (the start of the last bar used), horizon (in bars) and price, and may have model, low80, ' +
        'high80, low95 and high95.',
    )
    .argument('<symbol>', 'whose bars hold the outcomes, such as BTCUSDT')
    .argument('<file>', 'the forecasts, as CSV, JSON, Parquet or xlsx, or - for stdin')
    .option(
      '--interval <length>',
      'the bars that the horizons count (default: 1d for dates, else the finest)',
    )
    .option('--horizon <bars>', 'how far ahead, for a file without that column')
    .addOption(
      new Option('--target <price>', 'the price that was forecast (default: close)').choices(TARGETS),
    )
    .option('--hours <hours>', 'when the market trades, as for "train" (default: auto)')
    .option('--timezone <zone>', 'zone of times that do not say their own (default: UTC)')
    .option('--date-format <format>', 'order of ambiguous dates, such as DD/MM/YYYY')
    .addOption(
      new Option('--decimal <mark>', 'decimal mark of ambiguous numbers').choices(['point', 'comma']),
    );
  addOutputOptions(command, DOCUMENT_FORMATS)
    .addHelpText(
      'after',
      examples(
        'barcast score BTCUSDT forecasts.csv',
        'barcast score BTCUSDT forecasts.csv --out report.html',
      ),
    )
    .action(async (symbol: string, file: string, flags: ScoreOptions & OutputFlags<DocumentFormat>) => {
      const { openHome } = await import('../../data/store/home.js');
      const { scoreOutside } = await import('../../pipelines/scoring/score.js');
      const home = await openHome(flags.home);
      const scoring = await untilInterrupted((signal) =>
        scoreOutside(home, symbol, file, { ...flags, signal }),
      );
      const { scores } = scoring;
      await writeDocument(flags, {
        table: () => formatScores(scores),
        json: () => JSON.stringify(scores, null, 2),
        markdown: async () => (await loadReport()).renderScoresMarkdown(scores),
        html: async () => (await loadReport()).renderScoresPage(scoring),
      });
      for (const warning of scores.warnings) printWarning(warning);
    });
}
