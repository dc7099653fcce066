// node duckdb.js OUT.parquet CSV...
// Resamples Binance spot trades with DuckDB. It is told the types, and that ids rise with time.
import { DuckDBInstance } from '@duckdb/node-api';

const [out, ...files] = process.argv.slice(2).map((path) => `'${path.replaceAll("'", "''")}'`);
const database = await DuckDBInstance.create(':memory:', { preserve_insertion_order: 'false' });
const connection = await database.connect();
await connection.run(`
  COPY (
    SELECT time // 60000000 * 60000 AS time,
           arg_min(price, id) AS open, max(price) AS high, min(price) AS low, arg_max(price, id) AS close,
           sum(qty) AS volume, sum(price * qty) AS quote_volume, count(*)::INTEGER AS trades,
           sum(qty * (NOT maker)::DOUBLE) AS taker_buy_volume,
           avg(price) AS avg_price, avg(maker::DOUBLE) AS maker_share
    FROM read_csv([${files}], auto_detect = false, header = false, delim = ',', quote = '', escape = '',
      columns = {id: 'BIGINT', price: 'DOUBLE', qty: 'DOUBLE', quote_qty: 'DOUBLE', time: 'BIGINT',
                 maker: 'BOOLEAN', best: 'BOOLEAN'})
    GROUP BY 1
  ) TO ${out} (FORMAT parquet)`);
