import { refuseOption } from '../../../base/checks.js';
import { listed } from '../../../base/wording.js';
import { parseTimeZone, type TimeZone } from '../../../base/zone.js';
import { isAlwaysOpen } from '../../../data/bars/hours/hours.js';
import { isDated, parseInterval } from '../../../data/bars/interval.js';
import { hoursOfSeries, type Scope, seriesIn } from './scope.js';

/** Reads a zone's name or offset, or "market": the clock that the symbols' trading hours keep. */
export async function chooseZone(scope: Scope, text = 'UTC'): Promise<TimeZone> {
  if (text.trim().toLowerCase() !== 'market') return parseTimeZone(text);
  const zones = new Set<string>();
  for (const series of await seriesIn(scope)) {
    const hours = await hoursOfSeries(scope.home, series);
    if (!isAlwaysOpen(hours) && !isDated(parseInterval(series.source.interval))) zones.add(hours.timezone);
  }
  if (zones.size > 1)
    refuseOption(
      'timezone',
      text,
      `These markets keep the time of ${listed([...zones])}: choose one, or name fewer symbols.`,
    );
  return parseTimeZone([...zones][0] ?? 'UTC');
}
