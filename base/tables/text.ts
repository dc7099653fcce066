// Tables for people to read: in aligned columns, or as Markdown.
import stringWidth from 'fast-string-width';
import { printableLine } from '../wording.js';

export interface TextColumn<Row> {
  heading: string;
  cell: (row: Row) => string;
  /** Numbers align right. */
  numeric?: boolean;
  /** May be left out, so that the table fits a terminal. The lowest number goes first. */
  spare?: number;
}

/** A column's heading and cells, padded to one width. A Chinese character takes two places. */
type Strip = string[];

const GAP = 2;

function toStrip<Row>({ heading, cell, numeric }: TextColumn<Row>, rows: readonly Row[]): Strip {
  const texts = [heading, ...rows.map((row) => cell(row))].map((text) => printableLine(text));
  const widths = texts.map((text) => stringWidth(text));
  const widest = widths.reduce((most, width) => Math.max(most, width));
  const padding = widths.map((width) => ' '.repeat(widest - width));
  return texts.map((text, line) => (numeric ? padding[line] + text : text + padding[line]));
}

const widthOf = (strips: Strip[], gap = GAP) =>
  strips.reduce((sum, [heading]) => sum + gap + stringWidth(heading), -gap);

function joinStrips(strips: Strip[], gap = GAP): string[] {
  const between = ' '.repeat(gap);
  return (strips[0] ?? []).map((_, line) => strips.map((strip) => strip[line]).join(between));
}

/** The fewest leading columns that tell the rows apart, as far as `width` holds them. */
function namingStrips(strips: Strip[], width: number): Strip[] {
  const naming: Strip[] = [];
  for (const strip of strips) {
    if (widthOf([...naming, strip]) > width) break;
    naming.push(strip);
    if (new Set(joinStrips(naming)).size === strip.length) break;
  }
  return naming;
}

/** The lines of a table. One that is too wide without its spare columns is cut into several, which repeat its first ones. */
export function alignedTables<Row>(columns: readonly TextColumn<Row>[], rows: readonly Row[], width: number) {
  const strips = columns.map((column) => toStrip(column, rows));
  const levels = [0, ...columns.flatMap(({ spare }) => spare ?? []).sort((a, b) => a - b)];
  for (const gap of [GAP, 1]) {
    for (const level of levels) {
      const kept = strips.filter((_, index) => (columns[index].spare ?? Infinity) > level);
      if (widthOf(kept, gap) <= width) return [joinStrips(kept, gap)];
    }
  }
  const naming = namingStrips(strips, width / 2);
  const [first, ...others] = strips.slice(naming.length);
  const panels = [[...naming, first]];
  for (const strip of others) {
    const last = panels[panels.length - 1];
    if (widthOf([...last, strip]) <= width) last.push(strip);
    else panels.push([...naming, strip]);
  }
  return panels.map((panel) => joinStrips(panel));
}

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
