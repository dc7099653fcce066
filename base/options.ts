// Checks of what a program passes to the library, where no compiler may have seen it.
import { refuseUsage } from './checks.js';
import { didYouMean } from './suggest.js';
import { listed, quoted } from './wording.js';

/** Some options have always taken a number that is written as text. */
const isNumeral = (value: unknown) =>
  typeof value === 'string' && value !== '' && !Number.isNaN(Number(value));

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null;

const KINDS = {
  text: ['text', (value) => typeof value === 'string'],
  number: ['a number', (value) => typeof value === 'number' || isNumeral(value)],
  // Other values have always been taken as true or false.
  flag: ['true or false', () => true],
  time: [
    'ISO text, epoch milliseconds or a Date',
    (value) => value instanceof Date || /string|number/.test(typeof value),
  ],
  list: ['a list', (value) => isObject(value) && Symbol.iterator in value],
  texts: [
    'a list of texts',
    (value) => Array.isArray(value) && value.every((item) => typeof item === 'string'),
  ],
  objects: ['a list of objects', (value) => Array.isArray(value) && value.every(isObject)],
  columns: [
    'what toSeries or readBars returns',
    (value) => (value as { time?: unknown } | null)?.time instanceof Float64Array,
  ],
  nothing: ['nothing', (value) => value === undefined || value === null],
  nested: ['an object of objects', (value) => isObject(value) && Object.values(value).every(isObject)],
  object: ['an object', isObject],
  function: ['a function', (value) => typeof value === 'function'],
  signal: ['an AbortSignal', (value) => typeof (value as AbortSignal | null)?.throwIfAborted === 'function'],
  home: [
    'what openHome resolves to',
    (value) => typeof (value as { path?: unknown } | null)?.path === 'string',
  ],
} satisfies Record<string, [phrase: string, holds: (value: unknown) => boolean]>;

/** What a value may be: one kind, or any of several. */
export type Kind = keyof typeof KINDS | readonly (keyof typeof KINDS)[];

/** The kind of every option of a type, so that the compiler keeps the two in step. */
export type OptionKinds<Options> = { [Name in keyof Options]-?: Kind };

function describe(value: unknown): string {
  if (value instanceof Promise) return 'a Promise; "await" it';
  if (typeof value === 'object' && value !== null) return Array.isArray(value) ? 'a list' : 'an object';
  return typeof value === 'string'
    ? quoted(value)
    : typeof value === 'function'
      ? 'a function'
      : String(value);
}

function checkKind(caller: string, field: string, value: unknown, kind: Kind): void {
  const allowed = [kind].flat().map((name) => KINDS[name]);
  if (allowed.some(([, holds]) => holds(value))) return;
  const phrases = listed(
    allowed.map(([phrase]) => phrase),
    'or',
  );
  refuseUsage(field, `In ${caller}(), "${field}" is ${describe(value)}.`, `Give ${phrases}.`);
}

const warned = new Set<string>();

/** Once for each text: as a process warning where there are such, and otherwise on the console. */
function warn(text: string): void {
  if (warned.has(text)) return;
  warned.add(text);
  if (globalThis.process?.emitWarning) globalThis.process.emitWarning(text, 'BarcastWarning');
  else console.warn(text);
}

/** Refuses an option of the wrong kind, and warns of an unknown one. One that is null counts as left out. */
export function checkOptions<Options extends object>(
  caller: string,
  given: Options | undefined,
  kinds: OptionKinds<Options>,
): Partial<Options> {
  if (Array.isArray(given)) refuseUsage('options', `In ${caller}(), "options" is a list.`, 'Give an object.');
  checkKind(caller, 'options', given ?? {}, 'object');
  const entries = Object.entries(given ?? {}).filter(([, value]) => value !== undefined && value !== null);
  for (const [name, value] of entries) {
    if (Object.hasOwn(kinds, name)) checkKind(caller, name, value, kinds[name as keyof Options]);
    else
      warn(
        `${caller}() has no option ${quoted(name)}, and ignores it. ${didYouMean(name, Object.keys(kinds))}`.trimEnd(),
      );
  }
  return Object.fromEntries(entries) as Partial<Options>;
}

type Call = (...args: never[]) => unknown;

/** The type of a function's last parameter, which in this library is its options. */
type OptionsOf<Callee extends Call> =
  Required<Parameters<Callee>> extends [...unknown[], infer Last] ? Last : never;

/** The function behind a check of its leading arguments, which `kinds` names in order, and of its options. */
export function checkedNow<Callee extends Call>(
  call: Callee,
  kinds: Record<string, Kind>,
  optionKinds?: OptionKinds<OptionsOf<Callee>>,
  name = call.name,
): Callee {
  const leading = Object.entries(kinds);
  const checking = (...args: unknown[]) => {
    for (const [at, [field, kind]] of leading.entries()) checkKind(name, field, args[at], kind);
    const options = optionKinds && checkOptions<object>(name, args[leading.length] as object, optionKinds);
    return Reflect.apply(call, undefined, [
      ...leading.map((_, at) => args[at]),
      ...(options ? [options] : []),
    ]);
  };
  return Object.defineProperty(checking, 'name', { value: name }) as Call as Callee;
}

/** The same for a function that returns a promise, which is rejected rather than the error thrown. */
export const checked: typeof checkedNow = (call, ...checks) => {
  const checking = checkedNow(call, ...checks);
  const promising = async (...args: never[]) => checking(...args);
  return Object.defineProperty(promising, 'name', { value: checking.name }) as Call as typeof call;
};
