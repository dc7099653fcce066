"""python resample_polars.py FORMAT OUT.parquet FILE...

Resamples trades with Polars. FORMAT is binance, or for `timestamp,side,price,amount` one of epoch-csv, iso-csv
and parquet. It is told the types, and that the rows are in order.
Zips are piped from unzip, one for each core at a time.
"""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import polars as pl

SCHEMA = {
    "id": pl.Int64,
    "price": pl.Float64,
    "qty": pl.Float64,
    "quote_qty": pl.Float64,
    "time": pl.Int64,
    "maker": pl.Boolean,
    "best": pl.Boolean,
}


def scan(source):
    """The trades, with `time` as the minute in epoch milliseconds."""
    if file_format == "binance":
        trades = pl.scan_csv(source, has_header=False, schema=SCHEMA, quote_char=None)
        return trades.with_columns(time=pl.col("time") // 60_000_000 * 60_000)
    stamp = pl.Datetime("ms", "UTC") if file_format == "iso-csv" else pl.Int64
    schema = {"timestamp": stamp, "side": pl.String, "price": pl.Float64, "amount": pl.Float64}
    trades = pl.scan_parquet(source) if file_format == "parquet" else pl.scan_csv(source, schema=schema, quote_char=None)
    minute = pl.col("timestamp").cast(pl.Int64) // 60_000 * 60_000
    return trades.select("price", time=minute, qty="amount", maker=pl.col("side") == "sell")


def resample(source):
    price, qty, maker = pl.col("price"), pl.col("qty"), pl.col("maker")
    return (
        scan(source)
        .with_columns(quote=price * qty, taker=qty * ~maker)
        .group_by("time")
        .agg(
            open=price.first(),
            high=price.max(),
            low=price.min(),
            close=price.last(),
            volume=qty.sum(),
            quote_volume=pl.col("quote").sum(),
            trades=pl.len(),
            taker_buy_volume=pl.col("taker").sum(),
            avg_price=price.mean(),
            maker_share=maker.mean(),
        )
        .collect(engine="streaming")
    )


def resample_zip(path):
    return resample(subprocess.check_output(["unzip", "-p", path]))


file_format, out, *files = sys.argv[1:]
if files[0].endswith(".zip"):
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        bars = pl.concat(pool.map(resample_zip, files))
else:
    bars = resample(files)
bars.write_parquet(out)
