import { chooseFrom, didYouMean } from '../../../base/suggest.js';
import { counted, formatCount, quoted } from '../../../base/wording.js';
import { FUNCTIONS, OPERATORS, type Operation } from './functions.js';
import { type FeatureText, type Place, refuseAt, type Token, tokenize } from './tokens.js';

export const LIMITS = {
  characters: 1000,
  /** Brackets, calls and signs inside each other. */
  depth: 20,
  /** Bars that one expression may read, the current one included: a week of minutes. */
  history: 10_080,
};

/** A column of the run's own bars or, with `input`, of another symbol or an outside series. */
export interface Column extends Place {
  kind: 'column';
  input?: string;
  column: string;
}

interface Call extends Place {
  kind: 'call';
  operation: Operation;
  operands: Term[];
  span: number;
}

export type Term = Column | Call | (Place & { kind: 'number'; value: number });

export interface Expression extends FeatureText {
  root: Term;
  /** Each column that it names, with the bars of it that one value reads, the current one included. */
  reads: (Column & { history: number })[];
  /** The longest of those. */
  history: number;
}

/** Loosest first. */
const PRECEDENCE = [
  ['<', '<=', '>', '>=', '==', '!='],
  ['+', '-'],
  ['*', '/'],
];

const shown = ({ kind, text }: Token) => (kind === 'end' ? 'the end' : quoted(text));

/** Recursive descent. It can only build terms that read the current bar and earlier ones. */
class Parser {
  readonly #feature: FeatureText;
  readonly #tokens: Token[];
  #next = 0;
  #depth = 0;

  constructor(feature: FeatureText) {
    this.#feature = feature;
    this.#tokens = tokenize(feature);
  }

  whole(): Term {
    const term = this.#binary();
    const rest = this.#tokens[this.#next];
    return rest.kind === 'end' ? term : this.#expected('an operator or the end');
  }

