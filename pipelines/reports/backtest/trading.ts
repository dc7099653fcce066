// How the results of trading read, the same in the terminal and on the page.
import { formatCount, formatShare } from '../../../base/wording.js';
import type { Trading, TradingResult, TradingScores } from '../../evaluation/trading.js';
import { formatHorizon, formatScore } from '../numbers.js';
import type { TextColumn } from '../page/blocks.js';

/** A strategy, or buying and holding. */
export type TradingRow = TradingScores & Partial<TradingResult>;

export const tradingRows = ({ results, buyAndHold }: Trading): TradingRow[] => [...results, buyAndHold];

const signedShare = (share: number) => `${share > 0 ? '+' : ''}${formatShare(share)}`;

export function tradingColumns(interval: string): TextColumn<TradingRow>[] {
  const number = (heading: string, cell: (row: TradingRow) => string) => ({ heading, cell, numeric: true });
  return [
    { heading: 'Model', cell: ({ model }) => model ?? 'buy and hold' },
    number('Horizon', ({ horizon }) => (horizon ? formatHorizon(horizon, interval) : '')),
    number('Return', (row) => signedShare(row.totalReturn)),
    number('Before fees', (row) => signedShare(row.returnBeforeFees)),
    number('Drawdown', (row) => formatShare(row.maxDrawdown)),
    number('Turnover', (row) => `${formatCount(row.turnover)}×`),
    number('Sharpe (95%)', ({ sharpe, sharpeStandardError: error }) =>
      sharpe === null || error === null
        ? formatScore(null)
        : `${formatScore(sharpe, 1)} ± ${formatScore(1.96 * error, 1)}`,
    ),
  ];
}

export const tradingMethod = ({ feeBps }: Trading) =>
  `Each forecast is traded on its sign from the next bar's open, with a fee of ${feeBps} basis points a side. ` +
  'The spread, slippage and the cost of borrowing are not counted.';
