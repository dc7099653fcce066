const wholeNumbers = /\B(?=(\d{3})+$)/g;

/** 43200 → "43,200", whatever the machine's locale. */
export function formatCount(count: number): string {
  return String(Math.round(count)).replace(wholeNumbers, ',');
}

/** "1 bar", "1,440 bars". */
export function counted(count: number, noun: string, plural = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : plural}`;
}

/** "a", "a and b", "a, b and c". */
export function listed(items: readonly (string | number)[], conjunction = 'and'): string {
  return items.length < 2
    ? items.join('')
    : `${items.slice(0, -1).join(', ')} ${conjunction} ${items.at(-1)}`;
}

/** 0.948 → "94.8%". */
export function formatShare(share: number, decimals = 1): string {
  return `${(share * 100).toFixed(decimals)}%`;
}

/** What a terminal would obey rather than show, and the marks that reverse text. Tabs and line ends are spared. */
const CONTROLS = /(?!\r\n|[\t\n])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

/** Text with its control characters spelled out as JSON spells them: `\u001b`. */
export function printable(text: string): string {
  return text.replace(CONTROLS, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** The same, for text that must stay on one line. */
export function printableLine(text: string): string {
  return printable(text.replace(/[\t\n]/g, (mark) => (mark === '\t' ? '\\t' : '\\n')));
}

/** Users' text as it appears in a message: quoted, cut short, with control characters escaped. */
export function quoted(text: string, limit = 60): string {
  return printable(JSON.stringify(text.length > limit ? `${text.slice(0, limit)}…` : text));
}
