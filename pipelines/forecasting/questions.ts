// What users ask of a forecast besides its ranges: quantiles and chances, and only some models or horizons.

import { checkChoice, refuseOption } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import type { OptionKinds } from '../../base/options.js';
import { listed } from '../../base/wording.js';
import type { Schedule } from '../../data/bars/hours/schedule.js';
import { barsIn } from '../runs/lengths.js';
import { distributionOf, STATED_QUANTILES, touchChance } from './distribution.js';
import type { Fitted } from './fitted.js';
import type { HorizonForecast } from './forecast-table.js';

export interface Questions {
  /** Levels between 0 and 1. Each adds a member such as `q0.01`. */
  quantiles?: readonly number[];
  /** Adds `p_above`. A price, or a signed share of the last price such as "+0.5%". */
  above?: number | string;
  /** Adds `p_touch`. Written as `above` is. */
  touch?: number | string;
  /** Only this model, or "champion". */
  model?: string;
  /** Only this horizon: a count of bars, or a length such as "4h". */
  horizon?: number | string;
}

export const QUESTION_KINDS: OptionKinds<Questions> = {
  quantiles: 'list',
  above: ['number', 'text'],
  touch: ['number', 'text'],
  model: 'text',
  horizon: ['number', 'text'],
};

const MOST_QUANTILES = 200;

/** The level, given the last price. */
function parseLevel(given: number | string, field: string): (lastPrice: number) => number {
  const text = String(given);
  // In a URL, a plus sign arrives as a space.
  const share = Number(/^([-+ ]\d*\.?\d+) ?%$/.exec(text)?.[1]) / 100;
  if (share > -1) return (lastPrice) => lastPrice * (1 + share);
  // With a sign, a number is more likely a share that lacks its % than a price.
  const price = /^[\d.]/.test(text) ? Number(text) : Number.NaN;
  if (price > 0 && price < Infinity) return () => price;
  return refuseOption(
    field,
    given,
    'Give a price such as 61500, or a signed share of the last price such as +0.5% or -2%.',
  );
}

function checkQuantiles(levels: readonly number[]): void {
  if (!Array.isArray(levels) || levels.length > MOST_QUANTILES) {
    refuseOption('quantiles', levels, `Give a list of up to ${MOST_QUANTILES} levels, such as 0.01,0.5.`);
  }
  for (const level of levels) {
    if (typeof level === 'number' && level >= 1e-6 && level < 1) continue;
    refuseOption(
      'quantiles',
      level,
      'Give levels between 0 and 1, such as 0.01 for the price that 1% of outcomes fall below.',
    );
  }
}

/** The members that the questions add to each forecast, in order. */
export function answerNames({ quantiles = [], above, touch }: Questions): string[] {
  const chances = [...(above === undefined ? [] : ['p_above']), ...(touch === undefined ? [] : ['p_touch'])];
  return [...new Set(quantiles.map((level) => `q${level}`)), ...chances];
}

/** Runs of version 1.0 kept only the ends of their ranges. */
function checkAnswerable(
  run: string,
  { horizons: [first] }: Fitted,
  { quantiles = [], above, touch }: Questions,
): void {
  const [field] = [
    ...(quantiles.some((level) => !STATED_QUANTILES.has(level)) ? ['quantiles'] : []),
    ...(above === undefined ? [] : ['above']),
    ...(touch === undefined ? [] : ['touch']),
  ];
  if (field && !first.models[0].bands.errors) {
    const levels = listed([...STATED_QUANTILES.keys()]);
    throw new BarcastError(
      'conflict',
      `Run ${run} is from barcast 1.0, so it gives no chances, and only the quantiles ${levels}.`,
      {
        cure: 'Train again for the whole distribution.',
        field,
      },
    );
  }
  if (touch !== undefined && !first.reaches) {
    refuseOption('touch', touch, `Run ${run} estimates a bar that has already ended.`);
  }
}

/** Takes all the forecasts from one bar. Keeps those that were asked for, and gives copies of them with the answers. */
export type Answerer = <One extends HorizonForecast>(forecasts: readonly One[]) => One[];

/** Refuses at once any question that the run cannot answer. */
export function createAnswerer(
  run: string,
  fitted: Fitted,
  schedule: Schedule,
  questions: Questions,
): Answerer {
  const { quantiles = [], model } = questions;
  checkQuantiles(quantiles);
  const [above, touch] = (['above', 'touch'] as const).map((field) => {
    const given = questions[field];
    return given === undefined ? undefined : parseLevel(given, field);
  });
  if (model !== undefined)
    checkChoice('model', model, ['champion', ...fitted.horizons[0].models.map(({ name }) => name)]);
  const horizons = fitted.horizons.map(({ horizon }) => horizon);
  const horizon =
    questions.horizon === undefined ? undefined : barsIn(questions.horizon, schedule, 'horizon');
  if (horizon !== undefined && !horizons.includes(horizon)) {
    refuseOption('horizon', questions.horizon, `Run ${run} forecasts ${listed(horizons)} bars ahead.`);
  }
  checkAnswerable(run, fitted, questions);

  const isWanted = (one: HorizonForecast) =>
    (horizon ?? one.horizon) === one.horizon &&
    (model === 'champion' ? one.champion : (model ?? one.model) === one.model);
  if (answerNames(questions).length === 0) return (forecasts) => forecasts.filter(isWanted);
  return (forecasts) =>
    forecasts.filter(isWanted).map((one) => {
      const { models, reaches = [] } = fitted.horizons[horizons.indexOf(one.horizon)];
      const champion = forecasts.find((other) => other.champion && other.horizon === one.horizon) ?? one;
      const ending = distributionOf(one, models.find(({ name }) => name === one.model)?.bands.errors ?? []);
      const answers = Object.fromEntries(quantiles.map((level) => [`q${level}`, ending.quantile(level)]));
      if (above) answers.p_above = ending.above(above(one.lastPrice));
      if (touch) answers.p_touch = touchChance(touch(one.lastPrice), champion, reaches, ending);
      return Object.assign({}, one, answers);
    });
}
