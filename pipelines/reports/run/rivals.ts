import { formatChance, RIVAL_NAMES, rivalStanding } from '../../evaluation/verdict.js';
import type { RangeCoverage } from '../../runs/run.js';
import { gaugeColumn } from '../charts/gauge.js';
import { formatPercent, formatRatio, formatScore } from '../numbers.js';
import { type Column, figure, table } from '../page/blocks.js';
import { type Content, html } from '../page/html.js';
import type { HorizonView } from './horizon.js';

interface Row extends Partial<RangeCoverage> {
  name: string;
  /** The champion's interval score over this row's. */
  ratio: number | null;
  remark?: string;
}

export function rivals({ summary, results }: HorizonView): Content {
  if (!summary.rivals) return false;
  const champion = results.find((result) => result.champion) ?? results[0];
  const rows: Row[] = [
    ...summary.rivals.map((rival) => ({
      ...rival,
      name: RIVAL_NAMES[rival.name],
      ratio: rival.championVsRival,
      remark: `${rivalStanding(rival) === 'level' ? 'could be luck' : 'significant'}, ${formatChance(rival.pValue)}`,
    })),
    { name: 'Fixed width', ratio: champion.intervalScoreVsConstant },
  ];
  const columns: Column<Row>[] = [
    {
      heading: 'Rival',
      cell: ({ name, coverage95 }) =>
        html`${name}${coverage95 !== undefined && html`<small>held ${formatPercent(coverage95)}</small>`}`,
    },
    gaugeColumn(rows, {
      value: ({ ratio }) => (ratio === null ? null : ratio - 1),
      tone: ({ ratio }) => ((ratio ?? 1) < 1 ? 'green' : 'orange'),
      atLeast: [-0.05, 0.05],
      format: (distance) => `${formatScore(1 + distance, 2)}×`,
    }),
    {
      heading: 'This run’s score',
      cell: ({ ratio, remark }) => html`${formatRatio(ratio)}${remark && html`<small>${remark}</small>`}`,
      numeric: true,
    },
  ];
  return figure(
    'The ranges beside their rivals',
    'The interval score is the width of the 95% range plus a penalty for each miss, so lower is better: left of the line, this run wins. EWMA and GARCH are the usual models of volatility, fitted on the same training bars.',
    table('Rivals', columns, rows),
  );
}
