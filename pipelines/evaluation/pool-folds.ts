import { concatColumns } from '../../data/bars/bar.js';
import type { Schedule } from '../../data/bars/hours/schedule.js';
import {
  championOf,
  type ForecastTable,
  type HorizonColumns,
  type ModelColumns,
  priceColumns,
} from '../forecasting/forecast-table.js';
import type { Period, Result } from '../runs/run.js';
import type { TrainSettings } from '../runs/settings.js';
import { kindOf, type SeriesKind } from '../runs/units.js';
import { scoreForecasts } from './score-forecasts.js';
import type { Trading } from './trading.js';
import { pooledVerdictOn } from './verdict.js';

export interface PooledFolds {
  /** Each model over all the folds. None is marked champion, since that changes from fold to fold. */
  results: Result[];
  /** Each fold's champion in its own fold: what a user who retrained at every step would have been served. */
  champions: (Omit<Result, 'model' | 'champion'> & { verdict: string })[];
}

export interface BacktestFold {
  /** Whether the models trained for this fold took over. If not, those of the fold before went on. */
  promoted: boolean;
  /** What the models that served it learned from. */
  train: Period;
  test: Period;
  results: Result[];
}

export interface Backtest extends PooledFolds, SeriesKind, Pick<TrainSettings, 'recipe' | 'target'> {
  symbol: string;
  /** As the options take them, such as "14d". */
  window: string;
  step: string;
  folds: BacktestFold[];
  /** Present if a fee was given. */
  trading?: Trading;
  notes: string[];
}

function joinModels(parts: ModelColumns[], champion: boolean): ModelColumns {
  return {
    model: parts[0].model,
    champion,
    ...priceColumns((name) => concatColumns(parts.map((part) => part[name]))),
  };
}

/** The folds end to end, with the champions as one more model. */
function joinHorizon(parts: HorizonColumns[]): HorizonColumns {
  const models = parts[0].models.map((_, index) =>
    joinModels(
      parts.map((part) => part.models[index]),
      false,
    ),
  );
  return {
    horizon: parts[0].horizon,
    volatility: concatColumns(parts.map((part) => part.volatility)),
    actual: concatColumns(parts.map((part) => part.actual)),
    models: [...models, joinModels(parts.map(championOf), true)],
  };
}

/** Scores consecutive test periods as one. */
export function poolFolds(tables: ForecastTable[], schedule: Schedule): PooledFolds {
  const scores = scoreForecasts(
    {
      time: concatColumns(tables.map(({ time }) => time)),
      horizons: tables[0].horizons.map((_, index) =>
        joinHorizon(tables.map(({ horizons }) => horizons[index])),
      ),
    },
    schedule,
  );
  return {
    results: scores.filter(({ champion }) => !champion),
    champions: scores
      .filter(({ champion }) => champion)
      .map((result) => {
        const { model: _model, champion: _champion, ...score } = result;
        return { ...score, verdict: pooledVerdictOn(result, kindOf(schedule)) };
      }),
  };
}
