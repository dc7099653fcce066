// The rule for two versions of one bar. docs/storage.md states it for users.
import {
  ADJUSTMENT_FIELDS,
  adjustmentsOf,
  allocateSeries,
  BAR_FIELDS,
  type Bar,
  columnOf,
  sliceSeries,
} from '../../bars/bar.js';
import {
  BAR_SOURCES,
  COVERAGES,
  concatStored,
  type StoredBar,
  type StoredBars,
  storedBarAt,
} from './stored.js';

/** What became of the bars that were written. The first three add up to their number. */
export interface WriteOutcome {
  added: number;
  updated: number;
  unchanged: number;
  /** Bars, oldest first, whose stored version said otherwise; `replaced` if the new one prevailed. */
  disagreements: { time: number; replaced: boolean }[];
}

export const emptyOutcome = (): WriteOutcome => ({ added: 0, updated: 0, unchanged: 0, disagreements: [] });

/** Sources round their sums differently, so values this close, relatively, are the same. */
const TOLERANCE = 1e-6;
const COMPARED = ['open', 'high', 'low', 'close', 'volume', 'trades'] as const;

/** False when either is absent. */
function exceeds(a: number | undefined, b: number | undefined): boolean {
  return a !== undefined && b !== undefined && a > b * (1 + TOLERANCE);
}

function agree(a: Bar, b: Bar): boolean {
  return COMPARED.every((field) => !exceeds(a[field], b[field]) && !exceeds(b[field], a[field]));
}

function identical(a: StoredBar, b: StoredBar): boolean {
  return (
    a.source === b.source &&
    a.coverage === b.coverage &&
    [...BAR_FIELDS, ...ADJUSTMENT_FIELDS].every((field) => a.bar[field] === b.bar[field])
  );
}

/** A price this many times another, within one bar, is a bad trade. */
const WILD_RATIO = 1.5;

/** Whether `part` may be `whole` cut short, rather than a correction of it. */
function mayBePartOf(part: Bar, whole: Bar): boolean {
  const holdsMore =
    exceeds(whole.low, part.low) ||
    (['high', 'volume', 'trades'] as const).some((field) => exceeds(part[field], whole[field]));
  const dropsWildPrice = whole.high > part.high * WILD_RATIO || part.low > whole.low * WILD_RATIO;
  const lacks = (whole.trades ?? Infinity) - (part.trades ?? 0);
  const spansIt = part.open === whole.open && part.close === whole.close && lacks <= 1;
  return !holdsMore && !dropsWildPrice && !spansIt && lacks > 0;
}

/** The version to keep of a bar that is `held` and comes again. `replace` trusts the newcomer's source. */
export function resolveConflict(
  held: StoredBar,
  incoming: StoredBar,
  replace = false,
): { kept: StoredBar; disputed: boolean } {
  // Negative where the incoming version is the better.
  const byCoverage = COVERAGES.indexOf(incoming.coverage) - COVERAGES.indexOf(held.coverage);
  const bySource = replace ? -1 : BAR_SOURCES.indexOf(incoming.source) - BAR_SOURCES.indexOf(held.source);
  const [trusted, other] = bySource > 0 ? [held, incoming] : [incoming, held];

  // An incoming edge has already been united with the trades of the held one.
  if (held.coverage === 'edge' && incoming.coverage === 'edge') {
    return { kept: { ...incoming, source: trusted.source }, disputed: false };
  }
  if (agree(held.bar, incoming.bar)) {
    const { coverage } = byCoverage > 0 ? held : incoming;
    return {
      kept: { bar: { ...other.bar, ...trusted.bar }, source: trusted.source, coverage },
      disputed: false,
    };
  }
  if (replace && byCoverage > 0) {
    return { kept: mayBePartOf(incoming.bar, held.bar) ? held : incoming, disputed: true };
  }
  const bySize = (held.bar.trades ?? Number.NaN) - (incoming.bar.trades ?? Number.NaN);
  const order = byCoverage || bySource || bySize || (exceeds(held.bar.volume, incoming.bar.volume) ? 1 : -1);
  const [kept, dropped] = order > 0 ? [held, incoming] : [incoming, held];
  // That part of a minute holds less than all of it is no dispute.
  return { kept, disputed: dropped.coverage === 'whole' || exceeds(dropped.bar.volume, kept.bar.volume) };
}

/** Every bar of either series, resolved where both have it. Adds what happened to `outcome`. */
export function mergeBars(
  held: StoredBars,
  incoming: StoredBars,
  outcome = emptyOutcome(),
  replace = false,
): StoredBars {
  const heldTimes = held.bars.time;
  const incomingTimes = incoming.bars.time;
  if (heldTimes.length === 0 || heldTimes[heldTimes.length - 1] < incomingTimes[0]) {
    outcome.added += incomingTimes.length;
    return concatStored([held, incoming]);
  }
  const adjustments = adjustmentsOf(held.bars, incoming.bars);
  const fields = [...BAR_FIELDS, ...adjustments];
  const merged: StoredBars = {
    bars: allocateSeries(heldTimes.length + incomingTimes.length, adjustments),
    source: [],
    coverage: [],
  };
  const [to, fromHeld, fromIncoming] = [merged, held, incoming].map(({ bars }) =>
    fields.map((field) => columnOf(bars, field)),
  );

  const copy = (from: StoredBars, columns: Float64Array[], index: number) => {
    for (let column = 0; column < to.length; column++)
      to[column][merged.source.length] = columns[column][index];
    merged.source.push(from.source[index]);
    merged.coverage.push(from.coverage[index]);
  };
  const copyResolved = (before: StoredBar, newcomer: StoredBar) => {
    const { kept, disputed } = resolveConflict(before, newcomer, replace);
    outcome[identical(kept, before) ? 'unchanged' : 'updated']++;
    if (disputed) outcome.disagreements.push({ time: kept.bar.time, replaced: kept !== before });
    fields.forEach((field, column) => {
      // A split is a fact about the date, whichever version of the bar is kept.
      const split = field === 'split' ? (newcomer.bar.split ?? before.bar.split) : undefined;
      to[column][merged.source.length] = split ?? kept.bar[field] ?? Number.NaN;
    });
    merged.source.push(kept.source);
    merged.coverage.push(kept.coverage);
  };

  let next = 0;
  incomingTimes.forEach((time, index) => {
    while (next < heldTimes.length && heldTimes[next] < time) copy(held, fromHeld, next++);
    if (heldTimes[next] === time) {
      copyResolved(storedBarAt(held, next++), storedBarAt(incoming, index));
    } else {
      copy(incoming, fromIncoming, index);
      outcome.added++;
    }
  });
  while (next < heldTimes.length) copy(held, fromHeld, next++);
  return { ...merged, bars: sliceSeries(merged.bars, 0, merged.source.length) };
}