  #take(...signs: string[]): Token | undefined {
    const { kind, text } = this.#tokens[this.#next];
    return kind === 'sign' && signs.includes(text) ? this.#tokens[this.#next++] : undefined;
  }

  #expected(what: string): never {
    const found = this.#tokens[this.#next];
    return refuseAt(this.#feature, found, `expected ${what}, but found ${shown(found)}`);
  }

  #binary(level = 0): Term {
    if (level === PRECEDENCE.length) return this.#nested();
    let left = this.#binary(level + 1);
    for (let count = 0; ; count++) {
      const sign = this.#take(...PRECEDENCE[level]);
      if (!sign) return left;
      if (level === 0 && count > 0) {
        refuseAt(this.#feature, sign, 'comparisons cannot be chained', 'Write (a < b) * (b < c).');
      }
      left = operate(sign.text, left, this.#binary(level + 1));
    }
  }

  #nested(): Term {
    if (this.#depth++ > LIMITS.depth) {
      refuseAt(this.#feature, this.#tokens[this.#next], `it is nested more than ${LIMITS.depth} deep`);
    }
    const sign = this.#take('-', '+');
    const term = sign ? this.#nested() : this.#operand();
    this.#depth--;
    if (sign?.text !== '-') return term;
    if (term.kind === 'number') return { ...term, value: -term.value, start: sign.start };
    return operate('*', { kind: 'number', value: -1, start: sign.start, end: sign.end }, term);
  }

  #operand(): Term {
    if (this.#take('(')) {
      const inner = this.#binary();
      return this.#take(')') ? inner : this.#expected('")"');
    }
    const token = this.#tokens[this.#next];
    const { kind, text, start, end } = token;
    if (kind === 'sign' || kind === 'end') return this.#expected('a number, a column or a function');
    this.#next++;
    if (kind === 'number') {
      if (Number(text) === Infinity) refuseAt(this.#feature, token, 'the number is too large');
      return { kind, value: Number(text), start, end };
    }
    if (this.#take('(')) return this.#call(token);
    if (!this.#take('.')) return { kind: 'column', column: text, start, end };
    const column = this.#tokens[this.#next];
    if (column.kind !== 'name' && column.kind !== 'quoted') return this.#expected('the name of a column');
    this.#next++;
    return { kind: 'column', input: text, column: column.text, start, end: column.end };
  }

  #call(name: Token): Term {
    const key = name.text.toLowerCase();
    if (!Object.hasOwn(FUNCTIONS, key)) {
      const known = Object.keys(FUNCTIONS);
      const cure = didYouMean(key, known) || chooseFrom(key, known);
      refuseAt(this.#feature, name, `there is no function ${shown(name)}`, cure);
    }
    const operation = FUNCTIONS[key];
    const given: Term[] = [];
    let closing = this.#take(')');
    while (!closing) {
      given.push(this.#binary());
      closing = this.#take(')');
      if (!closing && !this.#take(',')) this.#expected('"," or ")"');
    }
    const place = { start: name.start, end: closing.end };
    if (key === 'atr' && given.length === 1) {
      given.unshift(
        ...['high', 'low', 'close'].map((column): Term => ({ kind: 'column', column, ...place })),
      );
    }
    const { operands, window, example } = operation;
    const wanted = operands + (window ? 1 : 0);
    if (given.length !== wanted && !(given.length === operands && window?.usual)) {
      const problem = `${key} takes ${counted(wanted, 'argument')}, not ${given.length}`;
      refuseAt(this.#feature, place, problem, `Write it like ${example}.`);
    }
    const span = given[operands] ? this.#span(given[operands], operation) : (window?.usual ?? 0);
    return { kind: 'call', operation, operands: given.slice(0, operands), span, ...place };
  }

  #span(term: Term, { window, example }: Operation): number {
    const least = window?.least ?? 0;
    if (term.kind === 'number' && Number.isInteger(term.value) && term.value >= least) return term.value;
    const problem =
      term.kind === 'number' && term.value < 0
        ? 'a negative count of bars would read the future'
        : `the count of bars must be a whole number, at least ${least}`;
    return refuseAt(this.#feature, term, problem, `Write it like ${example}.`);
  }
}

function operate(sign: string, left: Term, right: Term): Term {
  const place = { start: left.start, end: right.end };
  return { kind: 'call', operation: OPERATORS[sign], operands: [left, right], span: 0, ...place };
}

/** Windows inside windows add up. `history` is what the terms around this one read. */
function readsOf(feature: FeatureText, term: Term, history: number): Expression['reads'] {
  if (term.kind === 'number') return [];
  if (term.kind === 'column') return [{ ...term, history }];
  const inner = history + (term.operation.window?.reach(term.span) ?? 0);
  if (inner > LIMITS.history) {
    const problem = `this reads ${counted(inner, 'bar')}, and the limit is ${formatCount(LIMITS.history)}`;
    refuseAt(feature, term, problem, 'Shorten the windows, or train on longer bars with --interval.');
  }
  const reads = term.operands.flatMap((operand) => readsOf(feature, operand, inner));
  if (reads.length === 0 && term.operation.window) refuseAt(feature, term, 'this window has no column in it');
  return reads;
}

/** Checks everything but whether the columns exist. Nothing in the text is ever run as code. */
export function parseExpression(feature: FeatureText): Expression {
  const whole = { start: 0, end: feature.text.length };
  if (whole.end > LIMITS.characters) {
    const problem = `it is longer than ${counted(LIMITS.characters, 'character')}`;
    refuseAt(feature, { ...whole, start: LIMITS.characters }, problem, 'Split it into several features.');
  }
  const root = new Parser(feature).whole();
  const reads = readsOf(feature, root, 1);
  if (reads.length === 0) refuseAt(feature, whole, 'it reads no column, so it never changes');
  return { ...feature, root, reads, history: Math.max(...reads.map(({ history }) => history)) };
}
