import type { BarSeries } from '../../data/bars/bar.js';
import { withinHours } from '../../data/bars/hours/within.js';
import type { ForecastTable } from '../forecasting/forecast-table.js';
import type { Run } from '../runs/run.js';
import { scheduleOf } from '../runs/units.js';
import { formatHorizon } from './numbers.js';
import { notes, pair, section, tabs } from './page/blocks.js';
import type { Content } from './page/html.js';
import { renderPage } from './page/shell.js';
import { wholeDistribution } from './run/distribution.js';
import { type HorizonView, horizonViews, timeAxisOf } from './run/horizon.js';
import { errorOverTime, everyScore, leaderboard } from './run/leaderboard.js';
import { foldChoices, importance } from './run/learners.js';
import { runOpening, verdicts } from './run/opening.js';
import { ownFeaturesSection } from './run/own-features.js';
import { closeUps, wholePeriod } from './run/prices.js';
import { dataSection, reproduceSection } from './run/provenance.js';
import { calibration, moveSizes, residuals } from './run/ranges.js';
import { rivals } from './run/rivals.js';
import { hasShuffledScores, shuffledBesideForward, wholePeriodByModel } from './run/same-minute.js';
import { timesOfDay } from './run/times-of-day.js';

function evidence(view: HorizonView): Content {
  const ranges = [
    pair(calibration(view), rivals(view)),
    closeUps(view),
    wholeDistribution(view),
    timesOfDay(view),
    pair(moveSizes(view), residuals(view)),
  ];
  const prices = [leaderboard(view), errorOverTime(view)];
  return [
    hasShuffledScores(view.run)
      ? [wholePeriodByModel(view), prices, ranges]
      : [ranges, prices, wholePeriod(view)],
    everyScore(view),
    importance(view),
    foldChoices(view),
  ];
}

function evidenceSection(views: HorizonView[]): Content {
  const title = 'The evidence';
  const source = 'Every score is from the test period, which came after all that the models learned from.';
  if (views.length === 1) return section(title, source, evidence(views[0]));
  const panels = views.map((view) => ({
    label: formatHorizon(view.columns.horizon, view.run.interval),
    body: evidence(view),
  }));
  return section(title, `${source} Choose how far ahead the forecasts look.`, tabs('horizon', panels));
}

/** A run's page, from its test forecasts and all the bars it was given. */
export function renderRunReport(run: Run, forecasts: ForecastTable, given: BarSeries): string {
  const bars = withinHours(given, scheduleOf(run));
  const axis = timeAxisOf(run, bars.time);
  return renderPage({
    kind: 'Run report',
    subject: run.run,
    ...runOpening(run),
    body: [
      verdicts(run),
      hasShuffledScores(run) && shuffledBesideForward(run),
      notes('Before you rely on this', run.notes),
      ownFeaturesSection(run),
      evidenceSection(horizonViews(run, forecasts, axis)),
      dataSection(run, bars, axis),
      reproduceSection(run),
    ],
  });
}
