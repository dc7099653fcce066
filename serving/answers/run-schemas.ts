// Runs as the routes give them: what `runs --json` and `train --json` print, and the path of the report.
import { z } from 'zod';
import { Hours } from './schemas.js';

const time = z.iso.datetime();
const score = z.number().nullable();
const Period = z.object({ from: time, to: time, rows: z.int() }).meta({ id: 'Period' });
const Hyperparameters = z.record(z.string(), z.number());
const coverage = { coverage80: z.number(), coverage95: z.number() };
const contestant = { horizon: z.int(), model: z.string() };

const mainScores = {
  rmse: z.number(),
  r2: score,
  rmseVsBaseline: score.describe('Below 1 is better than the last price.'),
  beatsBaseline: z.boolean(),
};

const TestScores = z
  .object({
    count: z.int(),
    ...mainScores,
    mae: z.number(),
    returnR2: score,
    returnCorrelation: score,
    directionAccuracy: score,
    pValue: score.describe('Corrected over all models and horizons.'),
    uncorrectedPValue: score,
    ...coverage,
    coverageByVolatility: z
      .array(z.object(coverage).meta({ id: 'Coverage' }))
      .describe('The calmest, middle and wildest third.'),
    intervalScore: z.number(),
    intervalScoreVsConstant: score,
    breakEvenFeeBps: score,
  })
  .meta({ id: 'TestScores' });

const ForecastResult = z
  .object({ ...contestant, champion: z.boolean(), ...TestScores.shape })
  .meta({ id: 'ForecastResult' });

const SameMinuteResult = z
  .object({
    ...contestant,
    champion: z.boolean(),
    shuffled: z.object({ rmse: z.number(), r2: score }),
    forward: TestScores,
  })
  .meta({ id: 'SameMinuteResult' });

const Texts = z.record(z.string(), z.string());

const Input = z
  .looseObject({
    name: z.string(),
    kind: z.enum(['symbol', 'series']),
    delayMs: z.number(),
    columns: z.array(
      z.object({
        column: z.string(),
        history: z.int().describe("How many of the run's bars must have a value, the last one included."),
        maxAgeMs: z.number(),
      }),
    ),
  })
  .meta({ id: 'RunInput' });

const Rival = z
  .object({
    name: z.string(),
    ...coverage,
    intervalScore: z.number(),
    championVsRival: score.describe("The champion's interval score over this rival's; below 1 is better."),
    pValue: z.number(),
  })
  .meta({ id: 'Rival' });

const ChanceScores = z
  .object({
    brier: z.number(),
    constantBrier: z.number(),
    reliability: z.array(z.object({ chance: z.number(), observed: z.number(), count: z.int() })),
  })
  .meta({ id: 'ChanceScores' });

const DistributionScores = z
  .object({
    crps: z.number(),
    quantiles: z.array(z.object({ level: z.number(), below: z.number(), pinballLoss: z.number() })),
    pit: z.array(z.number()).describe('The share of the outcomes in each tenth of their own distribution.'),
    above: ChanceScores,
    touch: ChanceScores,
  })
  .meta({ id: 'DistributionScores' });

const RunAnswer = z.object({
  run: z.string(),
  symbol: z.string(),
  interval: z.string(),
  hours: Hours,
  createdAt: time,
  promoted: z.boolean(),
  recipe: z.string(),
  target: z.string(),
  lookback: z.int().describe('Bars that a forecast needs.'),
  columns: z.array(z.string()).describe('Optional bar fields that each of them must have.'),
  inputs: z.array(Input).optional().describe('The other symbols and outside series that a forecast needs.'),
  train: Period,
  test: Period,
  report: z.string().describe("The route of the run's HTML report."),
});

export const RunsAnswer = z
  .object({
    runs: z.array(
      RunAnswer.extend({
        champions: z.array(z.object({ ...contestant, ...mainScores }).meta({ id: 'Champion' })),
      }).meta({ id: 'RunSummary' }),
    ),
  })
  .meta({ id: 'RunList' });

export const RunDetailAnswer = RunAnswer.extend({
  command: z.string().describe('Trains the same models again from the same bars.'),
  data: z.object({
    from: time,
    to: time,
    bars: z.int(),
    hash: z.string(),
    outages: z.int(),
    droppedRows: z.int(),
    average: z.string().optional().describe('What the avg target is the average of.'),
  }),
  settings: z.object({
    recipe: z.string(),
    target: z.string(),
    interval: z.string(),
    hours: z.string(),
    timezone: z.string().optional(),
    horizons: z.array(z.int()),
    models: z.array(z.string()),
    test: z.number(),
    seed: z.number(),
    lookback: z.int(),
    outage: z.int(),
    hyperparameters: z.record(z.string(), Hyperparameters).describe('By model.'),
    tune: z.int(),
    shrink: z.boolean(),
    adapt: z.boolean(),
    refit: z.boolean(),
    features: Texts.optional(),
    volatilityFeatures: Texts.optional(),
    with: z.array(z.string()).optional(),
    builtIn: z.boolean().optional(),
    delay: Texts.optional(),
    maxAge: Texts.optional(),
  }),
  features: z.array(z.string()).describe("In the order of each model's importance."),
  expressions: Texts.optional().describe("The text of each of the user's own features, by name."),
  ownFeatures: z
    .array(
      z.object({
        ...contestant,
        subject: z.enum(['price', 'volatility']),
        rmse: z.number(),
        rmseWithout: z.number(),
        rmseVsWithout: score,
        pValue: z.number(),
        helped: z.boolean(),
        importance: z.record(z.string(), z.number()),
        verdict: z.string(),
      }),
    )
    .optional()
    .describe('Whether they helped, on the test period.'),
  models: z.array(
    z.object({
      ...contestant,
      hyperparameters: Hyperparameters,
      shrinkage: z.number(),
      validation: z.object({ rmseVsBaseline: score, pValue: z.number() }),
      importance: z.array(z.number()),
    }),
  ),
  results: z.array(z.union([ForecastResult, SameMinuteResult])),
  horizons: z.array(
    z.object({
      horizon: z.int(),
      champion: z.string(),
      verdict: z.string(),
      rivals: z.array(Rival).optional(),
      distribution: DistributionScores.optional(),
      coverageByTime: z
        .array(z.object({ from: z.string(), to: z.string(), count: z.int(), ...coverage }))
        .optional()
        .describe("The champion's coverage by the time of day on the market's clock."),
      volatility: z.object({ r2: score, harR2: score, persistenceR2: score }).optional(),
    }),
  ),
  notes: z.array(z.string()),
}).meta({ id: 'Run' });
