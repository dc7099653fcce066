// From the user's settings to what a run stores: each expression, and how each input is joined.
import { refuseUsage } from '../../../base/checks.js';
import { chooseFrom, didYouMean } from '../../../base/suggest.js';
import { quoted } from '../../../base/wording.js';
import type { BarField } from '../../../data/bars/bar.js';
import { matchColumn, parseDelay } from '../../../data/bars/outside-series.js';
import { type Column, type Expression, parseExpression } from '../expressions/parse.js';
import { refuseAt } from '../expressions/tokens.js';
import {
  barFieldOf,
  findInput,
  type OutsideData,
  type OutsideInput,
  VALUE_COLUMNS,
} from '../outside/inputs.js';
import { type InputRequest, type OwnMarket, planInput } from '../outside/plan.js';
import { EVERY_INPUT, MOST_OWN_FEATURES, type OwnSettings } from './settings.js';

export interface OwnPlan {
  /** The text of each feature, by name. */
  expressions: Record<string, string>;
  inputs: OutsideInput[];
}

export interface PlannedOwn {
  plan: OwnPlan;
  /** The names of the features for each model. */
  price: string[];
  volatility: string[];
  /** Bars that a forecast must read, and the fields that each must have. */
  history: number;
  columns: BarField[];
  notes: string[];
}

/** Bars over which a ready-made feature measures the usual move. */
const USUAL_SPAN = 60;

const inExpression = (name: string) => (/^\p{L}[\p{L}\p{N}_]*$/u.test(name) ? name : `"${name}"`);
const inName = (name: string) => name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '_');

/** Of a symbol: its recent moves, and how far ours lags them, in usual moves. Of a series: its values and steps. */
function readyMade(data: OutsideData, lookback: number): [string, string][] {
  const input = inExpression(data.name);
  const prefix = inName(/^\p{L}/u.test(data.name) ? data.name : `with_${data.name}`);
  if (data.kind === 'series') {
    return [...data.columns.keys()].flatMap((column): [string, string][] => {
      const value = `${input}.${inExpression(column)}`;
      const name = `${prefix}_${inName(column)}`;
      return column.includes('"')
        ? []
        : [
            [name, value],
            [`${name}_change`, `${value} - lag(${value}, 1)`],
          ];
    });
  }
  const usual = (close: string) => `std(ret(${close}, 1), ${Math.min(USUAL_SPAN, lookback - 1)})`;
  const move = (close: string, span: number) => `ret(${close}, ${span}) / ${usual(close)}`;
  return [1, 5, 15].flatMap((span): [string, string][] => [
    [`${prefix}_return_${span}`, move(`${input}.close`, span)],
    [`${prefix}_ahead_${span}`, `${move(`${input}.close`, span)} - ${move('close', span)}`],
  ]);
}

function requireInput(data: readonly OutsideData[], written: string, field: string): OutsideData {
  const names = data.map(({ name }) => name);
  const cure = didYouMean(written, names) || 'Add it to the inputs.';
  return findInput(data, written) ?? refuseUsage(field, `No input is named ${quoted(written)}.`, cure);
}

/** The stored name of a column that an expression reads. */
function resolveColumn(expression: Expression, read: Column, own: OwnMarket, data?: OutsideData): string {
  const owner = data?.name ?? own.symbol ?? 'this market';
  const known = data?.kind === 'series' ? [...data.columns.keys()] : VALUE_COLUMNS;
  const column = data?.kind === 'series' ? matchColumn(read.column, known) : barFieldOf(read.column);
  if (!column) {
    const other = data ? '' : ' For another symbol or a series, write NAME.column.';
    const cure = didYouMean(read.column, known) || chooseFrom(read.column, known.slice(0, 20)) + other;
    refuseAt(expression, read, `${owner} has no column ${quoted(read.column)}`, cure);
  }
  const values = data?.kind === 'series' ? data.columns.get(column) : (data ?? own).bars[column as BarField];
  if (values?.every(Number.isNaN))
    refuseAt(expression, read, `${owner} has no values of ${quoted(read.column)}`);
  return column;
}

/** The length of time that a setting gives each input, by the input. */
function durationsOf(settings: OwnSettings, field: 'delay' | 'maxAge', used: OutsideData[]) {
  const { [EVERY_INPUT]: shared, ...named } = settings[field] ?? {};
  const texts = new Map<OutsideData, string>(shared === undefined ? [] : used.map((data) => [data, shared]));
  for (const [name, text] of Object.entries(named)) {
    const cure = chooseFrom(
      name,
      used.map((data) => data.name),
    );
    texts.set(findInput(used, name) ?? refuseUsage(field, `No feature reads ${quoted(name)}.`, cure), text);
  }
  return new Map([...texts].map(([data, text]) => [data, parseDelay(text, field)]));
}

/** `undefined` if the settings have no own feature. `lookback` is that of the built-in features. */
export function planOwn(
  settings: OwnSettings & { lookback: number },
  own: OwnMarket,
  data: readonly OutsideData[],
): PlannedOwn | undefined {
  const others = (settings.with ?? []).map((name) => requireInput(data, name, 'with'));
  // One list of symbols can then be trained with one of its own members.
  const isItself = ({ kind, name }: OutsideData) => kind === 'symbol' && name === own.symbol;
  const made = others.flatMap((other) => (isItself(other) ? [] : readyMade(other, settings.lookback)));
  const price = { ...Object.fromEntries(made), ...settings.features };
  const texts = { ...price, ...settings.volatilityFeatures };
  const expressions = Object.entries(texts).map(([name, text]) => parseExpression({ name, text }));
  if (expressions.length === 0) return undefined;
  if (expressions.length > MOST_OWN_FEATURES) {
    const problem = `That makes ${expressions.length} own features, and the limit is ${MOST_OWN_FEATURES}.`;
    refuseUsage('with', problem, 'Name fewer inputs, or choose their columns with --feature.');
  }

  const columns = new Set<BarField>();
  const requests = new Map<OutsideData, InputRequest['histories']>();
  for (const expression of expressions) {
    for (const read of expression.reads) {
      const input = read.input === undefined ? undefined : requireInput(data, read.input, 'features');
      const column = resolveColumn(expression, read, own, input);
      if (!input) columns.add(column as BarField);
      else {
        const histories = requests.get(input) ?? new Map();
        requests.set(input, histories.set(column, Math.max(read.history, histories.get(column) ?? 0)));
      }
    }
  }
  const used = [...new Set([...requests.keys(), ...others])];
  const [delays, ages] = (['delay', 'maxAge'] as const).map((field) => durationsOf(settings, field, used));
  const planned = [...requests].map(([input, histories]) =>
    planInput({ data: input, histories, delayMs: delays.get(input), maxAgeMs: ages.get(input) }, own),
  );
  return {
    plan: { expressions: texts, inputs: planned.map(({ input }) => input) },
    price: Object.keys(price),
    volatility: Object.keys(settings.volatilityFeatures ?? {}),
    history: Math.max(...expressions.map(({ history }) => history)),
    columns: [...columns].filter((column) => !['open', 'high', 'low', 'close'].includes(column)),
    notes: planned.flatMap(({ notes }) => notes),
  };
}
