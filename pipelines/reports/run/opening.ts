import { counted, formatCount, formatShare, listed } from '../../../base/wording.js';
import { isSimulated } from '../../../data/bars/simulated.js';
import { rivalStanding } from '../../evaluation/verdict.js';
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

export function priceFinding(run: Run): string {
  const { results, horizons } = run;
  const wins = results.filter(({ champion, beatsBaseline }) => champion && beatsBaseline);
  if (wins.length === 0) {
    if (results.some(({ beatsBaseline }) => beatsBaseline)) return 'No chosen model beats the last price';
    return results.some(({ champion, model }) => champion && model !== BASELINE)
      ? 'The models that are served beat the last price in training, but not clearly in the test'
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

/** How often the champions' 95% ranges held, and where they stand beside GARCH's. */
function rangeFinding({ results, horizons }: Run): string {
  const shares = results.filter(({ champion }) => champion).map(({ coverage95 }) => coverage95);
  const held = [...new Set([Math.min(...shares), Math.max(...shares)].map((share) => formatShare(share, 0)))];
  const finding = `The 95% ${horizons.length === 1 ? 'range' : 'ranges'} held ${held.join(' to ')} of the time`;
  const standings = horizons.flatMap(({ rivals = [] }) =>
    rivals.filter(({ name }) => name === 'garch').map(rivalStanding),
  );
  const where = (standing: string) => {
    const count = standings.filter((each) => each === standing).length;
    return count === horizons.length ? '' : ` at ${count} of ${horizons.length} horizons`;
  };
  if (standings.includes('worse')) return `${finding}, and lost to GARCH${where('worse')}`;
  if (standings.includes('better')) return `${finding}, and beat GARCH${where('better')}`;
  return standings.length > 0 ? `${finding}, and did not clearly differ from GARCH` : finding;
}

/** What a run's report opens with, in any format. */
export function runOpening(run: Run): Opening {
  const { symbol, settings, train, test } = run;
  const kicker = `${symbolLabel(symbol)} · ${targetName(run)} · ${run.interval} bars · Tested ${formatDays(test)}`;
  const learners = `${listed(settings.models)} ${settings.models.length === 1 ? 'model' : 'models'}`;
  const trial = `The ${learners} learned from ${counted(train.rows, barName(run))} of trading, then faced the next ${formatCount(test.rows)} unseen.`;
  const standfirst = `${priceFinding(run)}. ${trial} The baseline is the simplest forecast there is: the price stays where it is.`;
  return { kicker, headline: rangeFinding(run), standfirst, ...shuffledOpening(run, trial) };
}

/** Beating the baseline is not making money, and readers will assume that it is. */
function feeRemark(basisPoints: number): string {
  return basisPoints > 0
    ? `A fee of ${formatPrice(basisPoints / 100, 2)}% a side would wipe out the profit of trading on it.`
    : 'Trading on it would have made nothing even without fees.';
}

/** A line for each horizon: its verdict, and the numbers behind it. */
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
      const garch = horizons[index].rivals?.find(({ name }) => name === 'garch');
      const beside =
        garch &&
        html`<p class="stat${rivalStanding(garch) === 'better' && ' green'}"><b>${formatRatio(garch.championVsRival)}</b><small>score than GARCH’s${rivalStanding(garch) === 'level' && ', which could be luck'}</small></p>`;
      return html`<div class="verdict"><b>${horizon === 0 ? 'Same minute' : formatHorizon(horizon, interval)}</b>
        <p class="stat"><b>${formatPercent(coverage95)}</b><small>inside the 95% range</small></p>${beside}
        <p class="stat${beatsBaseline && ' green'}"><b>${error}</b><small>${meaning}</small></p>
        <p>${verdict}${fee}</p></div>`;
    });
  return html`<div>${lines}</div>`;
}
