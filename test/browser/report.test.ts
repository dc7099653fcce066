import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll, expect, it } from 'vitest';
import { compareRuns } from '../../pipelines/reports/compare/compare.js';
import { renderComparisonPage } from '../../pipelines/reports/compare/page.js';
import { homeWith, trained, walk } from '../pipelines/reports/runs.js';
import { DESKTOP, openPage, PHONE, sidewaysOverflow } from '../support/browser.js';

const urls: Record<string, string> = {};
beforeAll(async () => {
  const symbol = 'A'.repeat(40);
  const home = await homeWith({ [symbol]: walk(2000, { price: 0.000009 }) });
  const forecast = await trained(home, symbol, { models: ['linear', 'forest', 'boosted'] });
  const sameMinute = await trained(home, symbol, { recipe: 'same-minute' });
  const comparison = join(home.path, 'comparison.html');
  writeFileSync(comparison, renderComparisonPage(await compareRuns(home, [forecast.id, sameMinute.id])));
  const paths = { forecast: forecast.path, 'same-minute': sameMinute.path, comparison };
  for (const [name, path] of Object.entries(paths)) urls[name] = pathToFileURL(path).href;
});

/** Runs in the page: the chart labels that are small, cut off, or on top of another. */
function unreadableLabels() {
  const labels = [...document.querySelectorAll('.chart text')]
    .map((label) => ({ text: label.textContent, box: label.getBoundingClientRect() }))
    .filter(({ box }) => box.width > 0);
  const touch = (a, b) =>
    a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  return labels
    .filter(
      ({ box }) =>
        box.height < 12 ||
        box.left < 0 ||
        box.right > innerWidth ||
        labels.some((other) => touch(box, other.box)),
    )
    .map(({ text }) => text);
}

it.each(['forecast', 'same-minute', 'comparison'])(
  'the %s page loads nothing, and fits a desktop and a phone',
  async (name) => {
    const { page, problems, requests } = await openPage(urls[name]);
    for (const summary of await page.locator('summary:visible').all()) await summary.click();
    for (const viewport of [DESKTOP, PHONE]) {
      await page.setViewportSize(viewport);
      expect(await sidewaysOverflow(page)).toBe(0);
      expect(await page.evaluate(unreadableLabels)).toEqual([]);
    }
    expect({ problems, requests }).toEqual({ problems: [], requests: [urls[name]] });
  },
);

it('changes horizon by keyboard without scripts, and prints every horizon', async () => {
  const { page } = await openPage(urls.forecast, { javaScriptEnabled: false });
  const shown = () => page.getByRole('heading', { name: 'Leaderboard' }).allTextContents();
  expect(await shown()).toEqual(['Leaderboard at 1 minute']);
  await page.keyboard.press('Tab');
  await page.keyboard.press('ArrowRight');
  expect(await shown()).toEqual(['Leaderboard at 5 minutes']);
  await page.emulateMedia({ media: 'print' });
  expect(await shown()).toHaveLength(3);
});

it('follows the dark scheme on screen, but not on paper', async () => {
  const { page } = await openPage(urls.forecast, { colorScheme: 'dark' });
  const brightness = async () =>
    Number(/\d+/.exec(await page.evaluate('getComputedStyle(document.body).backgroundColor')));
  expect(await brightness()).toBeLessThan(40);
  await page.emulateMedia({ media: 'print' });
  expect(await brightness()).toBe(255);
});
