import type { TextColumn } from './page/blocks.js';

/** Text that Markdown shows as it is, on one line. */
export function escapeMarkdown(text: string): string {
  return text.replace(/[\\`*_[\]<>|~&#$]/g, '\\$&').replace(/\s*\n\s*/g, ' ');
}

export function markdownTable<Row>(columns: readonly TextColumn<Row>[], rows: readonly Row[]): string {
  return [
    columns.map(({ heading }) => escapeMarkdown(heading)),
    columns.map(({ numeric }) => (numeric ? '--:' : '---')),
    ...rows.map((row) => columns.map(({ cell }) => escapeMarkdown(cell(row)))),
  ]
    .map((cells) => `| ${cells.join(' | ')} |`)
    .join('\n');
}
