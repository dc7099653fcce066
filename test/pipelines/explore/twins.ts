// Each analysis set against the same question answered by plain loops. `run` gives an analysis' tables.
import { expect } from 'vitest';
import {
  expectRows,
  groups,
  least,
  MINUTE,
  mean,
  most,
  pearson,
  pluck,
  present,
  ratio,
  sum,
} from './loops.js';

const bySymbol = (rows) => groups(rows, (row) => row.symbol);
const byDay = (bars) => groups(bars, (bar) => bar.symbol + bar.day);
const byYear = (bars) => groups(bars, (bar) => bar.symbol + bar.day.slice(0, 4));
const count = (rows, test) => rows.filter(test).length;

/** By the hour of the local clock. */
function hoursOf(bars) {
  const startOf = (bar) => bar.time - bar.wall.getUTCMinutes() * MINUTE;
  return groups(bars, (bar) => bar.symbol + startOf(bar)).map((own) => ({
    symbol: own[0].symbol,
    start: startOf(own[0]),
    return: sum(pluck(own, 'logReturn')),
    volume: sum(pluck(own, 'volume')),
    volatility: Math.sqrt(sum(own.map((bar) => bar.logReturn ** 2))),
  }));
}

async function summary(run, bars) {
  const { months, years, symbols } = await run();
  const describe = (own) => ({
    symbol: own[0].symbol,
    bars: own.length,
    minVolume: least(pluck(own, 'volume')),
    maxVolume: most(pluck(own, 'volume')),
    meanVolume: mean(pluck(own, 'volume')),
    minPrice: least(pluck(own, 'low')),
    maxPrice: most(pluck(own, 'high')),
    meanPrice: mean(pluck(own, 'close')),
  });
  const byMonth = groups(bars, (bar) => bar.symbol + bar.day.slice(0, 7));
  expectRows(
    months,
    byMonth.map((own) => ({ ...describe(own), month: own[0].day.slice(0, 7) })),
  );
  expectRows(
    years,
    byYear(bars).map((own) => ({ ...describe(own), year: own[0].day.slice(0, 4) })),
  );
  expectRows(symbols, bySymbol(bars).map(describe));
}

async function quality(run, bars) {
  const { years, rules, gaps } = await run({ spike: 0.0123, frozen: 3, top: 3 });
  const frozenBars = new Set();
  let stretch = [];
  for (const bar of bars) {
    const last = stretch.at(-1);
    if (last?.symbol !== bar.symbol || bar.missing > 0 || last.close !== bar.close) stretch = [];
    stretch = bar.high === bar.low ? [...stretch.slice(-2), bar] : [];
    if (stretch.length === 3) for (const one of stretch) frozenBars.add(one);
  }
  const frozen = (bar) => frozenBars.has(bar);
  const spike = (bar) => bar.high > bar.previous * 1.0123 || bar.low < bar.previous * (1 - 0.0123);
  const empty = (bar) => bar.volume === 0;
  const expected = byYear(bars).map((own) => ({
    year: own[0].day.slice(0, 4),
    gaps: count(own, (bar) => bar.missing > 0),
    missingMinutes: sum(pluck(own, 'missing')),
    suspectShare: count(own, (bar) => spike(bar) || empty(bar) || frozen(bar)) / own.length,
    spike: count(own, spike),
    zeroVolume: count(own, empty),
    frozen: count(own, frozen),
    frozenShare: count(own, frozen) / own.length,
  }));
  expectRows(
    years.map((row, index) => ({ ...row, ...rules[index] })),
    expected,
  );
  for (const rule of ['gaps', 'spike', 'zeroVolume', 'frozen'])
    expect(sum(pluck(expected, rule)), rule).toBeGreaterThan(0);
  const longest = bySymbol(bars.filter((bar) => bar.missing > 0)).flatMap((own) =>
    own.sort((a, b) => b.missing - a.missing || b.time - a.time).slice(0, 3),
  );
  expectRows(
    gaps,
    longest.map(({ time, missing }) => ({
      from: new Date(time - missing * MINUTE),
      to: new Date(time),
      minutes: missing,
    })),
  );
}

