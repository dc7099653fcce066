import { formatShare } from '../../base/wording.js';
import { SIGNIFICANCE } from '../../models/metrics/significance.js';
import type { Result, RivalName, RivalScores } from '../runs/run.js';
import { BASELINE } from '../runs/run.js';
import { formatBars, PLAIN_MINUTES, type SeriesKind } from '../runs/units.js';

/** "at 5 minutes" */
export function horizonPhrase(horizon: number, kind: SeriesKind): string {
  return horizon === 0 ? 'within the same minute' : `at ${formatBars(horizon, kind)}`;
}

export function formatChance(pValue: number | null): string {
  return pValue !== null && pValue >= 0.001 ? `p = ${pValue.toFixed(3)}` : 'p < 0.001';
}

export function margin({ rmseVsBaseline, pValue }: Pick<Result, 'rmseVsBaseline' | 'pValue'>): string {
  const gain = 1 - (rmseVsBaseline ?? 1);
  return `${formatShare(gain, gain < 0.01 ? 2 : 1)} lower RMSE, ${formatChance(pValue)}`;
}

function rangePhrase({ coverage95 }: Result): string {
  return `the 95% range held ${formatShare(coverage95)} of the time`;
}

export const RIVAL_NAMES: Record<RivalName, string> = { ewma: 'EWMA', garch: 'GARCH' };

/** Where the champion's ranges stand beside a rival's. */
export function rivalStanding({ championVsRival, pValue }: RivalScores): 'better' | 'level' | 'worse' {
  if (pValue >= SIGNIFICANCE || championVsRival === null) return 'level';
  return championVsRival < 1 ? 'better' : 'worse';
}

/** The results of one horizon in plain words, which say what is served and why. */
export function verdictOn(results: readonly Result[], kind = PLAIN_MINUTES): string {
  const champion = results.find((result) => result.champion) ?? results[0];
  const when = horizonPhrase(champion.horizon, kind);
  const range = rangePhrase(champion);
  if (champion.beatsBaseline) {
    return `The ${champion.model} model beats the last price ${when} (${margin(champion)}); ${range}.`;
  }
  const [winner] = results.filter((result) => result.beatsBaseline).sort((a, b) => a.rmse - b.rmse);
  if (!winner && champion.model === BASELINE) return `No model beats the last price ${when}; ${range}.`;
  if (!winner) {
    const change = (champion.rmseVsBaseline ?? 1) - 1;
    const size = formatShare(Math.abs(change), Math.abs(change) < 0.01 ? 2 : 1);
    const tested = change < 0 ? `${size} lower, which could be luck` : `${size} higher`;
    return `The ${champion.model} model is served ${when}, because it beat the last price in training. In the test its RMSE was ${tested}; ${range}.`;
  }
  // Crowning the test's winner would make the test part of the selection.
  const chosen = champion.model === BASELINE ? 'the last price' : champion.model;
  return `The ${winner.model} model beat the last price ${when} (${margin(winner)}), but training had chosen ${chosen}, which stays champion; ${range}.`;
}

/** One plain sentence on a backtest's champions, taken together. */
export function pooledVerdictOn(champions: Result, kind: SeriesKind): string {
  const when = horizonPhrase(champions.horizon, kind);
  const outcome = champions.beatsBaseline
    ? `beat the last price ${when} (${margin(champions)})`
    : `do not beat the last price ${when}`;
  return `The folds' champions ${outcome}; ${rangePhrase(champions)}.`;
}
