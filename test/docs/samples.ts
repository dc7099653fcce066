// Holds a page's sample output to the shape of the real output: its words and fields, but not its figures.

const VARYING = [
  [/-\d{8}-\d{6}-[\da-f]{4}/g, '-RUN'],
  [/[<>-]?\d[\d,]*(\.\d+)?(e-?\d+)?/g, '#'],
  // Which model wins, and so where the champion's star stands, depends on the data.
  [/\b(last-price|linear|forest|boosted)\b( ★)?/g, 'MODEL'],
  [/\s+/g, ' '],
];

const shapeOf = (line) => VARYING.reduce((text, [from, to]) => text.replace(from, to), line).trim();

/** The first shown line that the real ones lack, in their order. `…` stands for any text. */
function lackingLine(shown, real) {
  const shapes = real.split('\n').map(shapeOf);
  let next = 0;
  return shown.split('\n').find((line) => {
    if (['', '…'].includes(line.trim())) return false;
    const pattern = shapeOf(line)
      .replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
      .replace(/ ?… ?/g, '.*');
    next = 1 + shapes.findIndex((shape, at) => at >= next && new RegExp(`^${pattern}$`).test(shape));
    return next === 0;
  });
}

/** The path of the first shown field that the real value lacks or has with another type. Null may be of any. */
function lackingField(shown, real, path) {
  if (real === undefined) return path;
  if (shown === null || real === null) return undefined;
  if (shown.constructor !== real.constructor) return path;
  if (typeof shown !== 'object') return undefined;
  return Object.keys(shown)
    .map((key) => lackingField(shown[key], real[key], `${path}.${key}`))
    .find(Boolean);
}

/** What a sample shows that is not on the `screen`, if anything. A sample may leave lines and fields out. */
export function notOnScreen({ language, code }, screen) {
  if (language !== 'json') return lackingLine(code, screen);
  const start = screen.search(/^[{[]/m);
  return lackingField(JSON.parse(code), start < 0 ? undefined : JSON.parse(screen.slice(start)), 'JSON');
}
