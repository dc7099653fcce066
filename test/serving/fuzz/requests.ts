// Requests for one operation of an OpenAPI document. Each is `{path, query, body?, raw?, headers?}`.
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';

export const HOSTILE_TEXTS = [
  '..',
  '../escaped',
  '..\\..\\escaped',
  'a"b\'c',
  '<img src=x onerror=alert(1)>',
  '=1+1',
  'a\r\nx-injected: 1',
  'a\n\nevent: alert',
  'a,b=c d}',
  'a\0b',
  '\u001b[2J',
];

const EDGE_NUMBERS = [
  0,
  -1,
  0.5,
  5e-324,
  1e-300,
  1e-99,
  2 ** 31,
  1e11,
  1e12,
  1e13,
  2 ** 53,
  8e15,
  1e99,
  1e308,
];
const EDGE_TEXTS = [
  ...[
    '',
    ' ',
    '.',
    '%',
    '%zz',
    'null',
    'NaN',
    '1e999',
    '0x10',
    '__proto__',
    'constructor',
    'CON',
    '币安',
    '\ud800',
  ],
  ...[
    '1970-01-01',
    '1969-12-31T23:59Z',
    '0000-01',
    '9999-12-31T23:59-23:59',
    '2025-02-30',
    '2025-01-06T24:00Z',
  ],
  ...[40, 41, 300, 20_000].map((length) => 'A'.repeat(length)),
  '𠀀'.repeat(40),
  ...EDGE_NUMBERS.map(String),
  ...HOSTILE_TEXTS,
];

const branchesOf = (schema) =>
  schema.anyOf?.flatMap(branchesOf) ?? [schema.type].flat().map((type) => ({ ...schema, type }));

/** Values at and just beyond the limits of a schema. `valid` is the value that they replace. */
function edgesOf(schema, valid) {
  return branchesOf(schema).flatMap(({ type, minimum, maximum, maxItems, enum: choices = [] }) => {
    const limits = [minimum, minimum - 1, maximum, maximum + 1].filter(Number.isFinite);
    const edges = {
      number: () => EDGE_NUMBERS,
      integer: () => [...limits, ...limits, ...EDGE_NUMBERS],
      string: () => [...choices, ...EDGE_TEXTS],
      boolean: () => [true, false],
      null: () => [null],
      object: () => [{}],
      // Longer lists cost more than all the other requests together.
      array: () =>
        [0, 1, 2, ...(maxItems < 20_000 ? [maxItems + 1] : [])].map((length) =>
          Array(length).fill(valid?.[0]),
        ),
    };
    return edges[type]?.() ?? [...EDGE_NUMBERS, ...EDGE_TEXTS];
  });
}

/** An operation's parameters and body as one schema. */
function schemaOf({ parameters, body }) {
  const inPlace = (place) => {
    const here = parameters.filter((parameter) => parameter.in === place);
    return {
      type: 'object',
      properties: Object.fromEntries(here.map(({ name, schema }) => [name, schema])),
      required: here.filter(({ required }) => required).map(({ name }) => name),
    };
  };
  const properties = { path: inPlace('path'), query: inPlace('query'), ...(body && { body }) };
  return { type: 'object', properties, required: Object.keys(properties) };
}

/** Values that fit a schema. A schema cannot say which symbols exist, so `known` gives fields by name. */
function fitting(schema, known) {
  const fields = ({ properties = {}, required = [] }) => {
    const entries = Object.entries(properties).map(([name, field]) => [
      name,
      known[name] ?? fitting(field, known),
    ]);
    return fc.record(Object.fromEntries(entries), { requiredKeys: required, noNullPrototype: true });
  };
  const byType = {
    object: fields,
    array: ({ items, minItems }) => fc.array(fitting(items, known), { minLength: minItems, maxLength: 3 }),
    integer: ({ minimum = 0, maximum = 100 }) =>
      fc.integer({ min: Math.max(minimum, 0), max: Math.min(maximum, 100) }),
    number: () => fc.double({ noNaN: true, noDefaultInfinity: true }),
    string: (text) => (text.enum ? fc.constantFrom(...text.enum) : fc.string()),
    boolean: () => fc.boolean(),
    null: () => fc.constant(null),
  };
  return fc.oneof(...branchesOf(schema).map((branch) => byType[branch.type]?.(branch) ?? fc.jsonValue()));
}

