import { byId } from './dom.js';
import { decimalsOf } from './format.js';
import { Session } from './service/session.js';
import { readSelection, type Selection, writeSelection } from './state/selection.js';
import type { Board, Change, State } from './state/state.js';
import { showAlerts } from './views/alerts.js';
import { showAverages } from './views/averages.js';
import { createMarketView } from './views/market.js';
import { showCondition, showPickers, showTitle } from './views/masthead.js';
import { type Measure, showModels } from './views/models.js';
import { showOutlook } from './views/outlook.js';
import { showOverview } from './views/overview.js';
import { showQuote } from './views/quote.js';
import { showRuns, sortRuns, tickRun } from './views/runs.js';
import { showScoreboard } from './views/scoreboard.js';
import { onSignIn, showSignIn, signInFromLink } from './views/sign-in.js';

const state: State = {
  link: { state: 'connecting' },
  selection: readSelection(location.search),
  outlooks: new Map(),
};
const session = new Session(state, onChange);
const market = createMarketView();
let measure: Measure = 'move';
/** What the next frame must draw. */
let undrawn: Change | undefined;

function drawBoard(board: Board, change: Change): void {
  const decimals = decimalsOf(board.timeline.all);
  showQuote(board, decimals);
  market.show(board, decimals, change);
  if (change === 'tick') return;
  showOutlook(board, decimals);
  showAverages(board, decimals);
  showAlerts(board);
  byId('skill').hidden = board.horizon === undefined;
  showScoreboard(board);
  showModels(board, measure, decimals);
  const notes = board.run?.notes.join(' ');
  showRuns('runs', board.runs, notes && `On the served run: ${notes}`);
}

function draw(change: Change): void {
  const { link, symbols, selection, summary, board, runs } = state;
  if (change === 'all') {
    const locked = link.state === 'locked';
    // Another symbol's board stays, dimmed, while the chosen one is read, but not if that fails.
    const superseded =
      board?.summary.symbol !== selection.symbol || board?.summary.interval !== summary?.interval;
    const { view } = selection;
    byId('board').hidden =
      locked || view !== undefined || !board || (superseded && link.state !== 'connected');
    byId('board').ariaBusy = String(superseded);
    byId('empty').hidden = locked || symbols?.length !== 0;
    const listing = !locked && Boolean(symbols?.length);
    byId('overview-view').hidden = !listing || view !== 'overview';
    byId('runs-view').hidden = !listing || view !== 'runs' || !runs;
    byId('loading').hidden =
      link.state !== 'connecting' ||
      [...document.querySelectorAll<HTMLElement>('.view')].some(({ hidden }) => !hidden);
    if (view === 'overview') showOverview(state);
    if (view === 'runs') showRuns('all-runs', runs ?? []);
    showSignIn(locked);
    showPickers(state);
    showCondition(state);
  }
  if (board && !selection.view) drawBoard(board, change);
}

/** However fast events come, the page is drawn at most once a frame. */
function onChange(change: Change): void {
  showTitle(state);
  const search = writeSelection(state.selection);
  if (search !== location.search) history.replaceState(null, '', location.pathname + search);
  if (!undrawn) {
    requestAnimationFrame(() => {
      const due = undrawn ?? 'all';
      undrawn = undefined;
      draw(due);
    });
  }
  if (undrawn !== 'all') undrawn = change;
}

function select(selection: Selection): void {
  state.selection = selection;
  onChange('all');
  void session.restart();
}

document.addEventListener('change', ({ target }) => {
  if (!(target instanceof HTMLInputElement)) return;
  const { name, value } = target;
  if (name === 'symbol') select({ ...state.selection, symbol: value, interval: undefined });
  if (name === 'interval') select({ ...state.selection, interval: value });
  if (name === 'view') select({ ...state.selection, view: readSelection(`view=${value}`).view });
  if (name === 'horizon') select({ ...state.selection, horizon: Number(value) });
  if (name === 'measure') measure = value as Measure;
  if (name === 'compare') tickRun(value, target.checked);
  onChange('all');
});
document.addEventListener('click', ({ target }) => {
  if (!(target instanceof HTMLButtonElement && target.name === 'sort')) return;
  sortRuns(Number(target.value));
  onChange('all');
});
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => {
  market.retheme();
  onChange('all');
});
document.addEventListener('visibilitychange', () => {
  // What a tab showed when it was hidden must not pass for current while it is read again.
  if (!document.hidden && state.link.state === 'connected') state.link = { state: 'connecting' };
  select(state.selection);
});
addEventListener('online', () => session.restart());
onSignIn(() => session.restart());

const start = () => signInFromLink().then(() => session.restart());
addEventListener('hashchange', start);
onChange('all');
void start();
