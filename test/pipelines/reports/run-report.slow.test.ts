import { beforeAll, describe, expect, it } from 'vitest';
import { formatTime, MINUTE } from '../../../base/time.js';
import { toSeries } from '../../../data/bars/bar.js';
import { readTestForecasts } from '../../../pipelines/forecasting/test-forecasts.js';
import { priceFinding } from '../../../pipelines/reports/run/opening.js';
import { renderRunReport } from '../../../pipelines/reports/run-report.js';
import { homeWith, START, textOf, trained, walk } from './runs.js';

const BROKEN = /NaN|Infinity|undefined[^,]|null|\[object|\de[-+]\d+</;

describe('a forecasting run', () => {
  const bars = walk(3000, { bounce: 0.5 });
  let run;
  let forecasts;
  beforeAll(async () => {
    const home = await homeWith({ BOUNCE: bars });
    run = await trained(home, 'BOUNCE', { horizons: [1, 60] });
    forecasts = await readTestForecasts(home, run.id);
  });

  it('opens with the finding, and gives every verdict, note and the command', () => {
    const text = textOf(run.page);
    expect(run.page).toContain('The linear model beats the last price at 1 minute');
    for (const sentence of [...run.horizons.map(({ verdict }) => verdict), ...run.notes, run.command])
      expect(text).toContain(sentence);
  });

  it('puts each horizon’s scores under the right names', () => {
    const panels = run.page
      .replace(/<small class="cell-label">.*?<\/small>/g, '')
      .split('class="panel"')
      .slice(1)
      .map(textOf);
    expect(panels).toHaveLength(2);
    for (const [index, panel] of panels.entries()) {
      const [baseline, linear] = run.results.slice(2 * index);
      const { r2, harR2, persistenceR2 } = run.horizons[index].volatility;
      expect(panel).toContain(`better than the last price. 1.0000 ${linear.rmseVsBaseline.toFixed(4)}`);
      expect(panel).toContain(`in price units. ${baseline.mae.toPrecision(5)} ${linear.mae.toPrecision(5)}`);
      expect(panel).toContain(
        `This run ${r2.toFixed(3)} HAR ${harR2.toFixed(3)} Persistence ${persistenceR2.toFixed(3)}`,
      );
    }
  });

  it('leads with the ranges', () => {
    expect(run.page).toMatch(/<h1>The 95% ranges held \d+%( to \d+%)? of the time, and .*GARCH/);
    const places = ['keep their promise', 'beside their rivals', 'whole distribution', 'Leaderboard'].map(
      (text) => run.page.indexOf(text),
    );
    expect(places[0]).toBeGreaterThan(0);
    expect(places).toEqual(places.toSorted((a, b) => a - b));
  });

  it('does not credit a win to a model that training passed over', () => {
    const results = run.results.map((result) => ({
      ...result,
      champion: result.model === 'last-price',
    }));
    const headline = priceFinding({ ...run, results });
    expect(headline).toBe('No chosen model beats the last price');
  });

  it.each([
    [false, 'at 1 minute only'],
    [true, 'at 1 minute'],
  ])('with a passed-over winner at another horizon (%s), says "%s"', (wins, when) => {
    const results = run.results.map((result) =>
      result.horizon === 1
        ? result
        : {
            ...result,
            champion: result.model === 'last-price',
            beatsBaseline: wins && result.model === 'linear',
          },
    );
    const headline = priceFinding({ ...run, results });
    expect(headline).toBe(`The linear model beats the last price ${when}`);
  });

  it('keeps users’ text as text', () => {
    const text = '<img src="x">';
    const named = {
      ...run,
      run: text,
      symbol: text,
      command: text,
      features: run.features.map(() => text),
    };
    const page = renderRunReport({ ...named, notes: [text] }, forecasts, toSeries(bars));
    expect(page).not.toContain('<img');
    expect(textOf(page)).toContain(text);
  });

  it('stays under 2 MB for a year of bars, twelve horizons and four learners', () => {
    const year = toSeries(walk(525_600));
    const time = year.time.subarray(-105_120);
    const repeated = (columns) =>
      Object.fromEntries(
        Object.entries(columns).map(([name, values]) => [
          name,
          values instanceof Float64Array ? time.map((_, row) => values[row % values.length]) : values,
        ]),
      );
    const twelve = (items) =>
      Array.from({ length: 12 }, (_, index) => items.map((item) => ({ ...item, horizon: index + 1 }))).flat();
    const four = (item) =>
      ['linear', 'forest', 'boosted', 'mlp'].map((model) => ({ ...item, model, champion: model === 'mlp' }));
    const [first] = forecasts.horizons;
    const models = [repeated(first.models[0]), ...four(repeated(first.models[1]))];
    const { results, horizons, models: learners } = run;
    const page = renderRunReport(
      {
        ...run,
        data: { ...run.data, to: formatTime(START + 525_600 * MINUTE) },
        notes: [],
        results: twelve([results[0], ...four(results[1])]),
        horizons: twelve([horizons[0]]),
        models: twelve(four(learners[0])),
      },
      { time, horizons: twelve([{ ...repeated(first), models }]) },
      year,
    );
    expect(page).toContain('The chosen models beat the last price at 12 of 12 horizons');
    expect(Buffer.byteLength(page)).toBeLessThan(2_000_000);
  });
});

it('sets a same-minute run’s shuffled score beside its forward score', async () => {
  const { page, results } = await trained(await homeWith({ WALK: walk(1440) }), 'WALK', {
    recipe: 'same-minute',
  });
  const { shuffled, r2 } = results[1];
  expect(textOf(page)).toContain(`linear ${shuffled.r2.toFixed(3)} ${r2.toFixed(3)}`);
  expect(page).toContain(`scores R² ${shuffled.r2.toFixed(2)} shuffled`);
  expect(page).not.toMatch(BROKEN);
});

it.each([
  ['one day at a tiny price', walk(1440, { price: 0.000009 }), />0\.00000\d+<\/text>/],
  ['a large price', walk(1440, { price: 90_000 }), />\d\d,\d00<\/text>/],
  ['a flat price', walk(1440, { step: 0 }), /The last price was never wrong/],
  ['many outages', walk(10_000).filter((_, minute) => minute % 500 < 400), /19 outages over 60 minutes/],
])('draws %s', async (_, bars, expected) => {
  const { page } = await trained(await homeWith({ ODD: bars }), 'ODD', { horizons: [5] });
  expect(page).toMatch(expected);
  expect(page).not.toMatch(BROKEN);
});
