import { escapeMarkdown, markdownTable } from '../../base/tables/text.js';
import type { Run, RunResult } from '../runs/run.js';
import { runOpening } from './run/opening.js';
import { shuffledColumns } from './run/same-minute.js';
import {
  BRIEF_SCORES,
  CHAMPION_NOTE,
  horizonColumn,
  MODEL_COLUMN,
  RANGE_NOTE,
  rangeColumns,
  rangeRows,
} from './scores.js';

/** A run's verdicts and main scores, to paste where a page cannot go. */
export function renderRunMarkdown(run: Run): string {
  const { kicker, headline, standfirst } = runOpening(run);
  const columns = shuffledColumns(run) ?? [
    horizonColumn<RunResult>(run.interval),
    MODEL_COLUMN,
    ...BRIEF_SCORES,
  ];
  const ranges = rangeRows(run);
  return [
    `# ${escapeMarkdown(headline)}`,
    escapeMarkdown(`${kicker} · Run ${run.run}`),
    escapeMarkdown(standfirst),
    [...run.horizons, ...(run.ownFeatures ?? [])]
      .map(({ verdict }) => `- ${escapeMarkdown(verdict)}`)
      .join('\n'),
    ...(ranges.length > 0 ? [markdownTable(rangeColumns(run.interval), ranges), RANGE_NOTE] : []),
    markdownTable<RunResult>(columns, run.results),
    CHAMPION_NOTE,
    ...run.notes.map(escapeMarkdown),
    `\`\`\`sh\n${run.command}\n\`\`\``,
  ].join('\n\n');
}
