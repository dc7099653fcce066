// Charts of an analysis' rows. One that has nothing to draw is `false`.

import type { Row } from '../../../base/tables/table.js';
import { DAY } from '../../../base/time.js';
import { WEEK } from '../../../data/bars/interval.js';
import { chart, type Mark } from '../../reports/charts/chart.js';
import { pair, tabs } from '../../reports/page/blocks.js';
import type { Content } from '../../reports/page/html.js';
import type { Tone } from '../../reports/page/theme.js';
import { isFraction } from '../display.js';

const HEIGHT = 180;
/** The share of its slot that a column fills. */
const FILL = 0.8;
/** Between more columns, gaps would only make them pale. */
const MANY_COLUMNS = 100;
/** A time axis that is shorter would be labelled in hours. */
const FEW_DAYS = 7;
/** Over a longer time, a column for each day would be too thin to see. */
const MANY_DAYS = 400;
const MONTH = 30.5 * DAY;
const MEASURE_TONES: Record<string, Tone> = { return: 'blue', volume: 'green', volatility: 'orange' };

const numbersOf = (rows: Row[], name: string) => rows.map((row) => Number(row[name]));
const daysOf = (rows: Row[]) => rows.map(({ day }) => Date.parse(String(day)));

export function sideBySide(charts: Content[]): Content {
  const drawn = charts.filter(Boolean);
  return drawn.length > 1 ? pair(...drawn) : drawn;
}

/** A tab of charts for each value of a column. */
export function forEach(column: string, rows: Row[], draw: (rows: Row[]) => Content[]): Content {
  const panels = [...new Set(rows.map((row) => row[column]))].map((label) => ({
    label: String(label),
    body: sideBySide(draw(rows.filter((row) => row[column] === label))),
  }));
  return panels.length > 1 ? tabs(column, panels) : panels[0].body;
}

function columnChart(title: string, rows: Row[], name: string, tone: Tone, slots: Slots): Content {
  const { centres, width, axis } = slots;
  const filled = rows.flatMap((row, index) =>
    row[name] === null ? [] : { x: centres[index], y: Number(row[name]) },
  );
  // One column compares with nothing.
  if (filled.length < 2) return false;
  const fill = filled.length > MANY_COLUMNS ? 1 : FILL;
  const [factor, unit] = isFraction(name) ? [100, '%'] : [1, ''];
  const x = filled.map((point) => point.x - (width * fill) / 2);
  const y = filled.map((point) => point.y * factor);
  return chart({
    title,
    height: HEIGHT,
    marks: [{ kind: 'columns', tone, x, y, width: width * fill }],
    x: { ...axis, extent: [centres[0] - width / 2, centres[centres.length - 1] + width / 2] },
    y: { unit, reference: 0 },
  });
}

interface Slots {
  centres: number[];
  width: number;
  axis?: { labels: string[] };
}

/** The sum of a column in each month. */
function byMonth(rows: Row[], name: string): Row[] {
  const sums = new Map<string, number>();
  for (const row of rows.filter((one) => one[name] !== null)) {
    const day = `${String(row.day).slice(0, 7)}-01`;
    sums.set(day, (sums.get(day) ?? 0) + Number(row[name]));
  }
  return [...sums].map(([day, sum]) => ({ day, [name]: sum }));
}

/** `title` says "a day", and the column is one that adds up. */
export function dayChart(title: string, rows: Row[], name: string, tone: Tone = 'blue'): Content {
  const days = daysOf(rows);
  const span = days[days.length - 1] - days[0];
  if (span < FEW_DAYS * DAY) return categoryChart(title, rows, 'day', name, tone);
  const [shown, width, unit] =
    span > MANY_DAYS * DAY ? [byMonth(rows, name), MONTH, 'a month'] : [rows, DAY, 'a day'];
  const centres = daysOf(shown).map((day) => day + width / 2);
  return columnChart(title.replace('a day', unit), shown, name, tone, { centres, width });
}

/** Over two years or more, the axis names years rather than months. */
export function monthChart(title: string, rows: Row[], name: string, tone: Tone = 'blue'): Content {
  if (rows.length < 24) return categoryChart(title, rows, 'month', name, tone);
  const centres = rows.map(({ month }) => Date.parse(String(month)) + MONTH / 2);
  return columnChart(title, rows, name, tone, { centres, width: MONTH });
}

export function categoryChart(
  title: string,
  rows: Row[],
  category: string,
  name: string,
  tone: Tone = 'blue',
) {
  const labels = rows.map((row) => String(row[category]));
  return columnChart(title, rows, name, tone, {
    centres: rows.map((_, index) => index),
    width: 1,
    axis: { labels },
  });
}

/** Each day is a step from its midnight to the next, or to the next week's if the bars are weekly. */
export function rangeChart(rows: Row[]): Content {
  const days = daysOf(rows);
  const length = days.length > 1 && days.every((day) => (day - days[0]) % WEEK === 0) ? WEEK : DAY;
  const x = days.flatMap((day) => [day, day + length - 1]);
  const [low, high, close] = ['low', 'high', 'close'].map((name) =>
    numbersOf(rows, name).flatMap((value) => [value, value]),
  );
  return chart({
    title: 'Price by day',
    marks: [
      { kind: 'band', tone: 'blue', name: 'Low to high', x, low, high },
      { kind: 'line', tone: 'blue', name: 'Close', x, y: close },
    ],
    x: { gap: length },
  });
}

export function lagChart(rows: Row[]): Content {
  const known = rows.filter(({ correlation }) => correlation !== null);
  const lags = [...new Set(numbersOf(known, 'lag'))].sort((a, b) => a - b);
  const marks = Object.entries(MEASURE_TONES).map(([name, tone], place): Mark => {
    const own = known.filter(({ measure }) => measure === name);
    const x = numbersOf(own, 'lag').map((lag) => lags.indexOf(lag) - FILL / 2 + (place * FILL) / 3);
    return { kind: 'columns', tone, name, x, y: numbersOf(own, 'correlation'), width: FILL / 3 };
  });
  return (
    known.length > 0 &&
    chart({
      title: 'Correlation by lag',
      marks: marks.filter(({ x }) => x.length > 0),
      x: { labels: lags.map(String), extent: [-0.5, lags.length - 0.5] },
      y: { reference: 0 },
    })
  );
}
