import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { builtFile } from '../../../base/package.js';

export function put(home, file, content = 'x') {
  mkdirSync(dirname(join(home.path, file)), { recursive: true });
  writeFileSync(join(home.path, file), content);
}

/** Flips a bit in the middle of a file. */
export function flip(home, file) {
  const bytes = readFileSync(join(home.path, file));
  bytes[bytes.length >> 1] ^= 1;
  put(home, file, bytes);
}

/** A process that dies holding the bars' lock, with drafts of a month and of a run. */
export function dieWhileWriting(home, symbol) {
  const built = (file) => JSON.stringify(pathToFileURL(builtFile(`base/files/${file}.js`)).href);
  const script = `
    import { mkdirSync, writeFileSync } from 'node:fs';
    import { draftPath } from ${built('atomic')};
    import { takeLock } from ${built('lock')};
    await takeLock('bars/${symbol}/.lock');
    writeFileSync(draftPath('bars/${symbol}/2025-04.3.parquet'), 'half');
    writeFileSync('bars/${symbol}/2025-03.3.parquet', 'never committed');
    const run = draftPath('runs/${symbol}-20250401-000000-0000');
    mkdirSync(run);
    writeFileSync(run + '/models.json', '{');
    process.exit();`;
  const { stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', script], { cwd: home.path });
  if (stderr.length > 0) throw new Error(String(stderr));
}
