// Draws the forecast ranges and the marks of incomplete minutes behind the candles.
import type {
  AutoscaleInfo,
  IPrimitivePaneView,
  ISeriesPrimitive,
  Logical,
  SeriesAttachedParameter,
} from 'lightweight-charts';
import { colour, toneOf } from './palette.js';
import type { Band, Range, Scene } from './scene.js';

type Edge = Exclude<keyof Range, 'slot'>;

interface Pen {
  context: CanvasRenderingContext2D;
  height: number;
  x(slot: number): number;
  y(price: number): number;
}

const LEVELS = [
  ['low95', 'high95'],
  ['low80', 'high80'],
] as const;

function follow({ context, x, y }: Pen, ranges: Range[], edge: Edge): void {
  for (const range of ranges) context.lineTo(x(range.slot), y(range[edge]));
}

/** The 80% range lies on the 95% one, so it comes out darker. */
function fill(pen: Pen, ranges: Range[], style: string): void {
  pen.context.fillStyle = style;
  for (const [low, high] of LEVELS) {
    pen.context.beginPath();
    follow(pen, ranges, high);
    follow(pen, ranges.toReversed(), low);
    pen.context.fill();
  }
}

function stroke(pen: Pen, ranges: Range[], edges: Edge[], style: string, dashes: number[] = []): void {
  pen.context.strokeStyle = style;
  pen.context.setLineDash(dashes);
  for (const edge of edges) {
    pen.context.beginPath();
    follow(pen, ranges, edge);
    pen.context.stroke();
  }
}

function drawBand(pen: Pen, { ranges, backfilled }: Band, { champion }: Scene): void {
  // Each end is widened to the edge of its candle, so that bands meet and a lone forecast shows.
  const [first, last] = [ranges[0], ranges[ranges.length - 1]];
  const widened = [{ ...first, slot: first.slot - 0.5 }, ...ranges, { ...last, slot: last.slot + 0.5 }];
  if (backfilled) stroke(pen, widened, ['low95', 'high95'], colour('grey', 0.8), [2, 3]);
  else fill(pen, widened, colour(toneOf(champion), 0.13));
}

function drawCone(pen: Pen, { cone, chosen, champion }: Scene): void {
  const { context, x, y } = pen;
  const tone = toneOf(champion);
  fill(pen, cone, colour(tone, 0.2));
  stroke(pen, cone, ['price'], colour(tone));
  if (!chosen) return;
  // Ticks in ink, since a bar in the model's colour would pass for a candle.
  context.fillStyle = colour('ink');
  for (const edge of LEVELS.flat()) {
    context.fillRect(Math.round(x(chosen.slot)) - 5, Math.round(y(chosen[edge])), 11, 1);
  }
}

function markIncomplete({ context, x, height }: Pen, slot: number): void {
  const [left, width] = [x(slot - 0.5), x(1) - x(0)];
  context.fillStyle = colour('amber', 0.16);
  context.fillRect(left, 0, width, height);
  context.fillStyle = colour('amber');
  context.fillRect(left, 0, width, 3);
}

export class RangesLayer implements ISeriesPrimitive {
  #scene: Scene | undefined;
  #host: SeriesAttachedParameter | undefined;
  readonly #views: IPrimitivePaneView[] = [
    {
      zOrder: () => 'bottom',
      renderer: () => ({
        draw: (target) =>
          target.useMediaCoordinateSpace(({ context, mediaSize }) => this.#draw(context, mediaSize.height)),
      }),
    },
  ];

  show(scene: Scene): void {
    this.#scene = scene;
    this.#host?.requestUpdate();
  }

  attached(host: SeriesAttachedParameter): void {
    this.#host = host;
  }

  paneViews(): IPrimitivePaneView[] {
    return this.#views;
  }

  /** Makes room for the ranges in sight. The library asks only as far as the last candle. */
  autoscaleInfo(from: Logical, to: Logical): AutoscaleInfo | null {
    const { bands = [], cone = [] } = this.#scene ?? {};
    const past = bands.flatMap(({ ranges }) => ranges).filter(({ slot }) => slot >= from && slot <= to);
    const ranges = cone.length > 0 && cone[0].slot <= to ? [...past, ...cone] : past;
    if (ranges.length === 0) return null;
    const minValue = Math.min(...ranges.map(({ low95 }) => low95));
    return { priceRange: { minValue, maxValue: Math.max(...ranges.map(({ high95 }) => high95)) } };
  }

  #draw(context: CanvasRenderingContext2D, height: number): void {
    const [scene, host] = [this.#scene, this.#host];
    if (!scene || !host) return;
    const [zero, one] = [0, 1].map(
      (slot) => host.chart.timeScale().logicalToCoordinate(slot as Logical) ?? 0,
    );
    const pen: Pen = {
      context,
      height,
      x: (slot) => zero + slot * (one - zero),
      y: (price) => host.series.priceToCoordinate(price) ?? 0,
    };
    context.lineWidth = 1;
    for (const slot of scene.incomplete) markIncomplete(pen, slot);
    for (const band of scene.bands) drawBand(pen, band, scene);
    drawCone(pen, scene);
  }
}
