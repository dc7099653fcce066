import { type Matrix, sliceRows } from '../../../models/matrix.js';
import type { Grid } from './grid.js';
import { type Feature, Window, type WindowSettings } from './window.js';

/** Everything needed to turn bars into model inputs. */
export interface FeatureSet extends WindowSettings {
  price: Feature[];
  volatility: Feature[];
}

/** Model inputs for chosen bars, a row each, oldest first. */
export interface Frame {
  rows: number;
  time: Float64Array;
  /** Recent standard deviation of an average bar's log return. */
  scale: Float64Array;
  /** The same, but no more than that of the last few bars, so that one jump soon leaves it. */
  lasting: Float64Array;
  priceInputs: Matrix;
  volatilityInputs: Matrix;
}

function writeRow({ values, columns }: Matrix, row: number, features: Feature[], window: Window): void {
  for (let column = 0; column < columns; column++)
    values[row * columns + column] = features[column].value(window);
}

export function createFrame(
  rows: number,
  priceColumns: number,
  volatilityColumns: number,
  allocate = (length: number): Float64Array => new Float64Array(length),
): Frame {
  const matrix = (columns: number) => ({ rows, columns, values: allocate(rows * columns) });
  return {
    rows,
    time: allocate(rows),
    scale: allocate(rows),
    lasting: allocate(rows),
    priceInputs: matrix(priceColumns),
    volatilityInputs: matrix(volatilityColumns),
  };
}

/** A view of rows `[start, end)`. */
export function sliceFrame(frame: Frame, start: number, end: number): Frame {
  return {
    rows: end - start,
    time: frame.time.subarray(start, end),
    scale: frame.scale.subarray(start, end),
    lasting: frame.lasting.subarray(start, end),
    priceInputs: sliceRows(frame.priceInputs, start, end),
    volatilityInputs: sliceRows(frame.volatilityInputs, start, end),
  };
}

/** The only place where features are computed, for training, backtests and live forecasts alike. */
export function buildFrame(
  grid: Grid,
  positions: Int32Array,
  features: FeatureSet,
  frame = createFrame(positions.length, features.price.length, features.volatility.length),
): Frame {
  const { rows } = frame;
  const window = new Window(grid, features);
  const few = Math.min(15, features.lookback - 1);
  for (let row = 0; row < rows; row++) {
    window.moveTo(positions[row]);
    frame.time[row] = window.bar('time');
    frame.scale[row] = window.scale;
    frame.lasting[row] = Math.min(window.scale, window.volatility(few));
    writeRow(frame.priceInputs, row, features.price, window);
    writeRow(frame.volatilityInputs, row, features.volatility, window);
  }
  return frame;
}
