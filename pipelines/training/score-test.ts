// Scores a run's forecasts of its test period, a horizon at a time.
import type { Pool } from '../../base/threads/pool.js';
import { outcomeTime } from '../dataset/features/targets.js';
import { correctTogether, finiteOrNull, scoreForecasts } from '../evaluation/score-forecasts.js';
import { coverageByTime } from '../evaluation/times-of-day.js';
import { verdictOn } from '../evaluation/verdict.js';
import { prepareModels } from '../forecasting/apply-models.js';
import type { FittedHorizon } from '../forecasting/fitted.js';
import type { ForecastTable } from '../forecasting/forecast-table.js';
import type { HorizonSummary, RunResult } from '../runs/run.js';
import { kindOf } from '../runs/units.js';
import { scoreDistribution } from './score-distribution.js';
import { constantBandScore, type Rows, volatilityScorer } from './score-ranges.js';
import { correctRivals, rivalScorer } from './score-rivals.js';

/** One horizon's scores, before their p-values are corrected for the other horizons'. */
interface HorizonScores {
  results: RunResult[];
  summary: Omit<HorizonSummary, 'verdict'>;
}

/** Does at once what needs no model. The function that it gives takes a table of that one horizon. */
export async function testScorer(pool: Pool, training: Rows, test: Rows, looksAhead: boolean) {
  const { inputs, grid, positions } = test;
  const scoreRivals = looksAhead ? rivalScorer(training, test) : undefined;
  await pool.pause();
  const scoreVolatility = inputs.volatilityFeatures.length > 0 ? volatilityScorer(training, test) : undefined;

  return async (fitted: FittedHorizon, table: ForecastTable): Promise<HorizonScores> => {
    const { horizon, champion, volatility, adaptation } = fitted;
    const [columns] = table.horizons;
    const constant = constantBandScore(training, columns);
    const results = scoreForecasts(table, grid.schedule).map((result) => ({
      ...result,
      intervalScoreVsConstant: finiteOrNull(result.intervalScore / constant),
    }));
    await pool.pause();
    const rivals = scoreRivals?.(columns);
    await pool.pause();
    const distribution = scoreDistribution(training, test, columns, fitted);
    const outcomeTimes = new Float64Array(positions).map((position) => outcomeTime(grid, position, horizon));
    await pool.pause();
    // Adapting follows the size of whole moves, so the volatility model is scored without it.
    const plain = { inputs, horizons: [{ ...fitted, adaptation: undefined, models: [] }] };
    const [unadapted] = (adaptation ? prepareModels(plain)(grid, positions) : table).horizons;
    const summary = {
      horizon,
      champion,
      rivals,
      distribution,
      coverageByTime: coverageByTime(outcomeTimes, columns, grid.schedule),
      ...(scoreVolatility && { volatility: await scoreVolatility(unadapted, volatility) }),
    };
    return { results, summary };
  };
}

/** Corrects the p-values for every horizon having been tried, and gives the verdicts. */
export function judgeTogether(scores: HorizonScores[], { grid }: Rows) {
  const results: RunResult[] = scores.flatMap(({ results }) => results);
  correctTogether(results);
  correctRivals(scores.flatMap(({ summary }) => summary.rivals ?? []));
  const horizons = scores.map(({ results, summary: { horizon, champion, ...rest } }): HorizonSummary => {
    return { horizon, champion, verdict: verdictOn(results, kindOf(grid.schedule)), ...rest };
  });
  return { results, horizons };
}
