// The rows that training learns from and is scored on, for use in other tools.

import { BarcastError } from '../../../base/errors.js';
import { type TableStream, tableOfColumns } from '../../../base/tables/table.js';
import { withPool } from '../../../base/threads/pool.js';
import type { TimeRangeInput } from '../../../base/time.js';
import type { Home } from '../../../data/store/home.js';
import type { Matrix } from '../../../models/matrix.js';
import { type OwnSettings, resolveOwnSettings } from '../../dataset/own/settings.js';
import { describeData } from '../../evaluation/describe-data.js';
import { frameBuilder } from '../../forecasting/fitted.js';
import { promotedRun } from '../../runs/promotion.js';
import { findRunOf, intervalOf, loadRun } from '../../runs/registry.js';
import { answersOf, type Examples, splitBars, volatilityLabels } from '../../training/examples.js';
import { readSeries } from '../../training/series.js';

export interface FeatureOptions extends TimeRangeInput {
  own?: OwnSettings;
  /** Take the settings and the range from this run, in place of the defaults of `train`. */
  run?: string;
  interval?: string;
}

function columnsOf({ rows, columns, values }: Matrix, names: string[]): [string, Float64Array][] {
  return names.map((name, column) => [
    name,
    new Float64Array(rows).map((_, row) => values[row * columns + column]),
  ]);
}

function tabulate(examples: Examples, horizons: number[]): Record<string, Float64Array> {
  const { inputs, frame, grid, positions } = examples;
  // As computed: blank where missing, and not held within the training range.
  const own = [...(grid.own?.columns ?? [])].map(([name, values]) => [
    name,
    new Float64Array(positions).map((position) => values[position]),
  ]);
  const volatilityNames = inputs.volatilityFeatures.map((name) => `volatility_input_${name}`);
  const answers = horizons.map((horizon) => answersOf(examples, horizon));
  return Object.fromEntries([
    ['time', frame.time],
    ...columnsOf(frame.priceInputs, inputs.features),
    ...columnsOf(frame.volatilityInputs, volatilityNames),
    ...own,
    ['last_price', answers[0].lastPrice],
    ...answers.flatMap(({ horizon, labels, spread, actual }) => [
      [`label_${horizon}`, labels],
      [`spread_${horizon}`, spread],
      [`actual_${horizon}`, actual],
      ...(volatilityNames.length > 0
        ? [[`volatility_label_${horizon}`, volatilityLabels(examples, horizon)]]
        : []),
    ]),
  ]);
}

/** The own features that the options give or, if they give none, those of the promoted run. */
async function ownSettingsOf(home: Home, symbol: string, options: FeatureOptions): Promise<OwnSettings> {
  const given = resolveOwnSettings(options.own ?? {});
  const run = Object.keys(given).length === 0 && (await promotedRun(home, symbol, intervalOf(options)));
  return run ? resolveOwnSettings((await loadRun(home, run)).settings) : given;
}

/** Training rows and then test rows, each oldest first. */
export async function featureTable(
  home: Home,
  symbol: string,
  options: FeatureOptions,
): Promise<{ table: TableStream; rows: number; notes: string[] }> {
  const run = options.run === undefined ? undefined : await findRunOf(home, symbol, options.run);
  const manifest = run === undefined ? undefined : await loadRun(home, run);
  const { from, to } = manifest?.data ?? options;
  const series = await readSeries(
    home,
    symbol,
    {
      interval: options.interval,
      ...(manifest?.settings ?? (await ownSettingsOf(home, symbol, options))),
      from,
      to,
    },
    manifest?.hours,
  );
  const { bars, settings } = series;
  const { notes, grid, positions, training } = await withPool({}, (pool) => splitBars(pool, series));
  if (manifest && describeData(bars, grid, settings).hash !== manifest.data.hash) {
    throw new BarcastError('conflict', `The bars have changed since run ${manifest.run} was trained.`, {
      cure: 'Train again, or leave out --run.',
    });
  }
  const { inputs } = training;
  const test = { inputs, grid, positions, frame: frameBuilder(inputs)(grid, positions) };
  const [earlier, later] = [training, test].map((examples) => tabulate(examples, settings.horizons));
  const set = [...Array(training.frame.rows).fill('train'), ...Array(test.frame.rows).fill('test')];
  const joined = Object.keys(earlier).map((name): [string, Float64Array] => {
    const column = new Float64Array(set.length);
    column.set(earlier[name]);
    column.set(later[name], earlier[name].length);
    return [name, column];
  });
  const { time, ...values } = Object.fromEntries(joined);
  const doubles = Object.fromEntries(Object.keys(values).map((name) => [name, 'double' as const]));
  const table = tableOfColumns({ time: 'timestamp', set: 'string', ...doubles }, { time, set, ...values });
  return { table, rows: set.length, notes: [...notes, ...series.notes] };
}
