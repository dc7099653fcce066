// Type-checks each project: Node code, browser code and benchmarks have different globals.
// AssemblyScript kernels are checked by their own compiler during the build.
import { globSync } from 'tinyglobby';
import { runCompiler } from './compiler.js';

for (const project of globSync('**/tsconfig.json', { ignore: ['**/node_modules', '**/assembly'] })) {
  await runCompiler('--noEmit', '--project', project).catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}
