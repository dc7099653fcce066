// Checks each series of a symbol, and says how to mend each file at the least cost to the others.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { sha256, unlessMissing } from '../../../base/files/atomic.js';
import { DAY, formatMinute, formatTime, MINUTE, readIsoTime } from '../../../base/time.js';
import { counted } from '../../../base/wording.js';
import { barProblem, toBars } from '../../bars/bar.js';
import { futureFrom } from '../../bars/future.js';
import { formatInterval, type Interval } from '../../bars/interval.js';
import { MARKETS } from '../../bars/market.js';
import { isSimulated } from '../../bars/simulated.js';
import {
  type Aside,
  checkFile,
  checkLines,
  draftsIn,
  type Finding,
  leftover,
  linesOf,
  type Part,
} from '../findings.js';
import type { Home } from '../home.js';
import { appendLines, parseLine } from '../lines.js';
import { readEdge, readMonth } from './files.js';
import {
  emptyManifest,
  JOURNAL,
  MANIFEST,
  type Manifest,
  readManifest,
  type StoredFile,
  unlistedFiles,
  writeManifest,
} from './manifest.js';
import { folderIntervals, seriesFolder, symbolLock } from './series.js';
import type { JournalRecord } from './snapshot.js';
import { filePeriod } from './stored.js';
import { summarize } from './summary.js';
import { openDraft } from './write.js';

interface Series {
  home: Home;
  symbol: string;
  interval: Interval;
  folder: string;
}

