// The `moves` view: each bar beside the one before it, with the market's hours and its splits allowed for.
import { formatDay, HOUR, MINUTE } from '../../../base/time.js';
import { counted } from '../../../base/wording.js';
import { type BarSeries, hasOnlyCloses } from '../../../data/bars/bar.js';
import { gapBetween } from '../../../data/bars/hours/gaps.js';
import type { MarketHours } from '../../../data/bars/hours/hours.js';
import { Schedule } from '../../../data/bars/hours/schedule.js';
import { isDated } from '../../../data/bars/interval.js';
import { adjustmentAt, findSuspectedSplits } from '../../../data/bars/splits.js';
import type { Database } from '../database/database.js';
import { literal } from '../database/quote.js';
import { BAR_NAMES, readSeriesBars, selectBars, shownTimes, sourceOfBars } from '../views/bars.js';
import { isPlain, type Scope, type Series } from '../views/scope.js';
import type { Market } from './analysis.js';

/** After a longer outage, a bar's move starts from its own open. */
const LONGEST_BRIDGED = HOUR;

const MOVE_SCHEMA = {
  position: 'double',
  missing: 'double',
  missing_from: 'timestamp',
  reopens: 'boolean',
  previous: 'double',
  split_ratio: 'double',
  split_move: 'double',
} as const;

/** Minutes of a market that never closes need no more than SQL. They come in order, so `lag` needs no sort. */
const minuteMoves = (bars: string) => `
  SELECT *, minute AS position, to_timestamp(60 * (minute - missing)) AS missing_from, false AS reopens,
    CASE WHEN missing <= ${LONGEST_BRIDGED / MINUTE} THEN before ELSE open END AS previous,
    NULL::DOUBLE AS split_ratio, NULL::DOUBLE AS split_move
  FROM (
    SELECT *, epoch_ms(time) // ${MINUTE} AS minute, lag(close) OVER () AS before,
      CASE WHEN lag(symbol) OVER () = symbol THEN minute - lag(epoch_ms(time) // ${MINUTE}) OVER () - 1 END AS missing
    FROM (${bars}))`;

function movesOf(bars: BarSeries, schedule: Schedule) {
  const { interval } = schedule;
  const column = (value: number) => new Float64Array(bars.length).fill(value);
  const moves = {
    position: column(0),
    missing: column(Number.NaN),
    missing_from: bars.time.slice(),
    reopens: new Array<boolean>(bars.length).fill(false),
    previous: bars.open.slice(),
    split_ratio: column(Number.NaN),
    split_move: column(Number.NaN),
  };
  const splits = new Map(findSuspectedSplits(bars, interval).map((split) => [split.time, split]));
  for (let index = 1; index < bars.length; index++) {
    const [before, time] = [bars.time[index - 1], bars.time[index]];
    const { unexplained, closed } = gapBetween(schedule, before, time);
    const split = splits.get(time);
    moves.position[index] = moves.position[index - 1] + 1 + unexplained;
    moves.missing[index] = unexplained;
    moves.reopens[index] = closed && !isDated(interval);
    if (unexplained > 0) moves.missing_from[index] = schedule.next(before);
    if (split) [moves.split_ratio[index], moves.split_move[index]] = [split.ratio, split.change];
    else if (unexplained * interval <= LONGEST_BRIDGED)
      moves.previous[index] = bars.close[index - 1] / adjustmentAt(bars, index);
  }
  return { moves, splits: [...splits.values()] };
}

/** Creates the views `bars` and `moves`, and says what was found of each series. */
export async function createMoves(
  database: Database,
  scope: Scope,
  all: (Series & { hours: MarketHours })[],
  warn: (sentence: string) => void,
): Promise<Market[]> {
  const minutes: string[] = [];
  const others: string[] = [];
  const markets: Market[] = [];
  for (const series of all) {
    const { symbol, interval, hours } = series;
    const schedule = new Schedule(interval, hours);
    const market = { symbol, interval, hours, closes: !schedule.alwaysOpen, closesOnly: false };
    markets.push(market);
    if (isPlain(series) && schedule.alwaysOpen) {
      minutes.push(`SELECT symbol, ${BAR_NAMES} FROM (${await selectBars(database, scope, series)})`);
      continue;
    }
    const bars = await readSeriesBars(scope, series);
    const { moves, splits } = movesOf(bars, schedule);
    market.closesOnly = hasOnlyCloses(bars);
    if (splits.length > 0) {
      warn(
        `${symbol} has ${counted(splits.length, 'jump that looks like a split', 'jumps that look like splits')}, the first on ${formatDay(schedule.dateOf(splits[0].time))}. ` +
          'Returns leave them out. "barcast analyze quality" lists them, and "barcast ingest --split" states those that are splits.',
      );
    }
    moves.missing_from = shownTimes(database, moves.missing_from, interval);
    others.push(
      `SELECT ${literal(symbol)} AS symbol, * FROM ${await sourceOfBars(database, bars, interval, MOVE_SCHEMA, moves)}`,
    );
  }
  const union = (parts: string[], columns: string) =>
    parts.map((part) => `SELECT symbol, ${columns} FROM (${part})`).join(' UNION ALL ');
  const moved = [...(minutes.length > 0 ? [minuteMoves(minutes.join(' UNION ALL '))] : []), ...others];
  await database.run(`
    CREATE VIEW bars AS ${union([...minutes, ...others], BAR_NAMES)};
    CREATE VIEW moves AS ${union(moved, `${BAR_NAMES}, ${Object.keys(MOVE_SCHEMA)}, ln(close / previous) AS log_return`)}`);
  return markets;
}
