"""Writes the files beside it with pyarrow and Polars, so that the reader is tested against other writers."""
import datetime as dt
import decimal
import pathlib

import polars as pl
import pyarrow as pa
from pyarrow import feather

folder = pathlib.Path(__file__).parent
rows = range(40)
start = dt.datetime(2024, 3, 5, 15, tzinfo=dt.timezone.utc)
table = pa.table({
    "utc": pa.array([start + dt.timedelta(minutes=row) for row in rows], pa.timestamp("ns", "UTC")),
    "tokyo": pa.array([start + dt.timedelta(days=row) for row in rows], pa.timestamp("ms", "Asia/Tokyo")),
    "naive": pa.array([dt.datetime(2024, 3, 5, 9, 30, row) for row in rows], pa.timestamp("s")),
    "day": [dt.date(1985, 1, 1) + dt.timedelta(days=row) for row in rows],
    "single": pa.array([row / 10 for row in rows], pa.float32()),
    "exact": pa.array([decimal.Decimal(row) / 100 for row in rows], pa.decimal128(12, 4)),
    "id": [2**53 + 1 + row if row % 3 else None for row in rows],
    "side": pa.array(["sell" if row % 2 else "buy" for row in rows]).dictionary_encode(),
})
for codec in ["lz4", "zstd"]:
    feather.write_feather(table, folder / f"{codec}.feather", compression=codec, chunksize=25)
pl.from_arrow(table).write_ipc(folder / "polars.feather", compression="lz4")
with pa.ipc.new_stream(str(folder / "stream.arrow"), table.schema) as stream:
    stream.write_table(table)
table.select(["tokyo"]).to_pandas().to_parquet(folder / "pandas.parquet")
