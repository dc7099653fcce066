import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { type FileHandle, mkdir, open, readFile, stat, writeFile } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { BarcastError } from '../../../base/errors.js';
import { removePath, unlessMissing } from '../../../base/files/atomic.js';
import { type HttpClient, type HttpResponse, PassingFault, readText } from '../../../base/http/client.js';

/** Follows a zip's name, in the archive and on disk. */
const CHECKSUM_SUFFIX = '.CHECKSUM';

/** The second round covers a file that was replaced, or damaged on the way, during the first. */
const ROUNDS = 2;

/** Told of each piece that arrives: its bytes, and the share of the file that is now on disk. */
export type OnBytes = (bytes: number, share: number) => void;

/** The SHA-256 that the archive states for a file; `undefined` if the file is not published. */
export function publishedChecksum(client: HttpClient, path: string): Promise<string | undefined> {
  return client.get(path + CHECKSUM_SUFFIX, {
    accept: [404],
    async read(response) {
      if (response.status === 404) return undefined;
      const checksum = /^\s*([\da-f]{64})\b/i.exec(await readText(response, 1024))?.[1];
      if (!checksum) throw new PassingFault('the answer is not a SHA-256 checksum');
      return checksum.toLowerCase();
    },
  });
}

export async function hasChecksum(file: string, checksum: string): Promise<boolean> {
  const hash = createHash('sha256');
  await unlessMissing(createReadStream(file).forEach((chunk) => void hash.update(chunk)));
  return hash.digest('hex') === checksum;
}

export async function discardDownload(file: string): Promise<void> {
  await removePath(file);
  await removePath(file + CHECKSUM_SUFFIX);
}

/** Notes which version is being saved, dropping what was saved of any other. */
async function beginVersion(file: string, checksum: string): Promise<void> {
  const note = `${checksum}  ${basename(file)}\n`;
  if ((await unlessMissing(readFile(file + CHECKSUM_SUFFIX, 'utf8'))) === note) return;
  await discardDownload(file);
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file + CHECKSUM_SUFFIX, note);
}

/** Adds whatever `file` still lacks. False if the server has no such file. */
async function saveRest(client: HttpClient, path: string, file: string, onBytes: OnBytes): Promise<boolean> {
  let saved = (await unlessMissing(stat(file)))?.size ?? 0;

  async function save({ status, headers, body }: HttpResponse): Promise<void> {
    // A server that ignores the range sends the whole file again.
    if (status === 200) saved = 0;
    const size = saved + Number(headers['content-length']);
    let handle: FileHandle | undefined;
    try {
      for await (const chunk of body) {
        // Opened only now, because a cut drops whatever has arrived but not been read.
        handle ??= await open(file, status === 200 ? 'w' : 'a');
        await handle.appendFile(chunk);
        saved += chunk.length;
        onBytes(chunk.length, saved / size || 0);
      }
    } finally {
      await handle?.close();
    }
  }

  return client.get(path, {
    headers: (): Record<string, string> => (saved > 0 ? { range: `bytes=${saved}-` } : {}),
    // 416 says that nothing lies beyond what is saved.
    accept: [206, 404, 416],
    reached: () => saved,
    async read(response) {
      if (response.status < 300) await save(response);
      return response.status !== 404;
    },
  });
}

/**
 * Saves the archive's `path` as `file`, carrying on from any earlier attempt, and checks it against
 * `checksum`. False if the file turns out not to be there.
 */
export async function download(
  client: HttpClient,
  { path, checksum, file }: { path: string; checksum: string; file: string },
  onBytes: OnBytes,
): Promise<boolean> {
  let expected: string | undefined = checksum;
  for (let round = 1; expected !== undefined; round++) {
    await beginVersion(file, expected);
    const found = await saveRest(client, path, file, onBytes);
    if (found && (await hasChecksum(file, expected))) return true;
    await discardDownload(file);
    if (!found) break;
    if (round === ROUNDS) {
      throw new BarcastError('bad-data', `${basename(file)} does not match its SHA-256 checksum.`, {
        cure: `Try again later. If the checksum itself is wrong, download ${client.urlOf(path)} and give it to barcast ingest.`,
      });
    }
    expected = await publishedChecksum(client, path);
  }
  return false;
}
