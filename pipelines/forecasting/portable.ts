// A forecaster as programs hold it: it checks what it is given, and goes to JSON and back. Nothing here needs Node.

import { BarcastError, errorMessage } from '../../base/errors.js';
import { checkOptions } from '../../base/options.js';
import { parseTimeRange, type TimeRangeInput } from '../../base/time.js';
import type { BarField } from '../../data/bars/bar.js';
import type { Fitted } from './fitted.js';
import { volatilityReadsInputs, wholeLookback } from './fitted.js';
import { type ForecastRow, forecastRows, lazyRows } from './forecast-table.js';
import { createForecaster, type Forecast, type RunBrief, type RunForecaster } from './forecaster.js';
import { checkedBars, checkedInputs, type GivenBars, type GivenInputs } from './given-data.js';
import { parseFitted } from './parse-fitted.js';
import { QUESTION_KINDS, type Questions } from './questions.js';

const FORMAT = 'barcast-forecaster';
const VERSION = 1;

/** A forecaster as plain data. Its other members are barcast's own. */
export interface ForecasterJSON {
  format: string;
  version: number;
  symbol: string;
  run: string;
  interval: string;
}

type Stored = ForecasterJSON & RunBrief & { fitted: Fitted; checksum: string };

export interface ForecastOptions extends Questions {
  /** The values of the forecaster's `inputs`, by name, up to the end of the last bar. */
  inputs?: GivenInputs;
}

/**
 * A run, ready to forecast from bars that need not be stored. Bars go oldest first. The same bars give the
 * same forecast, whatever came before the lookback.
 */
export interface Forecaster {
  readonly symbol: string;
  readonly run: string;
  readonly interval: string;
  /** Bars that a forecast needs, and the optional fields that each must have. */
  readonly lookback: number;
  readonly columns: readonly BarField[];
  /** The other symbols and outside series that it reads, and over how many of its own bars. */
  readonly inputs: readonly { name: string; kind: 'symbol' | 'series'; columns: string[]; history: number }[];
  /** The forecast from the newest bar. Throws, saying what is needed, if the bars or the inputs fall short. */
  latest(bars: GivenBars, options?: ForecastOptions): Forecast;
  /** Forecasts from every bar in the range that has a whole lookback, with the outcomes that `bars` hold. */
  over(bars: GivenBars, options?: TimeRangeInput & ForecastOptions): Iterable<ForecastRow>;
  /** What `forecasterFromJSON` takes. `JSON.stringify(forecaster)` calls it. */
  toJSON(): ForecasterJSON;
}

export function presentForecaster(forecaster: RunForecaster<RunBrief>): Forecaster {
  const { fitted, schedule } = forecaster;
  const { symbol, run, interval, hours } = forecaster.run;
  const { columns, own } = fitted.inputs;
  const lookback = wholeLookback(fitted);
  const adapting = volatilityReadsInputs(fitted.inputs) ? lookback - fitted.inputs.lookback : 0;
  const reading = ({ inputs }: ForecastOptions) => forecaster.withInputs(checkedInputs(inputs, own?.inputs));
  return {
    ...{ symbol, run, interval, lookback, columns },
    inputs: (own?.inputs ?? []).map(({ name, kind, columns: read }) => ({
      name,
      kind,
      columns: read.map(({ column }) => column),
      history: Math.max(...read.map(({ history }) => history)) + adapting,
    })),
    latest(bars, given) {
      const options = checkOptions('latest', given, { inputs: 'object', ...QUESTION_KINDS });
      const answer = forecaster.answerer(options);
      const forecast = reading(options).latest(checkedBars(bars, schedule.interval));
      return { ...forecast, forecasts: answer(forecast.forecasts) };
    },
    over(bars, given) {
      const options = checkOptions('over', given, {
        from: 'time',
        to: 'time',
        inputs: 'object',
        ...QUESTION_KINDS,
      });
      const answer = forecaster.answerer(options);
      const range = parseTimeRange(options);
      const [bound, checked] = [reading(options), checkedBars(bars, schedule.interval)];
      const table = bound.over(checked, range);
      // Having no rows for want of an input is a mistake, and `latest` throws the reason.
      if (table.time.length === 0 && own?.inputs[0] && !options.inputs) bound.latest(checked);
      return lazyRows(() => forecastRows(table, schedule, answer));
    },
    toJSON() {
      const stored = JSON.parse(
        JSON.stringify({ format: FORMAT, version: VERSION, symbol, run, interval, hours, fitted }),
      );
      return { ...stored, checksum: checksumOf(stored) };
    },
  };
}

/** FNV-1a of all that forecasts depend on. Members are sorted, since a database or another language may reorder them. */
function checksumOf({ interval, hours, fitted }: Omit<Stored, 'checksum'>): string {
  const sorted = (_: string, value: unknown) =>
    typeof value === 'object' && value && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value;
  const text = JSON.stringify([interval, hours, fitted], sorted);
  let hash = 0x811c9dc5;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return (hash >>> 0).toString(16);
}

/** A forecaster from `forecaster.toJSON()` or `barcast export --model`, as an object or as text. It runs no code. */
export function forecasterFromJSON(json: ForecasterJSON | string): Forecaster {
  const refuse = (problem: string, cause?: unknown) =>
    new BarcastError('bad-data', `This is not a barcast forecaster: ${problem}.`, {
      cure: 'Give what forecaster.toJSON() returns, or the content of a file from "barcast export --model".',
      field: 'json',
      cause,
    });
  try {
    const stored: Stored | null = JSON.parse(
      typeof json === 'string' ? json : (JSON.stringify(json) ?? 'null'),
    );
    if (stored?.format !== FORMAT) throw refuse(`its "format" is not "${FORMAT}"`);
    if (stored.version !== VERSION) {
      throw new BarcastError(
        'conflict',
        `This forecaster has version ${stored.version}, and this barcast reads ${VERSION}.`,
        {
          cure: 'Upgrade barcast.',
        },
      );
    }
    if (stored.checksum !== checksumOf(stored))
      throw refuse('it has been changed or damaged since it was exported');
    return presentForecaster(createForecaster(stored, parseFitted(stored.run, stored.fitted)));
  } catch (error) {
    throw error instanceof BarcastError ? error : refuse(`it is damaged (${errorMessage(error)})`, error);
  }
}
