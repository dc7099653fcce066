// Each analysis' line in the help, its own flags and an example. The library checks the values.
import { Option } from 'commander';
import type { AnalysisName } from '../../pipelines/explore/analyze.js';
import { decimal, listOf } from './common.js';
import { assignments } from './explore.js';

interface AnalysisHelp {
  summary: string;
  description: string;
  /** The names of its tables, the main one first. */
  parts: string;
  options: Option[];
  readsFile?: boolean;
  example: string;
}

const number = (flags: string, description: string) => new Option(flags, description).argParser(decimal);
const top = (what: string) => number('--top <n>', `${what} to list (default: 10)`);
const interval = () =>
  new Option(
    '--interval <length>',
    'length of a period, such as 1h or 1d (default: 15m, or to suit the bars)',
  );

export const ANALYSES: Record<AnalysisName, AnalysisHelp> = {
  summary: {
    summary: 'bars, volume and price by year and month',
    description: 'Count the bars, and give the least, greatest and mean volume and price, by month and year.',
    parts: 'months, years, symbols',
    options: [],
    example: 'BTCUSDT ETHUSDT',
  },
  quality: {
    summary: 'gaps and suspect bars by year, and likely splits',
    description:
      'Count the gaps, and the bars that look wrong: spikes, zero volume and frozen prices. List the jumps that look like a split.',
    parts: 'years, rules, gaps, splits, days, suspects',
    options: [
      number(
        '--spike <share>',
        'a move this far from the previous close is a spike (default: 0.05; more for long bars)',
      ),
      number('--frozen <bars>', 'this many in a row at one price are frozen (default: 5)'),
      top('gaps of each symbol'),
    ],
    example: '--spike 0.02 --part suspects',
  },
  activity: {
    summary: 'symbols ranked by their active days, and mean turnover',
    description: 'Rank the symbols by their days with enough bars and trades, and list the busiest days.',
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
    description: 'Find the highest and lowest price, and the bars with the largest move or volume.',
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
    description: 'Sum the rises from one close to the next by day, ignoring the falls.',
    parts: 'days, symbols, total',
    options: [],
    example: 'BTCUSDT --timezone +05:30',
  },
  profile: {
    summary: 'volume, trade size, maker share and volatility by hour, weekday or month',
    description:
      'Average volume, trade size, maker share and volatility by hour, weekday or month, and find their peaks.',
    parts: 'periods, peaks',
    options: [
      new Option('--by <period>', 'the periods to compare (default: hour; weekday for daily bars)').choices([
        'hour',
        'weekday',
        'month',
      ]),
    ],
    example: 'BTCUSDT --timezone America/New_York --html profile.html',
  },
  regimes: {
    summary: 'market states by k-means, and which follows which',
    description:
      'Group periods into market states by return, volatility and volume, and count which state follows which.',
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
    description: 'Correlate returns, volume and volatility with another symbol or with a series from a file.',
    parts: 'lags, strongest',
    options: [
      new Option('--with <symbol>', 'the other symbol (default: every pair)'),
      new Option('--series <file>', 'a file of times and values, in place of another symbol'),
      new Option('--series-column <name>', 'the column of --series (default: all that hold numbers)'),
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
    description: 'Sum the traded value of each day in one currency. A missing exchange rate is an error.',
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
