// What a comparison says, for the terminal, Markdown and the page to lay out in their own ways.

import { counted, listed } from '../../../base/wording.js';
import { parseInterval } from '../../../data/bars/interval.js';
import type { ListedRun } from '../../runs/registry.js';
import type { Result } from '../../runs/run.js';
import { settingsAsFlags } from '../../runs/settings.js';
import { barName, formatPeriod } from '../../runs/units.js';
import { formatHorizon } from '../numbers.js';
import type { TextColumn } from '../page/blocks.js';
import { MODEL_COLUMN } from '../scores.js';
import type { Comparison } from './compare.js';

/** Ids are long, so tables call runs A, B, C and so on or, where the symbols differ, by symbol. */
export type Lettered<Row> = Row & { letter: string; interval: string };

function letterOf(index: number): string {
  return (index < 26 ? '' : letterOf(Math.floor(index / 26) - 1)) + String.fromCharCode(65 + (index % 26));
}

export function letteredRuns({ runs }: Comparison): Lettered<ListedRun>[] {
  return runs.map((run, index) => {
    const alike = runs.filter(({ symbol }) => symbol === run.symbol);
    if (alike.length === runs.length) return { ...run, letter: letterOf(index) };
    return {
      ...run,
      letter: alike.length === 1 ? run.symbol : `${run.symbol} ${letterOf(alike.indexOf(run))}`,
    };
  });
}

const LETTER_COLUMN: TextColumn<{ letter: string }> = { heading: 'Run', cell: ({ letter }) => letter };

export const settingsOf = ({ settings }: ListedRun) =>
  settingsAsFlags(settings).join(' ') || 'default settings';

export const RUN_COLUMNS: TextColumn<Lettered<ListedRun>>[] = [
  LETTER_COLUMN,
  {
    heading: 'Id',
    cell: ({ run, promoted }) => `${run}${promoted ? ' (promoted)' : ''}`,
  },
  {
    heading: 'Tested on',
    cell: (run) => formatPeriod(run.test, run),
    width: 'prose',
  },
  { heading: 'Settings', cell: settingsOf, width: 'prose' },
];

export const RESULT_NAME_COLUMNS: TextColumn<Lettered<Result>>[] = [
  { heading: 'Horizon', cell: ({ horizon, interval }) => formatHorizon(horizon, interval), numeric: true },
  LETTER_COLUMN,
  MODEL_COLUMN,
];

export interface ScoreSheet {
  title: string;
  /** By horizon, then run, then model. */
  results: Lettered<Result>[];
}

/** The scores on each run's own test period, then those on the common bars if there are any. */
export function scoreSheets(comparison: Comparison): ScoreSheet[] {
  const sheet = (title: string, resultsOf: (run: ListedRun) => Result[]) => ({
    title,
    results: letteredRuns(comparison)
      .flatMap((run) =>
        resultsOf(run).map((result) => ({ ...result, letter: run.letter, interval: run.interval })),
      )
      .sort((a, b) => a.horizon * parseInterval(a.interval) - b.horizon * parseInterval(b.interval)),
  });
  const own = sheet('On each run’s test period', ({ results }) => results);
  const { common } = comparison;
  if (!common) return [own];
  const title = `On their ${counted(common.rows, `common ${barName(comparison.runs[0])}`)}`;
  return [own, sheet(title, ({ run }) => common.results.filter((result) => result.run === run))];
}

/** The finding, on each run's own test period. */
export function comparisonHeadline(comparison: Comparison): string {
  const winners = letteredRuns(comparison)
    .filter(({ results }) => results.some(({ champion, beatsBaseline }) => champion && beatsBaseline))
    .map(({ letter }) => letter);
  if (winners.length === 0) return 'No run has a champion that beats the last price';
  if (winners.length === comparison.runs.length) return 'Every run has a champion that beats the last price';
  const who = winners.length === 1 ? `run ${winners[0]} has` : `runs ${listed(winners)} have`;
  return `Only ${who} a champion that beats the last price`;
}