async function activity(run, bars) {
  const days = byDay(bars).map((own) => ({
    symbol: own[0].symbol,
    day: own[0].day,
    bars: own.length,
    trades: sum(pluck(own, 'trades')),
    turnover: sum(pluck(own, 'value')),
  }));
  const tradeLimit = Math.round(mean(pluck(days, 'trades')));
  for (const [options, isActive] of [
    [{ minBars: 500 }, (day) => day.bars >= 500],
    [{ minTrades: tradeLimit }, (day) => day.trades >= tradeLimit],
  ]) {
    const { symbols, busiest } = await run({ ...options, top: 2 });
    const counts = bySymbol(days).map((own) => ({
      symbol: own[0].symbol,
      days: own.length,
      activeDays: count(own, isActive),
      meanTurnover: mean(pluck(own, 'turnover')),
    }));
    const ranked = counts.map((row) => ({
      ...row,
      rank: 1 + count(counts, (other) => other.activeDays > row.activeDays),
    }));
    expectRows(
      symbols,
      ranked.sort((a, b) => a.rank - b.rank),
    );
    const busier = (a, b) =>
      b.trades - a.trades || b.bars - a.bars || b.turnover - a.turnover || b.day.localeCompare(a.day);
    expectRows(
      busiest,
      bySymbol(days.filter(isActive)).flatMap((own) => own.sort(busier).slice(0, 2)),
    );
  }
}

async function extremes(run, bars) {
  const move = (bar) => bar.close / bar.open - 1;
  const sizes = {
    move: (bar) => Math.abs(move(bar)),
    volume: (bar) => bar.volume ?? null,
    'move-per-volume': (bar) => ratio(Math.abs(move(bar)), bar.volume),
  };
  const ends = bySymbol(bars).map((own) => {
    const [high, low] = [most(pluck(own, 'high')), least(pluck(own, 'low'))];
    const [highTime, lowTime] = [(bar) => bar.high === high, (bar) => bar.low === low].map(
      (is) => new Date(own.findLast(is).time),
    );
    return { high, highTime, low, lowTime, range: high - low };
  });
  for (const [by, size] of Object.entries(sizes)) {
    const { symbols, top } = await run({ by, top: 4 });
    expectRows(symbols, ends);
    const ranked = bySymbol(bars).flatMap((own) => {
      const [fourth = 0] = Float64Array.from(present(own.map(size)))
        .sort()
        .slice(-4);
      const large = own.filter((bar) => (size(bar) ?? -1) >= fourth);
      return large.sort((a, b) => size(b) - size(a) || b.time - a.time).slice(0, 4);
    });
    expectRows(
      top,
      ranked.map((bar) => ({ symbol: bar.symbol, time: new Date(bar.time), move: move(bar) })),
    );
  }
}

async function climb(run, bars) {
  const { days, symbols, total } = await run();
  const expected = byDay(bars).map((own) => ({
    symbol: own[0].symbol,
    day: own[0].day,
    climb: sum(own.map((bar) => Math.max(0, bar.close - bar.previous))),
    relativeClimb: sum(own.map((bar) => Math.max(0, bar.logReturn))),
  }));
  expectRows(days, expected);
  const bests = bySymbol(expected).map((own) => {
    const bestClimb = most(pluck(own, 'climb'));
    return {
      bestClimb,
      bestDay: own.findLast((day) => day.climb === bestClimb).day,
      totalClimb: sum(pluck(own, 'climb')),
    };
  });
  expectRows(symbols, bests);
  expectRows(total, [{ totalRelativeClimb: sum(pluck(expected, 'relativeClimb')) }]);
}

async function profile(run, bars) {
  const periodsOf = {
    hour: [(wall) => wall.getUTCHours(), (wall) => `${wall.toISOString().slice(11, 13)}:00`],
    weekday: [(wall) => (wall.getUTCDay() + 6) % 7, (wall) => wall.toUTCString().slice(0, 3)],
    month: [(wall) => wall.getUTCMonth(), (wall) => wall.toUTCString().slice(8, 11)],
  };
  for (const [by, [place, name]] of Object.entries(periodsOf)) {
    const { periods, peaks } = await run({ by });
    const expected = bySymbol(bars).flatMap((all) =>
      groups(all, (bar) => place(bar.wall))
        .sort((a, b) => place(a[0].wall) - place(b[0].wall))
        .map((own) => {
          const total = (field) => sum(pluck(own, field));
          const takers = ratio(total('takerBuyVolume'), total('volume'));
          return {
            symbol: own[0].symbol,
            period: name(own[0].wall),
            volume: mean(pluck(own, 'volume')),
            tradeSize: ratio(total('volume'), total('trades')),
            makerShare: ratio(
              sum(own.map((bar) => bar.makerShare && bar.makerShare * bar.trades)),
              total('trades'),
            ),
            makerVolumeShare: takers === null ? null : 1 - takers,
            volatility: Math.sqrt(mean(own.map((bar) => bar.logReturn ** 2))),
          };
        }),
    );
    expectRows(periods, expected);
    for (const [measure, key] of [
      ['volume', 'volume'],
      ['trade_size', 'tradeSize'],
      ['volatility', 'volatility'],
    ]) {
      const highest = bySymbol(expected.filter((row) => row[key] !== null)).map((own) => {
        const value = most(pluck(own, key));
        return { value, period: own.findLast((row) => row[key] === value).period };
      });
      expectRows(
        peaks.filter((peak) => peak.measure === measure),
        highest,
      );
    }
  }
}