/** The place and schema of every field. A list is entered at its first item and at its last. */
function placesIn(schema, value, keys = []) {
  const inner = branchesOf(schema).flatMap(({ properties = {}, items }) =>
    items && Array.isArray(value)
      ? [0, value.length - 1].map((index) => [index, items])
      : value
        ? Object.entries(properties)
        : [],
  );
  return inner.flatMap(([key, field]) => [
    { keys: [...keys, key], schema: field, value: value[key] },
    ...placesIn(field, value[key], [...keys, key]),
  ]);
}

function replaced(value, [key, ...keys], replacement) {
  if (key === undefined) return replacement;
  return Object.assign(Array.isArray(value) ? [...value] : { ...value }, {
    [key]: replaced(value[key], keys, replacement),
  });
}

/** Requests of `base` with one field changed to what `replacements` gives for its place. */
function mutated(operation, base, replacements) {
  return base.chain((request) => {
    const places = placesIn(schemaOf(operation), request).filter(
      ({ keys }) => keys.length > 1 || keys[0] === 'body',
    );
    if (places.length === 0) return fc.constant(request);
    return fc
      .constantFrom(...places)
      .chain((place) => replacements(place).map((value) => replaced(request, place.keys, value)));
  });
}

export const validRequests = (operation, known) => fitting(schemaOf(operation), known);

/** Valid but for one field at an edge; or with `extreme` fields, whose parts agree with each other. */
export function boundaryRequests(operation, known, extreme) {
  const atEdge = ({ schema, value }) => fc.constantFrom(...edgesOf(schema, value));
  return fc.oneof(
    { weight: 2, arbitrary: mutated(operation, validRequests(operation, known), atEdge) },
    { weight: 1, arbitrary: validRequests(operation, { ...known, ...extreme }) },
  );
}

const WRONG_VALUES = fc.oneof(
  fc.constantFrom(undefined, null, true, [], [[]], [1, 2], {}, { toString: 1 }, [{ toString: 1 }], {
    length: 1e9,
  }),
  fc.constantFrom(...HOSTILE_TEXTS),
  fc.jsonValue({ maxDepth: 2 }),
);

const WRONG_HEADERS = [
  { 'content-type': 'application/json; charset=latin1' },
  { 'content-type': 'application/json; charset=utf-16' },
  { 'content-type': ';;' },
  { 'content-encoding': 'gzip' },
  { 'content-encoding': 'br' },
  { 'content-encoding': 'unknown' },
  { authorization: 'Bearer' },
  { cookie: '=; %; ;' },
  { range: 'bytes=9999999-' },
  { 'if-match': '"x"', 'if-none-match': '*' },
  { origin: 'null' },
  { host: '<b>' },
];

const WRONG_BODIES = fc.oneof(
  fc.constantFrom(
    '',
    '{',
    '\ufeff',
    'a=1',
    '{"__proto__":{"bars":1}}',
    `${'['.repeat(20_000)}${']'.repeat(20_000)}`,
  ),
  fc.uint8Array({ maxLength: 30 }),
);

/** With a field of the wrong type, fields that fit the schema but mean nothing, or broken bytes or headers. */
export function malformedRequests(operation, known) {
  const valid = validRequests(operation, known);
  const withParts = (parts) => fc.tuple(valid, parts).map(([request, more]) => ({ ...request, ...more }));
  const tooLarge = { raw: gzipSync(' '.repeat(11 << 20)), headers: { 'content-encoding': 'gzip' } };
  const rawBodies = fc.oneof(fc.record({ raw: WRONG_BODIES }), fc.constant(tooLarge));
  return fc.oneof(
    { weight: 6, arbitrary: mutated(operation, valid, () => WRONG_VALUES) },
    { weight: 1, arbitrary: validRequests(operation, {}) },
    { weight: 1, arbitrary: withParts(fc.record({ headers: fc.constantFrom(...WRONG_HEADERS) })) },
    { weight: operation.body ? 1 : 0, arbitrary: withParts(rawBodies) },
  );
}
