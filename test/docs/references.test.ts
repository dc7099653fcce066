// What the pages name must exist: commands, flags, scripts, links and variables.
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';
import { describe, expect, test } from 'vitest';
import { createProgram } from '../../cli/program.js';
import { barcastCalls, namingProblem, shellCommands, usageProblem } from '../support/command-line.js';
import { productVariables, variablesIn } from '../support/variables.js';
import { PAGES, ROOT, readPage } from './pages.js';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

const COMMANDS = createProgram().commands.map((command) => command.name());

const problemsIn = (scripts, problemOf) =>
  scripts.flatMap(barcastCalls).flatMap((args) => {
    const problem = problemOf(args);
    return problem ? [`barcast ${args.join(' ')}: ${problem}`] : [];
  });

function lacksScript([program, ...args]) {
  if (program !== 'npm') return false;
  const [, folder] = args.includes('--prefix') ? args.splice(args.indexOf('--prefix'), 2) : [];
  const script = args[0] === 'run' ? args[1] : ['start', 'test'].find((name) => name === args[0]);
  return script !== undefined && !(script in JSON.parse(read(join(folder ?? '', 'package.json'))).scripts);
}

function isBroken(page, link) {
  const [file, anchor] = link.split('#');
  const target = file ? join(dirname(page.path), decodeURIComponent(file)) : page.path;
  return (
    !existsSync(join(ROOT, target)) || (anchor !== undefined && !readPage(target).anchors.includes(anchor))
  );
}

const FOR_DEVELOPERS = globSync(['{test,bench,scripts,notebooks}/**/*.{ts,js,mjs}', '.ci/*'], {
  cwd: ROOT,
  ignore: '**/node_modules/**',
}).flatMap((path) =>
  variablesIn(
    read(path)
      .match(/(env\.|export )BARCAST_\w+/g)
      ?.join() ?? '',
  ),
);

describe.each(PAGES.map((page) => [page.path, page]))('%s', (_, page) => {
  const scripts = page.scripts.map(({ code }) => code);

  test('its commands parse, whether they are run or not', () => {
    const units = [...page.text.matchAll(/^ExecStart=\S*?(barcast .*)/gm)].map(([, command]) => command);
    expect(problemsIn([...scripts, ...units], usageProblem)).toEqual([]);
    // Prose may leave out the word barcast: `fetch --days 3`.
    const spans = page.spans.map((span) =>
      COMMANDS.includes(span.split(' ')[0]) ? `barcast ${span}` : span,
    );
    expect(problemsIn(spans, namingProblem)).toEqual([]);
  });

  test('the flags that it mentions exist', () => {
    const flags = page.spans.filter((span) => span.startsWith('--')).map((span) => span.split(' ')[0]);
    // Another program's flag is known from a command of that program on the same page.
    const others = [...scripts, ...page.spans]
      .flatMap(shellCommands)
      .filter(([program]) => /^(npm|npx|node|git|curl|docker)$/.test(program));
    expect(flags.filter((flag) => namingProblem([flag]) && !others.flat().includes(flag))).toEqual([]);
  });

  test('its commands are in sh blocks, where they are checked', () => {
    const misnamed = page.blocks.filter(
      ({ language, code }) =>
        ['', 'bash', 'shell', 'console'].includes(language) && /^(\$ )?barcast /m.test(code),
    );
    expect(misnamed.map(({ line }) => `${page.path}:${line}`)).toEqual([]);
  });

  test('its npm scripts exist', () => {
    expect([...scripts, ...page.spans].flatMap(shellCommands).filter(lacksScript)).toEqual([]);
  });

  test('its links resolve', () => {
    expect(page.links.filter((link) => !/^\w+:/.test(link) && isBroken(page, link))).toEqual([]);
  });

  test('the source files and folders that it names exist', () => {
    const paths = page.spans.filter((span) =>
      /^(base|cli|data|deploy|models|pipelines|serving|test)\/[\w./-]*$/.test(span),
    );
    expect(paths.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);
  });

  test('its variables are read somewhere', () => {
    const known = [...productVariables(), ...FOR_DEVELOPERS];
    expect(variablesIn(page.text).filter((name) => !known.includes(name))).toEqual([]);
  });
});

test("the manual's index lists every page", () => {
  const linked = readPage('docs/README.md').links.map((link) => join('docs', link.split('#')[0]));
  const others = PAGES.map(({ path }) => path).filter((path) => !path.endsWith('README.md'));
  expect(others.filter((path) => !linked.includes(path))).toEqual([]);
});

test('docs/cli.md lists every variable that barcast reads', () => {
  expect(variablesIn(read('docs/cli.md'))).toEqual(productVariables());
});
