// Reads what the stream does not carry: the past, outcomes, scores and runs.
import { scheduleOf } from '../../../../pipelines/runs/units.js';
import type { AlertsAnswer, BarsAnswer, ForecastsAnswer, SymbolAnswer } from '../../../answers/schemas.js';
import {
  type Board,
  type LatestForecast,
  type ListedRun,
  MOST_ALERTS,
  type ServedRun,
  type State,
} from '../state/state.js';
import { COMPARED_BARS, MOST_BARS, Timeline } from '../state/timeline.js';
import { get, Refusal } from './client.js';

export const symbolPath = (symbol: string) => `symbols/${encodeURIComponent(symbol)}`;

function getPart<Answer>(signal: AbortSignal, { symbol, interval }: SymbolAnswer, part: string, query = {}) {
  return get<Answer>(signal, `${symbolPath(symbol)}/${part}`, { interval, ...query });
}

/** For a part that the rest of the page can do without. */
export function unlessRefused<Answer>(answer: Promise<Answer>): Promise<Answer | undefined> {
  return answer.catch((error) => (error instanceof Refusal ? undefined : Promise.reject(error)));
}

async function readForecasts(signal: AbortSignal, board: Board, limit: number, model?: string) {
  const query = { horizon: board.horizon, model, limit };
  const answer = await unlessRefused(getPart<ForecastsAnswer>(signal, board.summary, 'forecasts', query));
  for (const forecast of answer?.forecasts ?? []) {
    if (forecast.horizon === board.horizon) board.timeline.addForecast(forecast);
  }
}

/** Outcomes come from the service, so that the page cannot disagree with the scoreboard about them. */
export async function readOutcomes(signal: AbortSignal, board: Board): Promise<void> {
  if (board.horizon === undefined || !board.summary.to) return;
  [board.scoreboard] = await Promise.all([
    unlessRefused(getPart<Board['scoreboard']>(signal, board.summary, 'scoreboard')),
    readForecasts(signal, board, COMPARED_BARS + board.horizon),
  ]);
}

export async function readRuns(signal: AbortSignal, board: Board): Promise<void> {
  const { symbol } = board.summary;
  board.runs = (await unlessRefused(get<{ runs: ListedRun[] }>(signal, 'runs', { symbol })))?.runs ?? [];
}

/** Reads what the overview or the table of all runs shows. A forecast is read again only if it is outdated. */
export async function readList(signal: AbortSignal, state: State): Promise<void> {
  if (state.selection.view === 'runs') {
    state.runs = (await get<{ runs: ListedRun[] }>(signal, 'runs')).runs;
    return;
  }
  for (const summary of state.symbols ?? []) {
    const { symbol, run, to, withheld } = summary;
    const held = state.outlooks.get(symbol);
    const end = held && Date.parse(held.time) + scheduleOf(summary).interval;
    if (withheld || (held?.run === run && end === Date.parse(to ?? ''))) continue;
    const latest = await unlessRefused(
      getPart<LatestForecast>(signal, summary, 'forecast', { model: 'champion' }),
    );
    if (latest) state.outlooks.set(symbol, latest);
  }
}

async function readServedRun(signal: AbortSignal, board: Board): Promise<void> {
  const { run, withheld } = board.summary;
  if (run === null) return;
  [board.run, board.latest] = await Promise.all([
    unlessRefused(get<ServedRun>(signal, `runs/${encodeURIComponent(run)}`)),
    withheld ? undefined : unlessRefused(getPart<LatestForecast>(signal, board.summary, 'forecast')),
    readForecasts(signal, board, MOST_BARS, 'champion'),
  ]);
}

export async function readBoard(
  signal: AbortSignal,
  summary: SymbolAnswer,
  horizon?: number,
): Promise<Board> {
  const board: Board = {
    summary,
    horizon: summary.run === null ? undefined : horizon,
    timeline: new Timeline(scheduleOf(summary)),
    alerts: [],
    runs: [],
  };
  const [{ bars }, { alerts }] = await Promise.all([
    getPart<BarsAnswer>(signal, summary, 'bars', { limit: MOST_BARS }),
    get<AlertsAnswer>(signal, 'alerts', {
      symbol: summary.symbol,
      interval: summary.interval,
      limit: MOST_ALERTS,
    }),
    readServedRun(signal, board),
    readOutcomes(signal, board),
    readRuns(signal, board),
  ]);
  for (const bar of bars) board.timeline.closeBar(bar);
  board.alerts = alerts;
  return board;
}
