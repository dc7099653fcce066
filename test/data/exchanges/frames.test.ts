import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseFuturesFrame, parseSpotFrame } from '../../../data/exchanges/binance/frames.js';
import { parseJson, readNumber, readStreamPayload } from '../../../data/exchanges/binance/messages.js';

const SPOT =
  '{"stream":"abcusdt@trade","data":{"e":"trade","E":1736121601002,"s":"ABCUSDT","t":5000000001,"p":"101.25000000","q":"0.00300000","T":1736121601001,"m":true,"M":true}}';
const FUTURES =
  '{"stream":"abcusdt@aggTrade","data":{"e":"aggTrade","E":1736121601002,"a":77,"s":"ABCUSDT","p":"1.0110","q":"10","f":100,"l":102,"T":1736121601001,"m":false}}';

test.each([
  ['spot', SPOT, parseSpotFrame],
  ['futures', FUTURES, parseFuturesFrame],
])('a %s frame is read as JSON.parse reads it, whatever is changed in it', (_, frame, parse) => {
  // Only the quick way leaves out the wrapping. The order of the members matters to a relay.
  expect(JSON.stringify(parse(frame))).toBe(JSON.stringify(JSON.parse(frame).data));
  const inserted = fc.string({ unit: fc.constantFrom(...'00199.-e"\\,:{} \nX'), maxLength: 9 });
  const property = fc.property(fc.nat(frame.length), fc.nat(3), inserted, (at, cut, text) => {
    const changed = frame.slice(0, at) + text + frame.slice(at + cut);
    expect(readStreamPayload(parse(changed))).toEqual(readStreamPayload(parseJson(changed)));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test('a decimal is read to the bit as Number reads it', () => {
  const digits = fc.string({ unit: fc.constantFrom(...'0123456789'), maxLength: 11 });
  const property = fc.property(digits, fc.constantFrom('', '.', '.', '.', '..'), digits, (...parts) => {
    const text = parts.join('');
    expect(readNumber(text)).toBe(text === '' ? Number.NaN : Number(text));
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
  expect(['1e3', '-2.5', ' 1', '0x10', '1,5'].map(readNumber)).toEqual([1000, -2.5, NaN, NaN, NaN]);
});
