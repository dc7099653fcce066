import { readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { DAY } from '../../base/time.js';
import { verifyHome } from '../../pipelines/maintenance/verify.js';
import { barcast } from '../support/cli.js';
import { startService } from '../support/service.js';
import { barsOf, copyOf, expectNoDamage, pathsIn } from './support/homes.js';
import { AT } from './support/live.js';
import { ROUNDS, randomFor, TIMEOUT_MS } from './support/plan.js';
import { usedHome } from './support/used-home.js';

let used: Awaited<ReturnType<typeof usedHome>>;
beforeAll(async () => {
  used = await usedHome();
});

/** What a user of the file gets: an error's message, or '' if all is well. */
const byCommand = (args: () => string[]) => async (home) => {
  const { code, stderr } = await barcast([...args(), '--home', home.path]);
  expect([0, 1], stderr).toContain(code);
  return code === 0 ? '' : stderr.replace(/\s+/g, ' ');
};
const byRequest = (send) => async (home) => {
  const service = await startService(home);
  const { status, body } = await send(service);
  await service.close();
  expect([200, 503], body.detail).toContain(status);
  return body.detail ?? '';
};
const exporting = byCommand(() => ['export', 'SIM']);
const predicting = byCommand(() => ['predict', 'SIM']);
const readingRecord = byRequest((service) => service.request(`${AT}/forecasts?from=${used.bars[1400].time}`));
const pushingRates = byRequest((service) =>
  service.post('/v1/series/rates', { rows: [{ time: used.bars[9].time, rate: 2 }] }),
);

const FILES = {
  'a month': [/^bars.*2024-01\.\d+\.parquet/, exporting],
  'the manifest of bars': [/^bars.*manifest/, exporting],
  'the journal': [/^bars.*journal/, exporting],
  'a series': [/^series.*parquet/, pushingRates],
  "a series' journal": [/^series.*journal/, pushingRates],
  'an edge': [/edges\/./, byCommand(() => ['ingest', used.tradesFile, '--symbol', 'SIM'])],
  'a sealed day': [/^live.*parquet/, readingRecord],
  'the open day': [/forecasts\/.*jsonl/, readingRecord],
  'pushed trades': [
    /trades.jsonl/,
    byRequest((service) => service.post(`${AT}/trades`, { trades: used.trades })),
  ],
  "a run's manifest": [/^runs.*manifest/, predicting],
  "a run's models": [/models.json/, predicting],
  "a run's scores": [/metrics.json/, predicting],
  "a run's forecasts": [/^runs.*parquet/, byCommand(() => ['promote', used.runs[1]])],
  "a run's report": [/report.html/, byCommand(() => ['promote', used.runs[1]])],
  'the promotions': [/^promoted\/./, predicting],
} as const;

function flipBit(bytes: Buffer, random): Buffer {
  const flipped = Buffer.from(bytes);
  flipped[random.below(bytes.length)] ^= 1 << random.below(8);
  return flipped;
}

/** JSON without its last newline has lost nothing, so more than that goes. */
const cut = (bytes: Buffer, random) => bytes.subarray(0, random.below(bytes.length - 1));

describe.each(Object.keys(FILES))('damage to %s', (name) => {
  const [pattern, use] = FILES[name];
  const locate = () => {
    const home = copyOf(used.home);
    const file = pathsIn(home).findLast((path) => pattern.test(path) && !path.includes(used.runs[0]));
    const path = join(home.path, file);
    return { home, file, path, sound: readFileSync(path), random: randomFor(name) };
  };

  test('is found by verify, wherever it is', { timeout: TIMEOUT_MS }, async () => {
    const { home, file, path, sound, random } = locate();
    // A file of lines that has lost its end looks like one whose last appends were never made.
    const damages = file.endsWith('.jsonl') ? [flipBit] : [flipBit, flipBit, cut];
    for (let round = 0; round < 9 * ROUNDS; round++) {
      writeFileSync(path, damages[round % damages.length](sound, random));
      const { damage } = await verifyHome(home);
      expect(damage, `round ${round}`).toHaveLength(1);
      expect(`${damage[0].path} ${damage[0].problem}`).toContain(basename(file));
    }
  });

  test('is refused by name, with a cure that works', async () => {
    const { home, file, path, sound, random } = locate();
    writeFileSync(path, flipBit(sound, random));
    const message = await use(home);
    expect(message).toContain(basename(file));
    expect(message).toContain('barcast verify --repair');
    await verifyHome(home, { repair: true });
    await expectNoDamage(home);
    // A run that has been set aside is no longer there to use, and the promotions are made again by hand.
    if (!/^(runs|promoted)/.test(file)) expect(await use(home)).toBe('');
    else if (file.startsWith('runs')) expect(await predicting(home)).toBe('');
    else expect((await byCommand(() => ['promote', used.runs[1]])(home)) + (await predicting(home))).toBe('');
  });
});

test('a journal that is cut loses only the appends that were cut off', async () => {
  const home = copyOf(used.home);
  const path = join(home.path, 'bars/SIM/journal.jsonl');
  const [sound, all] = [readFileSync(path), await barsOf(home, 'SIM')];
  writeFileSync(path, sound.subarray(0, sound.indexOf('\n') + 40));
  expect(await barsOf(home, 'SIM')).toEqual(all.filter(({ time }) => time <= used.bars.at(-1).time));
});

test('a damaged record does not stop new bars and forecasts from being kept', async () => {
  const home = copyOf(used.home);
  const path = join(home.path, 'live/SIM/forecasts/2024-01-02.jsonl');
  writeFileSync(path, flipBit(readFileSync(path), randomFor('record')));
  const service = await startService(home);
  const bars = used.bars.slice(0, 60).map((bar) => ({ ...bar, time: bar.time + 3 * DAY }));
  expect((await service.post(`${AT}/bars`, { bars })).status).toBe(200);
  expect(pathsIn(home)).toContain('live/SIM/forecasts/2024-01-04.jsonl');
  expect((await verifyHome(home)).damage).toMatchObject([{ path: 'live/SIM/forecasts/2024-01-02.jsonl' }]);
});
