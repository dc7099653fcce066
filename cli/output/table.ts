import { printableLine } from '../../base/wording.js';
import { colors, resultWidth } from './print.js';

export interface Column<Row> {
  heading: string;
  cell: (row: Row) => string;
  /** Numbers align right. */
  numeric?: boolean;
}

/** A column's heading and cells, padded to one width. */
type Strip = string[];

const GAP = 2;

function toStrip<Row>({ heading, cell, numeric }: Column<Row>, rows: readonly Row[]): Strip {
  const texts = [heading, ...rows.map((row) => cell(row))].map((text) => printableLine(text));
  const width = texts.reduce((widest, text) => Math.max(widest, text.length), 0);
  return texts.map((text) => (numeric ? text.padStart(width) : text.padEnd(width)));
}

const widthOf = (strips: Strip[], gap = GAP) =>
  strips.reduce((sum, [{ length }]) => sum + gap + length, -gap);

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

/** The lines of a table, or of several that each repeat its first columns where one would be too wide. */
function fold(strips: Strip[], width: number): string[][] {
  for (const gap of [GAP, 1]) if (widthOf(strips, gap) <= width) return [joinStrips(strips, gap)];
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

/** Lays rows out in aligned columns that fit the terminal. `style` may colour a whole line. */
export function formatTable<Row>(
  columns: readonly Column<Row>[],
  rows: readonly Row[],
  style: (line: string, row: Row) => string = (line) => line,
): string {
  const strips = columns.map((column) => toStrip(column, rows));
  const styled = (line: string, index: number) =>
    index === 0 ? colors.dim(line.trimEnd()) : style(line.trimEnd(), rows[index - 1]);
  return fold(strips, resultWidth())
    .map((lines) => lines.map(styled).join('\n'))
    .join('\n\n');
}
