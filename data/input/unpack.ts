import { basename } from 'node:path';
import type { Entry, ZipFile } from 'yauzl';
import { BarcastError, errorCode, errorMessage } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';
import { damagedArchive, type InputFile, readAt, type Source } from './source.js';

/** Folders, hidden files, macOS's resource forks, checksums and notes. */
const NOT_DATA = /\/$|(^|\/)(\.[^./]|__MACOSX\/|readme|licen[cs]e)|\.(checksum|sha256|md)$/i;
const STORED = 0;

async function locateEntry(file: InputFile, zip: ZipFile, entry: Entry, alone: boolean): Promise<Source> {
  const label = alone ? file.label : `${file.label}, entry ${quoted(entry.fileName, 120)}`;
  if (!entry.canDecodeFileData()) {
    const reason = entry.isEncrypted() ? 'is encrypted' : 'is compressed by a method other than deflate';
    throw new BarcastError('bad-data', `${label} ${reason}.`, {
      cure: 'Unpack it and ingest what is inside.',
    });
  }
  const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
  return {
    label,
    names: [basename(entry.fileName), basename(file.label)],
    path: file.path,
    start: fileDataStart,
    end: fileDataStart + entry.compressedSize,
    compression: entry.compressionMethod === STORED ? undefined : 'deflate',
    expected: { bytes: entry.uncompressedSize, crc32: entry.crc32 },
  };
}

async function zipEntries(file: InputFile): Promise<Source[]> {
  const { default: yauzl } = await import('yauzl');
  const zip = await yauzl.openPromise(file.path, { autoClose: false });
  try {
    const entries = [];
    for await (const entry of zip.eachEntry()) {
      if (!NOT_DATA.test(entry.fileName)) entries.push(entry);
    }
    if (entries.length === 0) throw new BarcastError('bad-data', `${file.label} has no data file in it.`);
    const sources = [];
    for (const entry of entries) sources.push(await locateEntry(file, zip, entry, entries.length === 1));
    return sources;
  } finally {
    zip.close();
  }
}

function explainZipError({ label }: InputFile, error: unknown): unknown {
  if (error instanceof BarcastError || errorCode(error)) return error;
  const reason = /end of central directory/i.test(errorMessage(error))
    ? 'is a cut-off download: the zip ends before its table of contents'
    : `is a damaged zip (${errorMessage(error)})`;
  return damagedArchive(label, reason, error);
}

/** The tables in a file. Compression is known by the first bytes, not by the name. */
export async function sourcesIn(file: InputFile): Promise<Source[]> {
  const magic = (await readAt(file.path, 0, 4)).toString('hex');
  if (magic === '504b0304' || magic === '504b0506') {
    return zipEntries(file).catch((error) => {
      throw explainZipError(file, error);
    });
  }
  const { label, path, bytes } = file;
  const compression = magic.startsWith('1f8b') ? 'gzip' : undefined;
  return [{ label, names: [basename(label)], path, start: 0, end: bytes, compression }];
}
