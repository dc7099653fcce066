import { formatScore } from '../../pipelines/reports/numbers.js';
import { BASELINE } from '../../pipelines/runs/run.js';
import type { RunSummary } from '../../pipelines/runs/summary.js';
import { periodEnds } from '../../pipelines/runs/units.js';
import type { Column } from './table.js';

type Champion = RunSummary['champions'][number];

/** "15m" or "5d". */
const horizonOf = ({ horizon }: Champion, { interval }: RunSummary) =>
  `${horizon * Number.parseInt(interval, 10)}${interval.at(-1)}`;

function describeChampion(champion: Champion, run: RunSummary): string {
  const ratio = champion.model === BASELINE ? '' : ` ${formatScore(champion.rmseVsBaseline, 3)}`;
  return `${horizonOf(champion, run)} ${champion.model}${ratio}`;
}

export function runColumns(runs: RunSummary[]): Column<RunSummary>[] {
  const targetOf = ({ recipe, target }: RunSummary) => (recipe === 'forecast' ? target : recipe);
  const isPlain = runs.every((run) => targetOf(run) === 'close');
  return [
    { heading: 'Run', cell: ({ run, promoted }) => (promoted ? `${run} *` : run) },
    { heading: 'Bars', cell: ({ interval }) => interval },
    ...(isPlain ? [] : [{ heading: 'Target', cell: targetOf }]),
    {
      heading: 'Tested on',
      cell: (run) =>
        periodEnds(run.test, run)
          .map((time) => time.slice(0, 10))
          .join(' to '),
      spare: 2,
    },
    {
      heading: 'Beats last price',
      cell: (run) =>
        run.champions.flatMap((one) => (one.beatsBaseline ? horizonOf(one, run) : [])).join(', ') || 'no',
    },
    {
      heading: 'Champions, RMSE ÷ baseline',
      cell: (run) => run.champions.map((one) => describeChampion(one, run)).join(', '),
      spare: 1,
    },
  ];
}
