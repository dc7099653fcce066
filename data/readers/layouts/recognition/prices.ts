// Which of a table's prices make the bars: those that traded, or the bid, the ask or the middle of the two.
import { BarcastError } from '../../../../base/errors.js';
import { firstFilled, type Table } from '../../tables/table.js';
import type { PriceColumns } from '../cells.js';
import { type Columns, PRICE_ROLES, type PriceRole, quoteRole } from '../roles.js';
import type { QuotePrice, ReadSettings } from '../settings.js';
import type { Vendor } from '../vendors.js';
import { positive, type Sample } from './sample.js';

export interface Prices extends PriceColumns {
  /** Where the prices are quotes. */
  quoted?: QuotePrice;
  /** Its rows may be quotes too, so one without the price is no fault. */
  hasQuotes: boolean;
}

const ALL_PRICES: PriceRole[] = [...PRICE_ROLES, 'price'];

function sideOf(table: Table, columns: Columns, side?: 'bid' | 'ask'): Columns | undefined {
  const found = ALL_PRICES.map(
    (role) => [role, columns[side ? quoteRole(side, role) : role]] as const,
  ).filter(([, column]) => firstFilled(table, column) !== undefined);
  return found.some(([role]) => role === 'close' || role === 'price') ? Object.fromEntries(found) : undefined;
}

/** A vendor's scale applies only to whole numbers, since it may offer decimal prices too. */
function scaleOf(
  { label }: Table,
  sample: Sample,
  { close, price = close ?? 0 }: Columns,
  vendor?: Vendor,
): number {
  const scale = vendor?.priceScale ?? vendor?.likelyScale ?? 1;
  const prices = positive(sample.values(price));
  if (!prices.every((value) => value % 1 === 0) || !prices.some((value) => value >= scale / 1000)) return 1;
  if (!vendor?.likelyScale) return scale;
  throw new BarcastError(
    'bad-data',
    `${label} is named as ${vendor.name}'s files are, but no folder tells its market, and so the scale of its prices.`,
    {
      cure: `For American stocks give --price-scale ${scale} --timezone ${vendor.likelyZone}; for prices that are as written, --price-scale 1.`,
      field: 'priceScale',
    },
  );
}

/** `undefined` if it has none. `hasQuantity` says whether a last price beside quotes is that of a trade. */
export function choosePrices(
  table: Table,
  sample: Sample,
  claimed: Columns,
  hasQuantity: boolean,
  { price: wanted, priceScale }: ReadSettings,
  vendor?: Vendor,
): Prices | undefined {
  const [traded, ask] = [sideOf(table, claimed), sideOf(table, claimed, 'ask')];
  // Where only the ask's bars are marked, the others are the bid's.
  const bid = sideOf(table, claimed, 'bid') ?? (ask?.high === undefined ? undefined : traded);
  const hasQuotes = Boolean(bid ?? ask);
  const isTraded = traded && positive(sample.values(traded.close ?? traded.price ?? 0)).length > 0;
  const prefersTrades = !wanted && isTraded && (hasQuantity || traded.high !== undefined || !(bid && ask));
  const quoted = hasQuotes && !prefersTrades ? (wanted ?? (bid ? 'bid' : 'ask')) : undefined;
  const chosen = quoted ? { bid, ask, mid: ask && bid }[quoted] : traded;
  if (quoted && !chosen) {
    const only = bid ? 'bid' : 'ask';
    throw new BarcastError(
      'usage',
      `${table.label} has only the ${only}, so --price ${quoted} cannot apply.`,
      {
        cure: `Give --price ${only}.`,
        field: 'price',
      },
    );
  }
  if (!chosen) return undefined;
  const none = Object.fromEntries(ALL_PRICES.map((role) => [role, undefined]));
  return {
    columns: { ...claimed, ...none, ...chosen },
    asks: quoted === 'mid' && ask ? ask : {},
    priceScale: priceScale ?? scaleOf(table, sample, chosen, vendor),
    quoted,
    hasQuotes,
  };
}
