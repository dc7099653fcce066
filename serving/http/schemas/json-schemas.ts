// Zod schemas as the JSON Schemas of an OpenAPI document.
import { z } from 'zod';

type JsonSchema = z.core.JSONSchema.BaseSchema;

/** Zod spells out what a time and a safe integer are, which only gives readers absurd examples. */
function dropObviousLimits(jsonSchema: JsonSchema): void {
  if (jsonSchema.format === 'date-time') delete jsonSchema.pattern;
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
}

/** A generated client throws on a value outside an `enum`, and later versions add values to answers. */
function openChoices(jsonSchema: JsonSchema): void {
  const { enum: choices, description } = jsonSchema;
  if (!choices) return;
  delete jsonSchema.enum;
  jsonSchema['x-extensible-enum'] = choices;
  jsonSchema.description =
    `One of ${choices.join(', ')}; later versions may add others. ${description ?? ''}`.trim();
}

/** Converts the schemas of one document. Those that have an `id` gather in `named`, and are referred to. */
export class JsonSchemas {
  readonly named: Record<string, JsonSchema> = {};

  ofRequest(schema: z.ZodType): JsonSchema {
    return this.convert(schema, [dropObviousLimits]);
  }

  ofAnswer(schema: z.ZodType): JsonSchema {
    return this.convert(schema, [dropObviousLimits, openChoices]);
  }

  private convert(schema: z.ZodType, edits: ((jsonSchema: JsonSchema) => void)[]): JsonSchema {
    const override = ({ jsonSchema }: { jsonSchema: JsonSchema }) => {
      for (const edit of edits) edit(jsonSchema);
    };
    // As input, so that no schema forbids the fields that a later version may add. In a list, since Zod
    // never makes a reference of the root.
    const converted = JSON.stringify(z.toJSONSchema(z.array(schema), { io: 'input', override }));
    const { items, $defs } = JSON.parse(converted.replaceAll('"#/$defs/', '"#/components/schemas/'));
    Object.assign(this.named, $defs);
    return items;
  }
}
