import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { readBars } from '../../../data/store/bars/read.js';
import { locateHome, openHome } from '../../../data/store/home.js';
import { homeWith, walkBars } from '../../support/walk.js';
import { scratchFile } from '../support.js';

test("a leading tilde is the user's folder", () => {
  expect(locateHome('~/bars').path).toBe(join(homedir(), 'bars'));
  expect(locateHome('~bars').path).toBe(resolve('~bars'));
});

test('a file is not a home', async () => {
  await expect(openHome(scratchFile('notes.txt', ''))).rejects.toThrow(
    /notes.txt cannot be a home: it is a file/,
  );
});

test('a mistyped symbol gets a suggestion', async () => {
  await expect(readBars(await homeWith(walkBars({ count: 1 })), 'SIMM')).rejects.toThrow(
    'Did you mean "SIM"?',
  );
});
