// Whether what is on show can be relied on, in words.

import { DAY } from '../../../../base/time.js';
import { quoted } from '../../../../base/wording.js';
import { formatBarTime, hasDates, scheduleOf, zoneSuffix } from '../../../../pipelines/runs/units.js';
import type { SymbolAnswer } from '../../../answers/schemas.js';
import { formatClock } from '../format.js';
import type { State } from './state.js';

export interface Condition {
  label: string;
  /** Only `good` means that the prices are current. */
  level: 'good' | 'idle' | 'warning' | 'bad';
  /** Sentences, for a condition that needs explaining. */
  notice?: string;
}

const sentences = (...parts: (string | null | false | undefined)[]) => parts.filter(Boolean).join(' ');

/** Bars that ended longer ago than this, and that no feed follows, are history rather than late. */
const HISTORY_AFTER_MS = 7 * DAY;

function describeEnd(summary: SymbolAnswer, to: string): string {
  if (!hasDates(summary))
    return `The newest bar ended at ${formatBarTime(to, summary)}${zoneSuffix(summary)}.`;
  return `The newest bar is that of ${formatBarTime(Date.parse(to) - scheduleOf(summary).interval, summary)}.`;
}

export function symbolCondition(summary: SymbolAnswer): Condition {
  const { feed, stale, to, marketOpen } = summary;
  const ends = to && describeEnd(summary, to);
  const explained = (lead: string) => sentences(lead, feed?.detail, ends);
  switch (feed?.state) {
    case 'stopped':
      return { label: 'Feed stopped', level: 'bad', notice: explained('The feed has stopped.') };
    case 'reconnecting':
      return { label: 'Reconnecting', level: 'warning', notice: explained('The feed was cut off.') };
    case 'connecting':
      return { label: 'Feed starting', level: 'idle' };
    case 'catching-up':
      return { label: 'Catching up', level: 'warning' };
    case 'ended':
      return feed.source === 'replay'
        ? { label: 'Replay ended', level: 'idle', notice: sentences('The replay has ended.', ends) }
        : { label: 'Feed ended', level: 'idle', notice: explained('The feed has ended.') };
  }
  if (stale && to) {
    const lead = feed ? 'The feed is connected, but no bars are closing.' : 'No feed follows this symbol.';
    if (!feed && Date.now() - Date.parse(to) > HISTORY_AFTER_MS) {
      return { label: 'History', level: 'idle', notice: sentences(lead, ends, 'Any forecast is from then.') };
    }
    const holiday = !scheduleOf(summary).alwaysOpen && 'The market may be on holiday.';
    return { label: 'Stale', level: 'warning', notice: sentences(lead, ends, holiday) };
  }
  if (!marketOpen && feed?.source !== 'replay') return { label: 'Market closed', level: 'good' };
  if (!feed) return { label: 'Up to date', level: 'good' };
  return { label: feed.source === 'replay' ? 'Replaying' : 'Live', level: 'good' };
}

export function pageCondition({ link, symbols, selection, summary }: State): Condition {
  switch (link.state) {
    case 'connecting':
      return { label: 'Connecting', level: 'idle' };
    case 'locked':
      return { label: 'Locked', level: 'idle' };
    case 'refused':
      return { label: 'Failing', level: 'bad', notice: link.reason };
    case 'disconnected': {
      const notice = `The service has been out of reach since ${formatClock(link.since)} UTC, so nothing here is current. The page will reconnect by itself.`;
      return { label: 'Disconnected', level: 'bad', notice };
    }
  }
  if (selection.view) return { label: 'Connected', level: 'good' };
  if (summary) return symbolCondition(summary);
  if (!symbols?.length) return { label: 'Waiting', level: 'idle' };
  const notice = `The service holds no symbol ${quoted(selection.symbol ?? '')}. Pick one above.`;
  return { label: 'Not held', level: 'warning', notice };
}
