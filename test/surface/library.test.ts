import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { builtFile } from '../../base/package.js';
import { scratchFolder } from '../support/scratch.js';
import { expectSurface } from '../support/surface.js';
import { describeModule } from './library-types.js';

const library = describeModule(builtFile('index.d.ts'));

/** `AnalyzeOptions` differs by analysis, so each one's own options, and its meaning of `interval`, are spelled out as well. */
function analysisOptionLines() {
  const names = library.lines.flatMap((line) => /^AnalysisName: "(\w+)"$/.exec(line)?.[1] ?? []);
  const file = join(scratchFolder(), 'analyses.d.mts');
  const source = [
    `import type { AnalyzeOptions as Options } from ${JSON.stringify(builtFile('index.js'))};`,
    ...names.map(
      (name) => `export type ${name} = Omit<Options<'${name}'>, Exclude<keyof Options, 'interval'>>;`,
    ),
  ];
  writeFileSync(file, source.join('\n'));
  const fields = describeModule(file).lines.filter((line) => !line.endsWith(' is a type'));
  return fields.map((line) => line.replace(/^\w+/, 'AnalyzeOptions<"$&">'));
}

test('the exports, with their arguments, options and results, are as promised', () => {
  expectSurface(new URL('library.txt', import.meta.url), [...library.lines, ...analysisOptionLines()]);
});

test("the declarations need no other package's types", () => {
  expect(library.packages).toEqual([]);
});

test('every declared value exists', async () => {
  const declared = library.lines.flatMap((line) => /^(\w+) is a value$/.exec(line)?.[1] ?? []).sort();
  expect(Object.keys(await import(builtFile('index.js'))).sort()).toEqual(declared);
});
