import { printNext } from './print.js';

/** Fewer bars than this are too few to be worth training on. */
const BARS_TO_TRAIN = 1000;

/** Suggests training on the symbol with the most bars, or else the `otherwise` command. */
export function suggestTraining(
  held: readonly { symbol: string; bars: number }[],
  otherwise?: string[],
): void {
  const totals = new Map<string, number>();
  for (const { symbol, bars } of held) totals.set(symbol, (totals.get(symbol) ?? 0) + bars);
  const [largest] = [...totals].filter(([, bars]) => bars >= BARS_TO_TRAIN).sort((a, b) => b[1] - a[1]);
  const command = largest ? ['train', largest[0]] : otherwise;
  if (command) printNext(command);
}
