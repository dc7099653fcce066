// Spoils sound inputs, for tests that expect a sound result or a clear refusal.
import fc from 'fast-check';
import { BarcastError } from '../../base/errors.js';

const JUNK = [
  undefined,
  null,
  true,
  '',
  'x',
  '__proto__',
  -1,
  0,
  0.5,
  1e9,
  1e308,
  [],
  [null],
  {},
  { toString: 1 },
];

/** Each place in a JSON value. Of a list, only the first and the last item are entered. */
function placesIn(value, keys = []) {
  const entries = value !== null && typeof value === 'object' ? Object.entries(value) : [];
  const entered = Array.isArray(value)
    ? entries.filter((_, at) => at === 0 || at === entries.length - 1)
    : entries;
  return entered.flatMap(([key, inner]) => [[...keys, key], ...placesIn(inner, [...keys, key])]);
}

function replaced(value, [key, ...keys], replacement) {
  if (key === undefined) return replacement;
  const copy = Array.isArray(value) ? [...value] : { ...value };
  return Object.assign(copy, { [key]: replaced(value[key], keys, replacement) });
}

/** Copies of a JSON value with one field spoilt, in every way, each with a description. */
export function spoilt(value) {
  return placesIn(value).flatMap((keys) =>
    JUNK.map((junk) => [`${keys.join('.')} = ${JSON.stringify(junk)}`, replaced(value, keys, junk)]),
  );
}

const junkText = fc.oneof(
  fc.constantFrom(...'",;\t\n\r\0[]{}:\\-.e9 ', '', 'null', '1e999', '__proto__', '\ufeff'),
  fc.string({ unit: 'binary', maxLength: 5 }),
);
const edit = fc.record({
  at: fc.oneof(fc.nat(80), fc.nat(6000)),
  removed: fc.oneof(fc.nat(3), fc.nat(3000)),
  junk: junkText,
});

/** One of the texts, with a few stretches replaced by junk. */
export const mangled = (samples) =>
  fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 4 }))
    .map(([sample, edits]) =>
      edits.reduce((text, { at, removed, junk }) => {
        const start = at % (text.length + 1);
        return text.slice(0, start) + junk + text.slice(start + removed);
      }, sample),
    );

/** What went wrong with each `[description, input]`, other than a `BarcastError`. */
export async function crashesOf(cases, use) {
  const crashes = [];
  for (const [description, input] of cases) {
    try {
      await use(input);
    } catch (error) {
      if (!(error instanceof BarcastError)) crashes.push(`${description}: ${error.message.slice(0, 100)}`);
    }
  }
  return crashes;
}
