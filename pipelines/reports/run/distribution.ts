import { formatShare } from '../../../base/wording.js';
import type { ChanceScores, DistributionScores } from '../../runs/run.js';
import { chart } from '../charts/chart.js';
import { formatPercent, formatPrice, formatScore } from '../numbers.js';
import { type Column, disclosure, figure, pair, table } from '../page/blocks.js';
import type { Content, Markup } from '../page/html.js';
import type { HorizonView } from './horizon.js';

/** A point of a reliability curve that rests on fewer forecasts is mostly noise. */
const LEAST_FORECASTS = 20;

const QUANTILE_COLUMNS: Column<DistributionScores['quantiles'][number]>[] = [
  { heading: 'Quantile', cell: ({ level }) => formatShare(level, 0) },
  { heading: 'Outcomes below it', cell: ({ below }) => formatPercent(below), numeric: true },
  { heading: 'Pinball loss', cell: ({ pinballLoss }) => formatPrice(pinballLoss, 3), numeric: true },
];

function ranks({ pit, quantiles, crps }: DistributionScores): Markup {
  return figure(
    'Is the whole distribution right?',
    `Where each outcome fell in its own forecast, from the lowest tenth to the highest (the PIT histogram). Level columns are right; a hump means too wide, and tall ends too narrow. The CRPS, a mean miss over all quantiles, is ${formatPrice(crps, 3)}.`,
    chart({
      title: 'Share of outcomes',
      height: 160,
      x: { numeric: true, extent: [0, 100] },
      y: { unit: '%', reference: 10 },
      marks: [
        {
          kind: 'columns',
          tone: 'blue',
          x: pit.map((_, tenth) => 10 * tenth + 0.5),
          width: 9,
          y: pit.map((share) => 100 * share),
        },
      ],
    }),
    disclosure('Quantile by quantile', table('Quantiles', QUANTILE_COLUMNS, quantiles)),
  );
}

function chances({ above, touch }: DistributionScores): Markup {
  const curve = (name: string, tone: 'blue' | 'orange', { reliability }: ChanceScores) => {
    const points = reliability.filter(({ count }) => count >= LEAST_FORECASTS);
    const [x, y] = [points.map(({ chance }) => 100 * chance), points.map(({ observed }) => 100 * observed)];
    return points.length > 0 ? [{ kind: 'line' as const, name, tone, x, y }] : [];
  };
  const brier = (scores: ChanceScores) =>
    `${formatScore(scores.brier, 3)} against ${formatScore(scores.constantBrier, 3)}`;
  return figure(
    'Do the chances come true?',
    `The chance given (across) and how often it happened, for six price levels near the last price. On the grey line they agree. The Brier score, where lower is better, beside that of a fixed chance: ${brier(above)} for ending above a level, and ${brier(touch)} for touching it.`,
    chart({
      title: 'How often it happened',
      height: 160,
      x: { numeric: true, extent: [0, 100] },
      y: { unit: '%' },
      marks: [
        { kind: 'line', tone: 'grey', fine: true, x: [0, 100], y: [0, 100] },
        ...curve('ends above', 'blue', above),
        ...curve('touches', 'orange', touch),
      ],
    }),
  );
}

export function wholeDistribution({ summary: { distribution } }: HorizonView): Content {
  return distribution && pair(ranks(distribution), chances(distribution));
}
