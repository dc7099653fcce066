import { counted, formatCount, listed } from '../../../base/wording.js';
import { isSimulated } from '../../../data/bars/simulated.js';
import type { Period, Run, RunManifest } from '../../runs/run.js';
import { BASELINE } from '../../runs/run.js';
import { barName, formatBars } from '../../runs/units.js';
import { formatDay } from '../charts/axes.js';
import { formatHorizon, formatPercent, formatPrice, formatRatio } from '../numbers.js';
import { html, type Markup } from '../page/html.js';
import type { Opening } from '../page/shell.js';
import { shuffledOpening } from './same-minute.js';

/** A headline names at most this many horizons, and counts more. */
const MOST_HORIZONS_NAMED = 3;

/** "25 Apr to 30 Apr 2025": the first and last day that the period touches. */
function formatDays({ from, to }: Pick<Period, 'from' | 'to'>): string {
  const [first, last] = [Date.parse(from), Date.parse(to) - 1].map(formatDay);
  return first === last ? last : `${first.replace(last.slice(-5), '')} to ${last}`;
}

export function symbolLabel(symbol: string): string {
  return isSimulated(symbol) ? `${symbol} (simulated)` : symbol;
}

function targetName({ settings }: RunManifest): string {
  return settings.target === 'avg' ? 'Average price' : 'Closing price';
}

function forecastHeadline(run: Run): string {
  const { results, horizons } = run;
  const wins = results.filter(({ champion, beatsBaseline }) => champion && beatsBaseline);
  if (wins.length === 0) {
    return results.some(({ beatsBaseline }) => beatsBaseline)
      ? 'No chosen model beats the last price'
      : 'No model beats the last price';
  }
  if (wins.length > MOST_HORIZONS_NAMED)
    return `The chosen models beat the last price at ${wins.length} of ${horizons.length} horizons`;
  const who = wins.every(({ model }) => model === wins[0].model)
    ? `The ${wins[0].model} model beats`
    : 'The chosen models beat';
  const won = wins.map(({ horizon }) => horizon);
  // "1, 5 and 15 minutes": only the last keeps its unit.
  const when = listed(
    won
      .map((horizon) => formatBars(horizon, run))
      .map((text, index, all) => (index < all.length - 1 ? text.split(' ')[0] : text)),
  );
  const elsewhere = results.filter(({ horizon }) => !won.includes(horizon));
  const only = elsewhere.length > 0 && !elsewhere.some(({ beatsBaseline }) => beatsBaseline);
  return `${who} the last price at ${when}${only ? ' only' : ''}`;
}

/** What a run's report opens with, in any format. */
export function runOpening(run: Run): Opening {
  const { symbol, settings, train, test } = run;
  const kicker = `${symbolLabel(symbol)} · ${targetName(run)} · ${run.interval} bars · Tested ${formatDays(test)}`;
  const learners = `${listed(settings.models)} ${settings.models.length === 1 ? 'model' : 'models'}`;
  const trial = `The ${learners} learned from ${counted(train.rows, barName(run))} of trading, then faced the next ${formatCount(test.rows)} unseen.`;
  const standfirst = `${trial} The baseline to beat is the simplest forecast there is: the price stays where it is.`;
  return { kicker, headline: forecastHeadline(run), standfirst, ...shuffledOpening(run, trial) };
}

/** Beating the baseline is not making money, and readers will assume that it is. */
function feeRemark(basisPoints: number): string {
  return basisPoints > 0
    ? `A fee of ${formatPrice(basisPoints / 100, 2)}% a side would wipe out the profit of trading on it.`
    : 'Trading on it would have made nothing even without fees.';
}

/** A line for each horizon: its verdict, and the two numbers behind it. */
export function verdicts({ interval, results, horizons }: Run): Markup {
  const lines = results
    .filter(({ champion }) => champion)
    .map(({ horizon, model, rmseVsBaseline, beatsBaseline, coverage95, breakEvenFeeBps }, index) => {
      const [error, meaning] =
        model === BASELINE
          ? ['Last price', 'stays champion']
          : [formatRatio(rmseVsBaseline), `error, with ${model}`];
      const verdict = horizons[index].verdict.replace(/\bp ([=<]) /, 'p\u00a0$1\u00a0');
      const fee =
        beatsBaseline && breakEvenFeeBps !== null && html`<small>${feeRemark(breakEvenFeeBps)}</small>`;
      return html`<div class="verdict"><b>${horizon === 0 ? 'Same minute' : formatHorizon(horizon, interval)}</b><p>${verdict}${fee}</p>
        <p class="stat${beatsBaseline && ' green'}"><b>${error}</b><small>${meaning}</small></p>
        <p class="stat"><b>${formatPercent(coverage95)}</b><small>inside the 95% range</small></p></div>`;
    });
  return html`<div>${lines}</div>`;
}
