import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type BrowserContextOptions, chromium } from 'playwright-core';
import { afterAll } from 'vitest';

export const DESKTOP = { width: 1280, height: 900 };
export const PHONE = { width: 375, height: 720 };

function findChromium() {
  const onPath = ['chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)),
  );
  const path = process.env.BARCAST_CHROMIUM ?? onPath.find((candidate) => existsSync(candidate));
  if (!path) throw new Error('Install Chromium, or set BARCAST_CHROMIUM to its path.');
  return path;
}

let launched;
afterAll(async () => (await launched)?.close());

/**
 * Opens `url` in a fresh profile of the test file's one Chromium. `problems` gathers console errors
 * (Content-Security-Policy violations among them) and uncaught exceptions; `requests` gathers every URL.
 */
export async function openPage(url: string, options: BrowserContextOptions = {}) {
  launched ??= chromium.launch({
    executablePath: findChromium(),
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
    ],
  });
  const page = await (await launched).newPage({ viewport: DESKTOP, ...options });
  const problems: string[] = [];
  const requests: string[] = [];
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('request', (request) => requests.push(request.url()));
  await page.goto(url);
  return { page, problems, requests };
}

/** How many pixels the page scrolls sideways; 0 when it fits its window. */
export function sidewaysOverflow(page): Promise<number> {
  return page.evaluate('document.documentElement.scrollWidth - document.documentElement.clientWidth');
}
