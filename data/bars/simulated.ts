// Simulated data is known by its symbol, which stays with it in file names, the store, runs and exports.
// That also keeps simulated trades from replacing a real market's bars.
import { parseSymbol } from './symbol.js';

const DEFAULT_SYMBOL = 'SIMUSDT';
const SUFFIX = '.SIM';

/** `symbol` is in its stored form. */
export function isSimulated(symbol: string): boolean {
  return symbol === DEFAULT_SYMBOL || symbol.endsWith(SUFFIX);
}

/** The symbol that simulated trades go by: BTCUSDT becomes BTCUSDT.SIM. */
export function simulatedSymbol(text = DEFAULT_SYMBOL): string {
  const symbol = parseSymbol(text);
  return isSimulated(symbol) ? symbol : parseSymbol(symbol + SUFFIX);
}
