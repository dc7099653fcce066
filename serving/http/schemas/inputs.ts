// The other symbols and outside series in a request.
import { z } from 'zod';
import { formatCount } from '../../../base/wording.js';
import { readNumber } from '../../../data/exchanges/binance/messages.js';
import { findInput, type OutsideData, type OutsideInput } from '../../../pipelines/dataset/outside/inputs.js';
import { checkedInputs, type GivenInputs } from '../../../pipelines/forecasting/given-data.js';
import { NUMBER, readTime, TIME } from './requests.js';

const MOST_ROWS = 50_000;

const Row = z
  .object(
    { time: z.union([z.number(), z.string().meta({ examples: ['2025-04-01T08:00Z'] })], { error: TIME }) },
    { error: 'an object with a time and numbers' },
  )
  .catchall(z.union([z.number(), z.string(), z.boolean(), z.null()], { error: NUMBER }))
  .meta({ id: 'InputRow' });

export const Rows = z
  .array(Row, { error: 'an array of rows' })
  .max(MOST_ROWS, { error: `at most ${formatCount(MOST_ROWS)} rows` });

export const Inputs = z
  .record(z.string(), Rows, { error: 'an object with the rows of each input under its name' })
  .nullish()
  .describe("For a run that has inputs: each other symbol's bars and each outside series' rows, by name.");
export type Inputs = z.infer<typeof Inputs>;

/** Another symbol's bars, in any order and with numbers as text, as the symbol's own may be. */
function asBars(rows: z.infer<typeof Rows>) {
  const bars = rows.map(({ time, incomplete: _, ...cells }) => {
    const filled = Object.entries(cells).filter(([, cell]) => (cell ?? '') !== '');
    return {
      ...Object.fromEntries(filled.map(([name, cell]) => [name, readNumber(cell)])),
      time: readTime(time),
    };
  });
  return bars.sort((a, b) => a.time - b.time);
}

export function readGivenInputs(given: Inputs, inputs: readonly OutsideInput[] = []): OutsideData[] {
  const entries = Object.entries(given ?? {}).map(([name, rows]) => [
    name,
    findInput(inputs, name)?.kind === 'symbol' ? asBars(rows) : rows,
  ]);
  return checkedInputs(Object.fromEntries(entries) as GivenInputs, inputs);
}
