// Tells which legacy code page a text is in. A table may have only a few words, too few for the usual
// detectors, so each code page's reading is scored by how likely its characters are in a table.
import iconv from 'iconv-lite';

/** The probability of a character, given its bytes, whether a Latin letter stands beside it, and the one before. */
type Likelihood = (character: string, code: number, besideLatin: boolean, before: string) => number;

const RARE = 1e-6;
const LATIN_LETTER = 1 / 30;
const MOST_BYTES = 4000;

/** Half of the characters are taken to be `frequent`, and most others to lie in the code page's first level. */
function twoBytes(frequent: string, levels: [first: number, last: number][], levelSize: number): Likelihood {
  return (character, code, besideLatin) => {
    const inLevel = levels.some(([first, last]) => code >= first && code <= last);
    const alone = frequent.includes(character) ? 0.5 / frequent.length : inLevel ? 0.4 / levelSize : RARE;
    return besideLatin ? alone / 5 : alone;
  };
}

const MARKS = '\u3000，、。：（）％・';
const SIMPLIFIED = `${MARKS}日期时间开盘最高低收价成交量额涨跌幅换手率振代码名称股票证券市数据来源分钟线前复权均持仓买卖方向序号年月元万亿总合计金银行的一是不了在人有中国大上海北京深圳指备注单位类型品户地区公司世界你好`;
const TRADITIONAL = `${MARKS}日期時間開盤最高低收價成交量額漲跌幅差筆代號名稱股票證券市數據來源分鐘線均買賣超序年月元萬億總合計金銀行的一是不了在人有中國大上台臺灣北積電指備註單位類型品戶地區公司世界你好`;
const JAPANESE = `${MARKS}日付時刻間始値高安終出来売買代金銘柄名称前比株価格数量調整後年月円万億合計東京大阪本市場取引約定平均備考単位種類商品会社世界のにはをたがでてとしコードスンルトイ`;
const KOREAN = `${MARKS}일자날짜시간가고저종거래량대금전비등락률목명코드현재체결수액합계년월원만억주식장삼성서울부산한국이다의는에을를하지기사리도름상품단위세안녕요`;

const hangul = twoBytes(KOREAN, [[0xb0a1, 0xc8fe]], 1000);
/** In Unicode's parts: a single consonant, one of the common vowels, and none or one of the common endings. */
const COMMON_SYLLABLE =
  /^[\u1100\u1102\u1103\u1105-\u1107\u1109\u110b\u110c\u110e-\u1112][\u1161\u1162\u1165-\u1167\u1169\u116a\u116e\u116f\u1173\u1175][\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?$/;

/** Korean's bytes are all common Chinese ones too, but Chinese read as Korean gives odd syllables. */
const korean: Likelihood = (character, ...context) =>
  hangul(character, ...context) *
  (KOREAN.includes(character) || COMMON_SYLLABLE.test(character.normalize('NFD')) ? 1 : 0.05);

/** Common letters, and capitals only at the start of a word, tell the Cyrillic code pages from each other. */
const cyrillic: Likelihood = (character, _, besideLatin, before) => {
  if (/[\u00a0«»№–—]/.test(character)) return 0.005;
  if (!/[а-яёіїєґ]/i.test(character)) return RARE;
  const often = /[оеаинтсрвлкмдп]/i.test(character) ? 0.055 : /[ъёфэщюіїєґ]/i.test(character) ? 0.003 : 0.015;
  const isCapital = character !== character.toLowerCase();
  const capitalShare = /[а-я]/.test(before) ? 0.005 : 0.5;
  return often * (isCapital ? capitalShare : 1 - capitalShare) * (besideLatin ? 0.001 : 1);
};

/** Accented letters stand among plain ones; a run of them is another script. */
const western: Likelihood = (character, _, besideLatin) => {
  if (/[\u00a0£€¥°µ§«»‘’“”–—…©®±²³½×]/.test(character)) return 0.01;
  if (!/\p{L}/u.test(character)) return RARE;
  return (/[àáâãäåæçèéêíñóôõöøúüß]/i.test(character) ? 0.03 : 0.005) * (besideLatin ? 1 : 0.1);
};

const CODE_PAGES: Record<string, Likelihood> = {
  'Windows-1252': western,
  GBK: twoBytes(
    SIMPLIFIED,
    [
      [0xa1a1, 0xa3fe],
      [0xb0a1, 0xd7f9],
    ],
    3755,
  ),
  Big5: twoBytes(TRADITIONAL, [[0xa140, 0xc67e]], 5401),
  Shift_JIS: twoBytes(
    JAPANESE,
    [
      [0x8140, 0x8396],
      [0x889f, 0x9872],
    ],
    2965,
  ),
  'EUC-JP': twoBytes(
    JAPANESE,
    [
      [0xa1a1, 0xa5f6],
      [0xb0a1, 0xcfd3],
    ],
    3800,
  ),
  'EUC-KR': korean,
  'Windows-1251': cyrillic,
  'KOI8-R': cyrillic,
  CP866: cyrillic,
};
/** How much likelier than the others a code page is before any text is seen, as a natural logarithm. */
const PRIORS: Record<string, number> = { 'Windows-1252': 3, 'EUC-JP': -1, 'KOI8-R': -2, CP866: -2 };

function logLikelihood(bytes: Buffer, codePage: string): number {
  const characters = [...iconv.decode(bytes, codePage)];
  const isLatin = (character = '') => /[a-z]/i.test(character);
  return characters.reduce((sum, character, at) => {
    // The second byte of a character may be a Latin letter in another code page, so every one is counted.
    if (character < '\x80') return sum + Math.log(LATIN_LETTER);
    if (character === '\ufffd') return sum + 2 * Math.log(RARE);
    const code = iconv.encode(character, codePage).reduce((value, byte) => value * 256 + byte, 0);
    const besideLatin = isLatin(characters[at - 1]) || isLatin(characters[at + 1]);
    // GBK's second bytes below 0xA1 are an extension, outside its levels.
    const plainCode = /GBK|EUC/.test(codePage) && code % 256 < 0xa1 ? 0 : code;
    return sum + Math.log(CODE_PAGES[codePage](character, plainCode, besideLatin, characters[at - 1] ?? ''));
  }, PRIORS[codePage] ?? 0);
}

/** The likeliest code page of text that is not Unicode. */
export function detectCodePage(bytes: Buffer): string {
  // No code page has a digit, a comma or a line end within a character. A word that repeats counts once.
  const words = new Set(bytes.toString('latin1').split(/[^@-\xff]+/));
  const foreign = [...words].filter((word) => /[\x80-\xff]/.test(word));
  const sample = Buffer.from(foreign.join(' ').slice(0, MOST_BYTES), 'latin1');
  const scores = Object.keys(CODE_PAGES).map((name) => ({ name, score: logLikelihood(sample, name) }));
  return scores.sort((a, b) => b.score - a.score)[0].name;
}
