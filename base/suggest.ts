import { listed, quoted } from './wording.js';

const MOST_EDITS = 3;
const MOST_SUGGESTIONS = 3;

/** Letters added, dropped, changed or swapped with a neighbour (the optimal string alignment distance). */
function editDistance(first: string, second: string): number {
  const edits = [Array.from({ length: second.length + 1 }, (_, column) => column)];
  for (let row = 1; row <= first.length; row++) {
    edits[row] = [row];
    for (let column = 1; column <= second.length; column++) {
      const swapped = first[row - 1] === second[column - 2] && first[row - 2] === second[column - 1];
      edits[row][column] = Math.min(
        edits[row - 1][column] + 1,
        edits[row][column - 1] + 1,
        edits[row - 1][column - 1] + (first[row - 1] === second[column - 1] ? 0 : 1),
        swapped && row > 1 && column > 1 ? edits[row - 2][column - 2] + 1 : Infinity,
      );
    }
  }
  return edits[first.length][second.length];
}

/** Lower is more alike, and `Infinity` is unlike. A name cut short or run on ranks after any slip. */
function unlikeness(given: string, name: string): number {
  const shorter = Math.min(given.length, name.length);
  const longer = Math.max(given.length, name.length);
  // One slip in four letters: any looser, and BTCUSDT is taken for ETHUSDT.
  const allowed = longer === 3 ? 1 : Math.min(MOST_EDITS, Math.floor(longer / 4));
  if (Math.abs(given.length - name.length) <= allowed) {
    const edits = editDistance(given, name);
    if (edits <= allowed) return edits;
  }
  return shorter >= 3 && (name.startsWith(given) || given.startsWith(name)) ? MOST_EDITS + 1 : Infinity;
}

const lettersOf = (name: string) => name.toLowerCase().replace(/[-_/ ]/g, '');

/**
 * `Did you mean "forest"?` for the known names most like a mistyped one, whatever its case and separators;
 * '' if none is close.
 */
export function didYouMean(given: string, known: Iterable<string>): string {
  const letters = lettersOf(given);
  const names = [...new Set(known)].filter((name) => name !== given);
  const scores = names.map((name) => unlikeness(letters, lettersOf(name)));
  const best = scores.reduce((least, score) => Math.min(least, score), Infinity);
  if (best === Infinity) return '';
  const nearest = names.filter((_, index) => scores[index] === best).slice(0, MOST_SUGGESTIONS);
  const shown = nearest.map((name) => quoted(name));
  return `Did you mean ${listed(shown, 'or')}?`;
}

/** The cure for a name that is not among a few `choices`. */
export function chooseFrom(given: string, choices: readonly string[]): string {
  return `${didYouMean(given, choices)} Choose ${listed(choices, 'or')}.`.trimStart();
}
