export { BarcastError, type ErrorKind } from './base/errors.js';
export type { Bar, BarSeries } from './data/bar.js';
