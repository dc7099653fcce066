// Dates and zones in words, and how they become the plain spelling that `spelling.ts` reads.
import { HOUR } from '../../../base/time.js';
import { parseTimeZone, readOffset, type TimeZone } from '../../../base/zone.js';

/** Hours ahead of UTC, for the abbreviations that mean one thing only. */
const ABBREVIATIONS = new Map(
  Object.entries({
    hst: -10,
    akst: -9,
    'akdt pst': -8,
    'pdt mst': -7,
    mdt: -6,
    'est cdt': -5,
    edt: -4,
    brt: -3,
    'wet ut': 0,
    'cet west mez': 1,
    'cest mest eet sast mesz': 2,
    'eest msk мск trt': 3,
    'ict wib': 7,
    'hkt sgt myt awst': 8,
    'jst kst': 9,
    acst: 9.5,
    aest: 10,
    acdt: 10.5,
    aedt: 11,
    nzst: 12,
    nzdt: 13,
  }).flatMap(([names, hours]) => names.split(' ').map((name) => [name, hours * HOUR] as const)),
);

/** Names of places that are not IANA's, or are too short to be taken for them. */
const PLACES = new Map(
  Object.entries({
    'America/New_York': ['et', 'eastern'],
    'America/Chicago': ['ct', 'central'],
    'America/Denver': ['mt', 'mountain'],
    'America/Los_Angeles': ['pt', 'pacific'],
    'Europe/Berlin': ['met', 'central european', 'central europe'],
    'Europe/London': ['gb', 'british'],
    'Europe/Moscow': ['moscow'],
    'Asia/Kolkata': ['india'],
    'Asia/Shanghai': ['prc', 'china', '北京时间'],
    'Asia/Hong_Kong': ['hong kong'],
    'Asia/Tokyo': ['tokyo', '日本時間'],
    'Asia/Seoul': ['rok', 'korea', 'korean'],
    'Pacific/Auckland': ['nz'],
  }).flatMap(([zone, names]) => names.map((name) => [name, zone] as const)),
);

/** The zones that an abbreviation may mean. `partner` is used by the first of them alone, in its other season. */
export const AMBIGUOUS_ZONES = new Map<string, { zones: string[]; partner?: RegExp }>([
  ['cst', { zones: ['America/Chicago', 'Asia/Shanghai'], partner: /\bcdt\b/i }],
  ['bst', { zones: ['Europe/London', 'Asia/Dhaka'], partner: /\bgmt\b/i }],
  ['ist', { zones: ['Asia/Kolkata', 'Asia/Jerusalem', 'Europe/Dublin'] }],
  ['ast', { zones: ['America/Halifax', 'Asia/Riyadh'] }],
]);

const namedZones = new Map<string, TimeZone | undefined>();
/** Damaged text must not fill the memory with names that are no zone. */
const MOST_NAMES = 1000;

function lookUp(words: string): TimeZone | undefined {
  const place = words.replace(/(?: (?:standard|daylight|summer))? time$/, '');
  // Looking for a suggestion is slow, so only what may be a name gets that far.
  const name = PLACES.get(place) ?? (/^[a-z][\w/+-]{4,}$/.test(place) ? place : undefined);
  try {
    return name
      ? parseTimeZone(new Intl.DateTimeFormat('en', { timeZone: name }).resolvedOptions().timeZone)
      : undefined;
  } catch {
    return undefined;
  }
}

/** What follows a clock, in lower case: an offset in milliseconds, a zone, or `undefined` if it is neither. */
export function readZoneWords(words: string): number | TimeZone | undefined {
  const offset = ABBREVIATIONS.get(words) ?? readOffset(words);
  if (!Number.isNaN(offset)) return offset;
  if (!namedZones.has(words) && namedZones.size < MOST_NAMES) namedZones.set(words, lookUp(words));
  return namedZones.get(words);
}

const RUSSIAN_MONTHS =
  'янв:jan фев:feb мар:mar апр:apr ма[йя]:may июн:jun июл:jul авг:aug сен:sep окт:oct ноя:nov дек:dec'
    .split(' ')
    .map((pair) => [new RegExp(`${pair.split(':')[0]}[а-я]*\\.?`), pair.split(':')[1]] as const);

/** The year before each era's first: Japan's last three, by name and by initial, and Taiwan's. */
const ERAS: Record<string, number> = {
  令和: 2018,
  r: 2018,
  平成: 1988,
  h: 1988,
  昭和: 1925,
  s: 1925,
  民國: 1911,
  民国: 1911,
};
const ERA_YEAR = new RegExp(`^(${Object.keys(ERAS).join('|')}) ?(\\d{1,3}|元)(?=[年./])`);

/** Turns the Chinese, Japanese, Korean and Russian parts of a date, in lower case, into their plain form. */
export function translateDate(text: string): string {
  const dated = text
    // Taiwan's exchange leaves out the name of its era.
    .replace(/^(?:0[6-9]|1[0-5])\d(?=[/年]\d)/, '民國$&')
    .replace(ERA_YEAR, (_, era: string, year: string) => String(ERAS[era] + (Number(year) || 1)));
  if (/^\p{ASCII}*$/u.test(dated)) return dated;
  return RUSSIAN_MONTHS.reduce((so, [russian, english]) => so.replace(russian, english), dated)
    .replace(/^(?:пн|вт|ср|чт|пт|сб|вс|[а-я]{5,11})[,.] | ?(?:года|г\.?)(?: в)?(?=[ ,]|$)/g, '')
    .replace(/ ?(?:(?:星期|[周週])[一二三四五六日天]|[月火水木金土日]曜日?|[월화수목금토일]요일)/, '')
    .replace(/^(\d+) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일号號]? ?/, '$1-$2-$3 ')
    .replace(
      /(\d+) ?[时時시点點] ?(?:(\d+) ?[分분])? ?(?:(\d+) ?[秒초])?/,
      (_, hour: string, minute = '0', second = '0') =>
        `${hour}:${minute.padStart(2, '0')}:${second.padStart(2, '0')} `,
    )
    .replace(
      /(?:(上午|凌晨|午前|오전)|下午|晚上|午後|오후) ?([\d:.]+)/,
      (_, morning: string | undefined, clock: string) => ` ${clock} ${morning ? 'am' : 'pm'}`,
    )
    .replace(/ +/g, ' ')
    .trim();
}
