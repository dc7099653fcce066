// The chances of a price that the reader points at or types, as the service gives them.
import { formatShare } from '../../../../base/wording.js';
import { formatBars } from '../../../../pipelines/runs/units.js';
import { byId, type Content, element, show } from '../dom.js';
import { get, Refusal } from '../service/client.js';
import { symbolPath } from '../service/read-board.js';
import type { Board } from '../state/state.js';

type Chances = Record<'lastPrice' | 'p_above' | 'p_touch', number>;

/** A pointer that is still moving asks nothing. */
const SETTLE_MS = 80;
/** A price above 0, or a signed share of the last price. */
const LEVEL = /^((?=.*[1-9])\d*\.?\d*|[-+]\d*\.?\d+%)$/;

/** The tails are the least certain part of a forecast, so they get no more digits than this. */
const formatChance = (chance: number) =>
  element('b', '', chance < 0.001 ? 'under 0.1%' : chance > 0.999 ? 'over 99.9%' : formatShare(chance));

async function readChances(
  { summary, horizon = 0, timeline }: Board,
  level: string,
  signal: AbortSignal,
): Promise<Content> {
  const query = { interval: summary.interval, horizon, model: 'champion', above: level, touch: level };
  const { forecasts } = await get<{ forecasts: Chances[] }>(
    signal,
    `${symbolPath(summary.symbol)}/forecast`,
    query,
  );
  const [{ lastPrice, p_above: above, p_touch: touch }] = forecasts;
  const isAbove = level.endsWith('%') ? !level.startsWith('-') : Number(level) >= lastPrice;
  const [side, chance] = isAbove ? ['above', above] : ['below', 1 - above];
  return [
    `Within ${formatBars(horizon, summary)}: touches it ${timeline.hasOnlyCloses ? 'at a close ' : ''}`,
    formatChance(touch),
    `, ends ${side} it `,
    formatChance(chance),
  ];
}

export function createChancesView() {
  const input = byId('level') as HTMLInputElement;
  let board: Board | undefined;
  let asked: { question: string; request: AbortController } | undefined;

  function ask(): void {
    const [shown, level] = [board, input.value.replace(/[, ]/g, '')];
    const question = [shown?.latest?.run, shown?.latest?.time, shown?.horizon, level].join();
    if (question === asked?.question) return;
    asked?.request.abort();
    asked = { question, request: new AbortController() };
    const { signal } = asked.request;
    if (!shown?.latest || !shown.horizon || !LEVEL.test(level)) {
      show('chances', 'Point at a price on the chart, or type a price or a move such as -2%.');
      return;
    }
    setTimeout(async () => {
      const answer = await readChances(shown, level, signal).catch(
        (error) => error instanceof Refusal && error.message,
      );
      if (!signal.aborted) show('chances', answer);
    }, SETTLE_MS);
  }

  input.addEventListener('input', ask);
  return {
    pointAt(price: string): void {
      if (document.activeElement === input) return;
      input.value = price;
      ask();
    },
    show(next: Board): void {
      if (next.summary.symbol !== board?.summary.symbol) input.value = '';
      board = next;
      byId('odds').hidden = !next.latest || !next.horizon;
      ask();
    },
  };
}
