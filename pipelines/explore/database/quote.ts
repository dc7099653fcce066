// The only ways in which a value or a name enters the text of a query.

export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function literalList(texts: readonly string[]): string {
  return `[${texts.map(literal).join(', ')}]`;
}

/** A bare decimal would be read as a DECIMAL, which can overflow. */
export function double(value: number): string {
  return `'${value}'::DOUBLE`;
}

/** Epoch milliseconds as a TIMESTAMPTZ. */
export function instant(time: number): string {
  return `${literal(new Date(time).toISOString())}::TIMESTAMPTZ`;
}
