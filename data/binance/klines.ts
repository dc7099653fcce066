import { BarcastError } from '../../base/errors.js';
import { counted } from '../../base/wording.js';
import { BAR_FIELDS, type Bar, barProblem, toSeries } from '../bar.js';
import { BadLineError, LineProblem, readLine, readLineBlocks } from '../input/lines.js';
import type { ReadContext, TableBars } from '../input/reading.js';
import type { Source } from '../input/source.js';
import { formatTime, MINUTE, startOfMinute } from '../time.js';
import { readAmount, readEpoch, readWhole, rowFields } from './fields.js';
import type { Layout } from './layout.js';

interface Kline {
  /** For the minute in which it opens. */
  bar: Required<Omit<Bar, 'avgPrice' | 'makerShare'>>;
  openTime: number;
  /** Its last instant. An outage cuts it short. */
  closeTime: number;
  line: number;
}

function readKline(text: string, layout: Layout, line: number): Kline | undefined {
  const fields = rowFields(text, layout);
  if (!fields) return undefined;
  const openTime = readEpoch('open_time', fields[0]);
  const volume = readAmount('volume', fields[5]);
  const amount = readAmount('quote_volume', fields[7]);
  const takerVolume = readAmount('taker_buy_volume', fields[9]);
  const takerAmount = readAmount('taker_buy_quote_volume', fields[10]);
  readAmount('ignore', fields[11]);
  // Where volumes count contracts, the columns headed "quote" hold the coins.
  const { contractSize } = layout;
  const bar = {
    time: startOfMinute(openTime),
    open: readAmount('open', fields[1]),
    high: readAmount('high', fields[2]),
    low: readAmount('low', fields[3]),
    close: readAmount('close', fields[4]),
    volume: contractSize ? amount : volume,
    quoteVolume: contractSize ? volume * contractSize : amount,
    trades: readWhole('count', fields[8]),
    takerBuyVolume: contractSize ? takerAmount : takerVolume,
  };
  const problem = barProblem(bar);
  if (problem) throw new LineProblem(problem);
  return { bar, openTime, closeTime: readEpoch('close_time', fields[6]), line };
}

const secondsOf = ({ openTime, closeTime }: Kline) => Math.round((closeTime - openTime) / 1000);

function refuseInterval(label: string, seconds: number): never {
  const [length, unit] = (
    [
      [86_400, 'day'],
      [3600, 'hour'],
      [60, 'minute'],
    ] as const
  ).find(([length]) => seconds % length === 0) ?? [1, 'second'];
  throw new BarcastError(
    'bad-data',
    `The klines in ${label} each span ${counted(seconds / length, unit)}, not 1 minute.`,
    {
      cure: 'Download the 1m klines, or the trades.',
    },
  );
}

/** Two klines of one minute, from when the exchange restarted within it. */
function joinBars(earlier: Kline['bar'], later: Kline['bar']): Kline['bar'] {
  // A kline without trades only repeats the last price.
  if (earlier.trades === 0 || later.trades === 0) return later.trades === 0 ? earlier : later;
  return {
    ...earlier,
    high: Math.max(earlier.high, later.high),
    low: Math.min(earlier.low, later.low),
    close: later.close,
    volume: earlier.volume + later.volume,
    quoteVolume: earlier.quoteVolume + later.quoteVolume,
    trades: earlier.trades + later.trades,
    takerBuyVolume: earlier.takerBuyVolume + later.takerBuyVolume,
  };
}

async function readRows(source: Source, layout: Layout, { onBytes, signal }: ReadContext): Promise<Kline[]> {
  const klines: Kline[] = [];
  let line = 1;
  try {
    for await (const block of readLineBlocks(source, onBytes)) {
      signal.throwIfAborted();
      for (const text of block.toString().split(/(?<=\n)/)) {
        const kline = readLine(text, () => readKline(text, layout, line));
        if (kline) klines.push(kline);
        line++;
      }
      // The first ten tell the interval, before a long file of the wrong one is held in memory.
      if (klines.length >= 10) checkInterval(source.label, klines);
    }
  } catch (error) {
    if (!(error instanceof LineProblem)) throw error;
    throw new BadLineError(source.label, { line, reason: error.message, text: error.text });
  }
  checkInterval(source.label, klines);
  return klines;
}

function checkInterval(label: string, klines: Kline[]): void {
  const spans = klines
    .slice(0, 10)
    .map(secondsOf)
    .sort((a, b) => a - b);
  const usual = spans[spans.length >> 1];
  if (usual > 60 || usual === 1) refuseInterval(label, usual);
}

/** The bars of a file of 1-minute klines. */
export async function readKlines(source: Source, layout: Layout, context: ReadContext): Promise<TableBars> {
  const klines = await readRows(source, layout, context);
  const stepsBack = klines.filter(({ openTime }, index) => openTime < klines[index - 1]?.openTime).length;
  klines.sort((a, b) => a.openTime - b.openTime);

  const bars: Kline['bar'][] = [];
  const incomplete = new Set<number>();
  const repairs = { repeatedRows: 0, offMinuteBars: 0, stepsBack };
  klines.forEach((kline, index) => {
    const { bar, openTime, closeTime, line } = kline;
    const previous = index > 0 ? klines[index - 1] : undefined;
    const refuse = (reason: string) => new BadLineError(source.label, { line, reason });
    if (secondsOf(kline) > 60) throw refuse(`the kline spans ${secondsOf(kline)} seconds, not 1 minute`);
    if (previous?.openTime === openTime) {
      const [a, b]: Bar[] = [previous.bar, bar];
      if (BAR_FIELDS.some((field) => a[field] !== b[field])) {
        throw refuse(
          `it differs from line ${previous.line}, which is also the kline of ${formatTime(openTime)}`,
        );
      }
      repairs.repeatedRows++;
      return;
    }
    if (openTime !== bar.time) repairs.offMinuteBars++;
    // One that runs into the next minute is only near the truth, and gives way to any whole version.
    if (openTime !== bar.time && closeTime >= bar.time + MINUTE) incomplete.add(bar.time);
    if (previous?.bar.time === bar.time) bars[bars.length - 1] = joinBars(bars[bars.length - 1], bar);
    else bars.push(bar);
  });
  return { bars: toSeries(bars), incomplete, rows: klines.length, repairs };
}
