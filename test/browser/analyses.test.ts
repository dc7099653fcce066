import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { runAnalysis } from '../../pipelines/explore/analyze.js';
import { renderFindings } from '../../pipelines/explore/page/page.js';
import { awkwardHome, fileOf } from '../pipelines/explore/homes.js';
import { TWINS } from '../pipelines/explore/twins.js';
import { openPage, PHONE, sidewaysOverflow } from '../support/browser.js';

const HEADING = '<img src=x>';
const home = await awkwardHome();
const hours = [10, 11, 12, 13, 14].map((hour) => `2023-12-31T${hour}:00Z,${hour % 3}`);
const OPTIONS = {
  correlate: { series: fileOf([`time,${HEADING}`, ...hours].join('\n')), interval: '1h' },
  turnover: { currency: 'USD', fixedRates: { USDT: 1 } },
};

test.each(Object.keys(TWINS))('the page of %s draws its charts, and fits a phone', async (name) => {
  const source = renderFindings(await runAnalysis(home, name, OPTIONS[name] ?? {}, { forPage: true }));
  expect(source).not.toMatch(/NaN|undefined|Infinity/);
  const url = pathToFileURL(fileOf(source, 'page.html')).href;
  const { page, problems, requests } = await openPage(url, { viewport: PHONE });
  expect((await page.locator('.chart path').first().boundingBox()).height).toBeGreaterThan(5);
  expect(await sidewaysOverflow(page)).toBe(0);
  if (name === 'correlate') expect(await page.textContent('h1')).toContain(HEADING);
  expect({ problems, requests }).toEqual({ problems: [], requests: [url] });
  await page.close();
});
