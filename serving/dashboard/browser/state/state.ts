import type { RunDetail, RunSummary } from '../../../../pipelines/runs/summary.js';
import type { Alert, ScoreboardAnswer, StreamEvents, SymbolAnswer } from '../../../answers/schemas.js';
import type { Selection } from './selection.js';
import type { Timeline } from './timeline.js';

export const MOST_ALERTS = 50;

type WithReport<Run> = Run & { report: string };
export type ListedRun = WithReport<RunSummary>;
export type ServedRun = WithReport<RunDetail>;

/** Every horizon and model, from the newest bar. */
export type LatestForecast = Omit<StreamEvents['forecast'], 'origin'>;

/** All that is shown of one symbol at one interval and horizon. */
export interface Board {
  summary: SymbolAnswer;
  /** Absent while the symbol has no run. */
  horizon?: number;
  timeline: Timeline;
  latest?: LatestForecast;
  run?: ServedRun;
  scoreboard?: ScoreboardAnswer;
  /** Newest first. */
  alerts: Alert[];
  runs: ListedRun[];
}

/** How the page stands with the service. */
export type Link =
  | { state: 'connecting' | 'connected' | 'locked' }
  | { state: 'disconnected'; since: number }
  | { state: 'refused'; reason: string };

export interface State {
  link: Link;
  selection: Selection;
  /** Absent until the service has answered. */
  symbols?: SymbolAnswer[];
  /** The selected symbol's, at the selected interval. */
  summary?: SymbolAnswer;
  board?: Board;
  /** For the overview: each symbol's champions from its newest bar. */
  outlooks: Map<string, LatestForecast>;
  /** For the table of every symbol's runs. */
  runs?: ListedRun[];
}

/** A `tick` touches only the forming bar. */
export type Change = 'tick' | 'all';
