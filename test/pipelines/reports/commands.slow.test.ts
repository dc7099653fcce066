import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, describe, expect, it } from 'vitest';
import { MINUTE } from '../../../base/time.js';
import { compareRuns } from '../../../pipelines/reports/compare/compare.js';
import { barcast, barcastJson } from '../../support/cli.js';
import { scratchFolder } from '../../support/scratch.js';
import { homeWith, START, textOf, trained, walk } from './runs.js';

const bars = walk(3000, { bounce: 0.5 });
let home;
let options;
let first;
let longer;
let other;
beforeAll(async () => {
  home = await homeWith({ BOUNCE: bars, XRP_ETH: walk(1440) });
  options = { env: { BARCAST_HOME: home.path } };
  first = await trained(home, 'BOUNCE', { horizons: [1] });
  longer = await trained(home, 'BOUNCE', { horizons: [1, 5], test: 0.4 });
  other = await trained(home, 'XRP_ETH', { recipe: 'same-minute' });
});

describe('report', () => {
  it('prints the verdict, and where the page is', async () => {
    const { stdout, stderr } = await barcast(['report', 'bounce'], options);
    expect(stdout).toContain(first.horizons[0].verdict);
    expect(stderr).toContain(first.path);
    expect(await barcastJson(['report', longer.id], options)).toMatchObject({
      run: longer.id,
      promoted: false,
      report: longer.path,
      results: longer.results,
    });
  });

  it('takes the format from the name of the file, unless told', async () => {
    const out = join(scratchFolder(), 'new', 'shared.HTML');
    await barcast(['report', first.id, '--out', out], options);
    expect(readFileSync(out, 'utf8')).toBe(first.page);
    await barcast(['report', other.id, '--out', out, '--format', 'markdown'], options);
    expect(readFileSync(out, 'utf8')).toContain('| Model | Shuffled R² | Forward R² |');
  });

  it.runIf(process.platform === 'linux')(
    'hands the page to the browser, or says that it cannot',
    async () => {
      const folder = scratchFolder();
      const open = () => barcast(['report', first.id, '--open'], { env: { ...options.env, PATH: folder } });
      expect((await open()).stderr).toContain('Cannot start xdg-open');
      writeFileSync(join(folder, 'xdg-open'), '#!/bin/sh\nprintf %s "$1" > "$0.url"', { mode: 0o755 });
      await open();
      await expect
        .poll(() => readFileSync(join(folder, 'xdg-open.url'), 'utf8'), { timeout: 60_000 })
        .toBe(pathToFileURL(first.path).href);
    },
  );

  it('refuses an unknown run, a damaged one and clashing formats', async () => {
    const damaged = await trained(home, 'XRP_ETH', { horizons: [1] });
    appendFileSync(damaged.path, ' ');
    const refusal = (code, text) => ({ code, stdout: '', stderr: expect.stringContaining(text) });
    expect(await barcast(['report', 'nope'], options)).toEqual(refusal(1, 'There is no run "nope"'));
    expect(await barcast(['report', damaged.id], options)).toEqual(refusal(1, 'is damaged'));
    expect(await barcast(['report', first.id, '--json', '--format', 'html'], options)).toEqual(
      refusal(2, '--json'),
    );
  });
});

describe('compare', () => {
  it('has no warning for runs tested alike, and counts a run once', async () => {
    const twin = await trained(home, 'BOUNCE', { horizons: [1], seed: 2 });
    const { runs, common, warnings } = await compareRuns(home, [twin.id, 'BOUNCE', first.id]);
    expect(runs.map(({ run }) => run)).toEqual([twin.id, first.id]);
    expect({ common, warnings }).toEqual({ common: null, warnings: [] });
  });

  it('scores overlapping test periods on their common minutes', async () => {
    const { common, warnings } = await barcastJson(['compare', first.id, longer.id], options);
    expect(warnings).toEqual([expect.stringContaining('The test periods differ')]);
    expect(common).toMatchObject({ from: first.test.from, to: longer.test.to });

    const [from, to] = [common.from, common.to].map((time) => (Date.parse(time) - START) / MINUTE);
    const baselines = common.results.filter(({ model }) => model === 'last-price');
    expect(baselines.map(({ run }) => run)).toEqual([first.id, longer.id, longer.id]);
    for (const { horizon, rmse } of baselines) {
      let sum = 0;
      for (let row = from; row < to; row++) sum += (bars[row + horizon].close - bars[row].close) ** 2;
      expect(rmse).toBeCloseTo(Math.sqrt(sum / (to - from)), 12);
    }
  });

  it('prints the champions on the common bars, and with --all every score', async () => {
    const rowsOf = async (...flags) =>
      (await barcast(['compare', first.id, longer.id, ...flags], options)).stdout.match(/^ *\d+ min .*/gm);
    const { common } = await compareRuns(home, [first.id, longer.id]);
    const champions = common.results.filter(({ champion }) => champion);
    expect(await rowsOf()).toEqual(
      champions.map(({ rmseVsBaseline }) => expect.stringContaining(rmseVsBaseline.toFixed(4))),
    );
    expect(await rowsOf('--all')).toHaveLength(2 * common.results.length);
  });

  it.each(['table', 'markdown', 'html'])(
    'lays out unlike runs as %s, with a warning for each difference',
    async (format) => {
      const { code, stdout, stderr } = await barcast(
        ['compare', first.id, other.id, '--format', format],
        options,
      );
      expect(code).toBe(0);
      expect(stderr.match(/(?<=warning: The ).*?(?= differ)/g)).toEqual([
        'test periods',
        'symbols',
        'targets',
        'recipes',
      ]);
      const text = format === 'html' ? textOf(stdout) : stdout;
      expect(text).toContain('Only run BOUNCE has a champion that beats the last price');
      expect(text).toContain(first.results[1].rmseVsBaseline.toFixed(4));
      expect(text).toContain(format === 'markdown' ? other.id.replace('_', '\\_') : other.id);
      expect(text.includes('too few bars to be scored together')).toBe(format !== 'table');
    },
  );
});
