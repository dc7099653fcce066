import { counted } from '../../../base/wording.js';
import type { ModelSummary } from '../../runs/run.js';
import { percent } from '../charts/axes.js';
import { formatPercent, formatPValue, formatScore } from '../numbers.js';
import { type Column, disclosure, figure, modelName, table } from '../page/blocks.js';
import { html, type Markup } from '../page/html.js';
import { MODEL_TONES } from '../page/theme.js';
import type { HorizonView } from './horizon.js';

const FEATURES_SHOWN = 8;

export function importance({ run: { features }, learners }: HorizonView): Markup {
  const title = 'What the models lean on';
  const largest = Math.max(...learners.flatMap((learner) => learner.importance));
  if (!(largest > 0)) return figure(title, 'No model found a use for any feature.');
  const total = (feature: number) => learners.reduce((sum, learner) => sum + learner.importance[feature], 0);
  const ranked = [...features.keys()].sort((a, b) => total(b) - total(a));
  const columns: Column<number>[] = [
    { heading: 'Feature', cell: (feature) => html`<code>${features[feature]}</code>` },
    ...learners.map((learner) => ({
      heading: modelName(learner),
      cell: (feature: number) => {
        const share = learner.importance[feature];
        return html`<svg class="share ${MODEL_TONES[learner.model]}" aria-hidden="true"><rect width="${percent(share / largest)}" height="100%"/></svg>${formatPercent(share)}`;
      },
    })),
  ];
  const rest = ranked.slice(FEATURES_SHOWN);
  return figure(
    title,
    'Each feature’s share of a model’s fit, largest first. This says what a model uses, not that it works: one with no skill has favourites too.',
    table('Feature importance', columns, ranked.slice(0, FEATURES_SHOWN), { stacked: true }),
    rest.length > 0 &&
      disclosure(
        counted(rest.length, 'more feature'),
        table('Other features', columns, rest, { stacked: true }),
      ),
  );
}

const CHOICE_COLUMNS: Column<ModelSummary>[] = [
  { heading: 'Model', cell: modelName },
  {
    heading: 'RMSE ÷ baseline',
    cell: ({ validation }) => formatScore(validation.rmseVsBaseline),
    numeric: true,
  },
  { heading: 'p-value', cell: ({ validation }) => formatPValue(validation.pValue), numeric: true },
  { heading: 'Shrinkage', cell: ({ shrinkage }) => formatScore(shrinkage, 2), numeric: true },
  {
    heading: 'Settings',
    width: 'prose',
    cell: ({ hyperparameters }) =>
      Object.entries(hyperparameters)
        .map(([name, value]) => `${name}\u00a0${Number(value.toPrecision(6))}`)
        .join(', '),
  },
];

export function foldChoices({ learners, champion }: HorizonView): Markup {
  return figure(
    'What training chose',
    `Walk-forward folds inside the training period chose these settings, and ${champion.model} as champion. The scores here are from those folds, not the test. Shrinkage multiplies a model’s forecast move: 1 keeps it whole, and 0 leaves the last price.`,
    table('What training chose', CHOICE_COLUMNS, learners, { stacked: true }),
  );
}
