// Runs each page's sh blocks, but for those that follow `<!-- not run: reason -->`, and checks the output shown.
import { availableParallelism } from 'node:os';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { PAGES, parsePage } from './pages.js';
import { notOnScreen } from './samples.js';
import { runExamples, wordThatLeaves } from './shell.js';
import { prepareWorld } from './world.js';

vi.setConfig({ maxConcurrency: availableParallelism() });

let world;
const closers = [];
beforeAll(async () => {
  world = await prepareWorld((close) => closers.push(close));
});
afterAll(() => Promise.all(closers.map((close) => close())));

const toRun = ({ scripts }) => scripts.filter(({ notRun }) => !notRun);

/** What is wrong with a page's examples, with the line, or nothing. */
async function problemOf(page, { onTestFinished }) {
  const blocks = toRun(page);
  for (const { line, code } of blocks) {
    const word = wordThatLeaves(code);
    if (word) return `${page.path}:${line}: ${word} has no stand-in. Put <!-- not run: reason --> before it`;
  }
  const { code, screens } = await runExamples(world, page, blocks, onTestFinished);
  if (code !== 0) return `Exit code ${code}:\n${screens.join('').split('\n').slice(-15).join('\n')}`;
  for (const [index, { sample }] of blocks.entries()) {
    const lacking = sample && notOnScreen(sample, screens[index]);
    if (lacking)
      return `${page.path}:${sample.line}: this is not in the output:\n${lacking}\n\n${screens[index]}`;
  }
  return undefined;
}

describe.concurrent('the examples work', () => {
  for (const page of PAGES.filter((page) => toRun(page).length > 0)) {
    test(page.path, { timeout: 300_000 }, async (context) => {
      const problem = await problemOf(page, context);
      if (problem) expect.unreachable(problem);
    });
  }
});

describe.concurrent('a wrong example fails, at its line', () => {
  test.for([
    ['barcast status NOSUCH | cat\ntrue', '', 4],
    ['barcast serve\ncurl localhost:8080/v1/no-such-route\ntrue', '', 5],
    ['git pull', '', 3],
    ['echo Stored 12 bars.', '```text\nSaved 12 bars.\n```', 7],
  ])('%j', async ([script, sample, line], context) => {
    const page = parsePage('wrong.md', `# Wrong\n\n\`\`\`sh\n${script}\n\`\`\`\n\n${sample}\n`);
    expect(await problemOf(page, context)).toContain(`wrong.md:${line}:`);
  });
});

test.each([
  [
    'text',
    '1 min  forest ★  0.97  <0.001\n…\nSaved …',
    '5 min linear 1,200.5 0.3\nMore\nSaved it',
    undefined,
  ],
  ['text', 'Horizon RMSE', 'Horizon RMSE MAE', 'Horizon RMSE'],
  ['text', 'Second\nFirst', 'First\nSecond', 'First'],
  [
    'json',
    '{"rows": [{"price": 1, "actual": null}]}',
    'Text\n{"rows":[{"price":2,"actual":3,"more":4}]}',
    undefined,
  ],
  ['json', '{"rows": [{"price": 1}]}', '{"rows":[{"cost":1}]}', 'JSON.rows.0.price'],
  ['json', '{"time": "2025"}', '{"time":2025}', 'JSON.time'],
])('a %s sample %j is held to the shape of %j', (language, code, screen, lacking) => {
  expect(notOnScreen({ language, code }, screen)).toBe(lacking);
});
