import { existsSync } from 'node:fs';
import { resolve } from 'node:path';

/** The path of a real exchange file. They are not in the repository; a missing one fails the test. */
export function marketData(file = '') {
  const folder = process.env.BARCAST_MARKET_DATA;
  if (!folder) throw new Error('Set BARCAST_MARKET_DATA to the folder of real exchange files.');
  const path = resolve(folder, file);
  if (!existsSync(path)) throw new Error(`${path} is missing.`);
  return path;
}
