import { DAY, MINUTE } from '../../../../base/time.js';
import { type Content, element, show } from '../dom.js';
import { ABSENT, type Decimals, formatChange, formatFixed, formatSpan } from '../format.js';
import type { Board } from '../state/state.js';
import type { Bar } from '../state/timeline.js';
import { fact, priceFigure } from './parts.js';

/** The move and the extremes over the last day, or as much of it as is held. */
function dayFacts(bars: readonly Bar[], head: Bar, decimals: number): Content {
  const day = bars.filter(({ time }) => time > head.time - DAY);
  const change = head.close / day[0].open - 1;
  const span = formatSpan((head.time - day[0].time) / MINUTE + 1);

  return [
    fact(span, formatChange(change), change < 0 ? 'down' : 'up'),
    fact('Low', formatFixed(Math.min(...day.map(({ low }) => low)), decimals)),
    fact('High', formatFixed(Math.max(...day.map(({ high }) => high)), decimals)),
  ];
}

export function showQuote({ summary, timeline }: Board, { quoted }: Decimals): void {
  const { head, all } = timeline;
  const tags = [summary.simulated && 'Simulated data', summary.feed?.source === 'replay' && 'Replay'];
  show(
    'quote',
    element(
      'div',
      'title',
      element('h1', { title: summary.symbol }, summary.symbol),
      tags.map((tag) => tag && element('span', 'tag', tag)),
    ),
    element('p', 'figure price', head ? priceFigure(head.close, quoted) : ABSENT),
    head ? element('dl', 'facts', dayFacts(all, head, quoted)) : element('small', '', 'No bars yet.'),
  );
}
