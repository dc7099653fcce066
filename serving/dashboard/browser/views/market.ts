// The price chart with its readout, legend and keys.

import { formatCount } from '../../../../base/wording.js';
import { formatHorizon } from '../../../../pipelines/reports/numbers.js';
import { formatBarTime } from '../../../../pipelines/runs/units.js';
import { toneOf } from '../chart/palette.js';
import { PriceChart } from '../chart/price-chart.js';
import { buildScene, type Scene } from '../chart/scene.js';
import { byId, type Content, element, show } from '../dom.js';
import { type Decimals, formatAmount, formatFixed } from '../format.js';
import { promptOrigin } from '../state/origin.js';
import type { Board, Change } from '../state/state.js';
import type { Bar } from '../state/timeline.js';
import { createChancesView } from './chances.js';

const PAN_BARS = 10;
const ZOOM = 1.25;

function readout(bar: Bar, { summary, timeline }: Board, { quoted }: Decimals): Content {
  const item = (name: string, value: string, kind = '') =>
    element('span', kind, element('small', '', `${name} `), value);
  const price = (value: number) => formatFixed(value, quoted);
  return [
    element('b', '', formatBarTime(bar.time, summary)),
    element(
      'small',
      'state',
      bar.incomplete ? 'incomplete' : bar.time >= timeline.end ? 'forming' : 'closed',
    ),
    [item('O', price(bar.open)), item('H', price(bar.high)), item('L', price(bar.low))],
    item('C', price(bar.close)),
    bar.volume !== undefined && item('Vol', formatAmount(bar.volume), 'amount'),
    bar.trades !== undefined && item('Trades', formatCount(bar.trades), 'amount'),
  ];
}

function legend(board: Board, { champion, cone, bands }: Scene): Content {
  const { horizon, summary, timeline } = board;
  const key = (kind: string, meaning: string) => element('li', '', element('i', `key ${kind}`), meaning);
  const tone = toneOf(champion);
  const made = promptOrigin(board);
  return [
    cone.length > 0 && key(`cone ${tone}`, '80% and 95% ranges ahead'),
    horizon !== undefined && [
      (summary.feed || bands.some(({ backfilled }) => !backfilled)) &&
        key(
          `band ${tone}`,
          horizon === 0
            ? `As estimated, ${made}`
            : `As forecast ${formatHorizon(horizon, summary.interval)} before, ${made}`,
        ),
      key('backfilled', 'Backfilled 95% range'),
    ],
    summary.feed && key('forming', 'Forming'),
    (summary.feed || timeline.bars.some(({ incomplete }) => incomplete)) &&
      key('incomplete', 'Incomplete bar'),
  ];
}

export function createMarketView() {
  let shown: { board: Board; decimals: Decimals } | undefined;
  let pointedAt: number | undefined;

  function showReadout(): void {
    if (!shown) return;
    const { all, head } = shown.board.timeline;
    const bar = all.find(({ time }) => time === pointedAt) ?? head;
    show('readout', bar && readout(bar, shown.board, shown.decimals));
  }

  const chances = createChancesView();
  const chart = new PriceChart(byId('chart'), {
    onPoint(time, price) {
      if (price && shown) chances.pointAt(formatFixed(price, shown.decimals.fine));
      pointedAt = time;
      showReadout();
    },
    onScroll(atNewest) {
      byId('newest').hidden = atNewest;
    },
  });
  const keys = new Map([
    ['ArrowLeft', () => chart.pan(-PAN_BARS)],
    ['ArrowRight', () => chart.pan(PAN_BARS)],
    ['+', () => chart.zoom(ZOOM)],
    ['=', () => chart.zoom(ZOOM)],
    ['-', () => chart.zoom(1 / ZOOM)],
    ['End', () => chart.showNewest()],
  ]);
  byId('chart').addEventListener('keydown', (event) => {
    const act = keys.get(event.key);
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    act();
  });
  byId('newest').addEventListener('click', () => {
    chart.showNewest();
    byId('chart').focus({ preventScroll: true });
  });

  return {
    retheme: () => chart.retheme(),
    show(board: Board, decimals: Decimals, change: Change): void {
      shown = { board, decimals };
      showReadout();
      if (change === 'tick' && chart.tick(board.timeline)) return;
      chances.show(board);
      const scene = buildScene(board);
      chart.show(board, scene, decimals);
      show('legend', legend(board, scene));
    },
  };
}
