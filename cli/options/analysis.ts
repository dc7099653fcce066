// Each analysis' line in the help, its own flags and an example. The library checks the values.
import { Option } from 'commander';
import type { AnalysisName } from '../../pipelines/explore/analyze.js';
import { decimal, listOf } from './common.js';
import { assignments } from './explore.js';

interface AnalysisHelp {
  summary: string;
  /** The names of its tables, the main one first. */
  parts: string;
  options: Option[];
  readsFile?: boolean;
  example: string;
}

const number = (flags: string, description: string) => new Option(flags, description).argParser(decimal);
const top = (what: string) => number('--top <n>', `${what} to list (default: 10)`);
const interval = () =>
  new Option('--interval <length>', 'length of a period, such as 1h or 1d (default: 15m)');

export const ANALYSES: Record<AnalysisName, AnalysisHelp> = {
  summary: {
    summary: 'bars, volume and price by year and month',
    parts: 'months, years, symbols',
    options: [],
    example: 'BTCUSDT ETHUSDT',
  },
  quality: {
    summary: 'gaps and suspect bars by year',
    parts: 'years, rules, gaps, days, suspects',
    options: [
      number('--spike <share>', 'a move this far from the previous close is a spike (default: 0.05)'),
      number('--frozen <minutes>', 'this long at one price is frozen (default: 5)'),
      top('gaps of each symbol'),
    ],
    example: '--spike 0.02 --part suspects',
  },
  activity: {
    summary: 'symbols ranked by their active days, and mean turnover',
    parts: 'symbols, busiest, days',
    options: [
      number('--min-bars <n>', 'bars that make a day active (default: 1)'),
      number('--min-trades <n>', 'trades that make a day active (default: 0)'),
      top('days of each symbol'),
    ],
    example: '--min-bars 1000',
  },
  extremes: {
    summary: 'highest and lowest price, and the top bars',
    parts: 'symbols, top, days',
    options: [
      new Option('--by <measure>', 'what ranks the bars (default: move)').choices([
        'move',
        'volume',
        'move-per-volume',
      ]),
      top('bars of each symbol'),
    ],
    example: 'BTCUSDT --by volume --top 5',
  },
  climb: {
    summary: 'upward moves summed by day',
    parts: 'days, symbols, total',
    options: [],
    example: 'BTCUSDT --timezone +05:30',
  },
  profile: {
    summary: 'volume, trade size, maker share and volatility by hour, weekday or month',
    parts: 'periods, peaks',
    options: [new Option('--by <period>', 'default: hour').choices(['hour', 'weekday', 'month'])],
    example: 'BTCUSDT --timezone America/New_York --html profile.html',
  },
  regimes: {
    summary: 'market states by k-means, and which follows which',
    parts: 'states, pairs, periods',
    options: [
      number('--states <n>', 'states to find (default: 4)'),
      interval(),
      number('--seed <n>', 'the same seed gives the same states (default: 1)'),
      new Option('--undirected', 'count A then B together with B then A'),
      top('pairs'),
    ],
    example: 'BTCUSDT --states 3 --interval 1h',
  },
  correlate: {
    summary: 'correlation with another symbol or an outside series, at several lags',
    parts: 'lags, strongest',
    options: [
      new Option('--with <symbol>', 'the other symbol (default: every pair)'),
      new Option('--series <file>', 'a file of times and values, in place of another symbol'),
      new Option('--column <name>', 'the column of --series (default: all that hold numbers)'),
      new Option('--changes', "use the series' change from each period to the next"),
      interval(),
      new Option('--lags <list>', 'in periods; above 0 the other leads (default: -3 to 3)').argParser(
        listOf(decimal),
      ),
    ],
    readsFile: true,
    example: 'ETHUSDT --with BTCUSDT --interval 1m --lags 0,1,2',
  },
  turnover: {
    summary: 'daily traded value of several symbols in one currency',
    parts: 'days, mean, symbols, rates',
    options: [
      new Option('--currency <code>', 'currency of the result (default: the one that all symbols share)'),
      number('--days <n>', 'latest days with data to average (default: 7)'),
      new Option('--rates <file>', 'timestamped exchange rates'),
      new Option('--rates-per <code>', 'the file gives units per one of this: GBP 0.74 per USD'),
      new Option('--rates-in <code>', 'the file gives prices in this: GBP 1.36 in USD'),
      new Option('--fixed-rate <code=value>', 'a constant price in --currency; may be repeated').argParser(
        assignments('USDT=1'),
      ),
      new Option('--quote <symbol=code>', "a symbol's quote currency; may be repeated").argParser(
        assignments('AAPL=USD'),
      ),
    ],
    readsFile: true,
    example: '--currency USD --rates rates.csv --rates-per USD --fixed-rate USDT=1',
  },
};
