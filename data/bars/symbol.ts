import { BarcastError } from '../../base/errors.js';
import { quoted } from '../../base/wording.js';

// Letters of any script: exchanges list symbols in Chinese.
const SYMBOL = /^[\p{L}\p{N}](?:[\p{L}\p{N}._-]{0,38}[\p{L}\p{N}])?$/u;
const WINDOWS_DEVICE = /^(?:CON|PRN|AUX|NUL|COM\d|LPT\d)(?:\.|$)/;
const DATA_FILE = /\.(?:csv|tsv|txt|zip|gz|jsonl?|parquet|xlsx?)$/i;

/** The stored form of a symbol, or `undefined` if the text cannot be one. */
export function normalizeSymbol(text: string): string | undefined {
  // Dropping the slash would make a symbol of "data/btc.csv".
  if (text.includes('/') && DATA_FILE.test(text)) return undefined;
  const symbol = text
    .trim()
    .normalize('NFKC')
    .toUpperCase()
    .replace(/^([\p{L}\p{N}]+)\/(?=[\p{L}\p{N}])/u, '$1')
    .replace(':', '_');
  return SYMBOL.test(symbol) && !WINDOWS_DEVICE.test(symbol) ? symbol : undefined;
}

function cureFor(text: string): string {
  if (WINDOWS_DEVICE.test(text.trim().normalize('NFKC').toUpperCase())) {
    return 'Windows keeps that name for a device. Add the currency, as in CONUSDT.';
  }
  if (DATA_FILE.test(text)) return 'To read a file, use "barcast ingest".';
  return 'Use up to 40 letters and digits, with ".", "_" or "-" between them, such as BTCUSDT or XRP_ETH.';
}

/**
 * The stored form of a symbol, which is safe as a folder name on every system: `btc/usdt` is BTCUSDT and
 * `BTC/USDT:USDT` is BTCUSDT_USDT.
 */
export function parseSymbol(text: string): string {
  const symbol = normalizeSymbol(text);
  if (symbol !== undefined) return symbol;
  throw new BarcastError('usage', `${quoted(text)} cannot be a symbol.`, {
    cure: cureFor(text),
    field: 'symbol',
  });
}
