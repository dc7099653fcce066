// Charts that fit any width without a script. Marks lie in an inner SVG that stretches; text lies outside
// it, placed by percentages, and so keeps its size on a phone.

import { type Content, html, type Markup } from '../page/html.js';
import type { Tone } from '../page/theme.js';
import {
  type Extent,
  labelTicks,
  numberTicks,
  paddedExtent,
  percent,
  shareOf,
  type Tick,
  timeTicks,
} from './axes.js';
import { extremeRows, outlineRows, sliceStretches, type Values } from './thin.js';
import type { Timeline } from './timeline.js';

/** Units across and down the inner SVG. Whole numbers of them are finer than a pixel. */
const GRID = 2000;
/** Long series keep the extremes of this many slices of the x axis. */
const SLICES = 640;
/** Pixels that a character of an axis label takes, at most. */
const CHARACTER_WIDTH = 7.6;

interface Series {
  tone: Tone;
  /** Its entry in the legend. */
  name?: string;
  /** Ascending. */
  x: Values;
}

export type Mark =
  | (Series & { kind: 'line'; y: Values; fine?: boolean })
  | (Series & { kind: 'band'; low: Values; high: Values })
  // Each rises from zero, and spans `x` to `x + width`.
  | (Series & { kind: 'columns'; y: Values; width: number });

export interface Chart {
  /** Says what the y axis measures, and names the chart for screen readers. */
  title: string;
  /** Drawn in order. Their values must be finite. */
  marks: Mark[];
  /** In pixels. */
  height?: number;
  /**
   * Epoch milliseconds unless `numeric`, places on a `timeline`, or places 0, 1, 2… with `labels`. Lines and bands
   * break at a step over `gap`.
   */
  x?: { numeric?: boolean; timeline?: Timeline; labels?: readonly string[]; extent?: Extent; gap?: number };
  /** `reference` is a value to keep in view and rule a line at. `gutter` is in characters, to align charts. */
  y?: { unit?: string; reference?: number; gutter?: number };
  /** A stretch of the x axis to set off. */
  shade?: Extent;
}

type Point = readonly [x: number, y: number];

/** A mark as runs of joined points. */
function shapesOf(mark: Mark, sliceWidth: number, gap?: number): Point[][] {
  const { x } = mark;
  if (mark.kind === 'columns') {
    return Array.from(x, (left, row): Point[] => {
      const [right, top] = [left + mark.width, mark.y[row]];
      return [
        [left, 0],
        [left, top],
        [right, top],
        [right, 0],
      ];
    });
  }
  return sliceStretches(x, sliceWidth, gap).map((stretch) => {
    if (mark.kind === 'line') return outlineRows(mark.y, stretch).map((row) => [x[row], mark.y[row]]);
    const edge = (values: Values, side: 0 | 1) =>
      stretch.map(
        (slice): Point => [(x[slice.from] + x[slice.to - 1]) / 2, values[extremeRows(values, slice)[side]]],
      );
    return [...edge(mark.high, 1), ...edge(mark.low, 0).reverse()];
  });
}

function pathOf(shapes: Point[][], across: Extent, down: Extent): string {
  const paths = shapes.map((points) => {
    const placed = points.map(([x, y]) => [
      Math.round(shareOf(across, x) * GRID),
      Math.round(shareOf(down, y) * GRID),
    ]);
    // Steps take half the bytes of places. The first has no length, which shows a lone point as a dot.
    const steps = placed.map(([x, y], index) => {
      const [lastX, lastY] = placed[Math.max(0, index - 1)];
      return `${x - lastX} ${y - lastY}`;
    });
    return `M${placed[0].join(' ')}l${steps.join(' ')}`;
  });
  return paths.join('').replaceAll(' -', '-');
}

function classOf(mark: Mark): string {
  return `${mark.kind} ${mark.tone}${mark.kind === 'line' && mark.fine ? ' fine' : ''}`;
}