/** Whether the remains of a manifest give a file another checksum, and not just one with a digit or two flipped. */
function contradicts(remains: string, { file, sha256: actual }: StoredFile): boolean {
  const stated = remains.split(`"${file}","sha256":"`)[1]?.match(/^[\da-f]{64}"/)?.[0];
  return stated !== undefined && [...actual].filter((digit, index) => digit !== stated[index]).length > 16;
}

/** Adds a file to the manifest if it holds what its name says. */
async function adopt(
  { folder, interval }: Series,
  manifest: Manifest,
  stored: StoredFile,
  period: string,
): Promise<boolean> {
  if (stored.file.endsWith('.gz')) {
    const trades = await readEdge(folder, stored).catch(() => undefined);
    if (trades) manifest.edges[readIsoTime(period.replace(/(\d\d)(\d\d)(\d\d)Z/, '$1:$2:$3Z'))] = stored;
    return trades !== undefined;
  }
  const month = await readMonth(folder, stored).catch(() => undefined);
  const bars = month ? toBars(month.bars) : [];
  const isSound = bars.every(
    (bar) => !barProblem(bar, interval) && filePeriod(bar.time, interval).key === period,
  );
  if (!month || bars.length === 0 || !isSound) return false;
  manifest.months[period] = { ...stored, summary: summarize(month, interval) };
  return true;
}

/** Lists the newest readable version of each file. Files only ever appear whole, by a rename. */
async function rebuildManifest(series: Series, aside: Aside): Promise<void> {
  const { folder, interval } = series;
  const remains = (await unlessMissing(readFile(join(folder, MANIFEST), 'utf8'))) ?? '';
  const market = MARKETS.find((name) => remains.includes(`"market":"${name}"`));
  const [exchange, listing, zone] = ['exchange', 'listing', 'zone'].map(
    (name) => new RegExp(`"${name}":"([\\w/:.+-]+)"`).exec(remains)?.[1],
  );
  const files = await unlistedFiles(folder);
  const records = (await linesOf(join(folder, JOURNAL))).flatMap(
    (line) => parseLine<JournalRecord>(line) ?? [],
  );
  const generation = Math.max(0, ...[...files, ...records].map((each) => each.generation));

  const manifest: Manifest = { ...emptyManifest(interval, generation), market, exchange, listing, zone };
  for (const { file, period } of files) {
    const stored = { file, sha256: sha256(await readFile(join(folder, file))) };
    const isSound = !contradicts(remains, stored) && (await adopt(series, manifest, stored, period));
    if (!isSound) await aside.move(join(folder, file));
  }
  // The newest files may be those of a commit that never finished folding the journal in.
  const bars = records.filter((record) => record.generation < generation).flatMap((record) => record.bars);
  if (bars.length > 0) await appendLines(join(folder, JOURNAL), [{ generation, bars }]);
  await aside.copy(join(folder, MANIFEST));
  await writeManifest(folder, manifest);
}

/** The generation stays as it is, so the journal still counts. */
async function unlist(folder: string, file: string, aside: Aside): Promise<void> {
  await aside.move(join(folder, file));
  const manifest = await readManifest(folder);
  if (!manifest) return;
  for (const list of [manifest.months, manifest.edges] as Record<string, StoredFile>[]) {
    for (const key of Object.keys(list)) if (list[key].file === file) delete list[key];
  }
  await writeManifest(folder, manifest);
}

function howToRefill(
  { symbol, interval }: Series,
  { market, exchange, months }: Manifest,
  month: string,
): string {
  const { from, to } = months[month].summary;
  const [first, end] = [from, Math.ceil(to / DAY) * DAY].map((time) => formatTime(time).slice(0, 10));
  const period = interval === MINUTE ? month : `${first} to ${end}`;
  if (isSimulated(symbol)) return `Ingest the files of ${period} again.`;
  // A second market of one symbol is kept under a name such as BTCUSDT.USD-M.
  const listedAs = symbol.replace(/\.(SPOT|USD-M|COIN-M)$/, '');
  const names = listedAs === symbol ? symbol : `${listedAs} --as ${symbol}`;
  const flags = [
    exchange && exchange !== 'binance' ? ` --exchange ${exchange}` : '',
    market && market !== 'spot' ? ` --market ${market}` : '',
    interval === MINUTE ? '' : ` --interval ${formatInterval(interval)}`,
  ].join('');
  return `Ingest the files of ${period} again, or run "barcast fetch ${names} --from ${first} --to ${end}${flags}".`;
}

async function inspectListed(series: Series, manifest: Manifest, signal?: AbortSignal): Promise<Finding[]> {
  const { folder, interval } = series;
  const unlisted = await unlistedFiles(folder, manifest);
  const findings = [];
  for (const [month, stored] of Object.entries(manifest.months)) {
    signal?.throwIfAborted();
    const path = join(folder, stored.file);
    // After a restore, the manifest and the month may be of different ages.
    const other = unlisted.findLast(({ period }) => period === month);
    const found = await checkFile(path, () => readMonth(folder, stored), {
      mend: (aside) =>
        other
          ? aside.move(path).then(() => rebuildManifest(series, aside))
          : unlist(folder, stored.file, aside),
      effect: other
        ? `takes ${other.file} in its place`
        : `sets aside ${interval === MINUTE ? "that month's" : 'its'} ${counted(stored.summary.bars, 'bar')} and keeps the rest`,
      advice: howToRefill(series, manifest, month),
    });
    findings.push(...found);
  }
  // While a month is damaged, an unlisted file may be the only copy of something.
  if (findings.length === 0) findings.push(...unlisted.map(({ file }) => leftover(join(folder, file))));
  for (const [minute, stored] of Object.entries(manifest.edges)) {
    const found = await checkFile(join(folder, stored.file), () => readEdge(folder, stored), {
      mend: (aside) => unlist(folder, stored.file, aside),
      effect: 'sets it aside and keeps every bar',
      advice: `If another file has trades of ${formatMinute(Number(minute))}, ingest it together with the first.`,
    });
    findings.push(...found);
  }
  return findings;
}

/** Version 1.0 would store bars from the future. */
async function inspectFuture({ home, symbol, interval, folder }: Series): Promise<Finding[]> {
  const future = { from: futureFrom(interval) };
  const readFuture = async () => (await (await openDraft(home, symbol, interval)).read(future)).bars.time;
  // A file that cannot be read is another finding.
  const times = await readFuture().catch(() => []);
  if (times.length === 0) return [];
  const first = formatTime(times[0]);
  const mend = async (aside: Aside) => {
    for (const { file, period } of await unlistedFiles(folder)) {
      if (period.slice(0, 7) >= filePeriod(times[0], interval).key) await aside.copy(join(folder, file));
    }
    await aside.copy(join(folder, JOURNAL));
    const draft = await openDraft(home, symbol, interval);
    await draft.remove(future);
    await draft.commit();
  };
  const problem = `${folder} holds ${counted(times.length, 'bar')} from the future, the first at ${first}.`;
  const effect = 'sets them aside and keeps the rest';
  const advice =
    'The likely cause is a wrong time zone. If so, the earlier bars from the same source are misplaced too: delete them with "barcast remove --from --to", and ingest them again with --timezone.';
  const cure = `Run "barcast remove ${symbol} --interval ${formatInterval(interval)} --from ${first} --yes", or "barcast verify --repair", which ${effect}.`;
  return [{ kind: 'damage', path: folder, problem, mend, effect, advice, cure }];
}

async function inspectSeries(series: Series, signal?: AbortSignal): Promise<Finding[]> {
  const { symbol, folder } = series;
  const lostBars = 'Fetch or ingest the minutes that "barcast status" then shows as gaps.';
  const ofJournal = await checkLines(join(folder, JOURNAL), lostBars);
  let manifest: Manifest | undefined;
  const read = async () => {
    manifest = await readManifest(folder);
  };
  const ofManifest = await checkFile(join(folder, MANIFEST), read, {
    mend: (aside) => rebuildManifest(series, aside),
    effect: "writes it again from the symbol's files",
    advice: `Check the range with "barcast status ${symbol}".`,
  });
  return [
    ...ofJournal,
    ...ofManifest,
    ...(manifest ? await inspectListed(series, manifest, signal) : []),
    ...(await inspectFuture(series)),
    ...(await draftsIn(folder, join(folder, 'edges'))),
  ];
}

export function barsPart(home: Home, symbol: string): Part {
  const inspect = async (signal?: AbortSignal) => {
    const findings = [];
    for (const interval of await folderIntervals(home, symbol)) {
      const folder = seriesFolder(home, symbol, interval);
      findings.push(...(await inspectSeries({ home, symbol, interval, folder }, signal)));
    }
    return findings;
  };
  return { name: `the bars of ${symbol}`, lock: symbolLock(home, symbol), inspect };
}
