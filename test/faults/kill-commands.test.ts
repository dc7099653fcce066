import { describe, expect, test } from 'vitest';
import { shuffledIndices } from '../../base/random.js';
import { COMMANDS } from './support/commands.js';
import { copyOf, expectNoDamage, leftoversIn } from './support/homes.js';
import { KILLS, ROUNDS, randomFor, TIMEOUT_MS } from './support/plan.js';
import { run } from './support/processes.js';

test('the suite kills at least 200 processes', () => {
  expect(Object.values(KILLS).reduce((sum, kills) => sum + kills)).toBeGreaterThanOrEqual(200);
});

describe.each(Object.keys(COMMANDS))('kill -9 of %s', (name) => {
  test('leaves all of a change or none, and the next command tidies up', { timeout: TIMEOUT_MS }, async ({
    annotate,
  }) => {
    const { home, args, check, next } = await COMMANDS[name]();
    const whole = copyOf(home);
    const { code, stderr, steps } = await run(whole, args);
    expect(code, stderr).toBe(0);
    await check(whole, true);

    const random = randomFor(name);
    const order = shuffledIndices(steps.length, random);
    const wanted = KILLS[name] * ROUNDS;
    let [kills, unfinished] = [0, 0];
    for (let attempt = 0; kills < wanted; attempt++) {
      const kind = attempt % 5 === 4 ? 'killSoon' : 'kill';
      const copy = copyOf(home);
      const step = order[attempt % order.length] + 1;
      const { killed, struck, stdout } = await run(copy, args, { kind, step, share: random.uniform() });
      const context = `${kind} at step ${step}, ${struck}`;
      // A kill from outside may come too late, and is then not counted.
      if (kind === 'kill') expect(killed, context).toBe(true);
      const leftSomething = leftoversIn(copy).length > 0;
      if (killed && (kind === 'kill' || leftSomething)) kills++;
      if (leftSomething) unfinished++;

      await expect(check(copy, stdout !== ''), context).resolves.toBeUndefined();
      await expectNoDamage(copy, context);
      await expect(next(copy), context).resolves.toBeUndefined();
      expect(leftoversIn(copy), context).toEqual([]);
    }
    expect(unfinished).toBeGreaterThanOrEqual(wanted / 2);
    await annotate(`${kills} kills over ${steps.length} steps; ${unfinished} left a lock or a file behind`);
  });
});
