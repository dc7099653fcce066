// Reads what the stream does not carry: the past, outcomes, scores and runs.
import type { AlertsAnswer, BarsAnswer, ForecastsAnswer, SymbolAnswer } from '../../../answers/schemas.js';
import {
  type Board,
  type LatestForecast,
  type ListedRun,
  MOST_ALERTS,
  type ServedRun,
} from '../state/state.js';
import { COMPARED_MINUTES, MOST_MINUTES, Timeline } from '../state/timeline.js';
import { get, Refusal } from './client.js';

const pathOf = ({ summary }: Board, part: string) => `symbols/${encodeURIComponent(summary.symbol)}/${part}`;

/** For a part that the rest of the page can do without. */
function unlessRefused<Answer>(answer: Promise<Answer>): Promise<Answer | undefined> {
  return answer.catch((error) => (error instanceof Refusal ? undefined : Promise.reject(error)));
}

async function readForecasts(signal: AbortSignal, board: Board, limit: number, model?: string) {
  const query = { horizon: board.horizon, model, limit };
  const answer = await unlessRefused(get<ForecastsAnswer>(signal, pathOf(board, 'forecasts'), query));
  for (const forecast of answer?.forecasts ?? []) {
    if (forecast.horizon === board.horizon) board.timeline.addForecast(forecast);
  }
}

/** Outcomes come from the service, so that the page cannot disagree with the scoreboard about them. */
export async function readOutcomes(signal: AbortSignal, board: Board): Promise<void> {
  if (board.horizon === undefined || !board.summary.to) return;
  [board.scoreboard] = await Promise.all([
    unlessRefused(get<Board['scoreboard']>(signal, pathOf(board, 'scoreboard'))),
    readForecasts(signal, board, COMPARED_MINUTES + board.horizon),
  ]);
}

export async function readRuns(signal: AbortSignal, board: Board): Promise<void> {
  const { symbol } = board.summary;
  board.runs = (await unlessRefused(get<{ runs: ListedRun[] }>(signal, 'runs', { symbol })))?.runs ?? [];
}

async function readServedRun(signal: AbortSignal, board: Board): Promise<void> {
  const { run, withheld } = board.summary;
  if (run === null) return;
  [board.run, board.latest] = await Promise.all([
    unlessRefused(get<ServedRun>(signal, `runs/${encodeURIComponent(run)}`)),
    withheld ? undefined : unlessRefused(get<LatestForecast>(signal, pathOf(board, 'forecast'))),
    readForecasts(signal, board, MOST_MINUTES, 'champion'),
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
    timeline: new Timeline(),
    alerts: [],
    runs: [],
  };
  const [{ bars }, { alerts }] = await Promise.all([
    get<BarsAnswer>(signal, pathOf(board, 'bars'), { limit: MOST_MINUTES }),
    get<AlertsAnswer>(signal, 'alerts', { symbol: summary.symbol, limit: MOST_ALERTS }),
    readServedRun(signal, board),
    readOutcomes(signal, board),
    readRuns(signal, board),
  ]);
  for (const bar of bars) board.timeline.closeBar(bar);
  board.alerts = alerts;
  return board;
}
