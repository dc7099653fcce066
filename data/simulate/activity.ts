import { createRandom, deriveSeed, type Random } from '../../base/random.js';
import { DAY, HOUR, MINUTE } from '../../base/time.js';
import type { MarketSettings } from './settings.js';

/** How lively one minute is. Nothing here depends on the price, so it says nothing of direction. */
export interface MinutePlan {
  time: number;
  /** Standard deviation of the minute's return. */
  volatility: number;
  /** Volatility relative to its usual level. */
  heat: number;
  trades: number;
}

/** Of a minute's return: about 40% a year. */
export const USUAL_VOLATILITY = 0.0005;
const NEWS_A_DAY = 4;
const NEWS_HALF_LIFE_MINUTES = 8;
const TRADE_COUNT_ELASTICITY = 1.2;

/** A stationary Ornstein-Uhlenbeck process. Its half-life counts calls of the result. */
export function meanReverting(random: Random, halfLife: number, deviation: number): () => number {
  const kept = Math.exp(-Math.LN2 / halfLife);
  const shock = deviation * Math.sqrt(1 - kept * kept);
  let level = deviation * random.normal();
  return () => {
    level = kept * level + shock * random.normal();
    return level;
  };
}

/** In logs: busiest at 15:00 UTC, when Europe and America overlap, and quiet at weekends. */
export function rhythm(time: number): number {
  const angle = (2 * Math.PI * ((time % DAY) - 15 * HOUR)) / DAY;
  const isWeekend = new Date(time).getUTCDay() % 6 === 0;
  return 0.25 * Math.cos(angle) + 0.08 * Math.cos(2 * angle) - (isWeekend ? 0.25 : 0);
}

/** Log volatility is the rhythm, plus moods that last a day and an hour, plus news that fades in minutes. */
function* liveliness({ from, days, seed }: MarketSettings) {
  const random = createRandom(deriveSeed(seed, 0));
  const slowMood = meanReverting(random, 1440, 0.25);
  const fastMood = meanReverting(random, 45, 0.3);
  const newsKept = Math.exp(-Math.LN2 / NEWS_HALF_LIFE_MINUTES);
  let news = 0;
  for (let time = from; time < from + days * DAY; time += MINUTE) {
    news *= newsKept;
    if (random.uniform() < (NEWS_A_DAY * MINUTE) / DAY) news += 0.4 + 0.8 * random.uniform();
    const logHeat = rhythm(time) + slowMood() + fastMood() + news;
    const weight = Math.exp(TRADE_COUNT_ELASTICITY * logHeat + 0.25 * random.normal());
    yield { time, heat: Math.exp(logHeat), weight };
  }
}

/** Every minute in order. The seeded process runs twice, so that the total is exact with nothing stored. */
export function* planMinutes(settings: MarketSettings): Generator<MinutePlan> {
  let totalWeight = 0;
  for (const { weight } of liveliness(settings)) totalWeight += weight;

  let weightSoFar = 0;
  let tradesSoFar = 0;
  for (const { time, heat, weight } of liveliness(settings)) {
    weightSoFar += weight;
    const trades = Math.round(settings.trades * (weightSoFar / totalWeight)) - tradesSoFar;
    tradesSoFar += trades;
    yield { time, volatility: USUAL_VOLATILITY * heat, heat, trades };
  }
}
