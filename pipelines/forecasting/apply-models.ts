import type { Matrix } from '../../models/matrix.js';
import { createPredictor, type Model } from '../../models/model.js';
import type { Frame } from '../dataset/features/frame.js';
import type { Grid } from '../dataset/features/grid.js';
import { relativeVolatility } from '../dataset/features/profile.js';
import { lastPrices, outcomes } from '../dataset/features/targets.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import {
  type Fitted,
  type FittedHorizon,
  type FittedInputs,
  frameBuilder,
  horizonGrowth,
  volatilityFrom,
} from './fitted.js';
import type { ForecastTable, HorizonColumns, ModelColumns } from './forecast-table.js';

/** Forecasts at positions of the grid, which must be among its `ready` ones. */
export type ApplyModels = (grid: Grid, positions: Int32Array) => ForecastTable;

function predictorOf(model: Model | null): (inputs: Matrix) => Float64Array {
  if (!model) return ({ rows }) => new Float64Array(rows);
  const predictor = createPredictor(model);
  return (inputs) => predictor.predict(inputs);
}

function prepareHorizon({ recipe, target, profile }: FittedInputs, fitted: FittedHorizon) {
  const { horizon } = fitted;
  const { toPrice } = RECIPES[recipe];
  const growth = horizonGrowth(horizon);
  const predictVolatility = predictorOf(fitted.volatility.model);
  const predictors = fitted.models.map(({ model }) => predictorOf(model));

  return (grid: Grid, positions: Int32Array, frame: Frame): HorizonColumns => {
    const lastPrice = lastPrices(grid, positions, horizon);
    const relative = relativeVolatility(grid, positions, horizon, profile);
    const volatility = predictVolatility(frame.volatilityInputs).map(
      (output, row) => volatilityFrom(output, fitted.volatility) * relative[row],
    );
    const models = fitted.models.map(({ name, model, shrinkage, bands }, index): ModelColumns => {
      const price = model
        ? predictors[index](frame.priceInputs).map((label, row) =>
            toPrice(label * shrinkage, lastPrice[row], frame.scale[row] * growth * relative[row]),
          )
        : lastPrice;
      const bandEnd = (deviations: number) =>
        price.map((centre, row) => Math.max(0, centre + deviations * volatility[row] * lastPrice[row]));
      return {
        model: name,
        champion: name === fitted.champion,
        price,
        low80: bandEnd(-bands.radius80),
        high80: bandEnd(bands.radius80),
        low95: bandEnd(-bands.radius95),
        high95: bandEnd(bands.radius95),
      };
    });
    return { horizon, volatility, actual: outcomes(grid, positions, horizon, target), models };
  };
}

/** The one path from bars to forecasts: test scores, backtests, `predict` and the service all take it. */
export function prepareModels({ inputs, horizons }: Fitted): ApplyModels {
  const frameAt = frameBuilder(inputs);
  const forecastHorizons = horizons.map((horizon) => prepareHorizon(inputs, horizon));
  return (grid, positions) => {
    const frame = frameAt(grid, positions);
    return {
      time: frame.time,
      horizons: forecastHorizons.map((forecast) => forecast(grid, positions, frame)),
    };
  };
}
