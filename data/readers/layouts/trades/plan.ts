import type { RowOrder } from '../../../bars/trades/order.js';
import type { Plan, TradeRule } from '../../scanner/plan.js';
import { type Cell, firstFilled, shareOf, textOf } from '../../tables/table.js';
import { contractOf, otherContracts } from '../contracts.js';
import { type PlanDraft, startPlan } from '../plan.js';
import type { TableLayout } from '../recognition/layout.js';
import { sampled } from '../recognition/sample.js';
import { otherRecordTest } from '../rows.js';
import { symbolReader } from '../symbols.js';
import type { TradeCells } from './trade-cells.js';

const ID = { whole: true, optional: true };

export const rowOrder = ({ clock }: TableLayout, { ids }: TradeCells): RowOrder => ({
  newestFirst: clock.times.newestFirst,
  hashedIds: ids === 'text',
});

function makerField(
  { columns }: TableLayout,
  draft: PlanDraft,
  check?: { optional: boolean },
): number | undefined {
  return (
    draft.word('makerSide', columns.maker_side, check) ??
    draft.word('flag', columns.buyer_is_maker, check) ??
    draft.word('side', columns.side, check)
  );
}

/** As `contractAmounts` converts. */
function amountRule(layout: TableLayout, symbol: string): Pick<TradeRule, 'contractSize' | 'inValue'> {
  const contract = contractOf(layout, symbol);
  const hasVolume = layout.columns.volume !== undefined;
  if (!contract || (layout.contractSize && hasVolume)) return { contractSize: 1, inValue: !hasVolume };
  return { contractSize: contract.size, inValue: contract.inverse };
}

/** Whether nearly every row is a trade by itself, so that threads can sum them without knowing the rows before. */
function standAlone(layout: TableLayout, { ownIds, idColumn }: TradeCells, symbols: string[]): boolean {
  const { table, columns, asks, runningTotal } = layout;
  const contracts = new Set(symbols.map((symbol) => JSON.stringify(contractOf(layout, symbol))));
  if (runningTotal || asks.price !== undefined || contracts.size > 1) return false;
  const isAggregate = columns.first_id !== undefined && columns.last_id !== undefined;
  if (isAggregate && columns.id !== undefined && (columns.aggregate_id !== undefined || ownIds === 'text'))
    return false;
  const isOther = otherRecordTest(layout);
  const lacksId = (cells: Cell[]) => ownIds === 'numbers' && textOf(cells[idColumn ?? 0]) === '';
  return shareOf(table.sample, ({ cells }) => isOther(cells) || lacksId(cells)) < 0.01;
}

/** The scanner makes the trades where it can, and otherwise gives each row's numbers. */
export function tradePlan(layout: TableLayout, cells: TradeCells): Plan | undefined {
  const { table, columns, asks, priceScale, hasQuotes } = layout;
  const { ownIds, idColumn, signed } = cells;
  const symbolOf = symbolReader(layout);
  const symbols =
    columns.symbol === undefined
      ? []
      : [...new Set(sampled(table, (row) => symbolOf({ line: 0, cells: row })))];
  const makesTrades = standAlone(layout, cells, symbols);
  const draft = startPlan(
    layout,
    makesTrades ? { odd: otherContracts(layout, symbols[0] ?? ''), except: symbols } : {},
  );
  if (!draft || (ownIds === 'text' && !makesTrades)) return undefined;

  const amountColumn = columns.volume ?? columns.quote_volume;
  const mayLackAmount = firstFilled(table, amountColumn) === undefined;
  const isAggregate = columns.first_id !== undefined && columns.last_id !== undefined;
  // The kernel checks the trades that it makes.
  const checked = <Rule>(check: Rule) => (makesTrades ? undefined : check);
  const priceCheck = checked(hasQuotes ? { least: 0, optional: true } : { least: Number.MIN_VALUE });
  const price = draft.number(columns.price, priceCheck);
  draft.number(asks.price, priceCheck);
  const amount = draft.number(
    amountColumn,
    checked({ least: signed ? undefined : 0, optional: mayLackAmount }),
  );
  const maker = makerField(layout, draft, checked({ optional: true }));
  const ownId =
    ownIds === 'text'
      ? draft.word('hash', idColumn)
      : draft.number(ownIds || isAggregate ? idColumn : undefined, checked(ID));
  const [firstId, lastId, aggregateId] = isAggregate
    ? [columns.first_id, columns.last_id, columns.aggregate_id].map((column) =>
        draft.number(column, checked(ID)),
      )
    : [];
  if (firstId !== undefined && !makesTrades) draft.check(firstId, { most: 0, over: lastId });
  if (!makesTrades || price === undefined) return draft.finish();

  const ids = isAggregate
    ? { id: firstId, lastId, aggregateId: aggregateId ?? ownId ?? firstId }
    : { id: ownId };
  const rule = { price, amount, maker, ...ids, priceScale, signed, mayLackAmount };
  return {
    ...draft.finish(),
    trades: { ...rule, ...amountRule(layout, symbols[0] ?? ''), ...rowOrder(layout, cells) },
  };
}
