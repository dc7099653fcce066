// What a column can stand for, and the names that it goes by.
import { refuseOption } from '../../../../base/checks.js';
import { chooseFrom } from '../../../../base/suggest.js';
import { quoted } from '../../../../base/wording.js';

/** Each role's names, likeliest first, in lower case without punctuation. The first is its own. */
const NAMES = {
  time: `time opentime opentimestamp starttime start begin periodstart timeperiodstart timeopen windowstart
    candlebegintime tradetime transacttime timeexchange tsevent timestamp unix unixtimestamp unixtime epoch ts mts datetime
    date createdtime createdat createtime executedat execdate tradedate dt gmttime localtime dtyyyymmdd day hour
    datum zeit uhrzeit fecha hora heure дата время 时间 日期 時間 日時`,
  close_time: 'closetime closetimestamp endtime end periodend timeperiodend timeclose',
  symbol: `symbol pair ticker instrument instrumentname instid productid currencypair tradingpair symbolid sym
    product market instrumentid contract asset coin coinname symbolname tscode`,
  exchange: 'exchange venue',
  open: 'open o openprice priceopen opening openingprice first eröffnung ouverture apertura abertura открытие 开盘 开盘价 始値',
  high: 'high h highprice pricehigh highest max hoch haut máximo máxima максимум 最高 最高价 高値',
  low: 'low l lowprice pricelow lowest min tief bas mínimo mínima минимум 最低 最低价 安値',
  close: `close c closeprice priceclose closing closingprice last closelast schluss clôture cierre fechamento закрытие
    收盘 收盘价 終値`,
  price: 'price px p tradeprice execprice rate lastprice preis prix precio preço цена 价格 成交价',
  volume: `volume basevolume volumebase baseassetvolume realvolume vol v volumefrom volumetraded quantity qty size sz
    amount q baseqty baseamount tradesize tradevolume lastsize homenotional volumen menge объем 成交量 数量 出来高`,
  quote_volume: `quotevolume quoteassetvolume volumequote quotevol volquote volccyquote quoteqty quotequantity quoteamount
    qav volumeto volumecurrency turnover cost value notional total foreignnotional volccy 成交额`,
  tick_volume: 'tickvolume tickvol',
  trades: 'trades count tradecount tradescount numberoftrades numtrades ntrades nbtrades transactions n',
  taker_buy_volume: `takerbuyvolume takerbuybasevolume takerbuybaseassetvolume takerbuybase takerbuybasevol takerbasevol
    takerbasevolume tbbav tbbase buyvolume buytakeramount`,
  taker_buy_quote_volume:
    'takerbuyquotevolume takerbuyquoteassetvolume takerbuyquote takerquotevol tbqav tbquote',
  avg_price: 'avgprice',
  maker_share: 'makershare',
  closed: 'closed isclosed confirm isfinal',
  side: 'side takerside aggressorside aggressor tradeside direction buysell type',
  maker_side: 'makerside',
  buyer_is_maker: 'buyerismaker isbuyermaker buyermaker isbuyerthemaker wasthebuyerthemaker m',
  id: 'id tradeid tid trdmatchid execid matchid transactionid uuid',
  aggregate_id: 'aggregateid aggtradeid aggregatetradeid aggid',
  first_id: 'firstid firsttradeid',
  last_id: 'lastid lasttradeid',
};

export type Role = keyof typeof NAMES;

/** The column of each role, counted from 0. */
export type Columns = Partial<Record<Role, number>>;

export const ROLES = Object.keys(NAMES) as Role[];

export const PRICE_ROLES = ['open', 'high', 'low', 'close'] as const;

export interface Meaning {
  role: Role;
  /** Lower is likelier, where two columns claim a role. */
  rank: number;
  /** In a name such as "Volume BTC". */
  currency?: string;
}

const plain = (name: string) => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

const MEANINGS = new Map(
  ROLES.flatMap((role) =>
    NAMES[role].split(/\s+/).map((name, rank): [string, Meaning] => [name, { role, rank }]),
  ),
);
const LOOSE_RANK = 100;
const TIME_UNIT = /(?:utc|gmt|iso|ms|us|ns|s|sec|seconds|millis|milliseconds)$/;
const IN_CURRENCY =
  /^(?:(?:volume|vol|amount|size|qty|quantity)[ _(]+([a-z\d]{2,10})\)?|([a-z]{3,5})[ _]vol(?:ume)?)$/i;
