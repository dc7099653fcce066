import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../support/scratch.js';
import { copyOf, expectNoDamage, leftoversIn, pathsIn } from './support/homes.js';
import { AT, expectKept, SOURCES } from './support/live.js';
import { KILLS, ROUNDS, randomFor, TIMEOUT_MS } from './support/plan.js';
import { serve } from './support/processes.js';

/** Rare steps that a share of the kills wait for: sealing a day, folding the journal, replacing that of trades. */
const AIMS = {
  'pushed bars': ['', 'forecasts/.*parquet', 'bars/SIM/.*parquet'],
  'pushed trades': ['', '', '', 'trades.earlier'],
  feed: [''],
};

test.for(Object.keys(SOURCES))(
  'kill -9 of a service with %s loses and doubles nothing that it acknowledged',
  { timeout: TIMEOUT_MS },
  async (name, { annotate }) => {
    const random = randomFor(name);
    const source = await SOURCES[name](random);
    const { home, acknowledged } = source;
    const kills = KILLS[name] * ROUNDS;
    let unfinished = 0;
    for (let kill = 0; kill < kills; kill++) {
      const from = AIMS[name][kill % AIMS[name].length];
      const kind = kill % 5 === 4 ? 'killSoon' : 'kill';
      const step = 1 + random.below(from ? 12 : 45);
      const service = serve(home, await source.flags(), { kind, step, from, share: random.uniform() });
      const checkedUntil = acknowledged.length;
      for (let answer = await source.send(service); answer; answer = await source.send(service)) {
        expect(answer.status, answer.body.detail).toBe(200);
      }
      const { killed, struck, stderr } = await service.ended;
      expect({ killed, struck }, stderr).toEqual({ killed: true, struck: expect.any(String) });
      if (leftoversIn(home).length > 0) unfinished++;
      await expect(expectKept(source, checkedUntil), `${kind} at ${struck}`).resolves.toBeUndefined();
      await expectNoDamage(home, `${kind} at ${struck}`);
    }
    // Which steps a service takes depends on timing, and some, such as taking a lock, leave nothing.
    expect(unfinished).toBeGreaterThan(0);

    const service = serve(home, await source.flags());
    for (const _ of [1, 2]) expect(await source.send(service)).toMatchObject({ status: 200 });
    expect(await service.stop()).toMatchObject({ code: 0 });
    await expectKept(source);
    // Only the next alert would clear the lock of the alerts.
    expect(leftoversIn(home).filter((path) => !path.includes('_alerts'))).toEqual([]);
    await annotate(
      `${kills} kills; ${unfinished} left a lock or a file behind; ${acknowledged.length} bars kept`,
    );
  },
);

test('a clean stop folds the journal, and a kill or a full disk at any step of that loses nothing', {
  timeout: TIMEOUT_MS,
}, async () => {
  const random = randomFor('stop');
  const source = await SOURCES['pushed bars'](random);
  const killed = serve(source.home);
  expect(await source.send(killed)).toMatchObject({ status: 200 });
  await killed.stop('SIGKILL');
  const hasJournal = (home) => pathsIn(home).some((path) => path.endsWith('journal.jsonl'));
  expect(hasJournal(source.home)).toBe(true);

  /** Stops a service that has been sent the newest bar again. */
  async function stopWith(fault = {}) {
    const home = copyOf(source.home);
    const service = serve(home, [], fault);
    const answer = await service.request(`${AT}/bars`, { bars: source.acknowledged.slice(-1) });
    expect(answer).toMatchObject({ status: 200 });
    const ended = await service.stop();
    await expectKept({ ...source, home });
    await expectNoDamage(home, ended.struck);
    return { home, ...ended };
  }
  const clean = await stopWith();
  expect([clean.code, hasJournal(clean.home), leftoversIn(clean.home)]).toEqual([0, false, []]);

  const from = 'bars/SIM/.*parquet';
  const steps = clean.steps.slice(clean.steps.findIndex((step) => step.match(from)));
  // The other steps change nothing that a reader sees, so one write stands for them.
  const aims = [...steps.keys()].filter((index) => index === 1 || steps[index].startsWith('rename'));
  expect(aims.length).toBeGreaterThan(4);
  for (const index of aims) {
    const fault = { kind: 'kill', from, step: index + 1, share: random.uniform() };
    expect(await stopWith(fault), steps[index]).toMatchObject({ killed: true });
  }
  const fullWhile = join(scratchFolder(), 'full');
  const full = await stopWith({ kind: 'full', from, step: 2, share: 0.5, fullWhile });
  expect([full.code, hasJournal(full.home), leftoversIn(full.home)]).toEqual([0, true, []]);
  expect(full.stderr).toMatch(/stay in the journal.*the disk is full/);
});
