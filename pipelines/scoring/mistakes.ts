// The usual ways in which forecasts made elsewhere are not what they claim to be.
import { HOUR } from '../../base/time.js';
import { counted } from '../../base/wording.js';
import { correlation, mean, rootMeanSquare } from '../../models/metrics/accuracy.js';

export type MistakeKind = 'wrong-level' | 'repeats-last-price' | 'seen-outcome' | 'shifted';

export interface Mistake {
  kind: MistakeKind;
  horizon: number;
  model: string;
  /** What was found and what to check, as sentences. */
  message: string;
}

/** One model's forecasts at one horizon, beside the bars. */
export interface Suspect {
  /** The close of every bar, and the length of one in milliseconds. */
  closes: Float64Array;
  interval: number;
  horizon: number;
  /** For each forecast: the place in `closes` of its last bar, its price, and the price that came. */
  positions: Int32Array;
  price: Float64Array;
  actual: Float64Array;
}

/** Forecast moves below this share of the real ones are no opinion at all. */
const REPEATING_SHARE = 0.02;
/** Honest forecasts of a liquid market correlate near 0.03 with what comes; a coarse tick allows 0.4 or so. */
const LEAKING_CORRELATION = { liquid: 0.3, coarse: 0.6 };
const COARSE_TICK_SHARE = 0.2;
/** Forecasts follow another bar if they are this much closer to it than to their own last bar. */
const SHIFTED_DISTANCE = 0.7;
const FEWEST_FORECASTS = 10;
const PROBED_FORECASTS = 2000;

/** The bar, counted from each forecast's last one, whose close the forecasts are nearest. 0 unless it is clear. */
function followedBar({ closes, interval, horizon, positions, price }: Suspect): number {
  const near = [1, 2, 3, horizon - 1, horizon, horizon + 1];
  // A wrong time zone shifts by whole half hours.
  const zones = Array.from({ length: 28 }, (_, step) => ((step + 1) * HOUR) / 2 / interval);
  const stride = Math.ceil(positions.length / PROBED_FORECASTS);
  const distance = (shift: number) => {
    const misses = [];
    for (let row = 0; row < positions.length; row += stride) {
      const close = closes[positions[row] + shift];
      if (close > 0) misses.push(Math.log(price[row] / close));
    }
    return misses.length * stride * 2 < positions.length
      ? Infinity
      : rootMeanSquare(Float64Array.from(misses));
  };
  let best = { shift: 0, distance: SHIFTED_DISTANCE * distance(0) };
  for (const shift of [...near, ...zones.filter(Number.isInteger)].flatMap((bars) => [bars, -bars])) {
    const found = distance(shift);
    if (found < best.distance) best = { shift, distance: found };
  }
  return best.shift;
}

function diagnose(suspect: Suspect): [MistakeKind, string] | undefined {
  const { closes, horizon, positions, price, actual } = suspect;
  const movesTo = (prices: Float64Array) =>
    prices.map((each, row) => Math.log(each / closes[positions[row]]));
  const [forecast, real] = [price, actual].map(movesTo);
  const usual = rootMeanSquare(real);
  const offset = forecast.toSorted()[forecast.length >> 1];
  if (Math.abs(offset) > Math.max(0.2, 10 * usual)) {
    const size = Number(Math.exp(offset).toPrecision(2));
    return [
      'wrong-level',
      `is at the wrong level: about ${size} times the last price. Check the symbol, and undo any scaling or adjustment of prices.`,
    ];
  }
  if (rootMeanSquare(forecast) <= REPEATING_SHARE * usual) {
    return [
      'repeats-last-price',
      'merely repeats the last price. Its R² on prices looks high for that reason alone. If it was trained on prices, train it on returns.',
    ];
  }
  if (positions.length < FEWEST_FORECASTS) return undefined;

  const shift = followedBar(suspect);
  const cure = '"time" must be the start of the last bar that a forecast used, in UTC';
  if (shift < 0) {
    return [
      'shifted',
      `looks shifted by ${counted(-shift, 'bar')}: it follows the close that long before its time. ${cure}, not of the bar that it forecasts.`,
    ];
  }
  if (shift > 0 && shift !== horizon) {
    return [
      'shifted',
      `looks shifted by ${counted(shift, 'bar')}: it follows the close that long after its time, and so has seen the future. ${cure}.`,
    ];
  }
  const unchanged = mean(new Float64Array(positions).map((at) => Number(closes[at] === closes[at - 1])));
  const limit = LEAKING_CORRELATION[unchanged > COARSE_TICK_SHARE ? 'coarse' : 'liquid'];
  const link = correlation(forecast, real);
  // Chance alone gives a large correlation on few independent outcomes.
  const isLeaking = link > Math.max(limit, Math.min(0.95, 3.5 / Math.sqrt(positions.length / horizon)));
  if (!isLeaking) return undefined;
  return [
    'seen-outcome',
    `has probably seen its outcome: its moves correlate at ${link.toFixed(2)} with the real ones, which no market allows. ` +
      `Look for a feature or a scaler that reads later bars, training rows among these, or times shifted ${counted(horizon, 'bar')} too early.`,
  ];
}

/** The likeliest mistake, if there is one. `when` names the horizon, as in "at 5 minutes". */
export function findMistake(suspect: Suspect, model: string, when: string): Mistake | undefined {
  const [kind, finding] = diagnose(suspect) ?? [];
  return (
    kind && { kind, horizon: suspect.horizon, model, message: `The ${model} forecast ${when} ${finding}` }
  );
}
