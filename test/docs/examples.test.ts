// Runs each page's sh blocks, but for those that follow `<!-- not run: reason -->`.
import { beforeAll, describe, expect, test } from 'vitest';
import { PAGES, parsePage } from './pages.js';
import { runExamples, wordThatLeaves } from './shell.js';
import { prepareWorld } from './world.js';

let world;
beforeAll(async () => {
  world = await prepareWorld();
});

const toRun = ({ scripts }) => scripts.filter(({ notRun }) => !notRun);

test.each(PAGES.filter((page) => toRun(page).length > 0).map((page) => [page.path, page]))(
  '%s',
  async (path, page) => {
    for (const { line, code } of toRun(page)) {
      const advice = `${path}:${line} needs more than the stand-ins: put <!-- not run: reason --> before it`;
      expect(wordThatLeaves(code), advice).toBeUndefined();
    }
    const { code, stderr } = await runExamples(world, path, toRun(page));
    expect(code, `\n${stderr.split('\n').slice(-15).join('\n')}`).toBe(0);
  },
  300_000,
);

describe('a wrong example fails, at its line', () => {
  test.each([
    ['barcast status NOSUCH | cat', 4],
    ['barcast serve\ncurl localhost:8080/v1/no-such-route', 5],
  ])('%j', async (script, line) => {
    const page = parsePage('wrong.md', `# Wrong\n\n\`\`\`sh\n${script}\ntrue\n\`\`\`\n`);
    const { code, stderr } = await runExamples(world, page.path, toRun(page));
    expect(code).not.toBe(0);
    expect(stderr).toContain(`wrong.md:${line}:`);
  });
});
