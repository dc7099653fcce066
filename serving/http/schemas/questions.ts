// What a request may ask of a forecast besides its ranges. The run checks the values.
import { z } from 'zod';
import { ForecastQuery, PageQuery } from './requests.js';

/** Each is a number more in every row, of which a page may have over 100,000. */
const MOST_PAGE_QUANTILES = 20;

const text = (example: string) =>
  z.string({ error: 'given once' }).meta({ minLength: 1, examples: [example] });
const LEVEL = 'a price, or a signed share of the last price such as +0.5% (written %2B0.5%25) or -2%';

const quantiles = (most: number) =>
  text('0.01,0.5')
    .transform((levels) => levels.split(',').map(Number))
    .refine(({ length }) => length <= most, { error: `at most ${most} levels` })
    .optional()
    .describe('Levels between 0 and 1, with commas between them. Each adds a member such as "q0.01".');

export const QuestionsQuery = ForecastQuery.extend({
  quantiles: quantiles(200),
  above: text('61500').optional().describe(`Adds "p_above", the chance of ending above ${LEVEL}.`),
  touch: text('-2%').optional().describe(`Adds "p_touch", the chance of reaching by the horizon ${LEVEL}.`),
});

export const PastQuestionsQuery = PageQuery.extend({
  ...QuestionsQuery.shape,
  quantiles: quantiles(MOST_PAGE_QUANTILES),
});
