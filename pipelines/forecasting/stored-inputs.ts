// The stored values of the other symbols and series that a run reads.
import { BarcastError } from '../../base/errors.js';
import { type BarSeries, concatSeries } from '../../data/bars/bar.js';
import { parseInterval } from '../../data/bars/interval.js';
import { barsVersion, readBars } from '../../data/store/bars/read.js';
import type { Home } from '../../data/store/home.js';
import { loadSeries } from '../../data/store/outside/files.js';
import { outsideSeriesVersion } from '../../data/store/outside/read.js';
import type { OutsideData, OutsideInput } from '../dataset/outside/inputs.js';
import type { RunForecaster } from './forecaster.js';

/** `undefined` if the home lacks it. */
async function readInput(home: Home, input: OutsideInput, since: number): Promise<OutsideData | undefined> {
  if (input.kind === 'series') {
    const series = await loadSeries(home, input.name);
    return series && { kind: 'series', ...series };
  }
  const { kind, name, interval, hours, delayMs } = input;
  // Every bar that starts before this was known by `since`. Later bars show which missing ones were quiet.
  const from = since - delayMs - 2 * parseInterval(interval);
  try {
    const before = await readBars(home, name, { interval, hours, to: from, last: 1 });
    return {
      kind,
      name,
      interval,
      bars: concatSeries([before, await readBars(home, name, { interval, hours, from })]),
    };
  } catch (error) {
    if (error instanceof BarcastError && error.kind === 'not-found') return undefined;
    throw error;
  }
}

/** What forecasts from `bars` read of the inputs. An input that the home lacks is left out. */
export async function readInputs(home: Home, inputs: readonly OutsideInput[], bars: BarSeries) {
  const data = await Promise.all(inputs.map((input) => readInput(home, input, bars.time[0] ?? Infinity)));
  return data.filter((each) => each !== undefined);
}

/** The forecaster, with the stored inputs that its forecasts from `bars` read. */
export async function withStoredInputs(home: Home, forecaster: RunForecaster, bars: BarSeries) {
  const { inputs } = forecaster.run;
  return inputs ? forecaster.withInputs(await readInputs(home, inputs, bars)) : forecaster;
}

/** A token that changes whenever any process changes one of the inputs. It reads no file. */
export async function inputsVersion(home: Home, inputs: readonly OutsideInput[] = []): Promise<string> {
  const versions = inputs.map((input) =>
    input.kind === 'series' ? outsideSeriesVersion(home, input.name) : barsVersion(home, input.name, input),
  );
  return (await Promise.all(versions)).join(' ');
}
