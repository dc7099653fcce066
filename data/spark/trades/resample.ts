// Runs the queries for files of one layout, and gives each file's bars as the local reader would.

import { startOfMinute } from '../../../base/time.js';
import { type Bar, toSeries } from '../../bars/bar.js';
import { type Trade, toTradeRows } from '../../bars/trades/trade.js';
import { LineProblem } from '../../readers/containers/lines.js';
import type { TableBars } from '../../readers/containers/reading.js';
import type { Layout } from '../../readers/scanner/layout.js';
import { readTradeLine } from '../../readers/scanner/trade-line.js';
import type { OnShare, SparkSession } from '../connect/session.js';
import { pathOfUrl } from '../files.js';
import type { Verdict } from './lines.js';
import {
  distinctMinutesQuery,
  type LineRow,
  linesNearQuery,
  type MinuteRow,
  minutesQuery,
} from './queries.js';

/** What the cluster found in one file. */
export interface FileTally {
  minutes: Map<number, MinuteRow>;
  /** How many lines have each verdict. */
  lines: Record<Verdict, number>;
}

/** By path. */
export type Tallies = Map<string, FileTally>;

/** The first reading, of every line of the files in the view. */
export async function tallyFiles(
  session: SparkSession,
  layout: Layout,
  paths: string[],
  onShare: OnShare,
): Promise<Tallies> {
  const tallies: Tallies = new Map(
    paths.map((path) => [path, { minutes: new Map(), lines: { trade: 0, voided: 0, odd: 0, empty: 0 } }]),
  );
  for await (const row of session.rows<MinuteRow>(minutesQuery(layout), onShare)) {
    const tally = tallies.get(pathOfUrl(row.file));
    if (!tally) throw new Error(`Spark read ${row.file}, which it was not asked to.`);
    tally.lines[row.verdict] += row.rows;
    if (row.verdict === 'trade') tally.minutes.set(row.time, row);
  }
  return tallies;
}

/** Sums again, without repeats, the minutes in which an id comes twice. Most files have none. */
export async function dropRepeats(session: SparkSession, layout: Layout, tallies: Tallies, onShare: OnShare) {
  const isSuspect = (row?: MinuteRow) => row !== undefined && row.distinctIds < row.rows;
  const suspects = new Set(
    [...tallies.values()].flatMap(({ minutes }) =>
      [...minutes.values()].filter(isSuspect).map(({ time }) => time),
    ),
  );
  if (suspects.size === 0) return;
  for await (const row of session.rows<MinuteRow>(distinctMinutesQuery(layout, [...suspects]), onShare)) {
    const minutes = tallies.get(pathOfUrl(row.file))?.minutes;
    if (row.verdict === 'trade' && isSuspect(minutes?.get(row.time))) minutes?.set(row.time, row);
  }
}

function tradeIn(line: string, layout: Layout): Trade | undefined {
  try {
    const trade = readTradeLine(line, layout);
    return trade === 'voided' ? undefined : trade;
  } catch (error) {
    if (error instanceof LineProblem) return undefined; // It is being skipped.
    throw error;
  }
}

function toBar({ file, verdict, rows, distinctIds, openingId, closingId, ...bar }: MinuteRow): Bar {
  return bar;
}

function toTableBars({ minutes, lines }: FileTally, edges: Map<number, Trade[]>): TableBars {
  const oldestFirst = [...minutes.values()].sort((a, b) => a.time - b.time);
  let kept = 0;
  let reusedIds = 0;
  oldestFirst.forEach(({ rows, distinctIds, openingId }, index) => {
    kept += rows;
    reusedIds += rows - distinctIds + Number(openingId === oldestFirst[index - 1]?.closingId);
  });
  return {
    bars: toSeries(oldestFirst.map(toBar)),
    edges: new Map([...edges].map(([minute, trades]) => [minute, toTradeRows(trades)])),
    rows: lines.trade + lines.voided,
    repairs: { repeatedRows: lines.trade - kept, voidedTrades: lines.voided, reusedIds },
  };
}

/** Fetches the trades of each file's first and last minute, which the store keeps for other files to complete. */
export async function finishFiles(
  session: SparkSession,
  layout: Layout,
  tallies: Tallies,
  onShare: OnShare,
): Promise<Map<string, TableBars>> {
  const files = new Map(
    [...tallies].map(([path, tally]) => {
      const times = Float64Array.from(tally.minutes.keys()).sort();
      const ends = [...times.subarray(0, 1), ...times.subarray(-1)];
      return [path, { tally, edges: new Map(ends.map((minute): [number, Trade[]] => [minute, []])) }];
    }),
  );
  const wanted = [...files.values()].flatMap(({ edges }) => [...edges.keys()]);
  if (wanted.length > 0) {
    for await (const { file, value } of session.rows<LineRow>(linesNearQuery(layout, wanted), onShare)) {
      const trade = tradeIn(value, layout);
      if (trade) files.get(pathOfUrl(file))?.edges.get(startOfMinute(trade.time))?.push(trade);
    }
  }
  return new Map([...files].map(([path, { tally, edges }]) => [path, toTableBars(tally, edges)]));
}
