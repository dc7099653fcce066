/** Text that is already HTML. Only `html` and the page's own constants make it. */
export class Markup {
  constructor(readonly source: string) {}
}

/** What a template takes. Text is escaped, lists are joined, and `false` or nothing leaves no trace. */
export type Content = Markup | string | number | false | null | undefined | readonly Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (content === false || content === null || content === undefined) return '';
  if (typeof content === 'object') return content.map(render).join('');
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template whose values stay text, between tags and within quoted attributes. */
export function html(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(
    parts.map((part, index) => part.replace(/\n\s*/g, '\n') + render(values[index])).join(''),
  );
}
