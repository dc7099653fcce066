import { escapeMarkdown, markdownTable } from '../../base/tables/text.js';
import type { Run, RunResult } from '../runs/run.js';
import { runOpening } from './run/opening.js';
import { BRIEF_SCORES, CHAMPION_NOTE, HORIZON_COLUMN, MODEL_COLUMN, SAME_MINUTE_COLUMNS } from './scores.js';

/** A run's verdicts and main scores, to paste where a page cannot go. */
export function renderRunMarkdown(run: Run): string {
  const { manifest, metrics } = run;
  const { kicker, headline, standfirst } = runOpening(run);
  const columns =
    manifest.settings.recipe === 'same-minute'
      ? SAME_MINUTE_COLUMNS
      : [HORIZON_COLUMN, MODEL_COLUMN, ...BRIEF_SCORES];
  return [
    `# ${escapeMarkdown(headline)}`,
    escapeMarkdown(`${kicker} · Run ${manifest.run}`),
    escapeMarkdown(standfirst),
    metrics.horizons.map(({ verdict }) => `- ${escapeMarkdown(verdict)}`).join('\n'),
    markdownTable<RunResult>(columns, metrics.results),
    CHAMPION_NOTE,
    ...metrics.notes.map(escapeMarkdown),
    `\`\`\`sh\n${manifest.command}\n\`\`\``,
  ].join('\n\n');
}
