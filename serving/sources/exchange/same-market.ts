// An address says nothing of whose trades it serves. Its candles do, where they overlap the bars that are stored.
import { BarcastError } from '../../../base/errors.js';
import { formatMinute } from '../../../base/time.js';
import { barAt } from '../../../data/bars/bar.js';
import { parseInterval } from '../../../data/bars/interval.js';
import type { Rest } from '../../../data/exchanges/rest.js';
import { describeSeries, readStoredBars } from '../../../data/store/bars/read.js';
import type { Home } from '../../../data/store/home.js';

const COMPARED = 30;
const LEAST_COMPARED = 10;
/** Two records of one market agree far better than this, and the volumes of two markets almost never do. */
const VOLUME_TOLERANCE = 0.05;

/** Throws if the server's candles are plainly not of the market that the symbol's bars are known to be from. */
export async function checkSameMarket(home: Home, symbol: string, rest: Rest, name: string): Promise<void> {
  const [finest] = await describeSeries(home, symbol);
  const interval = finest && parseInterval(finest.interval);
  const { candles } = rest.adapter;
  if (!(finest?.market || finest?.exchange) || !candles.intervals.includes(interval)) return;
  const { bars, coverage } = await readStoredBars(home, symbol, { from: finest.to - COMPARED * interval });
  const theirs = await candles.page(rest.ask, name, interval, bars.time[0], finest.to).catch(() => []);
  const pairs = theirs.flatMap((bar) => {
    const index = bars.time.indexOf(bar.time);
    return coverage[index] === 'whole'
      ? [[barAt(bars, index).volume ?? Number.NaN, bar.volume ?? Number.NaN]]
      : [];
  });
  const unlike = pairs.filter(
    ([held, told]) => Math.abs(held - told) > VOLUME_TOLERANCE * Math.max(held, told),
  );
  if (pairs.length < LEAST_COMPARED || unlike.length * 2 <= pairs.length) return;
  throw new BarcastError(
    'conflict',
    `The server at --rest-url is not of the market that ${symbol} holds: ${unlike.length} of its ${pairs.length} bars before ${formatMinute(finest.to)} UTC differ from those stored.`,
    {
      cure: `Name its venue with --exchange or --market, and keep its bars apart, such as under the name ${symbol}.BINANCE-US.`,
      field: 'restUrl',
    },
  );
}
