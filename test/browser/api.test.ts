import { expect, test } from 'vitest';
import { openHome } from '../../data/store/home.js';
import { openPage, PHONE, sidewaysOverflow } from '../support/browser.js';
import { scratchFolder } from '../support/scratch.js';
import { startService } from '../support/service.js';

test('the API page asks for the token, tries a route that writes, and loads nothing from elsewhere', async () => {
  const service = await startService(await openHome(scratchFolder()), { token: 'secret' });
  const { page, problems, requests } = await openPage(service.url, { viewport: PHONE });
  await page.getByRole('link', { name: 'API' }).click();
  await page.waitForURL('**/docs');
  await page.getByLabel('Token').fill('secret');
  await page.keyboard.press('Enter');

  const route = page.locator('.m-endpoint', { hasText: 'Store rows of an outside series' });
  await route.locator('.endpoint-head').click();
  await route.locator('[data-pname=series]').fill('funding');
  await route.locator('textarea:visible').fill('{"rows": [{"time": "2025-04-01", "rate": 0.5}]}');
  const [answer] = await Promise.all([
    page.waitForResponse('**/v1/series/funding'),
    route.getByRole('button', { name: /^try/i }).click(),
  ]);
  expect(await answer.json()).toMatchObject({ series: 'funding', accepted: 1 });
  expect(await sidewaysOverflow(page)).toBe(0);
  expect(requests.filter((url) => !url.startsWith(service.url))).toEqual([]);
  expect(problems.filter((text) => !text.includes('401'))).toEqual([]);
});
