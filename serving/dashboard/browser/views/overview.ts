// Every symbol on one line: its state, its last price and its champion's nearest forecast.
import { formatCount } from '../../../../base/wording.js';
import { formatBarTime, scheduleOf, zoneSuffix } from '../../../../pipelines/runs/units.js';
import type { SymbolAnswer } from '../../../answers/schemas.js';
import { type Content, element, show } from '../dom.js';
import { ABSENT, decimalsOf, formatChange, formatFixed, formatLonePrice } from '../format.js';
import { symbolCondition } from '../state/condition.js';
import { writeSelection } from '../state/selection.js';
import type { LatestForecast, State } from '../state/state.js';
import { horizonName, modelName, scrollingTable } from './parts.js';

const HEADINGS = ['Symbol', 'State', 'Last close', 'Ahead', '80% range', 'Champion', 'Newest bar', 'Bars'];

function forecastCells({ interval, run, withheld }: SymbolAnswer, latest?: LatestForecast): Content {
  const champion = latest?.forecasts.at(0);
  if (!champion || withheld) {
    const reason = run ? 'No forecast yet' : 'No run yet';
    return element('td', { class: 'reason', colspan: 3, title: withheld ?? undefined }, reason);
  }
  const { low80, high80, lastPrice, horizon } = champion;
  const { fine } = decimalsOf([{ open: lastPrice, close: lastPrice }]);
  const width = [low80, high80].map((price) => formatChange(price / lastPrice - 1)).join(' to ');
  return [
    element('td', { 'data-label': 'Ahead' }, horizonName(horizon, interval)),
    element(
      'td',
      { 'data-label': '80%' },
      `${formatFixed(low80, fine)} to ${formatFixed(high80, fine)} `,
      element('small', '', width),
    ),
    element('td', '', modelName({ ...champion, champion: false })),
  ];
}

function row(summary: SymbolAnswer, latest?: LatestForecast): Element {
  const { symbol, simulated, close, to, bars, interval } = summary;
  const { level, label } = symbolCondition(summary);
  const newest = to && formatBarTime(Date.parse(to) - scheduleOf(summary).interval, summary);
  const link = element('a', { href: writeSelection({ symbol }) }, symbol);
  return element(
    'tr',
    '',
    element('th', { scope: 'row' }, link, simulated && element('span', 'tag', 'Simulated')),
    element('td', '', element('i', `dot ${level}`), label),
    element('td', { 'data-label': 'Close' }, close === null ? ABSENT : formatLonePrice(close)),
    forecastCells(summary, latest),
    element('td', '', newest ?? ABSENT, newest && element('small', '', zoneSuffix(summary))),
    element('td', '', `${formatCount(bars)} × ${interval}`),
  );
}

export function showOverview({ symbols = [], outlooks }: State): void {
  const headings = HEADINGS.map((heading) => element('th', { scope: 'col' }, heading));
  const rows = symbols.map((summary) => row(summary, outlooks.get(summary.symbol)));
  show('overview', scrollingTable('Symbols', headings, element('tbody', '', rows)));
}
