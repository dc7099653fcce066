import { sourcesIn, unwrap } from '../../../../data/readers/containers/unpack.js';
import { openTables } from '../../../../data/readers/tables/open.js';
import { scratchFolder } from '../../../support/scratch.js';
import { scratchFile } from '../../support.js';

/** A file's first table, with the cells of all its rows. */
export async function tableOf(content, name = 'table.csv') {
  const folder = scratchFolder();
  const file = { label: name, path: scratchFile(name, content, folder), bytes: Buffer.byteLength(content) };
  const [source] = await unwrap((await sourcesIn(file))[0], () => folder);
  const [table] = await openTables(source);
  const rows = [];
  for await (const batch of table.batches()) rows.push(...batch);
  return { ...table, rows, cells: rows.map(({ cells }) => cells) };
}
