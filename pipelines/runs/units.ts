// Lengths and times in a run's own bars.
import { sharedSchedule } from '../../data/bars/hours/schedule.js';
import { parseInterval } from '../../data/bars/interval.js';
import type { Run } from './run.js';

/** The kind of bars that a run reads. */
export type SeriesKind = Pick<Run, 'interval' | 'hours'>;

export const scheduleOf = ({ interval, hours }: SeriesKind) =>
  sharedSchedule({ interval: parseInterval(interval), hours });