/** Words beside "volume" that make it something other than the volume in a currency. */
const NOT_CURRENCY =
  /^(?:[sew]?ma\d*|\d+\w?|buy|sell|bid|ask|avg|mean|delta|diff|pct|change|ratio|log|norm|adj|taker|maker|up|down|cum|std|obv|lag\d*)$/i;

export function meaningOf(name: string): Meaning | undefined {
  const exact = MEANINGS.get(plain(name));
  if (exact || name.length > 100) return exact;
  const [, after, before] = IN_CURRENCY.exec(name.trim()) ?? [];
  const currency = after ?? before;
  if (currency) {
    return NOT_CURRENCY.test(currency)
      ? undefined
      : { role: 'volume', rank: LOOSE_RANK, currency: currency.toUpperCase() };
  }
  // "Open (USD)", "1. open", "data.price", "price/价格", "price_usd", "timestamp_ms".
  const bare = name.replace(/[([].*|\/.*|[ _]usdt?$/i, '').replace(/^.*\./, '');
  const timeName = MEANINGS.get(plain(bare).replace(TIME_UNIT, ''));
  const loose = MEANINGS.get(plain(bare)) ?? (timeName?.role.endsWith('time') ? timeName : undefined);
  return loose && { ...loose, rank: loose.rank + LOOSE_RANK };
}

/** Binance's keys, in which a letter's case matters. */
const TRADE_LETTERS = {
  T: 'time',
  s: 'symbol',
  p: 'price',
  q: 'volume',
  m: 'buyer_is_maker',
  t: 'id',
  a: 'aggregate_id',
  f: 'first_id',
  l: 'last_id',
} as const;
const BAR_LETTERS = {
  t: 'time',
  T: 'close_time',
  s: 'symbol',
  S: 'symbol',
  v: 'volume',
  q: 'quote_volume',
  V: 'taker_buy_volume',
  Q: 'taker_buy_quote_volume',
  x: 'closed',
  L: undefined,
} as const;
/** Other exchanges' one-letter keys. */
const OTHER_LETTERS = { t: 'time', T: 'time', s: 'symbol', S: 'side', i: 'id', L: undefined } as const;

/** What each name in a header stands for, if anything. */
export function headerMeanings(header: readonly string[]): (Meaning | undefined)[] {
  const keys = header.map((name) => name.replace(/^.*\./, ''));
  const has = (letters: string) => [...letters].every((letter) => keys.includes(letter));
  const letters: Record<string, Role | undefined> = has('tohlc')
    ? BAR_LETTERS
    : has('Tpq')
      ? TRADE_LETTERS
      : has('O') || has('o')
        ? { t: 'time', T: 'time' }
        : OTHER_LETTERS;
  return header.map((name, column) => {
    if (!Object.hasOwn(letters, keys[column])) return meaningOf(name);
    const role = letters[keys[column]];
    return role && { role, rank: 0 };
  });
}

/** What `--columns` says: each role's column by name or number from 1, or `''` for none. */
export interface GivenColumns {
  /** It is a list of every column, so nothing else is to be inferred. */
  complete: boolean;
  places: [Role | 'date', string | number][];
}

/** Reads `time,open,high,low,close,-,volume` or `time=Datum,price=3`. */
export function parseColumns(text: string): GivenColumns {
  const items = text.split(',').map((item) => item.trim());
  const complete = !text.includes('=');
  const places: GivenColumns['places'] = [];
  const refuse = (cure: string) => refuseOption('columns', text, cure);
  for (const [index, item] of items.entries()) {
    const [name, ...rest] = item.split('=').map((part) => part.trim());
    if (/^(|-|_|skip|ignore|index)$/i.test(name)) continue;
    const role =
      (name.toLowerCase() === 'date' ? 'date' : meaningOf(name)?.role) ??
      refuse(
        `There is no role ${quoted(name)}. ${chooseFrom(name, ['date', ...ROLES])} Use - to skip a column.`,
      );
    if (!complete && rest.length === 0)
      refuse('Give every item as role=column, or list every column in order.');
    if (places.some(([other]) => other === role)) refuse(`It gives ${role} twice.`);
    places.push([role, complete ? index + 1 : rest.join('=').replace(/^"(.*)"$/, '$1')]);
  }
  return { complete, places };
}
