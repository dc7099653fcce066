import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Command } from 'commander';
import { examples, type IntervalFlags, intervalOption } from '../options/common.js';
import {
  addOutputOptions,
  DOCUMENT_FORMATS,
  type DocumentFormat,
  type OutputFlags,
  writeDocument,
} from '../options/output.js';
import { printNext, printNote, printWarning } from '../output/print.js';

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer.exe' };

function openInBrowser(path: string): void {
  const opener = OPENERS[process.platform] ?? 'xdg-open';
  spawn(opener, [pathToFileURL(path).href], { detached: true, stdio: 'ignore' })
    .on('error', () => printWarning(`Cannot start ${opener}. Open ${path} in a browser yourself.`))
    .unref();
}

export function addReport(program: Command): void {
  addOutputOptions(program.command('report'), DOCUMENT_FORMATS)
    .summary("show a run's scores, or open or export its report")
    .description("Show a run's scores. Its full report is one HTML page that opens offline.")
    .argument('<run>', 'its id, the last four characters, or a symbol for its promoted run')
    .addOption(intervalOption())
    .option('--open', 'open the report in your browser')
    .addHelpText(
      'after',
      examples(
        'barcast report BTCUSDT --open',
        'barcast report 4f2a --out report.html',
        'barcast report 4f2a --format markdown',
      ),
    )
    .action(async (name: string, flags: OutputFlags<DocumentFormat> & IntervalFlags & { open?: boolean }) => {
      const { openHome } = await import('../../data/store/home.js');
      const { loadRun } = await import('../../pipelines/runs/registry.js');
      const { openRunFolder, runFolder } = await import('../../pipelines/runs/run-folder.js');
      const { detailRun } = await import('../../pipelines/runs/summary.js');
      const home = await openHome(flags.home);
      const run = await loadRun(home, name, flags);
      const id = run.run;
      const report = join(runFolder(home, id), 'report.html');
      await writeDocument(flags, {
        table: async () => (await import('../output/scores.js')).formatRunScores(run),
        json: () => JSON.stringify({ ...detailRun(run), report }, null, 2),
        markdown: async () =>
          (await import('../../pipelines/reports/run-markdown.js')).renderRunMarkdown(run),
        html: async () => (await (await openRunFolder(home, id)).read('report.html')).toString(),
      });
      if (flags.open) return openInBrowser(report);
      if (flags.out !== undefined || flags.json || (flags.format ?? 'table') !== 'table') return;
      printNote(`\nReport: ${report}`);
      printNext(['report', flags.interval ? id : name, '--open']);
    });
}