function standardised(values) {
  const centre = mean(values);
  const deviation = Math.sqrt(mean(present(values).map((value) => (value - centre) ** 2)));
  return values.map((value) => (value === null || !deviation ? 0 : (value - centre) / deviation));
}

/** Lloyd's algorithm ends where every point is nearest to the mean of its own state. */
async function regimes(run, bars) {
  const options = { interval: '1h', states: 3, seed: 7 };
  const { periods } = await run({ ...options, part: 'periods' });
  const hours = hoursOf(bars);
  expectRows(
    periods,
    hours.map(({ symbol, start }) => ({ symbol, time: new Date(start) })),
  );
  const damped = (values, centre = mean(values)) =>
    values.map((value) => (centre ? Math.log(value / centre + 0.1) : null));
  const points = bySymbol(hours).flatMap((own) => {
    const axes = [pluck(own, 'return'), damped(pluck(own, 'volatility')), damped(pluck(own, 'volume'))].map(
      standardised,
    );
    return own.map((_, row) => pluck(axes, row));
  });
  const members = [1, 2, 3].map((state) => points.filter((_, row) => periods[row].state === state));
  const centres = members.map((own) => [0, 1, 2].map((axis) => mean(pluck(own, axis))));
  const strays = count(points, (point, row) => {
    const distances = centres.map((centre) =>
      Math.hypot(...centre.map((value, axis) => value - point[axis])),
    );
    return distances[periods[row].state - 1] > least(distances) + 0.01;
  });
  expect(strays).toBe(0);

  for (const undirected of [false, true]) {
    const { states, pairs } = await run({ ...options, undirected });
    expectRows(
      states,
      members.map((own, state) => ({ periods: own.length, volatilityZ: centres[state][1] })),
      1e-4,
    );
    const steps = hours
      .map(
        ({ symbol, start }, row) =>
          symbol === hours[row + 1]?.symbol &&
          hours[row + 1].start === start + 60 * MINUTE && [periods[row].state, periods[row + 1].state],
      )
      .filter(Boolean)
      .map((step) => (undirected ? step.sort() : step));
    const counted = groups(steps, String).map((same) => ({
      first: same[0][0],
      second: same[0][1],
      count: same.length,
    }));
    expectRows(
      pairs,
      counted.sort((a, b) => b.count - a.count || a.first - b.first || a.second - b.second),
    );
  }
}

async function correlate(run, bars) {
  const { lags } = await run({ interval: '1h', lags: [-2, 0, 1] });
  const symbols = bySymbol(hoursOf(bars));
  const expected = symbols.flatMap((own, index) =>
    symbols.slice(index + 1).flatMap((others) => {
      const byStart = new Map(others.map((hour) => [hour.start, hour]));
      return ['return', 'volatility', 'volume'].flatMap((measure) =>
        [-2, 0, 1].flatMap((lag) => {
          const pairs = own
            .map((hour) => [hour[measure], byStart.get(hour.start - lag * 60 * MINUTE)?.[measure]])
            .filter((pair) => present(pair).length === 2);
          const row = { symbol: own[0].symbol, other: others[0].symbol, measure, lag, periods: pairs.length };
          return pairs.length > 2 ? { ...row, correlation: pearson(pairs) } : [];
        }),
      );
    }),
  );
  expect(expected.length).toBeGreaterThan(0);
  expectRows(
    lags.filter(({ periods }) => periods > 2),
    expected,
    1e-7,
  );
}

async function turnover(run, bars) {
  const { days, mean: means } = await run({ currency: 'EUR', fixedRates: { USD: 0.9, USDT: 0.8 }, days: 3 });
  const expected = groups(
    bars.filter((bar) => bar.value !== null),
    (bar) => bar.day,
  )
    .map((own) => ({
      day: own[0].day,
      turnover: sum(own.map((bar) => bar.value * (bar.symbol.endsWith('USD') ? 0.9 : 0.8))),
    }))
    .sort((a, b) => a.day.localeCompare(b.day));
  expectRows(days, expected);
  expectRows(means, [{ days: 3, meanTurnover: mean(pluck(expected.slice(-3), 'turnover')) }]);
}

export const TWINS = { summary, quality, activity, extremes, climb, profile, regimes, correlate, turnover };
