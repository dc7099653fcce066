// Nearly every frame of Binance's combined streams has one of two layouts. Matching those takes a third of the time of
// `JSON.parse`, and gives the same payload, which is then checked like any other.
import { parseJson, readNumber } from './messages.js';

const WHOLE = '([1-9]\\d*)';
const TEXT = '"([\\w.]*)"';
const FLAG = '(true|false)';

const frameOf = (members: string) => new RegExp(`^\\{"stream":"[\\w@]*","data":\\{${members}\\}\\}$`);

const SPOT_TRADE = frameOf(
  `"e":"trade","E":${WHOLE},"s":${TEXT},"t":${WHOLE},"p":${TEXT},"q":${TEXT},"T":${WHOLE},"m":${FLAG},"M":true`,
);
const FUTURES_AGGREGATE = frameOf(
  `"e":"aggTrade","E":${WHOLE},"a":${WHOLE},"s":${TEXT},"p":${TEXT},"q":${TEXT},"f":${WHOLE},"l":${WHOLE},"T":${WHOLE},"m":${FLAG}`,
);

/** As `parseJson`, but a trade may come without its `{stream, data}` wrapping. */
export function parseSpotFrame(text: string): unknown {
  const found = SPOT_TRADE.exec(text);
  if (!found) return parseJson(text);
  return {
    e: 'trade',
    E: readNumber(found[1]),
    s: found[2],
    t: readNumber(found[3]),
    p: found[4],
    q: found[5],
    T: readNumber(found[6]),
    m: found[7] === 'true',
    M: true,
  };
}

/** The same for the aggregates of futures. */
export function parseFuturesFrame(text: string): unknown {
  const found = FUTURES_AGGREGATE.exec(text);
  if (!found) return parseJson(text);
  return {
    e: 'aggTrade',
    E: readNumber(found[1]),
    a: readNumber(found[2]),
    s: found[3],
    p: found[4],
    q: found[5],
    f: readNumber(found[6]),
    l: readNumber(found[7]),
    T: readNumber(found[8]),
    m: found[9] === 'true',
  };
}
