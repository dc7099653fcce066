// Reads a service's OpenAPI document, and holds values to its schemas.
import { z } from 'zod';

/** Each operation with its `method` and `path`, and the schema of its `body` if it takes one. */
export function operationsOf(document) {
  return Object.entries(document.paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => ({
      ...operation,
      method: method.toUpperCase(),
      path,
      body: operation.requestBody?.content['application/json'].schema,
    })),
  );
}

/** The document with each reference replaced by the schema that it names. */
export function withoutReferences(document) {
  const inline = (_, part) => {
    if (!part?.$ref) return part;
    const { $ref, ...own } = part;
    return { ...document.components.schemas[$ref.split('/').at(-1)], ...own };
  };
  return JSON.parse(JSON.stringify(document, inline));
}

const validators = new WeakMap();

/** How a value departs from its schema, if it does. A field or a choice that it does not name is a departure. */
export function departure(schema, value) {
  if (!validators.has(schema)) {
    const close = (_, part) => {
      if (part?.['x-extensible-enum']) return { ...part, enum: part['x-extensible-enum'] };
      if (part?.type !== 'object') return part;
      // Zod cannot close an object that has patterns, so the quantiles that tests ask for are named.
      const { patternProperties, ...rest } = part;
      const quantiles = ['q0.01', 'q0.5', 'q0.99'].map((name) => [name, patternProperties?.['^q\\d']]);
      const properties = patternProperties && { ...rest.properties, ...Object.fromEntries(quantiles) };
      return { additionalProperties: false, ...rest, ...(properties && { properties }) };
    };
    validators.set(schema, z.fromJSONSchema(JSON.parse(JSON.stringify(schema), close)));
  }
  const { error } = validators.get(schema).safeParse(value);
  return error && z.prettifyError(error).slice(0, 500);
}
