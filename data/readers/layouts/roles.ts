// What a column can stand for, the names that it goes by, and how `--columns` names it.
import { refuseOption } from '../../../base/checks.js';
import { chooseFrom } from '../../../base/suggest.js';
import { quoted } from '../../../base/wording.js';

/** Each role's names, likeliest first, in lower case without punctuation. The first is its own. */
const NAMES = {
  time: `time opentime opentimestamp starttime start begin periodstart timeperiodstart timeopen windowstart
    candlebegintime intervalbegin tradetime transacttime transactiontime timeexchange tsevent siptimestamp timestamp unix
    unixtimestamp unixtime epoch ts mts datetime date createdtime createdat createtime executedat execdate tradedate
    tradingdate tradingday traddt observationdate snappedat dt gmttime localtime dtyyyymmdd day hour datum zeit uhrzeit
    fecha hora heure tarih ngày дата время датавремя 时间 日期 交易日期 交易时间 時間 日時 日付 日付け 年月日 時刻 날짜 일자 일시 시간 체결시간`,
  close_time: 'closetime closetimestamp endtime end periodend timeperiodend timeclose',
  symbol: `symbol pair ticker instrument instrumentname instid productid currencypair tradingpair symbolid sym
    product market instrumentid contract asset coin coinname symbolname tscode code stockcode secid assetid
    securitiescode permno ric tckrsymb symroot tic mnemonic stockid orderbookid ativo тикер 代码 股票代码 证券代码 合约代码 證券代號 股票代號 銘柄コード コード 종목코드 티커`,
  exchange: 'exchange venue',
  open: `open o pxopen eröffn openprice priceopen opening openingprice first opnpric openprc prcod erster eröffnung ouverture apertura abertura ouv otwarcie
    açılış открытие откр ценаоткрытия 开盘 开盘价 今开 開盤 開盤價 始値 시가`,
  high: `high h pxhigh highprice pricehigh highest highestprice hghpric askhi prchd max hoch haut plushaut máximo máxima massimo najwyzszy yüksek
    максимум макс 最高 最高价 最高價 高 高値 고가`,
  low: `low l pxlow lowprice pricelow lowest lowestprice lwpric bidlo prcld min tief bas plusbas mínimo mínima minimo najnizszy düşük минимум
    мин 最低 最低价 最低價 低 安値 저가`,
  close: `close c closeprice priceclose closing closingprice clspric prc prccd last closelast pxlast settle schluss schlusskurs zuletzt clôture dernier
    cierre último fechamento chiusura ultimo zamkniecie kapanış закрытие закр ценазакрытия 收盘 收盘价 收盤 收盤價 收市 終値 종가`,
  price: `price px p tradeprice execprice rate lastprice ltp mid midprice preis kurs prix precio preço цена 价格 成交价
    最新价 價格 成交價 価格 約定値 가격 체결가 현재가`,
  bid: 'bid bp 买价 買価',
  ask: 'ask ap 卖价 売価',
  bid_open: 'bidopen',
  bid_high: 'bidhigh',
  bid_low: 'bidlow',
  bid_close: 'bidclose',
  ask_open: 'askopen',
  ask_high: 'askhigh',
  ask_low: 'asklow',
  ask_close: 'askclose',
  adj_close:
    'adjclose adjustedclose closeadj adjustmentclose adjusted 复权收盘价 調整後終値 終値調整値 수정종가',
  split: 'split splits stocksplits splitratio splitfactor splitcoefficient',
  volume: `volume basevolume volumebase baseassetvolume realvolume vol v volumefrom volumetraded quantity qty size sz
    amount q baseqty baseamount tradesize tradevolume lastsize lastqty homenotional sharestraded totaltradedquantity
    tottrdqty ttltrdqnty ttltradgvol cshtrd periodvolume shares pxvolume volumen wolumen hacim menge объем объём 成交量 交易量 成交股數 数量 數量 出来高 売買高 거래량 체결량`,
  quote_volume: `quotevolume quoteassetvolume volumequote quotevol volquote volccyquote quoteqty quotequantity quoteamount
    qav volumeto volumecurrency turnover cost value notional total foreignnotional volccy оборот 成交额 成交金额 成交額
    成交金額 売買代金 거래대금`,
  tick_volume: 'tickvolume tickvol',
  trades: `trades count tradecount tradescount numberoftrades numtrades ntrades nbtrades transactions barcount n 成交笔数
    成交筆數`,
  taker_buy_volume: `takerbuyvolume takerbuybasevolume takerbuybaseassetvolume takerbuybase takerbuybasevol takerbasevol
    takerbasevolume tbbav tbbase buyvolume buytakeramount`,
  taker_buy_quote_volume:
    'takerbuyquotevolume takerbuyquoteassetvolume takerbuyquote takerquotevol tbqav tbquote',
  avg_price: 'avgprice',
  maker_share: 'makershare',
  closed: 'closed isclosed confirm isfinal complete',
  side: 'side takerside aggressorside aggressor tradeside direction buysell type oper',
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

export type PriceRole = (typeof PRICE_ROLES)[number] | 'price';

/** The role of a price on one side of the market. */
export const quoteRole = (side: 'bid' | 'ask', role: PriceRole): Role =>
  role === 'price' ? side : `${side}_${role}`;

export const isPriceRole = (role: string) =>
  /^(price|bid|ask|((bid|ask)_)?(open|high|low|close))$/.test(role);

export interface Meaning {
  role: Role;
  /** Lower is likelier, where two columns claim a role. */
  rank: number;
  /** In a name such as "Volume BTC". */
  currency?: string;
}

export const plainName = (name: string) =>
  name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');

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
  /^(?:[sew]?ma\d*|\d+\w?|buy|sell|bid|ask|avg|mean|delta|diff|pct|change|ratio|log|norm|adj|taker|maker|up|down|cum|std|obv|lag\d*|total)$/i;

/** "BidOpen", "close_ask", "Open (Bid)", "mid.o", "best_bid_price". */
function quoteMeaning(name: string): Meaning | undefined {
  const [, before, side, after] = /^(?:best)?(.*?)(bid|ask|offer|mid)(.*)$/.exec(plainName(name)) ?? [];
  const role = side && MEANINGS.get(before + after || 'price')?.role;
  const price = PRICE_ROLES.find((one) => one === role) ?? (role === 'price' ? role : undefined);
  if (!price) return undefined;
  return {
    role: side === 'mid' ? price : quoteRole(side === 'bid' ? side : 'ask', price),
    rank: LOOSE_RANK / 2,
  };
}

export function meaningOf(name: string): Meaning | undefined {
  // pandas numbers a repeated heading, as in "Close.1".
  const exact = MEANINGS.get(plainName(name.replace(/(?<=\p{L})\.\d$/u, '')));
  if (exact || name.length > 100) return exact;
  const quote = quoteMeaning(name);
  if (quote) return quote;
  const [, after, before] = IN_CURRENCY.exec(name.trim()) ?? [];
  const currency = after ?? before;
  if (currency) {
    return NOT_CURRENCY.test(currency)
      ? undefined
      : { role: 'volume', rank: LOOSE_RANK, currency: currency.toUpperCase() };
  }
  // "Open (USD)", "24h High", "1. open", "data.price", "price/价格", "price_usd", "timestamp_ms".
  const bare = name.replace(/[([（].*|\/.*|[ _]usdt?$|^24h /gi, '').replace(/^.*\./, '');
  const timeName = MEANINGS.get(plainName(bare).replace(TIME_UNIT, ''));
  const loose = MEANINGS.get(plainName(bare)) ?? (timeName?.role.endsWith('time') ? timeName : undefined);
  return loose && { ...loose, rank: loose.rank + LOOSE_RANK };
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
