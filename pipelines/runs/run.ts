import type { BarField } from '../../data/bars/bar.js';
import type { MarketHours } from '../../data/bars/hours/hours.js';
import type { LearnerName } from '../../models/hyperparameters.js';
import type { Reliability } from '../../models/metrics/probability.js';
import type { OutsideInput } from '../dataset/outside/inputs.js';
import type { TrainSettings } from './settings.js';

// What a run stores besides its models and forecasts. Times are ISO text; `from` is inclusive and `to`
// exclusive. A score is null where it is undefined, such as the direction of a forecast of no change.

/** The model that says the price stays where it is. */
export const BASELINE = 'last-price';

export type ModelName = typeof BASELINE | LearnerName;

export interface Period {
  from: string;
  to: string;
  /** Bars that were forecast from or learned from. */
  rows: number;
}

export interface DataSummary {
  from: string;
  to: string;
  bars: number;
  /** SHA-256 of the bars' values. */
  hash: string;
  /** Breaks that no window or label spans. */
  outages: number;
  /** Bars that gave no row, because their window or a label would cross an outage or an end. */
  droppedRows: number;
  /** For the `avg` target: the mean of trade prices, VWAP from klines, or some of each. */
  average?: 'trades' | 'vwap' | 'mixed';
}

export interface RunManifest {
  run: string;
  symbol: string;
  /** The length of its bars, such as "1d". Horizons and the lookback count these bars. */
  interval: string;
  /** When its market trades. */
  hours: MarketHours;
  createdAt: string;
  barcastVersion: string;
  /** Trains the same models again from the same bars. */
  command: string;
  settings: TrainSettings;
  data: DataSummary;
  train: Period;
  test: Period;
  /** The stored models learned from bars before this: the start of the test, or the end of the data if refitted. */
  fittedUntil: string;
  /** Bars that a forecast needs, and the optional fields that each must have. */
  lookback: number;
  columns: BarField[];
  /** Inputs of the price models, in column order. */
  features: string[];
  /** The text of each of the user's own features, by name. */
  expressions?: Record<string, string>;
  /** The other symbols and outside series that they read. */
  inputs?: OutsideInput[];
}

export interface RangeCoverage {
  /** Shares of the outcomes that fell inside the 80% and 95% ranges. */
  coverage80: number;
  coverage95: number;
}

/** One model's scores at one horizon, on bars that came after all it learned from. */
export interface Result extends RangeCoverage {
  horizon: number;
  model: ModelName;
  champion: boolean;
  /** Forecasts scored. */
  count: number;
  /** On prices. */
  rmse: number;
  mae: number;
  r2: number | null;
  /** On log returns from the last close. */
  returnR2: number | null;
  returnCorrelation: number | null;
  /** Below 1 is better than the last price. */
  rmseVsBaseline: number | null;
  /** The share of moves whose direction was called. */
  directionAccuracy: number | null;
  /** Two-sided Diebold-Mariano, Holm-corrected over all models and horizons; 1 if worse than the baseline. */
  pValue: number | null;
  uncorrectedPValue: number | null;
  beatsBaseline: boolean;
  /** For the calmest, middle and wildest third of the forecasts, by forecast volatility. */
  coverageByVolatility: RangeCoverage[];
  /** Winkler score of the 95% range, in price units; lower is better. */
  intervalScore: number;
  /** The fee a side, in basis points, at which trading on the forecast's sign earns nothing. */
  breakEvenFeeBps: number | null;
}

export interface RunResult extends Result {
  /** `intervalScore` over that of a band whose width never changes. */
  intervalScoreVsConstant: number | null;
  /** The score on a shuffled split, which flatters; only where the recipe asks for it. */
  shuffled?: { rmse: number; r2: number | null };
}

/** R² on the log of realised volatility over the horizon. */
export interface VolatilityScores {
  r2: number | null;
  /** The heterogeneous autoregressive model, the usual yardstick. */
  harR2: number | null;
  /** "As volatile as the bars just gone." */
  persistenceR2: number | null;
}

/** The champion's coverage of the bars that start within a part of the day, on the market's clock. */
export interface TimeOfDayCoverage extends RangeCoverage {
  /** Such as "09:30". */
  from: string;
  to: string;
  count: number;
}

export type RivalName = 'ewma' | 'garch';

/** The ranges of a usual model of volatility, on the same test period. */
export interface RivalScores extends RangeCoverage {
  name: RivalName;
  intervalScore: number;
  /** The champion's interval score over this rival's; below 1, the champion is better. */
  championVsRival: number | null;
  /** Two-sided Diebold-Mariano on that difference, Holm-corrected over the rivals and horizons. */
  pValue: number;
}

/** How well the chances of one kind of event came true. */
export interface ChanceScores {
  /** Lower is better. The constant gives each price level the frequency that it had in training. */
  brier: number;
  constantBrier: number;
  reliability: Reliability[];
}

/** Scores of the champion's whole distribution. Losses are in price units; lower is better. */
export interface DistributionScores {
  crps: number;
  /** `below` is the share of the outcomes under the quantile, which should equal `level`. */
  quantiles: { level: number; below: number; pinballLoss: number }[];
  /** The share of the outcomes in each tenth of their own forecast distribution. */
  pit: number[];
  above: ChanceScores;
  touch: ChanceScores;
}

export interface HorizonSummary {
  horizon: number;
  champion: ModelName;
  /** The outcome in plain words. */
  verdict: string;
  /** Absent where the recipe has no volatility model. */
  volatility?: VolatilityScores;
  /** Absent for daily and weekly bars, and in runs of version 1.0. */
  coverageByTime?: TimeOfDayCoverage[];
  /** Both are absent in runs of version 1.0, and at horizon 0. */
  rivals?: RivalScores[];
  distribution?: DistributionScores;
}

/** What the walk-forward folds chose for one model at one horizon. */
export interface ModelSummary {
  horizon: number;
  model: LearnerName;
  hyperparameters: Record<string, number>;
  /** What the model's predicted return is multiplied by. */
  shrinkage: number;
  /** On the folds, not the test period. */
  validation: { rmseVsBaseline: number | null; pValue: number };
  /** Shares of the fit, in the order of the manifest's `features`. */
  importance: number[];
}

/** Whether the user's own features helped one model at one horizon, on the test period. */
export interface OwnFeatureTest {
  horizon: number;
  /** For prices, the champion or else the learner that led on the folds. */
  subject: 'price' | 'volatility';
  model: LearnerName;
  /** On prices, or on the log of volatility. */
  rmse: number;
  /** Of the same learner with the same settings, fitted without the own features. */
  rmseWithout: number;
  rmseVsWithout: number | null;
  /** Two-sided Diebold-Mariano, Holm-corrected; against the last price too, where that beats the model without them. */
  pValue: number;
  helped: boolean;
  /** By feature: how much the RMSE rises, as a share, when its values are shuffled among the test rows. */
  importance: Record<string, number>;
  verdict: string;
}

export interface RunMetrics {
  /** By horizon, then model, the baseline first. */
  results: RunResult[];
  horizons: HorizonSummary[];
  models: ModelSummary[];
  /** Only for a run with own features. */
  ownFeatures?: OwnFeatureTest[];
  /** What a reader should know before trusting the scores, as sentences. */
  notes: string[];
}

/** One training. Its two parts are stored in two files. */
export interface Run extends RunManifest, RunMetrics {}
