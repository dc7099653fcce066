// Building and updating the page. Strings only ever become text nodes and attribute values.

export type Content = Node | string | false | null | undefined | Content[];

/** `false` and `undefined` leave an attribute out. */
type Attributes = Record<string, string | number | boolean | undefined>;

const SVG_TAGS = new Set(['svg', 'path']);

function toNodes(content: Content): Node[] {
  if (Array.isArray(content)) return content.flatMap(toNodes);
  if (!content) return [];
  return [typeof content === 'string' ? document.createTextNode(content) : content];
}

/** A string in place of the attributes is the class. */
export function element(tag: string, attributes: Attributes | string, ...content: Content[]): Element {
  const made = SVG_TAGS.has(tag)
    ? document.createElementNS('http://www.w3.org/2000/svg', tag)
    : document.createElement(tag);
  const all = typeof attributes === 'string' ? { class: attributes || undefined } : attributes;
  for (const [name, value] of Object.entries(all)) {
    if (value !== undefined && value !== false) made.setAttribute(name, value === true ? '' : String(value));
  }
  made.append(...toNodes(content));
  return made;
}

export function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found;
}

function patch(held: Node, wanted: Node): void {
  if (held.nodeName !== wanted.nodeName) {
    held.parentNode?.replaceChild(wanted, held);
  } else if (held instanceof Element && wanted instanceof Element) {
    for (const name of held.getAttributeNames()) if (!wanted.hasAttribute(name)) held.removeAttribute(name);
    for (const { name, value } of wanted.attributes) {
      if (held.getAttribute(name) !== value) held.setAttribute(name, value);
    }
    if (held instanceof HTMLInputElement) held.checked = wanted.hasAttribute('checked');
    patchChildren(held, [...wanted.childNodes]);
  } else if (held.nodeValue !== wanted.nodeValue) {
    held.nodeValue = wanted.nodeValue;
  }
}

function patchChildren(parent: Element, wanted: Node[]): void {
  const held = [...parent.childNodes];
  for (const extra of held.slice(wanted.length)) extra.remove();
  for (const [index, node] of wanted.entries()) {
    if (index < held.length) patch(held[index], node);
    else parent.append(node);
  }
}

/** Changes only what differs, so focus, selected text and scrolling survive an update. */
export function show(id: string, ...content: Content[]): void {
  patchChildren(byId(id), toNodes(content));
}
