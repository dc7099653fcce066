// The zone that a file states for its times.
import { BarcastError } from '../../../../base/errors.js';
import { quoted } from '../../../../base/wording.js';
import { fixedZone, parseTimeZone, readOffset, type TimeZone } from '../../../../base/zone.js';
import { firstFilled, type Table, textOf } from '../../tables/table.js';
import type { TimeColumns } from '../../tables/times.js';
import type { Vendor } from '../vendors.js';

const ZONE_NAME = '(?:UTC|GMT) ?[+-][\\d:]+|\\b(?:US|[A-Z][a-z]+)/[A-Z][A-Za-z_/]+';
const ZONE_IN_HEADING = new RegExp(
  `${ZONE_NAME}|(?<![A-Za-z])(?:[ECMP][SD]?T|[CE]ES?T|[BIJK]ST|MSK|HKT|SGT)(?![A-Za-z])|(?<=_)(?:[ecp]t|[eijk]st|cet|msk|hkt|sgt)$`,
);
const ZONE_IN_TEXT = new RegExp(
  `(?:[Tt]ime.?[Zz]one|TIME.?ZONE|\\btz)(?:Name)?\\W{1,6}(?:is )?(${ZONE_NAME})`,
);
/** The likeliest zone for each abbreviation. Most may also mean a fixed offset, or a zone elsewhere. */
const ZONES: [abbreviations: RegExp, zone: string][] = [
  [/^E[SD]?T$/, 'America/New_York'],
  [/^C[SD]?T$/, 'America/Chicago'],
  [/^M[SD]?T$/, 'America/Denver'],
  [/^P[SD]?T$/, 'America/Los_Angeles'],
  [/^CES?T$/, 'Europe/Berlin'],
  [/^EES?T$/, 'Europe/Athens'],
  [/^BST$/, 'Europe/London'],
  [/^IST$/, 'Asia/Kolkata'],
  [/^JST$/, 'Asia/Tokyo'],
  [/^KST$/, 'Asia/Seoul'],
  [/^HKT$/, 'Asia/Hong_Kong'],
  [/^SGT$/, 'Asia/Singapore'],
  [/^MSK$/, 'Europe/Moscow'],
];
const ONE_MEANING = /^([ECMP]T|[JK]ST|HKT|SGT|MSK)$/;

export function knownZone(name: string | undefined): TimeZone | undefined {
  try {
    return name ? parseTimeZone(name) : undefined;
  } catch {
    return undefined; // Such as "Date/Time".
  }
}

/** The zone in the heading of the times, in a column of its own, or in the text before the rows. */
export function statedZone(table: Table, heading: string, head = ''): TimeZone | undefined {
  const [named = ''] = ZONE_IN_HEADING.exec(heading) ?? [];
  const short = named.toUpperCase();
  const likely = ZONES.find(([pattern]) => pattern.test(short))?.[1];
  if (likely && !ONE_MEANING.test(short)) {
    throw new BarcastError(
      'bad-data',
      `The times in ${table.label} are headed ${quoted(heading)}, which may mean more than one zone.`,
      {
        cure: `Name their zone or their offset, such as --timezone ${likely}.`,
        field: 'timezone',
      },
    );
  }
  if (/utc|gmt/i.test(heading) && Number.isNaN(readOffset(named))) return fixedZone(0);
  const column = table.header?.findIndex((name) => /^(time.?zone|tz)$/i.test(name)) ?? -1;
  const inColumn = column < 0 ? '' : textOf(firstFilled(table, column));
  return [likely ?? named, inColumn, ZONE_IN_TEXT.exec(head)?.[1]].map(knownZone).find(Boolean);
}

export function zoneDoubt(
  table: Table,
  { column, clock }: TimeColumns,
  heading: string,
  vendor?: Vendor,
): string | undefined {
  if (vendor?.likelyZone)
    return `Took the times as UTC, but ${vendor.name}'s are usually not: if these are local, give --timezone=${vendor.likelyZone}.`;
  // Trading terminals split the date from the clock, and write their broker's or their user's time.
  const seemsLocal =
    clock !== undefined ||
    /local/i.test(heading) ||
    /^\d{4}\.\d\d\.|^\d{8} /.test(textOf(firstFilled(table, column)));
  return seemsLocal
    ? "Took the times as UTC. If they are local, as MetaTrader's are to the broker, give --timezone."
    : undefined;
}
