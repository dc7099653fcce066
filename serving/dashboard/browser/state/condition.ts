// Whether what is on show can be relied on, in words.

import { formatMinute } from '../../../../base/time.js';
import { quoted } from '../../../../base/wording.js';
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

const sentences = (...parts: (string | null | undefined)[]) => parts.filter(Boolean).join(' ');

export function symbolCondition({ feed, stale, to }: SymbolAnswer): Condition {
  const ends = to && `The newest bar ended at ${formatMinute(to)} UTC.`;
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
    return { label: 'Stale', level: 'warning', notice: sentences(lead, ends) };
  }
  if (!feed) return { label: 'Up to date', level: 'good' };
  return { label: feed.source === 'replay' ? 'Replaying' : 'Live', level: 'good' };
}

export function pageCondition({ link, symbols, selection }: State): Condition {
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
  const summary = symbols?.find(({ symbol }) => symbol === selection.symbol);
  if (summary) return symbolCondition(summary);
  if (!symbols?.length) return { label: 'Waiting', level: 'idle' };
  const notice = `The service holds no symbol ${quoted(selection.symbol ?? '')}. Pick one above.`;
  return { label: 'Not held', level: 'warning', notice };
}
