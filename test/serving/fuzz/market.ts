// What an OpenAPI document cannot say: values, by the name of their field, that a trained home accepts.
import fc from 'fast-check';
import { toMessage } from '../../support/exchange.js';
import { iso, QUICK_TRAINING, SYMBOL } from '../../support/service.js';

const runOf = (items, length) => fc.nat(300).map((start) => items.slice(start, start + length));

function toTensors(bars) {
  return Object.keys(bars[0]).map((name) => ({
    name,
    datatype: name === 'time' ? 'INT64' : 'FP64',
    shape: [bars.length],
    data: bars.map((bar) => bar[name]),
  }));
}

export function knownValues({ stored, unseen, unseenTrades, run }) {
  const timeAmong = (bars) =>
    fc.constantFrom(...bars).chain(({ time }) => fc.constantFrom(iso(time), String(time)));
  const bars = runOf(unseen, QUICK_TRAINING.lookback);
  return {
    symbol: fc.constantFrom(SYMBOL, SYMBOL.toLowerCase()),
    run: fc.constantFrom(run.run, SYMBOL),
    runs: fc.constant(run.run),
    series: fc.constant('funding'),
    rows: bars.map((some) => some.map(({ time, close }) => ({ time, rate: close }))),
    delay: fc.constant('1h'),
    quantiles: fc.constantFrom('0.5', '0.01,0.99'),
    above: fc.constantFrom('50000', '+0.5%'),
    touch: fc.constantFrom('50000', '-2%'),
    interval: fc.constant('1m'),
    horizon: fc.constantFrom(...QUICK_TRAINING.horizons),
    model: fc.constantFrom('champion', 'last-price', 'linear'),
    from: timeAmong(stored.slice(-100, -50)),
    to: timeAmong(stored.slice(-50)),
    bars,
    trades: runOf(unseenTrades, 5).map((trades) => trades.map((trade) => toMessage(SYMBOL, trade))),
    inputs: bars.map(toTensors),
    outputs: fc.subarray([{ name: 'price' }, { name: 'low80' }, { name: 'model' }], { minLength: 1 }),
  };
}

/** Bars and trades that are possible, but of sizes and times that no market has. */
export function extremeValues(market) {
  const known = knownValues(market);
  const size = fc.constantFrom(5e-324, 1e-300, 1e-99, 1e-30, 1e-12, 1e12, 1e29, 1e99, 1e300, 1.7e308);
  const changes = fc.oneof(
    size.map((price) => ({ open: price, high: price, low: price, close: price, avgPrice: price })),
    size.map((high) => ({ high })),
    size.map((low) => ({ low })),
    size.map((volume) => ({ volume })),
    size.map((quoteVolume) => ({ quoteVolume })),
    size.map((takerBuyVolume) => ({ takerBuyVolume })),
    fc.constantFrom({ volume: 0 }, { trades: 0 }, { trades: 2 ** 31 - 1 }),
  );
  const withChanges = (lists, changes) =>
    fc
      .tuple(lists, changes, fc.constantFrom(1, 2, 1000))
      .map(([items, change, every]) =>
        items.map((item, index) =>
          (items.length - 1 - index) % every === 0 ? { ...item, ...change } : item,
        ),
      );
  const tooFew = known.bars.map((enough) => enough.slice(1));
  const bars = fc.oneof(
    { weight: 8, arbitrary: withChanges(known.bars, changes) },
    { weight: 1, arbitrary: tooFew },
  );
  const time = fc.constantFrom(
    '0',
    '1',
    '1969-12-31',
    '2000-01',
    '2099-12',
    '9999-12-31',
    '8000000000000000',
  );
  return {
    interval: fc.constantFrom('1m', '5m', '1h', '1d', '1w'),
    from: time,
    to: time,
    bars,
    inputs: bars.map(toTensors),
    trades: withChanges(
      known.trades,
      fc.oneof(fc.record({ p: size }), fc.record({ q: size }), fc.record({ p: size, q: size })),
    ),
  };
}
