// The champion's newest forecast, and the verdict on how far to trust it.

import { formatBars, formatBarTime } from '../../../../pipelines/runs/units.js';
import { type Content, element, show } from '../dom.js';
import { type Decimals, formatChange, formatShortTime } from '../format.js';
import { isBackfilled } from '../state/origin.js';
import type { Board, LatestForecast } from '../state/state.js';
import { championOf } from '../state/timeline.js';
import { fact, modelName, priceFigure, reportLink } from './parts.js';

function withheld({ summary }: Board): Content {
  return [
    element('div', 'title', element('h2', '', 'No forecast')),
    element('p', 'reason', summary.withheld ?? 'It will come when the next bar closes.'),
  ];
}

/** Why the forecast from the bar at `time` is less than it seems, if it is. */
function caveatOn(board: Board, time: number): string | undefined {
  const { timeline, scoreboard } = board;
  // The scoreboard starts where the fitted bars end, so its period is empty while they are replayed.
  if (scoreboard && scoreboard.from === scoreboard.to) return 'Seen in training';
  const made = timeline.forecasts.findLast((one) => one.time === time);
  const forecast = made && championOf(made);
  return forecast && isBackfilled(board, forecast) ? 'Backfilled' : undefined;
}

function forecast(board: Board, latest: LatestForecast, decimals: number): Content {
  const { horizon = 0, run, summary } = board;
  const models = latest.forecasts.filter((one) => one.horizon === horizon);
  const champion = models.find((one) => one.champion);
  if (!champion) return withheld(board);

  const time = Date.parse(latest.time);
  const caveat = caveatOn(board, time);
  const { lastPrice, targetTime } = champion;
  const sameDay = formatBarTime(time, summary).startsWith(formatBarTime(targetTime, summary).slice(0, 10));

  const range = (low: number, high: number) => [
    priceFigure(low, decimals),
    element('span', 'faint', ' to '),
    priceFigure(high, decimals),
  ];
  const subject = `${(sameDay ? formatShortTime : formatBarTime)(targetTime, summary)} ${run?.target === 'avg' ? 'average' : 'close'}`;

  return [
    element(
      'div',
      'title',
      element('h2', '', horizon === 0 ? 'Same minute' : `In ${formatBars(horizon, summary)}`),
      element('small', '', `80% range, ${subject}`),
      caveat && element('span', 'tag', caveat),
    ),
    element('p', 'figure range', range(champion.low80, champion.high80)),
    element(
      'dl',
      'facts',
      fact('95%', range(champion.low95, champion.high95)),
      fact(modelName(champion), [
        priceFigure(champion.price, decimals),
        ` (${formatChange(champion.price / lastPrice - 1, 3)})`,
      ]),
    ),
  ];
}

function verdict({ run, horizon }: Board): Content {
  const sentence = run?.horizons.find((one) => one.horizon === horizon)?.verdict;
  if (!run || !sentence) return null;
  const beats = run.results.some(
    (result) =>
      result.horizon === horizon &&
      result.champion &&
      ('forward' in result ? result.forward : result).beatsBaseline,
  );
  return [
    element(
      'div',
      'title',
      element('h2', beats ? 'up' : '', beats ? 'The champion won its test' : 'No proven edge in price'),
      reportLink(run, 'Report'),
    ),
    element('p', '', sentence.replace(/\bp ([=<]) /, 'p\u00a0$1\u00a0')),
  ];
}

export function showOutlook(board: Board, { fine }: Decimals): void {
  show('outlook', board.latest ? forecast(board, board.latest, fine) : withheld(board));
  show('verdict', verdict(board));
}
