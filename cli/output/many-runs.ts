import { counted } from '../../base/wording.js';
import { formatHorizon } from '../../pipelines/reports/numbers.js';
import type { ListedRun } from '../../pipelines/runs/registry.js';
import type { RunResult } from '../../pipelines/runs/run.js';
import { colors } from './print.js';
import { SHORT_SCORES } from './scores.js';
import { type Column, formatTable } from './table.js';

type Row = RunResult & { run: ListedRun };

const COLUMNS: Column<Row>[] = [
  { heading: 'Symbol', cell: ({ run }) => run.symbol },
  { heading: 'Run', cell: ({ run }) => `${run.run.slice(-4)}${run.promoted ? ' *' : ''}` },
  { heading: 'Horizon', cell: ({ horizon, run }) => formatHorizon(horizon, run.interval), numeric: true },
  { heading: 'Champion', cell: ({ model }) => model },
  SHORT_SCORES.rmseVsBaseline,
  SHORT_SCORES.pValue,
  SHORT_SCORES.directionAccuracy,
  SHORT_SCORES.coverage80,
  SHORT_SCORES.coverage95,
];

/** The champions of several symbols' runs, as one table. */
export function formatManyRuns(runs: ListedRun[]): string {
  const rows = runs.flatMap((run) =>
    run.results.flatMap((result) => (result.champion ? { ...result, run } : [])),
  );
  const winners = runs.filter((run) => rows.some((row) => row.run === run && row.beatsBaseline));
  const caution = ' Each p-value allows for its own run only, so up to 1 symbol in 20 wins by luck.';
  const finding = `A champion beats the last price for ${winners.length} of ${counted(runs.length, 'symbol')}.`;
  const notes = [...new Set(runs.flatMap((run) => run.notes))].map((note) => {
    const symbols = runs.filter((run) => run.notes.includes(note)).map(({ symbol }) => symbol);
    return `${symbols.length === runs.length ? 'All' : symbols.join(', ')}: ${note}`;
  });
  return [
    formatTable(COLUMNS, rows, (line, { beatsBaseline }) => (beatsBaseline ? colors.bold(line) : line)),
    colors.dim('* promoted. "barcast report RUN" shows every model.'),
    '',
    ...notes,
    colors.bold(finding + (winners.length > 0 && runs.length > 1 ? caution : '')),
  ].join('\n');
}
