// Compiles each AssemblyScript file `X/assembly/NAME.kernel.ts` to `dist/X/assembly/NAME.kernel.wasm`.
// Kernels have SIMD and no allocator. Each exports a memory of its own, unless it has the line
// `// memory: shared`: then it imports a shared one as `env.memory`, so that threads can work on it together.
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { globSync } from 'tinyglobby';

const CACHE = '.cache/kernels';
const FLAGS = '-O3 --noAssert --runtime stub --enable simd'.split(' ');
const SHARED_FLAGS =
  '--enable threads --importMemory --noExportMemory --sharedMemory --maximumMemory 65536'.split(' ');

/** Changes with the compiler, this script and every source in the kernel's folder. */
function fingerprint(kernel) {
  const sources = globSync('**/*.ts', { cwd: dirname(kernel), absolute: true }).sort();
  const hash = createHash('sha256').update(kernel);
  for (const file of [
    new URL(import.meta.resolve('assemblyscript/package.json')),
    new URL(import.meta.url),
  ]) {
    hash.update(readFileSync(file));
  }
  for (const file of sources) hash.update(readFileSync(file));
  return hash.digest('hex');
}

async function compile(kernel, output) {
  const { main } = await import('assemblyscript/asc');
  const shared = /^\/\/ memory: shared\r?$/m.test(readFileSync(kernel, 'utf8'));
  const unfinished = `${output}.${process.pid}.wasm`;
  const { error, stderr } = await main([kernel, '-o', unfinished, ...FLAGS, ...(shared ? SHARED_FLAGS : [])]);
  if (error) throw new Error(`${kernel}: ${error.message}\n${stderr}`);
  renameSync(unfinished, output);
}

export default async function compileKernels() {
  for (const kernel of globSync('**/assembly/*.kernel.ts', { ignore: ['**/node_modules', 'dist'] })) {
    const cached = join(CACHE, `${fingerprint(kernel)}.wasm`);
    if (!existsSync(cached)) await compile(kernel, cached);
    const output = join('dist', kernel.replace(/\.ts$/, '.wasm'));
    mkdirSync(dirname(output), { recursive: true });
    copyFileSync(cached, output);
  }
}
