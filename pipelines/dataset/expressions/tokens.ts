import { BarcastError } from '../../../base/errors.js';
import { printableLine, quoted } from '../../../base/wording.js';

/** A stretch of an expression's text; `end` is exclusive. */
export interface Place {
  start: number;
  end: number;
}

export interface Token extends Place {
  kind: 'number' | 'name' | 'quoted' | 'sign' | 'end';
  /** Without its quotes. */
  text: string;
}

/** An expression as the user wrote it, with the name of its feature. */
export interface FeatureText {
  name: string;
  text: string;
}

/** Characters shown on each side of a mistake. */
const CONTEXT = 40;

/** Throws a usage error that shows the expression with the place underlined. */
export function refuseAt(
  { name, text }: FeatureText,
  { start, end }: Place,
  problem: string,
  cure = '',
): never {
  const show = (from: number, to: number) =>
    printableLine(text.slice(Math.max(0, from), to).replace(/\s/g, ' '));
  const stop = Math.min(end, start + CONTEXT);
  const before = (start > CONTEXT ? '…' : '') + show(start - CONTEXT, start);
  const after = show(stop, stop + CONTEXT) + (text.length > stop + CONTEXT ? '…' : '');
  const marked = show(start, stop);
  const picture = `  ${before}${marked}${after}\n  ${' '.repeat(before.length)}${'^'.repeat(marked.length || 1)}`;
  throw new BarcastError(
    'usage',
    `Feature ${quoted(name)}, at character ${start + 1}: ${problem}.\n${picture}`,
    {
      cure: cure || undefined,
      field: `features.${name}`,
    },
  );
}

const PATTERNS: [Token['kind'], RegExp][] = [
  ['number', /(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?(?![\p{L}\p{N}_.])/iuy],
  ['name', /[\p{L}_][\p{L}\p{M}\p{N}_]*/uy],
  ['quoted', /"[^"]+"|'[^']+'|`[^`]+`/y],
  ['sign', /[<>=!]=|\*(?!\*)|\.(?!\d)|[-+/<>(),]/y],
];

/** What other languages have, and how to say it here. */
const HINTS: [RegExp, string][] = [
  [/^(\*\*|\^)/, 'For a power, multiply or use sqrt. Quote a name that has other signs: "^DJI".close.'],
  [
    /^[&|]/,
    'A comparison is 1 or 0, so (a > 0) * (b > 0) means "and", and sign((a > 0) + (b > 0)) means "or".',
  ],
  [/^\[/, 'For an earlier bar, write lag(close, 1).'],
  [/^=/, 'To compare, write ==.'],
  [/^[?:]/, 'To choose, write if(condition, then, otherwise).'],
  [/^["'`]/, 'Put a name between two quotes of the same kind.'],
  [/^\$/, 'Write a column without the $.'],
  [
    /^[\d.][\p{L}\p{N}_.]*/u,
    'Windows are plain counts of bars. Quote a name that starts with a digit: "1INCH".close.',
  ],
];

function tokenAt(feature: FeatureText, start: number): Token {
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = start;
    const [text] = pattern.exec(feature.text) ?? [];
    if (text)
      return { kind, text: kind === 'quoted' ? text.slice(1, -1) : text, start, end: pattern.lastIndex };
  }
  const rest = feature.text.slice(start);
  const [pattern, cure] = HINTS.find(([pattern]) => pattern.test(rest)) ?? [/^./su];
  const [found = ''] = pattern.exec(rest) ?? [];
  return refuseAt(
    feature,
    { start, end: start + found.length },
    `${quoted(found)} has no meaning here`,
    cure,
  );
}

/** The last token is the end of the text. */
export function tokenize(feature: FeatureText): Token[] {
  const { text } = feature;
  const tokens: Token[] = [];
  for (let start = 0; start < text.length; ) {
    if (/\s/.test(text[start])) start++;
    else start = tokens[tokens.push(tokenAt(feature, start)) - 1].end;
  }
  return [...tokens, { kind: 'end', text: '', start: text.length, end: text.length }];
}
