// Measures the variance profile. It averages absolute returns, which one wild bar sways less than squares.
import { DAY } from '../../../base/time.js';
import { isoWeekday, type Schedule } from '../../../data/bars/hours/schedule.js';
import { WEEK } from '../../../data/bars/interval.js';
import { barReturn, type Grid, isPlainMinutes, openingReturn } from './grid.js';
import { type Closure, closureBetween, slotOf, type VarianceProfile } from './profile.js';

/** A time of day borrows from its neighbours until it has about this many returns. */
const RETURNS_A_SLOT = 150;
/** No bar is expected to move less than this share of the average. */
const LEAST_SIZE = 0.05;
/** A move counts as no more than this many times the average, for each bar that it stands for. */
const MOST_SIZE = 30;

/** What a closure is taken to add before any is seen, as a share of a day's variance, and the weight of that guess. */
const USUAL_CLOSURES: Record<Closure, number> = { break: 0.02, night: 0.2, weekend: 0.25 };
const GUESS_WEIGHT = 1;

/** For each bar, the mean absolute return of the week around it, or of 40 bars if that is more. */
function localSizes(sizes: Float64Array, { barsADay }: Schedule): Float64Array {
  const reach = Math.max(20, Math.round(3.5 * barsADay));
  const totals = new Float64Array(sizes.length + 1);
  for (let position = 0; position < sizes.length; position++)
    totals[position + 1] = totals[position] + sizes[position];
  return sizes.map((_, position) => {
    const [from, to] = [Math.max(0, position - reach), Math.min(sizes.length, position + reach + 1)];
    return (totals[to] - totals[from]) / (to - from);
  });
}

/** The mean size at each time of day, smoothed within each session but never across its open or close. */
function sizesByTime({ schedule, bars }: Grid, sizes: Float64Array): number[] {
  const slots = DAY / schedule.interval;
  const [sums, counts, sessions] = [0, 0, Number.NaN].map((value) => new Float64Array(slots).fill(value));
  bars.time.forEach((time, position) => {
    const slot = slotOf(schedule, time);
    sums[slot] += sizes[position];
    counts[slot]++;
    const span = slots > 1 && !schedule.alwaysOpen ? schedule.spanAt(time) : undefined;
    sessions[slot] = span ? slotOf(schedule, span.open) : -1;
  });
  return Array.from({ length: slots }, (_, slot) => {
    if (counts[slot] === 0) return 1;
    const reach = Math.min(slots / 8, RETURNS_A_SLOT / counts[slot]);
    // A few returns of average size keep a rare time of day from an extreme.
    let [sum, weight] = [3, 3];
    for (let offset = -Math.floor(reach); offset <= reach; offset++) {
      const other = (slot + offset + slots) % slots;
      if (sessions[other] !== sessions[slot]) continue;
      const share = 1 - Math.abs(offset) / Math.max(1, reach);
      sum += share * sums[other];
      weight += share * counts[other];
    }
    return Math.max(LEAST_SIZE, sum / weight);
  });
}

/** Weekdays differ by about this share, before any is seen. */
const WEEKDAY_SPREAD = 0.06;

/** The mean size on each weekday, drawn towards 1 as far as the scatter among single dates calls for. */
function sizesByWeekday({ schedule, bars }: Grid, sizes: Float64Array): number[] {
  const dates = new Map<number, { sum: number; count: number }>();
  bars.time.forEach((time, position) => {
    const date = dates.get(schedule.dateOf(time)) ?? { sum: 0, count: 0 };
    dates.set(schedule.dateOf(time), { sum: date.sum + sizes[position], count: date.count + 1 });
  });
  const days = [...dates].map(([date, { sum, count }]) => ({ day: isoWeekday(date), size: sum / count }));
  const average = days.reduce((sum, { size }) => sum + size, 0) / days.length;
  const scatter = days.reduce((sum, { size }) => sum + (size / average - 1) ** 2, 0) / days.length;
  const weight = Math.max(2, scatter / WEEKDAY_SPREAD ** 2);
  return Array.from({ length: 7 }, (_, index) => {
    const own = days.filter(({ day }) => day === index + 1);
    return (own.reduce((sum, { size }) => sum + size / average, 0) + weight) / (own.length + weight) || 1;
  });
}

/** The profile of the grid's bars. Plain minutes have none: their volatility model learns the day's rhythm. */
export function fitProfile(grid: Grid): VarianceProfile | undefined {
  const { schedule, bars, after } = grid;
  if (isPlainMinutes(schedule) || schedule.interval === WEEK) return undefined;
  const closureAt = (position: number) =>
    position > 0 ? closureBetween(schedule, bars.time[position - 1], bars.time[position]) : undefined;
  const moves = bars.time.map((_, position) => {
    const apart = closureAt(position) || after[position - 1] === 0 ? openingReturn(grid, position) : 0;
    return Math.abs(barReturn(grid, position) - apart);
  });
  const local = localSizes(moves, schedule);
  const sizes = moves.map((move, position) =>
    local[position] > 0 ? Math.min(MOST_SIZE, move / local[position]) : 1,
  );
  const byTime = sizesByTime(grid, sizes);
  const byWeekday = sizesByWeekday(
    grid,
    sizes.map((size, position) => size / byTime[slotOf(schedule, bars.time[position])]),
  );

  const unit = bars.time.reduce((sum, time) => sum + byTime[slotOf(schedule, time)] ** 2, 0) / bars.length;
  // From the whole first bar, because an index opens at its last close and only then catches up.
  const closureVariance = (closure: Closure, guess: number) => {
    const most = MOST_SIZE * Math.sqrt(schedule.barsADay);
    let [sum, own, count] = [0, 0, 0];
    for (let position = 1; position < bars.length; position++) {
      if (closureAt(position) !== closure || after[position - 1] === 0 || local[position] === 0) continue;
      sum += Math.min(most, Math.abs(barReturn(grid, position)) / local[position]);
      own += byTime[slotOf(schedule, bars.time[position])] ** 2;
      count++;
    }
    const measured = count > 0 ? Math.max(0, (sum / count) ** 2 - own / count) / unit : 0;
    const size = (count * Math.sqrt(measured) + GUESS_WEIGHT * Math.sqrt(guess)) / (count + GUESS_WEIGHT);
    return size ** 2;
  };
  const { barsADay } = schedule;
  const night = closureVariance('night', USUAL_CLOSURES.night * barsADay);
  const rounded = (variance: number) => Number(variance.toPrecision(4));
  return {
    byTime: byTime.map((size) => rounded(size ** 2 / unit)),
    byWeekday: byWeekday.map((size) => rounded(size ** 2)),
    closures: {
      break: rounded(closureVariance('break', USUAL_CLOSURES.break * barsADay)),
      night: rounded(night),
      weekend: rounded(closureVariance('weekend', (night * USUAL_CLOSURES.weekend) / USUAL_CLOSURES.night)),
    },
  };
}
