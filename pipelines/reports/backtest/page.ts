import { spellDuration } from '../../../base/duration.js';
import { counted, formatShare } from '../../../base/wording.js';
import type { Backtest } from '../../evaluation/pool-folds.js';
import type { EquityCurves, Trading } from '../../evaluation/trading.js';
import { formatPeriod, periodEnds, scheduleOf } from '../../runs/units.js';
import { chart, type Mark } from '../charts/chart.js';
import { createTimeline } from '../charts/timeline.js';
import { formatHorizon } from '../numbers.js';
import {
  type Column,
  disclosure,
  figure,
  modelName,
  notes,
  section,
  table,
  tabs,
  verdictTable,
} from '../page/blocks.js';
import type { Content } from '../page/html.js';
import { renderPage } from '../page/shell.js';
import { MODEL_TONES } from '../page/theme.js';
import { standingColumns } from '../run/leaderboard.js';
import { symbolLabel } from '../run/opening.js';
import { BRIEF_SCORES } from '../scores.js';
import { tradingColumns, tradingMethod, tradingRows } from './trading.js';

function tradingFigure(backtest: Backtest, trading: Trading, curves: EquityCurves, horizon: number): Content {
  const timeline = createTimeline(curves.time, scheduleOf(backtest));
  const x = curves.time.map(timeline.place);
  const line = (name: string, tone: Mark['tone'], equity: Float64Array): Mark => ({
    kind: 'line',
    name,
    tone,
    x,
    y: equity.map((capital) => 100 * (capital - 1)),
  });
  const strategies = trading.results.flatMap(({ model, ...result }, index) =>
    result.horizon === horizon
      ? line(model, model === 'champion' ? 'ink' : MODEL_TONES[model], curves.results[index])
      : [],
  );
  return figure(
    'Trading on the forecasts',
    tradingMethod(trading),
    chart({
      title: 'Return after fees',
      marks: [line('buy and hold', 'grey', curves.buyAndHold), ...strategies],
      x: { timeline },
      y: { unit: '%', reference: 0 },
    }),
    table(
      'Trading',
      tradingColumns(backtest.interval).filter(({ heading }) => heading !== 'Horizon'),
      tradingRows(trading).filter((row) => (row.horizon ?? horizon) === horizon),
    ),
  );
}

function horizonPanel(backtest: Backtest, horizon: number, curves?: EquityCurves): Content {
  const { folds, results, trading } = backtest;
  const champions = folds.flatMap(({ test, results }) =>
    results
      .filter((result) => result.champion && result.horizon === horizon)
      .map((result) => ({ ...result, test })),
  );
  const foldColumns: Column<(typeof champions)[number]>[] = [
    { heading: 'Tested on', cell: ({ test }) => periodEnds(test, backtest).join(' to ') },
    { heading: 'Champion', cell: ({ model }) => modelName({ model }), width: 'prose' },
    ...BRIEF_SCORES,
  ];
  const ranked = results.filter((result) => result.horizon === horizon).sort((a, b) => a.rmse - b.rmse);
  return [
    trading && curves && tradingFigure(backtest, trading, curves, horizon),
    figure(
      'Fold by fold',
      'The model that was served in each period, scored on that period.',
      table('Folds', foldColumns, champions, { stacked: true }),
    ),
    figure(
      'Each model over all folds',
      'Each model’s error beside that of the last price, best first: left of the line is better.',
      table('Leaderboard', standingColumns(ranked), ranked),
      disclosure(
        'Every score',
        table('Every score', [{ heading: 'Model', cell: modelName }, ...BRIEF_SCORES], ranked),
      ),
    ),
  ];
}

/** A backtest's page. `curves` come with its `trading`. */
export function renderBacktestPage(backtest: Backtest, curves?: EquityCurves): string {
  const { symbol, window, step, folds, champions, interval } = backtest;
  const tested = { from: folds[0].test.from, to: folds[folds.length - 1].test.to };
  const [nearest] = champions;
  const panels = champions.map(({ horizon }) => ({
    label: formatHorizon(horizon, interval),
    body: horizonPanel(backtest, horizon, curves),
  }));
  return renderPage({
    kind: 'Backtest',
    subject: symbol,
    kicker: `${symbolLabel(symbol)} · ${interval} bars · ${formatPeriod(tested, backtest)}`,
    headline: `The 95% range held ${formatShare(nearest.coverage95)} of the time, ${formatHorizon(nearest.horizon, interval)} ahead`,
    standfirst: `Over ${counted(folds.length, 'fold')}, models were trained on ${spellDuration(window)} of bars and then forecast the next ${spellDuration(step)}, which they had not seen.`,
    body: [
      verdictTable(champions, interval),
      notes('Before you rely on this', backtest.notes),
      section('The evidence', 'Choose how far ahead the forecasts look.', tabs('horizon', panels)),
    ],
  });
}
