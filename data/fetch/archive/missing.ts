// Why days are not in the archive. It has no index on this host, so the reasons come from a few probes.
import { BarcastError } from '../../../base/errors.js';
import type { HttpClient } from '../../../base/http/client.js';
import { DAY, formatDay } from '../../../base/time.js';
import { MARKET_NAMES, MARKETS } from '../../bars/market.js';
import { type DayRange, describeDays, LONGEST_DELAY, WHEN_PUBLISHED } from '../days.js';
import { FETCH_KINDS } from '../result.js';
import { publishedChecksum } from './download.js';
import { type Dataset, dailyFile } from './files.js';

function describeDataset({ symbol, market, kind }: Dataset): string {
  return `${symbol} ${MARKET_NAMES[market]} ${kind}`;
}

export async function isPublished(client: HttpClient, dataset: Dataset, day: number): Promise<boolean> {
  return (await publishedChecksum(client, dailyFile(dataset, day).path)) !== undefined;
}

/** The newest day in the archive; `undefined` if there is no recent one. */
export async function latestPublishedDay(client: HttpClient, dataset: Dataset, today: number) {
  for (let day = today - DAY; day >= today - LONGEST_DELAY; day -= DAY) {
    if (await isPublished(client, dataset, day)) return day;
  }
  return undefined;
}

/** A hint at something close to `dataset` that the archive does have for `day`. */
async function findAlternative(
  client: HttpClient,
  dataset: Dataset,
  day: number,
): Promise<string | undefined> {
  const { path } = dailyFile(dataset, day);
  if (await client.get(path, { accept: [404], read: async ({ status }) => status === 200 })) {
    return `${client.urlOf(path)} exists, but has no checksum. To trust it anyway, download it and give it to barcast ingest.`;
  }
  for (const market of MARKETS.filter((other) => other !== dataset.market)) {
    if (await isPublished(client, { ...dataset, market }, day)) {
      return `It has the symbol as ${MARKET_NAMES[market]}: use --market ${market}.`;
    }
  }
  for (const kind of FETCH_KINDS.filter((other) => other !== dataset.kind)) {
    if (await isPublished(client, { ...dataset, kind }, day)) return `It has ${kind}: use --kind ${kind}.`;
  }
  return undefined;
}

/** The error for a range of which the archive has nothing at all. */
export async function explainNothingFound(
  client: HttpClient,
  dataset: Dataset,
  range: DayRange,
  today: number,
): Promise<BarcastError> {
  const notFound = (problem: string, cure: string) => new BarcastError('not-found', problem, { cure });
  const absent = `The archive has no ${describeDataset(dataset)} for ${describeDays(range)}.`;
  const latest = await latestPublishedDay(client, dataset, today);
  if (range.from > (latest ?? today - DAY)) {
    const newest = latest === undefined ? '' : ` The newest day is ${formatDay(latest)}.`;
    return notFound(`Not published yet: ${describeDays(range)}.${newest}`, WHEN_PUBLISHED);
  }
  // Yesterday may be too new to be a fair probe.
  const alternative = await findAlternative(client, dataset, Math.min(range.to - DAY, today - 2 * DAY));
  if (alternative) return notFound(absent, alternative);
  return latest === undefined
    ? notFound(
        `${absent} The symbol is unknown, or was not traded then.`,
        'Spell it as Binance does, with both currencies: BTCUSDT, or BTCUSD_PERP for coin-M futures.',
      )
    : notFound(
        absent,
        `It has ${formatDay(latest)}, so the symbol may have been listed later. Try later days.`,
      );
}
