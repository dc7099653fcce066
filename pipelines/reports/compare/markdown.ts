import { escapeMarkdown, markdownTable } from '../../../base/tables/text.js';
import { BRIEF_SCORES, CHAMPION_NOTE } from '../scores.js';
import type { Comparison } from './compare.js';
import { comparisonHeadline, letteredRuns, RESULT_NAME_COLUMNS, RUN_COLUMNS, scoreSheets } from './tables.js';

export function renderComparisonMarkdown(comparison: Comparison): string {
  return [
    `# ${comparisonHeadline(comparison)}`,
    ...comparison.warnings.map((warning) => `> **Warning:** ${escapeMarkdown(warning)}`),
    markdownTable(RUN_COLUMNS, letteredRuns(comparison)),
    ...scoreSheets(comparison).flatMap(({ title, results }) => [
      `## ${title}`,
      markdownTable([...RESULT_NAME_COLUMNS, ...BRIEF_SCORES], results),
    ]),
    CHAMPION_NOTE,
  ].join('\n\n');
}
