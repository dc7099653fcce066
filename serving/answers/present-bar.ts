import { formatTime } from '../../base/time.js';
import type { StoredBar } from '../../data/store/bars/stored.js';
import type { BarAnswer } from './schemas.js';

export function presentBar({ bar, coverage }: Pick<StoredBar, 'bar' | 'coverage'>): BarAnswer {
  const perTrade = (sum?: number) => (sum === undefined || !bar.trades ? undefined : sum / bar.trades);
  return {
    ...bar,
    time: formatTime(bar.time),
    avgQuantity: perTrade(bar.volume),
    avgQuoteQuantity: perTrade(bar.quoteVolume),
    incomplete: coverage === 'incomplete',
  };
}
