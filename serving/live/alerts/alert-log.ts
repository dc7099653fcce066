// Alerts are kept in the home, a file for each month in which they were raised.

import { join } from 'node:path';
import pLimit from 'p-limit';
import { errorMessage } from '../../../base/errors.js';
import { makeFolderDurably } from '../../../base/files/atomic.js';
import { namesIn } from '../../../base/files/folders.js';
import { withLock } from '../../../base/files/lock.js';
import { monthOf } from '../../../base/time.js';
import { type Home, liveFolder, prepareHome } from '../../../data/store/home.js';
import { appendLines, readLines } from '../../../data/store/lines.js';
import { Alert } from '../../answers/schemas.js';
import type { Context } from '../../context.js';

export const MOST_RECENT_ALERTS = 500;
/** No symbol's folder has this name, even where case is ignored: symbols cannot start with "_". */
const FOLDER = '_alerts';

/** Oldest first. Fields and kinds of alert that a later version has added are left out. */
async function readRecent(home: Home): Promise<Alert[]> {
  const files = await namesIn(liveFolder(home, FOLDER));
  const months = files.filter((file) => /^\d.*\.jsonl$/.test(file)).sort();
  const lines = await Promise.all(months.slice(-2).map((file) => readLines(liveFolder(home, FOLDER, file))));
  return lines
    .flat()
    .slice(-MOST_RECENT_ALERTS)
    .flatMap((line) => Alert.safeParse(line).data ?? []);
}

async function keep(home: Home, alert: Alert): Promise<void> {
  const folder = liveFolder(home, FOLDER);
  await prepareHome(home);
  await makeFolderDurably(folder);
  const path = join(folder, `${monthOf(Date.parse(alert.raisedAt))}.jsonl`);
  await withLock(join(folder, '.lock'), () => appendLines(path, [alert]));
}

export async function openAlertLog({ home, events, log }: Context) {
  let recent = await readRecent(home).catch((error): Alert[] => {
    log.error(`Earlier alerts cannot be read: ${errorMessage(error)}`);
    return [];
  });
  const inTurn = pLimit(1);
  events.on('alert', (alert) => {
    recent = [...recent, alert].slice(-MOST_RECENT_ALERTS);
    inTurn(keep, home, alert).catch((error) => log.error(`An alert cannot be kept: ${errorMessage(error)}`));
  });

  return {
    /** Newest first. */
    recent: () => recent.toReversed(),
    /** Resolves once the alerts raised so far are on disk. */
    close: () => inTurn(() => {}),
  };
}

export type AlertLog = Awaited<ReturnType<typeof openAlertLog>>;
