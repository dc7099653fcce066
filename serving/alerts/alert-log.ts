// Alerts are kept in the home, a file for each month in which they were raised.
import { readdir } from 'node:fs/promises';
import pLimit from 'p-limit';
import { errorMessage } from '../../base/errors.js';
import { unlessMissing } from '../../data/store/atomic.js';
import { prepareHome } from '../../data/store/home.js';
import { monthOf } from '../../data/time.js';
import { appendLines, liveFolder, readLines } from '../../pipelines/record/lines.js';
import type { Alert } from '../api/answers.js';
import type { Context } from '../context.js';

export const MOST_RECENT_ALERTS = 500;
/** No symbol's folder has this name, even where case is ignored: symbols cannot start with "_". */
const FOLDER = '_alerts';

export async function openAlertLog({ home, events, log }: Context) {
  const complain = (error: unknown) => log.error(`Alerts cannot be kept: ${errorMessage(error)}`);
  let recent: Alert[] = [];
  try {
    const files = (await unlessMissing(readdir(liveFolder(home, FOLDER)))) ?? [];
    const months = files.sort().slice(-2);
    const read = await Promise.all(months.map((file) => readLines<Alert>(liveFolder(home, FOLDER, file))));
    recent = read.flat().slice(-MOST_RECENT_ALERTS);
  } catch (error) {
    complain(error);
  }

  const inTurn = pLimit(1);
  events.on('alert', (alert) => {
    recent = [...recent, alert].slice(-MOST_RECENT_ALERTS);
    const path = liveFolder(home, FOLDER, `${monthOf(Date.parse(alert.raisedAt))}.jsonl`);
    inTurn(() => prepareHome(home).then(() => appendLines(path, [alert]))).catch(complain);
  });

  return {
    /** Newest first. */
    recent: () => recent.toReversed(),
    /** Resolves once the alerts raised so far are on disk. */
    close: () => inTurn(() => {}),
  };
}

export type AlertLog = Awaited<ReturnType<typeof openAlertLog>>;
