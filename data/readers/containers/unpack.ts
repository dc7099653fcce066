import { basename, posix } from 'node:path';
import { Readable } from 'node:stream';
import type { Entry, ZipFile } from 'yauzl';
import { BarcastError, errorCode, errorMessage } from '../../../base/errors.js';
import { isDesktopFile } from '../../../base/files/folders.js';
import { formatCount, quoted } from '../../../base/wording.js';
import { readChunks } from './chunks.js';
import { checkExpansion, LIMITS, overLimit } from './limits.js';
import { readHead } from './lines.js';
import { damagedArchive, type InputFile, isArrow, readAt, type Source } from './source.js';
import { spool } from './spool.js';

/** Folders, hidden files, macOS's resource forks, checksums and notes. */
const NOT_DATA = /\/$|(^|\/)(\.[^./]|__MACOSX\/|readme|licen[cs]e)|\.(checksum|sha256|md|pdf|html?)$/i;
const STORED = 0;
/** A frame, or the skippable one that parallel packers put first. */
const ZSTD = /^(28b52ffd|5.2a4d18)/;
/** The first bytes of Parquet, zip and gzip. */
const NEEDS_FILE = /^(50415231|504b0304|1f8b)/;

function wholeFile({ label, path, bytes }: InputFile): Source {
  return { label, names: [basename(label)], path, start: 0, end: bytes };
}

interface NamedEntry {
  name: string;
  entry: Entry;
}

async function locateEntry(
  file: InputFile,
  zip: ZipFile,
  { name, entry }: NamedEntry,
  alone: boolean,
): Promise<Source> {
  const label = alone ? file.label : `${file.label}, entry ${quoted(name, 120)}`;
  if (!entry.canDecodeFileData()) {
    const reason = entry.isEncrypted() ? 'is encrypted' : 'is compressed by a method other than deflate';
    throw new BarcastError('bad-data', `${label} ${reason}.`, {
      cure: 'Unpack it and ingest what is inside.',
    });
  }
  const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
  return {
    label,
    names: [basename(name), basename(file.label)],
    path: file.path,
    start: fileDataStart,
    end: fileDataStart + entry.compressedSize,
    compression: entry.compressionMethod === STORED ? undefined : 'deflate',
    expected: { bytes: entry.uncompressedSize, crc32: entry.crc32 },
  };
}

async function zipEntries(file: InputFile): Promise<Source[]> {
  const { default: yauzl } = await import('yauzl');
  // Names are decoded here, as yauzl refuses any with ../ or a root. They are only ever labels, never paths.
  const zip = await yauzl.openPromise(file.path, { autoClose: false, decodeStrings: false });
  try {
    if (zip.entryCount > LIMITS.zipEntries) {
      throw overLimit(
        file.label,
        `it has more than ${formatCount(LIMITS.zipEntries)} entries`,
        'Unpack it and ingest the folder.',
      );
    }
    const all: NamedEntry[] = [];
    for await (const entry of zip.eachEntry()) {
      const { generalPurposeBitFlag, fileNameRaw, extraFields } = entry;
      all.push({
        entry,
        name: yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false),
      });
    }
    // Entries can share their packed bytes, so the whole is checked as well as each.
    checkExpansion(
      file.label,
      zip.fileSize,
      all.reduce((sum, { entry }) => sum + entry.uncompressedSize, 0),
    );
    if (all.some(({ name }) => name === 'xl/workbook.xml')) {
      const parts = new Map<string, Source>();
      for (const part of all) parts.set(part.name, await locateEntry(file, zip, part, true));
      return [{ ...wholeFile(file), parts }];
    }
    const entries = all.filter(({ name }) => !NOT_DATA.test(name) && !isDesktopFile(posix.basename(name)));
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
  return [
    {
      ...wholeFile(file),
      compression: magic.startsWith('1f8b') ? 'gzip' : ZSTD.test(magic) ? 'zstd' : undefined,
    },
  ];
}

/**
 * A packed source that is itself Parquet, Feather, a workbook or an archive cannot be read as a stream, so it is
 * unpacked to a temporary file. That goes one level deep.
 */
export async function unwrap(
  source: Source,
  scratchFolder: () => string,
  signal?: AbortSignal,
): Promise<Source[]> {
  async function needsFile(packed: Source) {
    if (!packed.compression && !packed.expected) return false;
    const head = await readHead(packed);
    return isArrow(head) || [NEEDS_FILE, ZSTD].some((magic) => magic.test(head.toString('hex', 0, 4)));
  }
  if (!(await needsFile(source))) return [source];
  async function* copies() {
    for await (const chunk of readChunks(source)) yield Buffer.from(chunk);
  }
  const file = await spool(source.label, Readable.from(copies()), { scratchFolder, signal });
  const inner = await sourcesIn(file);
  for (const one of inner) {
    if (await needsFile(one))
      throw overLimit(source.label, 'its archives are nested more than two deep', 'Unpack it first.');
  }
  return inner.map((one) => ({
    ...one,
    names: [...(one.expected ? one.names.slice(0, 1) : []), ...source.names],
  }));
}
