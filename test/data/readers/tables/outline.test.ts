import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { tableNumbers } from '../../../../data/readers/tables/numbers.js';
import { tableOf } from './support.js';

const lines = (text) => `${text.replaceAll(' / ', '\n')}\n`;
const shown = ({ header, cells }) => [header ?? ['?'], ...cells].join(' / ');

test.each([
  ['a total under dates', 'day,who,n / 2024-03-01,A,1 / 2024-03-02,B,2', ' / Total,,3'],
  ['a total under names', 'who,n / A,1.5 / B,2', ' / TOTAL:,3.5'],
  ['a total with no label', 'who,n / A,1 / B,2', ' / ,3'],
  ['a total and a mean in Chinese', 'day,n / 2024-03-01,1 / 2024-03-02,3', ' / 合计,4 / 平均,2'],
  ['a source', 'day,a,b / 2024-03-01,1,2 / 2024-03-02,3,4', ' / 数据来源:示例'],
  ['padded notes', 'who,a,b / A,1,2 / B,3,4', ' / ,, / Source: a survey,, / * estimated,,'],
  ['a dated footer', 'day,a,b / 2024-03-01,1,2', ' / Downloaded as of 03-15-2024 04:15pm CDT'],
  ['a count of rows', 'a,b / 1,2 / 3,4', ' / (2 rows)'],
])('%s is left out, and listed', async (_, kept, rest) => {
  const table = await tableOf(lines(kept + rest));
  expect(shown(table)).toBe(kept);
  expect(table.footers.map(({ text }) => text)).toEqual(
    rest.split(' / ').filter((line) => /[^,]/.test(line)),
  );
});

test.each([
  'firm,price / Shell,30 / Total,55',
  'symbol,day,close / SUM,2024-03-01,5 / SUM,2024-03-02,5 / SUM,2024-03-03,10',
  'name,colour / red,#ff0000 / #1,first',
  'name,score / Bob, / Eve,absent / Ann,5 / Joe,7 / John Smith,',
  'country,2020,2021 / Chad,5,6 / Peru,7,8',
  'name / Ann / Bo',
  'a,b / NA,NA / 1,2',
  'day,3M,6M / 2024-03-01,5.1,5.2',
  ',value / 0,5 / 1,6',
])('every row of "%s" is kept', async (text) => {
  expect(shown(await tableOf(lines(text)))).toBe(text);
});

test.each([
  ['units', 'day,price,n / ,$,- / 2024-03-01,1.5,10', 'day,price,n / 2024-03-01,1.5,10'],
  ['a row that groups the columns', 'Details,,Values / who,what,n / A,x,1', 'who,what,n / A,x,1'],
  ['a title of two cells', 'Series,GDP / date,value / 2024-03-01,1', 'date,value / 2024-03-01,1'],
  ['subtotals', 'who,n / A,1 / B,2 / Subtotal,3 / C,5 / Subtotal,5 / Total,8', 'who,n / A,1 / B,2 / C,5'],
  ['no header', 'Bob,1990 / Ann,1985', '? / Bob,1990 / Ann,1985'],
  [
    'a header that lacks the clock',
    'Date,Last,OI / 2024-03-01,14:30,5,0',
    'Date,Time,Last,OI / 2024-03-01,14:30,5,0',
  ],
  ['whole lines in quotes', '"day;note;n" / "2024-03-01;""a;b"";1"', 'day,note,n / 2024-03-01,a;b,1'],
  ['one column in quotes', '"name" / "Lee, Ann" / "Kim, Bo"', 'name / Lee, Ann / Kim, Bo'],
  [
    'a log',
    'wss://a.invalid <-> 1710513000.0 / 1710513000.98: {"p": 1} / 1710513001.98: {"p": 2}',
    'p / 1 / 2',
  ],
  [
    'groups of fields',
    '{"list": [{"time": "2024-03-01", "bid": {"o": 1, "c": 2}}]}',
    'time,bid.o,bid.c / 2024-03-01,1,2',
  ],
])('%s', async (_, text, expected) => {
  expect(shown(await tableOf(lines(text)))).toBe(expected);
});

test.each([
  ['symbol,n / BTCUSDT,1 / BTCUSDT,2', 'BTCU'],
  ['day,n / Mar 5 2024 14:00,1 / Mar 5 2024 14:01,2', 'Mar 5'],
  ['day,n / 2024-03-01,1 / 2024-03-02,2', '2024-0'],
  ['day,n / 2024-03-01,1', 'Connection lost\n2024-03-02,2\n'],
])('after "%s", %j is a bad row and not a footer', async (text, rest) => {
  expect((await tableOf(lines(text) + rest)).rows.flatMap(({ problem }) => problem ?? [])).toEqual([
    'it has 1 column, not 2',
  ]);
});

test.each([
  ['GBK', ['日期,开盘,收盘', '姓名,部门,工资', '浦发银行', '苹果,香蕉', '材料,价格', '北京,上海']],
  ['Big5', ['日期,開盤價,收盤價', '姓名,部門,薪資', '台積電']],
  ['Shift_JIS', ['日付,始値,終値', '氏名,部署,給与', 'トヨタ自動車', 'こんにちは']],
  ['EUC-JP', ['日付,始値,終値', 'トヨタ自動車']],
  ['EUC-KR', ['일자,시가,종가', '이름,부서,급여', '삼성전자', '사과,바나나', '카카오']],
  ['Windows-1251', ['Дата,Цена,Объём', 'Сбербанк', 'молоко и хлеб', 'ДАТА,ВРЕМЯ']],
  ['KOI8-R', ['Дата,Цена,Объем', 'молоко и хлеб']],
  ['CP866', ['Дата,Цена,Объем']],
  ['Windows-1252', ['Eröffnung,Größe', 'Café', 'São João,Ação', '£5', 'it’s 20°', 'Année,été']],
])('a few words in %s are read, and the code page is named', async (codePage, texts) => {
  for (const text of texts) {
    const { format, header } = await tableOf(
      iconv.encode(`n,${text}\n1${',2'.repeat(text.split(',').length)}\n`, codePage),
    );
    expect([format, header.join()]).toEqual([`${codePage} CSV`, `n,${text}`]);
  }
});

test('a code page is found where the first lines are all ASCII', async () => {
  const { cells } = await tableOf(
    iconv.encode(`n,note\n${'1,plain\n'.repeat(40_000)}2,молоко и хлеб\n`, 'Windows-1251'),
  );
  expect(cells.at(-1)).toEqual(['2', 'молоко и хлеб']);
});

test.each([
  ['28.31K|1.2M|3B|950|-1.5k', [28_310, 1_200_000, 3e9, 950, -1500]],
  ['28,31K|1,2 млн|3 тыс.', [28_310, 1_200_000, 3000]],
  ['1.23万|4.5亿|2億3456万7890円|12.5만|1.1万手', [12_300, 4.5e8, 234_567_890, 125_000, 11_000]],
  ['3M|6M|12M', [Number.NaN, Number.NaN, Number.NaN]],
  ['1m|5m', [Number.NaN, Number.NaN]],
])('the column %s is %j', async (column, values) => {
  const table = await tableOf(
    `n\tv\n${column
      .split('|')
      .map((cell) => `1\t${cell}\n`)
      .join('')}`,
  );
  expect(table.cells.map((cells) => tableNumbers(table).read(cells, 1))).toEqual(values);
});
