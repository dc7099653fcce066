import { formatDuration } from '../../../base/duration.js';
import type { OutsideInput } from '../../dataset/outside/inputs.js';
import type { OwnFeatureTest, Run } from '../../runs/run.js';
import { formatHorizon, formatPrice, formatPValue, formatRatio, formatScore } from '../numbers.js';
import { type Column, figure, section, table } from '../page/blocks.js';
import { type Content, html } from '../page/html.js';

const nameOf = ({ subject, model }: OwnFeatureTest) => (subject === 'price' ? model : subject);

function comparison({ interval }: Run, tests: OwnFeatureTest[]): Content {
  const columns: Column<OwnFeatureTest>[] = [
    { heading: 'Model', cell: (test) => `${nameOf(test)}, ${formatHorizon(test.horizon, interval)}` },
    { heading: 'RMSE with', cell: ({ rmse }) => formatPrice(rmse), numeric: true },
    { heading: 'Without', cell: ({ rmseWithout }) => formatPrice(rmseWithout), numeric: true },
    { heading: 'Difference', cell: ({ rmseVsWithout }) => formatRatio(rmseVsWithout), numeric: true },
    {
      heading: 'p-value',
      cell: ({ pValue, helped }) => html`${formatPValue(pValue)}${helped && html`<small>helped</small>`}`,
      numeric: true,
    },
  ];
  return figure(
    'With and without your features',
    'The model that led in training, beside itself fitted again with the same settings and none of your features. Below a p-value of 0.05, luck is an unlikely reason for a gain. Diebold-Mariano, Holm-corrected.',
    table('With and without your features', columns, tests, { stacked: true }),
  );
}

function importance({ interval, expressions = {} }: Run, tests: OwnFeatureTest[]): Content {
  const total = (name: string) => tests.reduce((sum, test) => sum + (test.importance[name] ?? 0), 0);
  const columns: Column<string>[] = [
    { heading: 'Feature', cell: (name) => html`<code>${name}</code><small>${expressions[name]}</small>` },
    ...tests.map((test) => ({
      heading: html`${formatHorizon(test.horizon, interval)}<small>${nameOf(test)}</small>`,
      cell: (name: string) =>
        Object.hasOwn(test.importance, name) ? `${formatScore(100 * test.importance[name], 3)}%` : '–',
      numeric: true,
    })),
  ];
  const ranked = Object.keys(expressions).sort((a, b) => total(b) - total(a));
  return figure(
    'What each feature is worth on the test period',
    'How much the error rises when that feature’s values are shuffled among the test rows. At or below zero, it was of no use. Features that say the same thing share their credit, and two that offset each other can both look large.',
    table('Importance on the test period', columns, ranked, { stacked: true }),
  );
}

const durationOrNone = (length: number) => (length > 0 ? formatDuration(length) : 'none');

const INPUT_COLUMNS: Column<OutsideInput>[] = [
  { heading: 'Input', cell: ({ name }) => name },
  { heading: 'Kind', cell: (input) => (input.kind === 'symbol' ? `${input.interval} bars` : 'series') },
  { heading: 'Delay', cell: ({ delayMs }) => durationOrNone(delayMs) },
  {
    heading: 'Columns, and how old each may be',
    width: 'prose',
    cell: ({ columns }) =>
      columns.map(({ column, maxAgeMs }) => `${column} ${durationOrNone(maxAgeMs)}`).join(', '),
  },
];

export function ownFeaturesSection(run: Run): Content {
  const { ownFeatures: tests = [], inputs } = run;
  if (tests.length === 0) return false;
  return section(
    'Did it help?',
    tests.map(({ verdict }) => html`${verdict}<br>`),
    comparison(run, tests),
    importance(run, tests),
    inputs &&
      figure(
        'Other inputs',
        'A forecast reads the newest value that was known before its bar ended. Where that is too old, there is no forecast.',
        table('Other inputs', INPUT_COLUMNS, inputs, { stacked: true }),
      ),
  );
}
