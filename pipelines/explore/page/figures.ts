// The headline and the charts of each analysis.

import type { Row } from '../../../base/tables/table.js';
import { counted, listed } from '../../../base/wording.js';
import type { Content } from '../../reports/page/html.js';
import type { AnalysisName } from '../analyze.js';
import { formatMeasure } from '../display.js';
import { categoryChart, dayChart, forEach, lagChart, monthChart, rangeChart, sideBySide } from './charts.js';

export type Tables = Record<string, Row[]>;

interface Figures {
  /** How to read the page, in a sentence or two. */
  standfirst: string;
  headline(tables: Tables): string;
  charts(tables: Tables): Content;
}

const total = (rows: Row[], name: string) => rows.reduce((sum, row) => sum + Number(row[name]), 0);
const greatest = (rows: Row[], value: (row: Row) => unknown) =>
  rows.reduce((best, row) => (Number(value(row)) > Number(value(best)) ? row : best));
const shown = (row: Row, name: string) => formatMeasure(name, row[name]);

/** "from 14:00", "on Mon" or "in Apr". */
function during(period: string): string {
  if (/^\d/.test(period)) return `from ${period}`;
  return /^(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)/.test(period) ? `on ${period}` : `in ${period}`;
}

const PROFILE_TITLES = {
  volume: 'Mean volume a bar',
  volatility: 'Volatility a bar',
  trade_size: 'Mean trade size',
  maker_share: 'Share of trades with the buyer as maker',
  maker_volume_share: 'Share of volume with the buyer as maker',
};

export const FIGURES: Record<AnalysisName, Figures> = {
  summary: {
    standfirst: 'Prices run from the lowest low to the highest high, and the mean is of closes.',
    headline: ({ symbols }) =>
      `${counted(total(symbols, 'bars'), 'bar')} of ${counted(symbols.length, 'symbol')}`,
    charts: ({ months }) =>
      forEach('symbol', months, (rows) => [
        monthChart('Bars a month', rows, 'bars'),
        monthChart('Mean volume a bar', rows, 'mean_volume', 'green'),
      ]),
  },
  quality: {
    standfirst:
      'A suspect bar spikes away from the previous close, has no volume, or is one of many bars at a single price. Time in which the market is closed is no gap, and a gap in a quiet market may only mean that nothing traded.',
    headline: ({ years, splits = [] }) =>
      listed([
        counted(total(years, 'gaps'), 'gap'),
        counted(total(years, 'suspect'), 'suspect bar'),
        ...(splits.length > 0 ? [counted(splits.length, 'possible split')] : []),
      ]),
    charts: ({ days }) =>
      forEach('symbol', days, (rows) => [
        dayChart('Bars a day', rows, 'bars'),
        dayChart('Suspect bars a day', rows, 'suspect', 'orange'),
      ]),
  },
  activity: {
    standfirst:
      'A day is active if it has the bars and trades that were asked for. Turnover is in each symbol’s quote currency.',
    headline: ({ symbols }) => {
      const leaders = symbols.filter(({ rank }) => rank === 1).map(({ symbol }) => String(symbol));
      const who = leaders.length > 3 ? `${leaders.length} symbols` : listed(leaders);
      return `${who} had ${counted(Number(symbols[0].active_days), 'active day')}`;
    },
    charts: ({ days }) =>
      forEach('symbol', days, (rows) => [
        dayChart('Turnover a day', rows, 'turnover'),
        dayChart('Trades a day', rows, 'trades', 'green'),
      ]),
  },
  extremes: {
    standfirst:
      'A price that was reached more than once has its latest time. A bar’s move is from its open to its close.',
    headline: ({ symbols }) => {
      const widest = greatest(symbols, (row) => row.range_share);
      return `${widest.symbol} ranged from ${shown(widest, 'low')} to ${shown(widest, 'high')}`;
    },
    charts: ({ days }) => forEach('symbol', days, (rows) => [rangeChart(rows)]),
  },
  climb: {
    standfirst:
      'The climb adds every rise from one close to the next and ignores the falls, as a walker counts ascent.',
    headline: ({ days }) => {
      const best = greatest(days, (row) => row.relative_climb);
      return `The rises of ${best.symbol} added up to ${shown(best, 'relative_climb')} on ${best.day}`;
    },
    charts: ({ days }) =>
      forEach('symbol', days, (rows) => [
        dayChart('Climb a day, in price', rows, 'climb'),
        dayChart('Climb a day, in log returns', rows, 'relative_climb', 'green'),
      ]),
  },
  profile: {
    standfirst: 'Volatility is the root mean square of the log return from one close to the next.',
    headline: ({ peaks }) => {
      const { symbol, period } = greatest(peaks, (row) => (row.measure === 'volatility' ? row.value : -1));
      return `${symbol} is most volatile ${during(String(period))}`;
    },
    charts: ({ periods }) =>
      forEach('symbol', periods, (rows) =>
        Object.entries(PROFILE_TITLES).map(([name, title]) => categoryChart(title, rows, 'period', name)),
      ),
  },
  regimes: {
    standfirst:
      'Each period joins the nearest centre in return, volatility and volume, measured in standard deviations (z) from its symbol’s mean. The states describe the past and forecast nothing.',
    headline: ({ states }) => {
      const commonest = greatest(states, (row) => row.periods);
      return `State ${commonest.state} of ${states.length} holds ${shown(commonest, 'share')} of the time`;
    },
    charts: ({ states }) =>
      sideBySide([
        categoryChart('Share of periods, by state', states, 'state', 'share', 'grey'),
        categoryChart('Return at the centre (z)', states, 'state', 'return_z'),
        categoryChart('Volatility at the centre (z)', states, 'state', 'volatility_z', 'orange'),
        categoryChart('Volume at the centre (z)', states, 'state', 'volume_z', 'green'),
      ]),
  },
  correlate: {
    standfirst:
      'Pearson correlation over the periods that both have. At a positive lag the other comes first. The strongest of many lags is flattered by chance.',
    headline: ({ strongest }) => {
      const best = greatest(strongest, (row) => Math.abs(Number(row.correlation)));
      return `${best.symbol} ${best.measure} and ${best.other} correlate at ${shown(best, 'correlation')}`;
    },
    charts: ({ lags }) =>
      forEach(
        'pair',
        lags.map((row) => ({ ...row, pair: `${row.symbol} and ${row.other}` })),
        (rows) => [lagChart(rows)],
      ),
  },
  turnover: {
    standfirst:
      'Each day’s traded value is converted at that day’s mean rate. Days without data do not count in the mean.',
    headline: ({ mean: [mean] }) =>
      `${shown(mean, 'mean_turnover')} ${mean.currency} a day over the latest ${counted(Number(mean.days), 'day')}`,
    charts: ({ days }) => dayChart(`Turnover a day, in ${days[0].currency}`, days, 'turnover'),
  },
};
