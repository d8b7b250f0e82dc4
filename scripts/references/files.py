"""Rewrites the small files in tests/io/table/written, as other programs write them.

Needs pyarrow, pandas, polars and duckdb from PyPI. The tests state the values that they expect.
"""
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Optional

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

FOLDER = Path(__file__).resolve().parents[2] / "tests" / "io" / "table" / "written"
DAYS = [date(2021, 1, 13), None, date(1969, 12, 31)]
TIMES = [datetime(1970, 1, 2, 6), None, datetime(1969, 12, 31, 12)]
SIZES = ["mid", None, "low"]
SIZE_ORDER = ["low", "mid", "high"]


def decimals(*texts: Optional[str]) -> list[Optional[Decimal]]:
    return [None if text is None else Decimal(text) for text in texts]


def with_pyarrow() -> None:
    table = pa.table({
        "small": pa.array([-128, None, 127], pa.int8()),
        "unsigned": pa.array([4_000_000_000, 0, 1], pa.uint32()),
        "half": pa.array([1.5, None, -2.0], pa.float16()),
        "id": pa.array([2**53 + 1, None, 2**53], pa.int64()),
        "flag": [True, None, False],
        "text": ["NA", None, "Zoë"],
        "coded": pa.array(["z", None, "a"]).dictionary_encode(),
        "price": pa.array(decimals("0.07", None, "-1234.56"), pa.decimal128(9, 2)),
        "fine": pa.array(decimals("0.3", None, "-1234.56"), pa.decimal128(38, 18)),
        "vast": pa.array(decimals("0.3", None, "-1234.56"), pa.decimal256(60, 40)),
        "key": pa.array(decimals("1" + "0" * 24, None, "1" + "0" * 23 + "1"), pa.decimal128(38, 0)),
        "day": DAYS,
        "instant": pa.array(TIMES, pa.timestamp("ns")),
        "zoned": pa.array(TIMES, pa.timestamp("ms", "Europe/Brussels")),
        "span": [timedelta(hours=36), None, timedelta(0)],
        "clock": [time(0, 1, 30), None, time(0)],
        "nothing": pa.nulls(3),
        "home": [{"floor": 2}, None, {"floor": None}],
        "visits": [[1, 2], None, []],
    })
    pq.write_table(table, FOLDER / "pyarrow.parquet", row_group_size=2, write_statistics=False)
    # As Spark and Hive write: timestamps of 96 bits, decimals as integers, and no notes.
    pq.write_table(table.select(["text", "price", "instant"]), FOLDER / "spark.parquet",
                   use_deprecated_int96_timestamps=True, store_decimal_as_integer=True,
                   use_dictionary=False, store_schema=False, compression="gzip")


def with_pandas() -> None:
    frame = pd.DataFrame({"size": pd.Categorical(SIZES, SIZE_ORDER),
                          "zone": pd.Categorical([10, 9, 10])}, index=[7, 3, 5])
    frame.to_parquet(FOLDER / "pandas.parquet", row_group_size=1)
    periods = {unit: pd.to_datetime(["2021-07-02", None, "1959-01-01"])
               for unit in ("td", "tw", "tm", "tq", "th")}
    frame = pd.DataFrame({"size": pd.Categorical(SIZES, SIZE_ORDER), "name": ["Zoë", "", "a"],
                          "tc": pd.to_datetime(TIMES)} | periods)
    for version in (114, 118):
        frame.to_stata(FOLDER / f"pandas-{version}.dta", version=version, write_index=False,
                       convert_dates={unit: unit for unit in ["tc", *periods]},
                       time_stamp=datetime(2020, 1, 1))


def with_polars() -> None:
    pl.DataFrame({
        "size": pl.Series(SIZES, dtype=pl.Enum(SIZE_ORDER)),
        "coded": pl.Series(["z", None, "a"], dtype=pl.Categorical),
        "price": pl.Series(decimals("0.07", None, "-1234.56"), dtype=pl.Decimal(12, 2)),
        "day": DAYS,
        "instant": TIMES,
    }).write_parquet(FOLDER / "polars.parquet")


def with_duckdb() -> None:
    duckdb.sql(f"""
        copy (from (values
          ('z', 0.07::decimal(18, 3), date '2021-01-13', timestamptz '1970-01-02 07:00+01',
           uuid '00112233-4455-6677-8899-aabbccddeeff', interval 1 month),
          (null, null, null, null, null, null),
          ('a', -1234.56, date '1969-12-31', timestamptz '1969-12-31 12:00+00', null, null))
          rows(coded, price, day, instant, uuid, gap))
        to '{FOLDER / "duckdb.parquet"}' (compression zstd)""")


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for write in (with_pyarrow, with_pandas, with_polars, with_duckdb):
        write()
