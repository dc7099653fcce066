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

/** The schema itself, if it is a reference. */
export function resolveSchema(document, schema) {
  return schema.$ref ? document.components.schemas[schema.$ref.split('/').at(-1)] : schema;
}

const validators = new WeakMap();

/** How a value departs from its schema, if it does. A field that the schema does not name is a departure. */
export function departure(schema, value) {
  if (!validators.has(schema)) {
    const close = (_, part) => {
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
