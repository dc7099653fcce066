import { spellDuration } from '../../base/duration.js';
import { counted } from '../../base/wording.js';
import type { Backtest } from '../../pipelines/evaluation/pool-folds.js';
import { tradingColumns, tradingMethod, tradingRows } from '../../pipelines/reports/backtest/trading.js';
import { hasDates, periodEnds } from '../../pipelines/runs/units.js';
import { colors } from './print.js';
import { scoreColumns } from './scores.js';
import { formatTable } from './table.js';

export function formatBacktest(backtest: Backtest): string {
  const { symbol, interval, window, step, folds, results, champions, trading, notes } = backtest;
  const foldRows = folds.flatMap(({ test, results, promoted }, index) =>
    results
      .filter(({ champion }) => champion)
      .map((result, row) => {
        const [from, until] = periodEnds(test, backtest);
        const names = row === 0 ? { fold: `${index + 1}${promoted ? '' : '†'}: ${from}`, until } : {};
        return { ...result, champion: false, fold: '', until: '', ...names };
      }),
  );
  const brief = scoreColumns(interval).filter(
    ({ heading }) => !['MAE', 'Direction', 'In 80%'].includes(heading),
  );
  return [
    `${colors.bold(symbol)}: ${counted(folds.length, 'fold')}, each trained on ${spellDuration(window)} and tested on the next ${spellDuration(step)}`,
    '',
    "Each fold's champions",
    formatTable<(typeof foldRows)[number]>(
      [
        {
          heading: hasDates(backtest) ? 'Fold, from' : `Fold, from (${backtest.hours.timezone})`,
          cell: ({ fold }) => fold,
        },
        { heading: 'To', cell: ({ until }) => until, spare: 1 },
        ...brief,
      ],
      foldRows,
    ),
    ...(folds.some(({ promoted }) => !promoted)
      ? [colors.dim('† kept the models of the fold before, as retraining would have.')]
      : []),
    '',
    'Each model over all folds',
    formatTable(scoreColumns(interval), results),
    '',
    ...(trading
      ? [tradingMethod(trading), formatTable(tradingColumns(interval), tradingRows(trading)), '']
      : []),
    ...notes,
    ...champions.map(({ verdict }) => colors.bold(verdict)),
  ].join('\n');
}
