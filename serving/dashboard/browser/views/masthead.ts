import { formatInterval, parseInterval } from '../../../../data/bars/interval.js';
import { hasDates } from '../../../../pipelines/runs/units.js';
import type { SymbolAnswer } from '../../../answers/schemas.js';
import { byId, element, show } from '../dom.js';
import { ABSENT, formatLonePrice } from '../format.js';
import { pageCondition, symbolCondition } from '../state/condition.js';
import { VIEWS } from '../state/selection.js';
import type { State } from '../state/state.js';
import { choice, horizonName } from './parts.js';

const USUAL_INTERVALS = ['5m', '1h', '1d', '1w'];

/** Those that the symbol has, and the usual ones that can be built from them. */
function intervalChoices({ interval, intervals }: SymbolAnswer): string[] {
  const held = [interval, ...intervals].map((one) => parseInterval(one));
  const built = USUAL_INTERVALS.map((one) => parseInterval(one)).filter((one) =>
    held.some((finer) => one % finer === 0),
  );
  return [...new Set([...held, ...built])].sort((a, b) => a - b).map(formatInterval);
}

export function showPickers({ symbols = [], selection, link, summary }: State): void {
  const picks = symbols.map((listed) => {
    const { symbol, close } = listed;
    const { level, label } = symbolCondition(listed);
    const known = link.state === 'connected';
    const dot = {
      class: `dot ${known ? level : 'idle'}`,
      role: 'img',
      'aria-label': known ? label : 'Unknown',
    };
    const price = close === null ? ABSENT : formatLonePrice(close);
    return choice(
      'symbol',
      symbol,
      symbol === selection.symbol,
      element('b', { title: symbol }, symbol),
      element('small', { title: 'Last close' }, element('i', dot), price),
    );
  });
  const strip = byId('symbols');
  const wasEmpty = !strip.hasChildNodes();
  const anyOther = symbols.some(({ symbol }) => symbol !== selection.symbol);
  show('symbols', anyOther && !selection.view && picks);
  if (wasEmpty) strip.querySelector(':checked')?.scrollIntoView({ block: 'nearest', inline: 'center' });

  show(
    'views',
    Object.entries(VIEWS).map(([view, name]) =>
      choice('view', view, view === (selection.view ?? 'market'), name),
    ),
  );
  if (!summary) return;
  const { interval, horizons, hours } = summary;
  show(
    'intervals',
    intervalChoices(summary).map((one) =>
      choice('interval', one, one === (selection.interval ?? interval), one),
    ),
  );
  show(
    'horizons',
    horizons.map((horizon) =>
      choice('horizon', horizon, horizon === selection.horizon, horizonName(horizon, interval)),
    ),
  );
  const zone = hours.timezone === 'UTC' ? 'UTC' : `the market’s own (${hours.timezone})`;
  show('zone', !selection.view && !hasDates(summary) && `Times are ${zone}.`);
}

export function showCondition(state: State): void {
  const { label, level, notice } = pageCondition(state);
  show('condition', element('i', `dot ${level}`), label);
  show('notice', notice && element('p', `notice ${level}`, notice));
  byId('board').classList.toggle('outdated', level !== 'good' && label !== 'History');
}

/** The price stays in sight while the tab does not. */
export function showTitle(state: State): void {
  const { summary, selection, board } = state;
  if (selection.view) {
    document.title = `${VIEWS[selection.view]} · barcast`;
    return;
  }
  const streamed = !document.hidden && board?.summary.symbol === selection.symbol;
  const price = (streamed ? board?.timeline.head?.close : summary?.close) ?? undefined;
  const { label, level } = pageCondition(state);
  const lead = level === 'good' && price !== undefined ? formatLonePrice(price) : label;
  document.title = [lead, summary?.symbol, 'barcast'].filter(Boolean).join(' · ');
}
