// Forecasts as a file. Threads forecast and spell a range a batch at a time, so memory does not grow with the file.
import { type EncodeOptions, encodeSpelled, type FileFormat, spellRows } from '../../base/tables/encode.js';
import { parquetChunks } from '../../base/tables/parquet.js';
import {
  type Batch,
  type Cell,
  type Column,
  columnsOf,
  type TableSchema,
  tableOfRows,
} from '../../base/tables/table.js';
import { inOrder, Pool, type Task, threadsWorth } from '../../base/threads/pool.js';
import { type BarSeries, concatSeries } from '../../data/bars/bar.js';
import { barsWithin } from './fitted.js';
import {
  type ForecastRow,
  type ForecastTable,
  forecastRows,
  type HorizonColumns,
  type ModelColumns,
} from './forecast-table.js';
import { createForecaster, type RunBrief, type RunForecaster } from './forecaster.js';
import { batchRanges, type PlannedPrediction } from './predict.js';
import type { Answerer, Questions } from './questions.js';

/** Bars that are worth a thread: about twice the work of starting one. */
const BARS_A_THREAD = 15_000;

/** The columns of `forecastRows`, without an object for each row. The table holds at least one bar. */
function forecastBatch(
  table: ForecastTable,
  { run, schedule }: RunForecaster<RunBrief>,
  answer: Answerer,
  columns: Column[],
): Batch {
  const { time, horizons } = table;
  // Every bar has the same horizons and models, so the first shows which were asked for.
  const series = [...forecastRows({ ...table, time: time.subarray(0, 1) }, schedule, answer)].map((first) => {
    const horizon = horizons.find((each) => each.horizon === first.horizon) as HorizonColumns;
    const model = horizon.models.find((each) => each.model === first.model) as ModelColumns;
    const { volatility, actual, models } = horizon;
    const values: Record<string, unknown> = {
      ...first,
      ...model,
      time,
      volatility,
      actual,
      symbol: run.symbol,
    };
    values.lastPrice = models[0].price;
    if (columns.some(({ name }) => name === 'targetTime'))
      values.targetTime = time.map((bar) => schedule.next(bar, first.horizon));
    return values;
  });
  let answered: ForecastRow[] | undefined;
  return columns.map(({ name, type }) => {
    if (isAnswer(name)) {
      answered ??= [...forecastRows(table, schedule, answer)];
      return Float64Array.from(answered, (row) => row[name] as number);
    }
    const length = time.length * series.length;
    const column =
      type === 'string' || type === 'boolean' ? new Array<Cell>(length) : new Float64Array(length);
    for (const [place, { [name]: value }] of series.entries()) {
      if (value instanceof Float64Array) interleave(value, column as Float64Array, place, series.length);
      else for (let row = place; row < length; row += series.length) column[row] = value as number;
    }
    return column;
  });
}

const isAnswer = (name: string): name is 'p_above' | 'p_touch' | `q${number}` => /^(?:p_|q)/.test(name);

function interleave(values: Float64Array, column: Float64Array, first: number, step: number): void {
  for (let bar = 0; bar < values.length; bar++) column[first + bar * step] = values[bar];
}

interface Setup extends Pick<RunForecaster<RunBrief>, 'run' | 'fitted' | 'outside'> {
  questions: Questions;
  columns: Column[];
  format: FileFormat;
}

/** Rows as columns for Parquet, or else as one text, since every piece of a file is a write to wait for. */
type Piece = string | Batch;

const pieceOf = (batch: Batch, columns: Column[], format: FileFormat): Piece =>
  format === 'parquet' ? batch : [...spellRows(batch, columns, format)].join('');

export const FORECAST_BATCH: Task<Setup, { bars: BarSeries; from: number; to: number }, Piece> = {
  source: ['pipelines/forecasting/forecast-file.js', 'FORECAST_BATCH'],
  prepare({ run, fitted, outside, questions, columns, format }) {
    const forecaster = createForecaster(run, fitted, outside);
    const answer = forecaster.answerer(questions);
    return ({ bars, ...range }) =>
      pieceOf(forecastBatch(forecaster.over(bars, range), forecaster, answer, columns), columns, format);
  },
};

export interface ForecastFileOptions extends Pick<EncodeOptions, 'within'> {
  /** May begin with `symbol`. */
  schema: TableSchema;
  format: FileFormat;
  threads?: number;
  signal?: AbortSignal;
}

async function* allPieces(
  plans: PlannedPrediction[],
  { schema, format, threads, signal }: ForecastFileOptions,
) {
  const columns = columnsOf(schema);
  const bars = plans.reduce((sum, { range }) => sum + (range?.times.length ?? 0), 0);
  const pool = new Pool({ threads: threadsWorth(bars / BARS_A_THREAD, threads), signal });
  function* jobs(): Generator<() => Promise<Piece>> {
    for (const { prediction, range } of plans) {
      if (!range) {
        const rows = [...prediction.forecasts].map((row) => ({ symbol: prediction.symbol, ...row }));
        for (const batch of tableOfRows(schema, rows).batches as Iterable<Batch>)
          yield async () => pieceOf(batch, columns, format);
        continue;
      }
      const { run, fitted, outside } = range.forecaster;
      const add = pool.bind(FORECAST_BATCH, {
        run,
        fitted,
        outside,
        questions: range.questions,
        columns,
        format,
      });
      // A copy, because a view would take every bar to another thread.
      for (const batch of batchRanges(range))
        yield () => add({ ...batch, bars: concatSeries([barsWithin(fitted, range.bars, batch)]) });
    }
  }
  try {
    yield* inOrder(jobs(), 3 * pool.threads - 2, (begin) => begin());
  } finally {
    await pool.close();
  }
}

/** The pieces of one file that holds every prediction's rows, in order. It is the same on any number of threads. */
export function encodePredictions(plans: PlannedPrediction[], options: ForecastFileOptions) {
  const { schema, format, within } = options;
  const [columns, pieces] = [columnsOf(schema), allPieces(plans, options)];
  if (format !== 'parquet')
    return encodeSpelled(pieces as AsyncIterable<string>, columns, format, { within });
  const required = columns.flatMap(({ name }) => (name === 'actual' || isAnswer(name) ? [] : name));
  return parquetChunks({ columns, batches: pieces as AsyncIterable<Batch> }, { required });
}
