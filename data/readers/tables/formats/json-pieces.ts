// Cuts a stream of JSON into pieces that can each be parsed alone, so that a long array is never held whole.
import { formatCount } from '../../../../base/wording.js';
import { LIMITS, overLimit } from '../../containers/limits.js';

export interface Piece {
  text: string;
  /** Why it is not JSON, where that is known before parsing. */
  problem?: string;
}

export function nestedTooDeeply(label: string) {
  return overLimit(label, `its JSON is nested more than ${LIMITS.depth} deep`);
}

/** The pieces are the top-level values, except that an array of arrays or objects gives its items. */
export class PieceCutter {
  readonly #label: string;
  #depth = 0;
  /** The depth at which pieces stand: 1 within a top-level array that was opened. */
  #floor = 0;
  /** Nothing but space has followed a top-level `[` yet. */
  #justOpened = false;
  #inString = false;
  #escaped = false;
  /** The start of the current piece, from earlier chunks. */
  #held = '';
  /** What has stood between pieces, other than space and commas. */
  #stray = '';

  constructor(label: string) {
    this.#label = label;
  }

  cut(chunk: string): Piece[] {
    const pieces: Piece[] = [];
    let start = 0;
    for (let at = 0; at < chunk.length; at++) {
      const character = chunk[at];
      if (this.#inString) {
        this.#inString = this.#escaped || character !== '"';
        this.#escaped = !this.#escaped && character === '\\';
        continue;
      }
      if (character <= ' ') continue;
      const opens = character === '[' || character === '{';
      const closes = character === ']' || character === '}';
      if (this.#justOpened && opens) this.#floor = 1;
      this.#justOpened = this.#depth === 0 && character === '[';

      if (this.#depth > this.#floor) {
        if (character === '"') this.#inString = true;
        else if (opens && ++this.#depth > LIMITS.depth) throw nestedTooDeeply(this.#label);
        else if (closes && --this.#depth === this.#floor) pieces.push(this.#take(chunk.slice(start, at + 1)));
      } else if (opens) {
        pieces.push(...this.#takeStray());
        this.#held = '';
        start = at;
        this.#depth++;
      } else if (closes && this.#floor === 1) {
        this.#depth = this.#floor = 0;
      } else if (character !== ',' && this.#stray.length < 200) {
        this.#stray += character;
      }
    }
    if (this.#depth > this.#floor) this.#hold(chunk.slice(start));
    return pieces;
  }

  /** Whatever is left at the end of the text. */
  finish(): Piece[] {
    if (this.#depth === 0) return this.#takeStray();
    return [{ text: this.#held.slice(0, 1000), problem: 'the file is cut off before its JSON ends' }];
  }

  #hold(text: string): void {
    this.#held += text;
    if (this.#held.length <= LIMITS.heldCharacters) return;
    const what = `one JSON value is longer than ${formatCount(LIMITS.heldCharacters)} characters`;
    throw overLimit(this.#label, what, 'Save it as JSON Lines, an array of records, CSV or Parquet.');
  }

  #take(end: string): Piece {
    const text = this.#held + end;
    this.#held = '';
    return { text };
  }

  #takeStray(): Piece[] {
    const text = this.#stray;
    this.#stray = '';
    return /^(```\w*|\/\/.*)?$/.test(text) ? [] : [{ text, problem: 'it is not a JSON record' }];
  }
}
