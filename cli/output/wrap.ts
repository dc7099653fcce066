import stringWidth from 'fast-string-width';

/** Longer lines of prose are hard to read, however wide the terminal. */
const WIDEST_PROSE = 110;

/** A word with the spaces before it. What a user may copy counts as one word: a command, or a path after a label. */
const WORD =
  /(?:^ *|(?<=:) )(?:barcast|curl) .*|(?<=^\w+:) (?:\/|[A-Z]:\\).*[^.]$| *"barcast [^"]*"\S*| *\S+/g;

function wrapLine(line: string, width: number): string {
  // In a line of columns, the last one goes on beneath itself.
  const lastColumn = stringWidth(/^.* {2}/.exec(line)?.[0] ?? '');
  const indent = ' '.repeat(lastColumn < width / 2 ? lastColumn : 0);
  const [first = line, ...words] = line.match(WORD) ?? [];
  const lines = [first];
  for (const word of words) {
    const [joined, alone] = [lines[lines.length - 1] + word, indent + word.trimStart()];
    // What no line can hold stays beside its label, and the terminal folds it.
    if (stringWidth(joined) <= width || stringWidth(alone) > width) lines[lines.length - 1] = joined;
    else lines.push(alone);
  }
  return lines.join('\n');
}

/** Breaks the lines that are wider than a terminal at their spaces. Lines that fit, such as a table's, stay. */
export function wrap(text: string, columns: number): string {
  if (columns === Infinity) return text;
  return text.replace(/.+/g, (line) =>
    stringWidth(line) > columns ? wrapLine(line, Math.min(columns, WIDEST_PROSE)) : line,
  );
}
