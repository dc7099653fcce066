import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { fileURLToPath } from 'node:url';

const listing = (sign, lines) => lines.map((line) => `${sign} ${line}`).join('\n');

/**
 * Holds a part of the public surface, one line an item in any order, to the sorted listing in `file` (a URL).
 * `UPDATE_SURFACE=add` writes new lines to it; `UPDATE_SURFACE=rewrite` also drops lines never released.
 */
export function expectSurface(file, items) {
  const path = fileURLToPath(file);
  const found = [...new Set<string>(items)].sort();
  const promised = existsSync(path) ? readFileSync(path, 'utf8').split(/\r?\n/).filter(Boolean) : [];
  const lost = promised.filter((line) => !found.includes(line));
  const added = found.filter((line) => !promised.includes(line));
  const update = process.env.UPDATE_SURFACE;
  const name = relative('.', path);
  if (found.length === 0) throw new Error(`Nothing was found to compare with ${name}.`);
  if (update === 'rewrite' || (update === 'add' && lost.length === 0)) {
    writeFileSync(path, `${found.join('\n')}\n`);
  } else if (lost.length > 0) {
    throw new Error(
      `Users rely on ${name}: its lines may be added to, but never removed or changed. Bring these back:\n` +
        `${listing('-', lost)}\n${listing('+', added)}`,
    );
  } else if (added.length > 0) {
    throw new Error(
      `These are not in ${name}, whose lines may be added to, but never removed or changed. ` +
        `If they are meant to be public for good, run this test with UPDATE_SURFACE=add.\n${listing('+', added)}`,
    );
  }
}

/** A line for each field of a JSON value, such as `results[].rmse: number`. Keys under `maps` become `*`. */
export function fieldLines(value, maps = [], path = '') {
  if (Array.isArray(value)) {
    return [`${path || '.'}: array`, ...value.flatMap((item) => fieldLines(item, maps, `${path}[]`))];
  }
  if (value === null || typeof value !== 'object') {
    return [`${path || '.'}: ${value === null ? 'null' : typeof value}`];
  }
  return Object.entries(value).flatMap(([key, field]) =>
    fieldLines(field, maps, `${path}${path && '.'}${maps.includes(path) ? '*' : key}`),
  );
}
