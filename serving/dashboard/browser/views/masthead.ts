import { byId, element, show } from '../dom.js';
import { ABSENT, formatLonePrice } from '../format.js';
import { pageCondition, symbolCondition } from '../state/condition.js';
import type { State } from '../state/state.js';
import { choice, horizonName } from './parts.js';

export function showPickers({ symbols = [], selection, link }: State): void {
  const picks = symbols.map((summary) => {
    const { symbol, close } = summary;
    const { level, label } = symbolCondition(summary);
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
  show('symbols', anyOther && picks);
  if (wasEmpty) strip.querySelector(':checked')?.scrollIntoView({ block: 'nearest', inline: 'center' });

  const horizons = symbols.find(({ symbol }) => symbol === selection.symbol)?.horizons ?? [];

  show(
    'horizons',
    horizons.map((horizon) =>
      choice('horizon', horizon, horizon === selection.horizon, horizonName(horizon)),
    ),
  );
}

export function showCondition(state: State): void {
  const { label, level, notice } = pageCondition(state);
  show('condition', element('i', `dot ${level}`), label);
  show('notice', notice && element('p', `notice ${level}`, notice));
  byId('board').classList.toggle('outdated', level !== 'good');
}

/** The price stays in sight while the tab does not. */
export function showTitle(state: State): void {
  const { symbols, selection, board } = state;
  const summary = symbols?.find(({ symbol }) => symbol === selection.symbol);
  const streamed = !document.hidden && board?.summary.symbol === selection.symbol;
  const price = (streamed ? board?.timeline.head?.close : summary?.close) ?? undefined;
  const { label, level } = pageCondition(state);
  const lead = level === 'good' && price !== undefined ? formatLonePrice(price) : label;
  document.title = [lead, summary?.symbol, 'barcast'].filter(Boolean).join(' · ');
}
