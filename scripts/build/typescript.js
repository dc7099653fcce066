import { chmodSync } from 'node:fs';
import { runCompiler } from '../compiler.js';

export default async function compileTypeScript() {
  await runCompiler('--project', 'tsconfig.json');
  chmodSync('dist/cli/main.js', 0o755);
}