function legend(marks: Mark[]): Content {
  const entries = marks.map((mark, index) => {
    // A band lies on the bands before it, and its swatch must be as dark.
    const layers =
      mark.kind === 'band' ? marks.slice(0, index + 1).filter(({ kind }) => kind === 'band') : [mark];
    const shape = mark.kind === 'line' ? 'M1 5h14' : 'M0 0h16v10H0';
    const swatch = layers.map(({ kind, tone }) => html`<path class="${kind} ${tone}" d="${shape}"/>`);
    return (
      mark.name &&
      html`<span><svg width="16" height="10" aria-hidden="true">${swatch}</svg>${mark.name}</span>`
    );
  });
  return entries.some(Boolean) && html`<div class="legend">${entries}</div>`;
}

/** Two sets of labels, of which the style sheet shows the one that fits. */
function bottomAxis(extent: Extent, { numeric, labels, timeline }: NonNullable<Chart['x']>): Content {
  const label = ({ value, label }: Tick) => {
    const share = shareOf(extent, value);
    const x = percent(share);
    return html`<line class="reference" x1="${x}" x2="${x}" y1="100%" y2="102%"/>
      <text x="${x}" y="100%" dy="20"${share > 0.96 && html` text-anchor="end"`}>${label}</text>`;
  };
  const ticksWithin = (characters: number) => {
    for (let count = 8; ; count--) {
      const ticks = labels
        ? labelTicks(labels, count)
        : (numeric ? numberTicks : (timeline?.ticks ?? timeTicks))(extent, count);
      if (ticks.map((tick) => tick.label).join('  ').length <= characters) return ticks;
    }
  };
  return html`<g class="ticks many">${ticksWithin(72).map(label)}</g>
    <g class="ticks few">${ticksWithin(38).map(label)}</g>`;
}

function extentAcross(marks: Mark[]): Extent {
  const least = Math.min(...marks.map(({ x }) => x[0]));
  const most = Math.max(
    ...marks.map((mark) => mark.x[mark.x.length - 1] + (mark.kind === 'columns' ? mark.width : 0)),
  );
  return [least, most > least ? most : least + 1];
}

export function chart({ title, marks, height = 240, x = {}, y = {}, shade }: Chart): Markup {
  const across = x.extent ?? extentAcross(marks);
  const sliceWidth = (mark: Mark) => (mark.x.length > SLICES ? (across[1] - across[0]) / SLICES : 0);
  const shapes = marks.map((mark) => shapesOf(mark, sliceWidth(mark), x.gap));
  const heights = shapes.flatMap((runs) => runs.flat().map((point) => point[1]));
  const [bottom, top] = paddedExtent([...heights, y.reference ?? Number.NaN]);
  const down: Extent = [top, bottom];
  const room = Math.max(1, Math.round(height / 45));
  // A count has no halves.
  const isCount = !y.unit && marks.every(({ kind }) => kind === 'columns') && heights.every(Number.isInteger);
  const ticks = numberTicks(
    [bottom, top],
    isCount ? Math.max(1, Math.min(room, Math.floor(top))) : room,
    y.unit,
  );
  const characters = Math.max(y.gutter ?? 0, ...ticks.map(({ label }) => label.length));
  const gutter = Math.ceil(characters * CHARACTER_WIDTH) + 8;

  const level = (value: number) => percent(shareOf(down, value));
  const rule = (value: number, name: string) =>
    html`<line class="${name}" x2="100%" y1="${level(value)}" y2="${level(value)}"/>`;
  const [shadeFrom, shadeTo] = shade?.map((value) => shareOf(across, value)) ?? [];
  return html`<p class="chart-title">${title}</p>${legend(marks)}
    <div class="chart" role="img" aria-label="Chart: ${title}">
    <svg width="${gutter}" height="${height}">
    ${ticks.map(({ value, label }) => html`<text x="${gutter - 8}" y="${level(value)}" dy="4">${label}</text>`)}
    </svg>
    <svg height="${height}">
    ${shade && html`<rect class="shade" x="${percent(shadeFrom)}" width="${percent(shadeTo - shadeFrom)}" height="100%"/>`}
    ${ticks.map(({ value }) => rule(value, 'grid'))}${rule(bottom, 'grid')}
    ${y.reference !== undefined && rule(y.reference, 'reference')}
    ${bottomAxis(across, x)}
    <svg viewBox="0 0 ${GRID} ${GRID}" preserveAspectRatio="none">
    ${marks.map((mark, index) => html`<path class="${classOf(mark)}" d="${pathOf(shapes[index], across, down)}"/>`)}
    </svg></svg></div>`;
}
