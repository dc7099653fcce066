// How the user's own features, and the other symbols and series that they read, enter a training.
import { refuseUsage } from '../../base/checks.js';
import { BarcastError } from '../../base/errors.js';
import { counted, formatCount, listed, quoted } from '../../base/wording.js';
import { BAR_FIELDS } from '../../data/bars/bar.js';
import { buildGrid, type Grid } from '../dataset/features/grid.js';
import { planOwn } from '../dataset/own/plan.js';
import { RECIPES } from '../dataset/recipes/recipes.js';
import { type InputPlan, inputGrid } from '../forecasting/fitted.js';
import type { TrainingSeries } from './series.js';

/** The other columns of `export --features`. */
const EXPORTED_NAME =
  /^(?:time|set|last_price|(?:volatility_)?(?:label|spread|actual)_\d+|volatility_input_.*)$/;

export interface Planned {
  plan: InputPlan;
  notes: string[];
}

/** The plan with the own features after the built-in ones, and a lookback that is long enough for them. */
export function addOwnFeatures({ plan, notes }: Planned, series: TrainingSeries): Planned {
  const { settings, outside = [] } = series;
  const own = planOwn(settings, series, outside);
  if (!own) return { plan, notes };
  const recipe = RECIPES[plan.recipe];
  const builtIn = [...recipe.priceFeatures(plan.lookback), ...recipe.volatilityFeatures(plan.lookback)];
  for (const name of Object.keys(own.plan.expressions)) {
    if (!EXPORTED_NAME.test(name) && !builtIn.some((feature) => feature.name === name)) continue;
    refuseUsage(
      `features.${name}`,
      `The name ${quoted(name)} is taken by a built-in column.`,
      `Choose another, such as my_${name}.`,
    );
  }
  const raised = own.history > plan.lookback;
  return {
    plan: {
      ...plan,
      lookback: Math.max(plan.lookback, own.history),
      columns: BAR_FIELDS.filter((field) => plan.columns.includes(field) || own.columns.includes(field)),
      features: [...plan.features, ...own.price],
      volatilityFeatures: [...plan.volatilityFeatures, ...own.volatility],
      own: { ...own.plan, builtInLookback: plan.lookback },
    },
    notes: [
      ...notes,
      ...(raised
        ? [`Your features read ${counted(own.history, 'bar')}, so a forecast needs that many.`]
        : []),
      ...own.notes,
    ],
  };
}

/** What the inputs cost in rows, and why, at the newest bar that they fail. */
function lossToInputs(grid: Grid, plan: InputPlan) {
  const lost = grid.own
    ? buildGrid(grid.bars, plan).ready.filter((position) => !grid.own?.hasInputs(position))
    : [];
  const reason = lost.length > 0 ? grid.own?.shortfall(lost[lost.length - 1])?.problem : undefined;
  return (
    reason && `${formatCount(lost.length)} of the bars have no forecast, for want of an input. ${reason}`
  );
}

export function inputNotes(grid: Grid, plan: InputPlan): string[] {
  const loss = lossToInputs(grid, plan);
  return loss ? [`${loss} Ingest more of it, or accept older values with --max-age.`] : [];
}

/** Runs `split` on the grid of the bars that have their inputs. If it finds too few, the inputs are named. */
export function onOwnGrid<Result>(
  series: TrainingSeries,
  bare: InputPlan,
  split: (grid: Grid, lookback: number) => Result,
) {
  const { plan } = addOwnFeatures({ plan: bare, notes: [] }, series);
  const grid = inputGrid(series.bars, plan, series.outside);
  try {
    return split(grid, plan.lookback);
  } catch (error) {
    const loss = lossToInputs(grid, plan);
    if (!loss || !(error instanceof BarcastError)) throw error;
    const names = listed(plan.own?.inputs.map(({ name }) => name) ?? []);
    throw new BarcastError('too-little-data', `Too few bars are left to train on: ${loss}`, {
      cure: `Ingest ${names} for the same period as the bars, or accept older values with --max-age.`,
    });
  }
}
