import { kmeans } from 'ml-kmeans';
import { checkWhole } from '../../../base/checks.js';
import { BarcastError } from '../../../base/errors.js';
import { counted } from '../../../base/wording.js';
import type { Database } from '../database/database.js';
import { double } from '../database/quote.js';
import type { Analysis } from './analysis.js';
import type { RegimesOptions } from './options.js';
import { createPeriods, periodLength } from './periods.js';

const AXES = ['return_z', 'volatility_z', 'volume_z'];
/** k-means learns from a seeded sample of at most this many periods. Every period then joins its nearest centre. */
const SAMPLE = 20_000;

/** In a period of the default length, so that its volatility is more than the size of its return. */
const LEAST_BARS = 5;

const OWN = 'OVER (PARTITION BY symbol)';
/** The log tames a long tail, and the tenth keeps zero finite. */
const damped = (x: string) => `ln(${x} / avg(${x}) ${OWN} + 0.1)`;
/** Rounding hides the order in which threads added, so that a seed always gives the same states. */
const standardised = (x: string) =>
  `round(coalesce((${x} - avg(${x}) ${OWN}) / stddev_pop(${x}) ${OWN}, 0), 6)`;

/** Calmest first. */
async function findCentres(database: Database, states: number, seed: number): Promise<number[][]> {
  const sample = await database.rows<Record<string, number>>(
    `SELECT ${AXES} FROM points ORDER BY md5_number(concat_ws(' ', ${seed}, symbol, step)) LIMIT ${SAMPLE}`,
  );
  const points = sample.map(Object.values);
  const distinct = new Set(points.map(String)).size;
  if (distinct < states) {
    throw new BarcastError(
      'too-little-data',
      `${counted(distinct, 'distinct period')} cannot make ${states} states.`,
      {
        cure: 'Widen --from and --to, shorten --interval, or ask for fewer --states.',
      },
    );
  }
  const { centroids } = kmeans(points, states, { seed, initialization: 'kmeans++', maxIterations: 300 });
  return centroids.sort((a, b) => a[1] - b[1]);
}

export const regimes: Analysis<RegimesOptions> = async (context, options) => {
  const { database } = context;
  const { states = 4, seed = 1, top = 10, undirected } = options;
  checkWhole('states', states, 2, 20);
  checkWhole('seed', seed, 0, 2 ** 32 - 1);
  const interval = periodLength(context, options.interval, LEAST_BARS);
  await createPeriods(context, interval);
  await database.run(`
    CREATE TABLE points AS
    WITH damped AS (
      SELECT *, ${damped('volatility')} AS wildness, ${damped('volume')} AS busyness FROM periods)
    SELECT symbol, step, return, volatility,
      ${standardised('return')} AS return_z, ${standardised('wildness')} AS volatility_z, ${standardised('busyness')} AS volume_z
    FROM damped`);

  const distances = (await findCentres(database, states, seed)).map((centre) =>
    AXES.map((axis, index) => `(${axis} - ${double(centre[index])}) ** 2`).join(' + '),
  );
  await database.run(`
    CREATE TABLE labels AS
    SELECT * EXCLUDE (distances), list_position(distances, list_min(distances)) AS state,
      coalesce(place * ${interval}, step) AS elapsed
    FROM (SELECT *, [${distances}] AS distances FROM points) LEFT JOIN calendar USING (symbol, step)`);
  const [first, second] = undirected
    ? ['least(a.state, b.state)', 'greatest(a.state, b.state)']
    : ['a.state', 'b.state'];
  return {
    states: {
      title: 'States, calmest first',
      query: `
        SELECT state, count(*) AS periods, count(*) / sum(count(*)) OVER () AS share,
          ${AXES.map((axis) => `avg(${axis}) AS ${axis}`)}, avg(return) AS mean_return, avg(volatility) AS mean_volatility
        FROM labels GROUP BY state ORDER BY state`,
    },
    pairs: {
      title: `Commonest pairs of consecutive states${undirected ? ', in either order' : ''}`,
      query: `
        SELECT ${first} AS first, ${second} AS second, count(*) AS count, count(*) / sum(count(*)) OVER () AS share
        FROM labels a JOIN labels b ON a.symbol = b.symbol AND b.elapsed = a.elapsed + ${interval}
        GROUP BY first, second ORDER BY count DESC, first, second LIMIT ${top}`,
    },
    periods: {
      title: 'The state of every period',
      extra: 'long',
      query: `SELECT symbol, start_of(step) AS time, state, ${AXES} FROM labels ORDER BY symbol, step`,
    },
  };
};
