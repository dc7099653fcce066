import { MINUTE } from '../../../../base/time.js';
import { isDated } from '../../../bars/interval.js';
import type { Check, Plan } from '../../scanner/plan.js';
import { startPlan, timeField } from '../plan.js';
import type { TableLayout } from '../recognition/layout.js';
import type { Pace } from '../recognition/pace.js';
import { PRICE_ROLES, type Role } from '../roles.js';

const AMOUNT = { least: 0, optional: true };
const AMOUNTS: [Role, Omit<Check, 'field'>][] = [
  ['volume', AMOUNT],
  ['quote_volume', AMOUNT],
  ['trades', { ...AMOUNT, whole: true }],
  ['taker_buy_volume', AMOUNT],
  ['avg_price', AMOUNT],
  ['maker_share', { ...AMOUNT, most: 1 }],
  ['split', AMOUNT],
  ['adj_close', { optional: true }],
];
const PRICE = { least: Number.MIN_VALUE };

/** How long after its start a bar may close, in milliseconds. */
export function longestSpan({ stated = 0 }: Pace): number {
  const longest = Math.max(stated, MINUTE);
  return isDated(longest * 4) ? Infinity : longest;
}

/** An ordinary bar has all its prices, with the open and the close inside its range, and no negative amount. */
export function barPlan(layout: TableLayout, readsClosed: boolean): Plan | undefined {
  const { columns, asks, clock, pace } = layout;
  const draft = startPlan(layout);
  if (!draft) return undefined;
  for (const side of [columns, asks]) {
    const [open, high, low, close] = PRICE_ROLES.map((role) => draft.number(side[role], PRICE));
    for (const [field, over] of [
      [low, open],
      [low, close],
      [open, high],
      [close, high],
    ]) {
      if (field !== undefined && over !== undefined) draft.check(field, { most: 0, over });
    }
  }
  // The middle of a bid and an ask lies within a range only if that is a middle too.
  if (
    new Set(PRICE_ROLES.flatMap((role) => (columns[role] !== undefined ? [asks[role] === undefined] : [])))
      .size > 1
  )
    return undefined;
  for (const [role, check] of AMOUNTS) draft.number(columns[role], check);
  if (readsClosed) draft.word('flag', columns.closed, { optional: true });
  if (clock.closeTimes) {
    const closeTime = timeField(layout, clock.closeTimes);
    if (!closeTime || pace.stampedAtEnd) return undefined;
    draft.add(closeTime, { least: 0, most: longestSpan(pace), over: 0 });
  }
  return draft.finish();
}
