import { formatTime } from '../../base/time.js';
import type { StoredBar } from '../../data/store/bars/stored.js';
import type { BarAnswer } from './schemas.js';

export function presentBar({ bar, coverage }: Pick<StoredBar, 'bar' | 'coverage'>): BarAnswer {
  const perTrade = (sum?: number) => (sum === undefined || !bar.trades ? undefined : sum / bar.trades);
  // Members that are added after a spread make a new hidden class each time, which is many times slower.
  return Object.assign({}, bar as Omit<typeof bar, 'time'>, {
    time: formatTime(bar.time),
    avgQuantity: perTrade(bar.volume),
    avgQuoteQuantity: perTrade(bar.quoteVolume),
    incomplete: coverage === 'incomplete',
  });
}
