// Pieces that several views are made of.

import { formatHorizon } from '../../../../pipelines/reports/numbers.js';
import { toneOf } from '../chart/palette.js';
import { type Content, element } from '../dom.js';
import { formatFixed } from '../format.js';

export function modelName({ model, champion }: { model: string; champion: boolean }): Element {
  const star = champion && element('span', { role: 'img', 'aria-label': 'champion' }, ' ★');
  return element('span', `name ${toneOf(model)}`, model, star);
}

/** One of a group of radio buttons, which the arrow keys move between. */
export function choice(
  group: string,
  value: string | number,
  checked: boolean,
  ...label: Content[]
): Element {
  return element('label', '', element('input', { type: 'radio', name: group, value, checked }), label);
}

/** A table that scrolls sideways when it must, by keyboard too. */
export function scrollingTable(label: string, headings: Content, ...bodies: Content[]): Element {
  const table = element('table', '', element('thead', '', element('tr', '', headings)), bodies);
  return element('div', { class: 'scroll', role: 'group', 'aria-label': label, tabindex: 0 }, table);
}

/** The reports' links start at the root; the page may be under a prefix. */
export function reportLink({ report }: { report: string }, ...label: Content[]): Element {
  return element('a', { href: `.${report}`, target: '_blank', rel: 'noopener' }, label);
}

export function horizonName(horizon: number, interval: string): string {
  return horizon === 0 ? 'Same minute' : formatHorizon(horizon, interval);
}

/** A price with its leading zeros faint, so that the eye goes to the digits that move. */
export function priceFigure(price: number, decimals: number): Content {
  const text = formatFixed(price, decimals);
  const [zeros = ''] = /^0\.00+/.exec(text) ?? [];
  return [zeros && element('span', 'faint', zeros), text.slice(zeros.length)];
}

/** A term with its value, for a `dl`. */
export function fact(term: Content, value: Content, kind = ''): Element {
  return element('div', '', element('dt', '', term), element('dd', kind, value));
}
