import { DAY, MINUTE } from '../../../../base/time.js';
import { isDated } from '../../../../data/bars/interval.js';
import { type Content, element, show } from '../dom.js';
import { ABSENT, type Decimals, formatChange, formatFixed, formatSpan } from '../format.js';
import type { Board } from '../state/state.js';
import type { Bar, Timeline } from '../state/timeline.js';
import { fact, priceFigure } from './parts.js';

/** The move and the extremes over the last 24 hours, the last trading day, or a year of daily bars. */
function recentFacts({ all, schedule }: Timeline, head: Bar, decimals: number): Content {
  const { interval, alwaysOpen } = schedule;
  const dated = isDated(interval);
  const bySession = !dated && !alwaysOpen;
  const period = all.filter(({ time }) =>
    bySession
      ? schedule.dateOf(time) === schedule.dateOf(head.time)
      : time > head.time - (dated ? 365 : 1) * DAY,
  );
  const length = formatSpan((head.time - period[0].time + interval) / MINUTE);
  // A day's move is from the close before it, in today's level if the shares have been split since.
  const before = all.at(dated ? -2 : -period.length - 1);
  const adjusted = head.adjClose && before?.adjClose && head.adjClose / before.adjClose;
  const sinceClose = before && (adjusted || (head.close * (head.split ?? 1)) / before.close);
  const change = (((dated || bySession) && sinceClose) || head.close / period[0].open) - 1;
  const span = interval > DAY ? 'Week' : dated || bySession ? 'Day' : length;

  return [
    fact(span, formatChange(change), change < 0 ? 'down' : 'up'),
    fact(dated ? `Low, ${length}` : 'Low', formatFixed(Math.min(...period.map(({ low }) => low)), decimals)),
    fact('High', formatFixed(Math.max(...period.map(({ high }) => high)), decimals)),
  ];
}

export function showQuote({ summary, timeline }: Board, { quoted }: Decimals): void {
  const { head } = timeline;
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
    head ? element('dl', 'facts', recentFacts(timeline, head, quoted)) : element('small', '', 'No bars yet.'),
  );
}
