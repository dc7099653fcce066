import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Command } from 'commander';
import { examples } from '../options/common.js';
import { addDocumentOptions, type DocumentFlags, writeDocument } from '../output/document.js';
import { printNote, printWarning } from '../output/print.js';
import { formatRunScores } from '../output/scores.js';

const OPENERS: Partial<Record<NodeJS.Platform, string>> = { darwin: 'open', win32: 'explorer.exe' };

function openInBrowser(path: string): void {
  const opener = OPENERS[process.platform] ?? 'xdg-open';
  spawn(opener, [pathToFileURL(path).href], { detached: true, stdio: 'ignore' })
    .on('error', () => printWarning(`Cannot start ${opener}. Open ${path} in a browser yourself.`))
    .unref();
}

export function addReport(program: Command): void {
  addDocumentOptions(program.command('report'))
    .description("show a run's scores, or open or export its report")
    .argument('<run>', 'its id, the last four characters, or a symbol for its promoted run')
    .option('--open', 'open the report in your browser')
    .addHelpText(
      'after',
      examples(
        'barcast report BTCUSDT --open',
        'barcast report 4f2a --out report.html',
        'barcast report 4f2a --format markdown',
      ),
    )
    .action(async (name: string, flags: DocumentFlags & { open?: boolean }) => {
      const { openHome } = await import('../../data/store/home.js');
      const { loadRun } = await import('../../pipelines/runs/registry.js');
      const { openRunFolder, runFolder } = await import('../../pipelines/runs/run-folder.js');
      const { detailRun } = await import('../../pipelines/runs/summary.js');
      const home = await openHome(flags.home);
      const run = await loadRun(home, name);
      const id = run.manifest.run;
      const report = join(runFolder(home, id), 'report.html');
      const format = await writeDocument(flags, {
        table: () => formatRunScores(run),
        json: () => JSON.stringify({ ...detailRun(run), report }, null, 2),
        markdown: async () =>
          (await import('../../pipelines/reports/run-markdown.js')).renderRunMarkdown(run),
        html: async () => (await (await openRunFolder(home, id)).read('report.html')).toString(),
      });
      if (format === 'table') printNote(`\nReport: ${report}`);
      if (flags.open) openInBrowser(report);
    });
}
