"""Writes the files beside it, with pyarrow and Polars. ../columnar.slow.test.ts makes the same trades; one has no price."""

from decimal import Decimal
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.feather as feather
import pyarrow.parquet as parquet

here = Path(__file__).parent
ids = range(400)
table = pa.table(
    {
        "extra": [{"tags": ["a"] * (n % 2)} for n in ids],
        "time": pa.array([1709251200000 + 1700 * n for n in ids], pa.timestamp("ms", "UTC")),
        "side": pa.array(["buy" if n % 3 else "sell" for n in ids]).dictionary_encode(),
        "price": [None if n == 333 else (10000 + n * n % 97) / 100 for n in ids],
        "amount": pa.array([Decimal(1 + n % 13) / 1000 for n in ids], pa.decimal128(38, 18)),
    }
)
pages = dict(row_group_size=250, data_page_size=400, write_batch_size=70, store_schema=False)
parquet.write_table(table, here / "spark.parquet", flavor="spark", dictionary_pagesize_limit=600, **pages)
parquet.write_table(table, here / "pages-v2.parquet", data_page_version="2.0", use_dictionary=False, **pages)
pl.from_arrow(table).write_parquet(here / "polars.parquet", row_group_size=150)

feather.write_feather(table, here / "lz4.feather", compression="lz4", chunksize=150)
options = pa.ipc.IpcWriteOptions(compression="zstd")
with pa.ipc.new_stream(here / "zstd.arrows", table.schema, options=options) as stream:
    stream.write_table(table, max_chunksize=150)
frame = pl.from_arrow(table).drop("extra").with_columns(pl.col("side").cast(pl.String))
frame.write_ipc(here / "polars.feather", compression="lz4")
