import { expect, test } from 'vitest';
import { shuffledIndices } from '../../base/random.js';
import { COMMANDS, type Scenario } from './support/commands.js';
import { copyOf, expectNoDamage, leftoversIn } from './support/homes.js';
import { KILLS, ROUNDS, randomFor, TIMEOUT_MS } from './support/plan.js';
import { type Fault, run } from './support/processes.js';

const AT_ONCE = 3;

test('the suite kills at least 200 processes', () => {
  expect(Object.values(KILLS).reduce((sum, kills) => sum + kills)).toBeGreaterThanOrEqual(200);
});

async function killAndCheck({ home, args, check, next }: Scenario, fault: Fault) {
  const copy = copyOf(home);
  const { killed, struck, stdout } = await run(copy, args, fault);
  const context = `${JSON.stringify(fault)}, at ${struck}`;
  if (fault.kind === 'kill') expect(killed, context).toBe(true);
  const leftSomething = leftoversIn(copy).length > 0;

  await expect(check(copy, stdout !== ''), context).resolves.toBeUndefined();
  await expectNoDamage(copy, context);
  await expect(next(copy), context).resolves.toBeUndefined();
  expect(leftoversIn(copy), context).toEqual([]);
  // A kill from outside may come too late, and counts only if it is seen to have cut work short.
  return { counts: fault.kind === 'kill' || leftSomething, leftSomething };
}

test.for(Object.keys(COMMANDS))(
  'kill -9 of %s leaves all of a change or none, and the next command tidies up',
  { timeout: TIMEOUT_MS },
  async (name, { annotate }) => {
    const scenario = await COMMANDS[name]();
    const whole = copyOf(scenario.home);
    const { code, stderr, steps } = await run(whole, scenario.args);
    expect(code, stderr).toBe(0);
    await scenario.check(whole, true);

    const random = randomFor(name);
    const order = shuffledIndices(steps.length, random);
    const wanted = KILLS[name] * ROUNDS;
    let [attempts, kills, unfinished] = [0, 0, 0];
    const nextFault = (): Fault => ({
      step: order[attempts % order.length] + 1,
      kind: ++attempts % 7 === 0 ? 'killSoon' : 'kill',
      share: random.uniform(),
    });
    while (kills < wanted) {
      const faults = Array.from({ length: Math.min(AT_ONCE, wanted - kills) }, nextFault);
      for (const result of await Promise.all(faults.map((fault) => killAndCheck(scenario, fault)))) {
        kills += Number(result.counts);
        unfinished += Number(result.leftSomething);
      }
    }
    expect(unfinished).toBeGreaterThanOrEqual(wanted / 2);
    await annotate(`${kills} kills over ${steps.length} steps; ${unfinished} left a lock or a file behind`);
  },
);
