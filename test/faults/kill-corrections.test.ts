// Pushes that change what is stored: rows of a series, and bars that replace others.
import { expect, test } from 'vitest';
import { HOUR } from '../../base/time.js';
import { makeBar, START, scratchHome } from '../data/support.js';
import { barsOf, expectNoDamage, leftoversIn, ratesOf } from './support/homes.js';
import { KILLS, ROUNDS, randomFor, TIMEOUT_MS } from './support/plan.js';
import { serve } from './support/processes.js';

/** Each takes pairs of a time and a value, and reads them back. */
const STORES = {
  'pushed series': {
    path: '/v1/series/rates',
    body: (pairs) => ({ rows: pairs.map(([time, rate]) => ({ time, rate })) }),
    read: ratesOf,
  },
  'replaced hourly bars': {
    path: '/v1/symbols/SIM/bars?interval=1h',
    body: (pairs) => ({ bars: pairs.map(([time, volume]) => ({ ...makeBar(0), time, volume })) }),
    read: async (home) => (await barsOf(home, 'SIM')).map(({ time, volume }) => [time, volume]),
  },
};

test.for(Object.keys(STORES))(
  'kill -9 of a service with %s keeps each push whole or not at all, and every acknowledged one',
  { timeout: TIMEOUT_MS },
  async (name) => {
    const { path, body, read } = STORES[name];
    const [home, random] = [scratchHome(), randomFor(name)];
    let [held, pushes] = [[], 0];
    /** Sends new hours or, every third time, others in place of the newest. Gives the state that it leads to. */
    async function push(service) {
      const replace = ++pushes % 3 === 0;
      const first = Math.max(0, held.length - (replace ? 30 : 0));
      const pairs = Array.from({ length: 1 + random.below(90) }, (_, at) => [
        START + (first + at) * HOUR,
        100 + pushes,
      ]);
      const answer = await service.request(path, { ...body(pairs), replace });
      if (answer) expect(answer.status, answer.body.detail).toBe(200);
      return { answer, state: held.toSpliced(first, pairs.length, ...pairs) };
    }
    for (let kill = 0; kill < KILLS[name] * ROUNDS; kill++) {
      const service = serve(home, [], { kind: 'kill', step: 1 + random.below(70), share: random.uniform() });
      let last = await push(service);
      for (; last.answer; last = await push(service)) held = last.state;
      const { killed, struck, stderr } = await service.ended;
      expect(killed, stderr).toBe(true);
      const found = await read(home);
      expect([held, last.state], struck).toContainEqual(found);
      held = found;
      await expectNoDamage(home, struck);
    }
    const service = serve(home);
    for (const _ of [1, 2, 3]) held = (await push(service)).state;
    expect(await service.stop()).toMatchObject({ code: 0 });
    expect(await read(home)).toEqual(held);
    expect(leftoversIn(home).filter((left) => !left.includes('_alerts'))).toEqual([]);
  },
);
