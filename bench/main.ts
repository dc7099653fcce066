// npm run bench -- [NAME] [--json] [arguments of that benchmark]
import { readdirSync } from 'node:fs';
import { errorMessage } from '../base/errors.js';
import type { Benchmark } from './harness/benchmark.js';

const names = readdirSync(new URL('./cases', import.meta.url)).map((file) => file.replace(/\.ts$/, ''));
const args = process.argv.slice(2).filter((arg) => arg !== '--json');
const name = args[0] && !args[0].startsWith('-') ? args.shift() : 'resample';

if (!name || !names.includes(name)) {
  console.error(`There is no benchmark "${name}". Choose from: ${names.join(', ')}.`);
  process.exit(2);
}

try {
  const benchmark: Benchmark = (await import(`./cases/${name}.js`)).default;
  const result = await benchmark(args);
  if (process.argv.includes('--json')) console.log(JSON.stringify({ name, ...result }));
} catch (error) {
  console.error(`error: ${errorMessage(error)}`);
  process.exitCode = 1;
}
