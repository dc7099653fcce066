import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

export const VERSION = (require('#package') as { version: string }).version;

/**
 * The path of a file under dist/: a worker script, a WebAssembly kernel or a page asset. It resolves the
 * same from the installed package and from the TypeScript source that tests import.
 */
export function builtFile(path: string): string {
  return require.resolve(`#built/${path}`);
}
