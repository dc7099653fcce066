import type { Matrix } from '../../models/matrix.js';
import { createPredictor, type Model } from '../../models/model.js';
import type { Frame } from '../dataset/features/frame.js';
import type { Grid } from '../dataset/features/grid.js';
import { relativeVolatility } from '../dataset/features/profile.js';
import { lastPrices, outcomes } from '../dataset/features/targets.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import { adaptationFactors, type PastMoves } from './adaptation.js';
import {
  type Bands,
  type Fitted,
  type FittedHorizon,
  type FittedInputs,
  frameBuilder,
  horizonGrowth,
  labelUnits,
  volatilityFrom,
  wholeLookback,
} from './fitted.js';
import type { ForecastTable, HorizonColumns, ModelColumns } from './forecast-table.js';

/** Forecasts at positions of the grid, which must be among its `ready` ones. `frame` is their features. */
export type ApplyModels = (grid: Grid, positions: Int32Array, frame?: Frame) => ForecastTable;

function predictorOf(model: Model | null): (inputs: Matrix) => Float64Array {
  if (!model) return ({ rows }) => new Float64Array(rows);
  const predictor = createPredictor(model);
  return (inputs) => predictor.predict(inputs);
}

/** The ranges of a random walk with somewhat heavy tails, in its standard deviations. */
const WALK_BANDS: Bands = { radius80: 1.3, radius95: 2.2 };

/**
 * How far each row lies beyond all that the models saw, as when a peg breaks: 0 up to the most volatile training
 * row, and 1 from twice that. So far, the forecast gives way to a random walk at the recent volatility.
 */
export function novelty({ lasting }: Frame, mostScale = Infinity): Float64Array {
  return lasting.map((scale) => (scale > mostScale ? Math.min(1, Math.log2(scale / mostScale)) : 0));
}

/** The ends of a range about `price`: the wider of the model's and the random walk's. */
function band(
  price: Float64Array,
  lastPrice: Float64Array,
  radius: number,
  modelled: Float64Array,
  walkRadius: number,
  walk: Float64Array,
) {
  const [low, high] = [new Float64Array(price.length), new Float64Array(price.length)];
  for (let row = 0; row < price.length; row++) {
    const reach = Math.max(radius * modelled[row], walkRadius * walk[row]) * lastPrice[row];
    low[row] = Math.max(0, price[row] - reach);
    high[row] = Math.max(0, price[row] + reach);
  }
  return [low, high];
}

interface FramedRows {
  positions: Int32Array;
  frame: Frame;
}

function prepareHorizon(inputs: FittedInputs, fitted: FittedHorizon) {
  const { recipe, target, profile } = inputs;
  const { horizon, adaptation } = fitted;
  const { toPrice } = RECIPES[recipe];
  const growth = horizonGrowth(horizon);
  const predictVolatility = predictorOf(fitted.volatility.model);
  const predictors = fitted.models.map(({ model }) => predictorOf(model));

  const deviationsAt = (frame: Frame, relative: Float64Array) =>
    predictVolatility(frame.volatilityInputs).map(
      (output, row) => volatilityFrom(output, fitted.volatility) * relative[row],
    );

  const pastMoves = (grid: Grid, { positions, frame }: FramedRows): PastMoves => {
    const deviations = deviationsAt(frame, relativeVolatility(grid, positions, horizon, profile));
    const lastPrice = lastPrices(grid, positions, horizon);
    const actual = outcomes(grid, positions, horizon, target);
    return {
      positions,
      moves: actual.map((price, row) => Math.log(price / lastPrice[row]) / deviations[row]),
    };
  };

  return (grid: Grid, { positions, frame }: FramedRows, past?: FramedRows): HorizonColumns => {
    const lastPrice = lastPrices(grid, positions, horizon);
    const relative = relativeVolatility(grid, positions, horizon, profile);
    const units = labelUnits(inputs, { grid, positions, frame }, horizon, relative);
    const novel = novelty(frame, inputs.mostScale);
    const walk = novel.map((share, row) => share * frame.lasting[row] * growth * relative[row]);
    const factors =
      adaptation && past && adaptationFactors(adaptation, horizon, pastMoves(grid, past), positions);
    const modelled = deviationsAt(frame, relative).map((deviation, row) => deviation * (factors?.[row] ?? 1));
    const volatility = modelled.map((deviation, row) => Math.max(deviation, walk[row]));
    const models = fitted.models.map(({ name, model, shrinkage, bands }, index): ModelColumns => {
      const price = model
        ? predictors[index](frame.priceInputs).map((label, row) =>
            toPrice(label * shrinkage * (1 - novel[row]), lastPrice[row], units[row]),
          )
        : lastPrice;
      const [low80, high80] = band(price, lastPrice, bands.radius80, modelled, WALK_BANDS.radius80, walk);
      const [low95, high95] = band(price, lastPrice, bands.radius95, modelled, WALK_BANDS.radius95, walk);
      return { model: name, champion: name === fitted.champion, price, low80, high80, low95, high95 };
    });
    return { horizon, volatility, actual: outcomes(grid, positions, horizon, target), models };
  };
}

/** The one path from bars to forecasts: test scores, backtests, `predict` and the service all take it. */
export function prepareModels(fitted: Fitted): ApplyModels {
  const { inputs, horizons } = fitted;
  const frameAt = frameBuilder(inputs);
  const volatilityFrameAt = frameBuilder({ ...inputs, features: [] });
  const forecastHorizons = horizons.map((horizon) => prepareHorizon(inputs, horizon));
  const history = wholeLookback(fitted) - inputs.lookback;
  /** The earlier bars whose errors adapt the forecasts at `positions`. */
  const pastOf = (grid: Grid, positions: Int32Array): FramedRows => {
    const [first, last] = [positions[0] - history, positions[positions.length - 1]];
    const earlier = (grid.volatilityReady ?? grid.ready).filter(
      (position) => position >= first && position < last,
    );
    return { positions: earlier, frame: volatilityFrameAt(grid, earlier) };
  };
  return (grid, positions, frame = frameAt(grid, positions)) => {
    const past = history > 0 ? pastOf(grid, positions) : undefined;
    return {
      time: frame.time,
      horizons: forecastHorizons.map((forecast) => forecast(grid, { positions, frame }, past)),
    };
  };
}
