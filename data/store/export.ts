import { lstat, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { makeFolderDurably, unlessMissing, writeFileAtomically } from '../../base/files/atomic.js';
import { encodeTable, type FileChunks, type FileFormat } from '../../base/tables/encode.js';
import { camelCase, tableOfColumns } from '../../base/tables/table.js';
import { adjustmentsOf, type BarSeries } from '../bars/bar.js';
import { barSchema, barTable } from './bars/files.js';

/** JSON has the bars as `POST /v1/predict` takes them. */
export function encodeBars(bars: BarSeries, format: FileFormat): FileChunks {
  const { columns, batches } = tableOfColumns(barSchema(adjustmentsOf(bars)), barTable(bars));
  const named =
    format === 'json' ? columns.map(({ name, type }) => ({ name: camelCase(name), type })) : columns;
  return encodeTable({ columns: named, batches }, format, { omitNulls: true });
}

/** Writes a file that appears only once it is whole. A link, pipe or device is written through instead. */
export async function writeExport(path: string, chunks: FileChunks): Promise<void> {
  const existing = await unlessMissing(lstat(path));
  if (existing && !existing.isFile()) return writeFile(path, chunks);
  await makeFolderDurably(dirname(path));
  await writeFileAtomically(path, chunks);
}
