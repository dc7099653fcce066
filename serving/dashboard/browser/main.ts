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
import { showQuote } from './views/quote.js';
import { showRuns } from './views/runs.js';
import { showScoreboard } from './views/scoreboard.js';
import { onSignIn, showSignIn, signInFromLink } from './views/sign-in.js';

const state: State = { link: { state: 'connecting' }, selection: readSelection(location.search) };
const session = new Session(state, onChange);
const market = createMarketView();
let measure: Measure = 'price';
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
  showRuns(board);
}

function draw(change: Change): void {
  const { link, symbols, selection, board } = state;
  if (change === 'all') {
    const locked = link.state === 'locked';
    // Another symbol's board stays, dimmed, while the chosen one is read, but not if that fails.
    const superseded = board?.summary.symbol !== selection.symbol;
    byId('board').hidden = locked || !board || (superseded && link.state !== 'connected');
    byId('board').ariaBusy = String(superseded);
    byId('empty').hidden = locked || symbols?.length !== 0;
    showSignIn(locked);
    showPickers(state);
    showCondition(state);
  }
  if (board) drawBoard(board, change);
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
  if (name === 'symbol') select({ ...state.selection, symbol: value });
  if (name === 'horizon') select({ ...state.selection, horizon: Number(value) });
  if (name === 'measure') {
    measure = value as Measure;
    onChange('all');
  }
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
