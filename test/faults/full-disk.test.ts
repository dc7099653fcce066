// The disk fills at a chosen step: a write stores part of its data, and then nothing new can be made.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { shuffledIndices } from '../../base/random.js';
import { scratchFolder } from '../support/scratch.js';
import { eventually } from '../support/service.js';
import { COMMANDS } from './support/commands.js';
import { barsOf, copyOf, expectNoDamage, leftoversIn } from './support/homes.js';
import { AT, expectKept, SOURCES } from './support/live.js';
import { ROUNDS, randomFor, TIMEOUT_MS } from './support/plan.js';
import { run, serve } from './support/processes.js';

const POINTS_A_COMMAND = 2 * ROUNDS;
const CURE = /the disk is full\.\s+Free\s+some\s+space/;
const options = { timeout: TIMEOUT_MS };

test.each(Object.keys(COMMANDS))(
  '%s names the cure, leaves nothing, and works once there is room',
  options,
  async (name) => {
    const { home, args, check, next } = await COMMANDS[name]();
    const { steps } = await run(copyOf(home), args);
    const random = randomFor(`full ${name}`);
    const needingSpace = [...shuffledIndices(steps.length, random)].filter((index) =>
      /^(mkdir|create|write) /.test(steps[index]),
    );
    expect(needingSpace).not.toEqual([]);
    for (const index of needingSpace.slice(0, POINTS_A_COMMAND)) {
      const copy = copyOf(home);
      const fullWhile = join(scratchFolder(), 'full');
      const { code, stderr } = await run(copy, args, {
        kind: 'full',
        step: index + 1,
        share: random.uniform(),
        fullWhile,
      });
      expect(code, steps[index]).toBe(1);
      expect(stderr.replace(/\s+/g, ' ')).toMatch(CURE);
      expect(stderr).toContain(copy.path);
      expect(leftoversIn(copy), steps[index]).toEqual([]);
      await check(copy, false);
      await expectNoDamage(copy, steps[index]);
      await next(copy);
    }
  },
);

test.each(['pushed bars', 'pushed trades'])(
  'a service with %s acknowledges nothing until there is room',
  options,
  async (name) => {
    const random = randomFor(`full ${name}`);
    const source = await SOURCES[name](random);
    for (let round = 0; round < ROUNDS; round++) {
      const fullWhile = join(scratchFolder(), 'full');
      const fault = { step: 10 + random.below(50), share: random.uniform(), fullWhile };
      const service = serve(source.home, await source.flags(), { kind: 'full', ...fault });
      let answer = await source.send(service);
      while (answer.status === 200) answer = await source.send(service);
      expect(existsSync(fullWhile)).toBe(true);
      for (const refusal of [answer, await source.send(service)]) {
        expect(refusal).toMatchObject({ status: 503, body: { detail: expect.stringMatching(CURE) } });
      }
      expect(await service.request(`${AT}/forecast`)).toMatchObject({ status: 200 });
      await expectKept(source);

      rmSync(fullWhile);
      await eventually(async () => expect(await source.send(service)).toMatchObject({ status: 200 }));
      expect(await service.stop()).toMatchObject({ code: 0 });
      await expectKept(source);
      await expectNoDamage(source.home);
      expect(leftoversIn(source.home)).toEqual([]);
    }
  },
);

test('a service with a feed goes on forecasting, and saves what it has once there is room', async () => {
  const random = randomFor('full feed');
  const source = await SOURCES.feed(random);
  const fullWhile = join(scratchFolder(), 'full');
  const fault = { from: 'write bars/SIM/journal', step: 1, share: random.uniform(), fullWhile };
  const service = serve(source.home, await source.flags(), { kind: 'full', ...fault });
  const sent = source.send(service);
  await eventually(() => expect(service.output.stderr).toMatch(CURE), 100_000);
  const { body } = await service.request(`${AT}/forecast`);
  expect(Date.parse(body.time)).toBeGreaterThan((await barsOf(source.home, 'SIM')).at(-1).time);

  rmSync(fullWhile);
  expect(await sent).toMatchObject({ status: 200 });
  await expectKept(source);
  await expectNoDamage(source.home);
});
