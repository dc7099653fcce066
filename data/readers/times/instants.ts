// Instants as the columnar formats hold them: a count from 1970, with a zone for the whole column.
import { formatTime } from '../../../base/time.js';
import { fixedZone, type TimeZone } from '../../../base/zone.js';
import { readZoneWords } from './words.js';

/** The zone of a column, unless it is UTC or unknown. */
export function localZone(name: string): TimeZone | undefined {
  const zone = readZoneWords(name.toLowerCase());
  if (typeof zone === 'number') return zone === 0 ? undefined : fixedZone(zone);
  return zone?.name === 'UTC' ? undefined : zone;
}

/** ISO text with the offset that `zone` had at the time, and no more decimals than it needs. */
export function spellInstant(microseconds: bigint, zone: TimeZone): string {
  const extra = ((microseconds % 1000n) + 1000n) % 1000n;
  const time = Number((microseconds - extra) / 1000n);
  const offset = zone.offsetAt(time) || 0;
  const clock =
    extra === 0n
      ? formatTime(time + offset)
      : new Date(time + offset).toISOString().replace('Z', `${String(extra).padStart(3, '0')}Z`);
  return offset === 0 ? clock : clock.replace('Z', fixedZone(offset).name.slice('UTC'.length));
}
