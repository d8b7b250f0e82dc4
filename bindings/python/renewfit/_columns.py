"""Turns a column of pandas, polars, Arrow or NumPy into plain arrays. Numbers are not copied."""
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._errors import DataError

_FLAGS = ("FALSE", "TRUE")


class Column(NamedTuple):
    """As bindings/bridge/caller_table.h describes. A negative code is missing."""

    kind: str
    values: NDArray[Any]
    levels: Sequence[str] = ()


def library_of(value: object) -> str:
    """The package that defines the value's type, found without importing any."""
    return type(value).__module__.partition(".")[0]


def convert(name: str, values: Any) -> Column:
    try:
        column = _from_any(values)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"column {name!r} cannot be used: {error}") from None
    native = column.values.dtype.newbyteorder("=")
    return column._replace(values=np.ascontiguousarray(column.values, dtype=native))


def _from_any(values: Any) -> Column:
    if library_of(values) == "polars":
        return _from_polars(values)
    if library_of(values) == "pyarrow":
        return _from_arrow(values)
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iuf":
        exact = values.dtype.kind != "f" or values.itemsize in (4, 8)
        return Column("numbers", values if exact else values.astype(float))
    # Left to itself, pandas would make doubles of long whole numbers beside None.
    return _from_pandas(pd.Series(values, dtype=object if isinstance(values, list) else None))


def _from_pandas(series: Any) -> Column:
    dtype = series.dtype
    if isinstance(dtype, pd.ArrowDtype):
        return _from_arrow(series.array.__arrow_array__())
    if isinstance(dtype, pd.CategoricalDtype):
        return Column("factor", series.array.codes, _labels(dtype.categories))
    if isinstance(dtype, pd.SparseDtype):
        return _from_pandas(series.sparse.to_dense())
    if isinstance(dtype, pd.PeriodDtype):
        return _from_pandas(series.dt.start_time)
    if dtype.kind == "b":
        return Column("factor", series.astype("Int8").to_numpy(np.int8, na_value=-1), _FLAGS)
    if dtype.kind == "M":
        days = (series.dt.tz_localize(None).to_numpy() - np.datetime64(0, "D"))
        return Column("days", days / np.timedelta64(1, "D"))
    if dtype.kind == "m":
        return Column("numbers", series.to_numpy() / np.timedelta64(1, "D"))
    if dtype.kind in "iuf":
        return _from_numbers(series)
    return _from_objects(series)


def _from_numbers(series: Any) -> Column:
    if isinstance(series.dtype, np.dtype):
        return _from_any(series.to_numpy())
    if not series.hasnans:
        return _from_any(series.to_numpy(series.dtype.numpy_dtype))
    numbers = series.to_numpy(float, na_value=np.nan)
    if series.dtype.kind == "f" or not (np.abs(numbers) >= 2**53).any():
        return Column("numbers", numbers)
    # Doubles would merge whole numbers this long, which can only be identifiers.
    codes, distinct = pd.factorize(series, sort=True)
    return Column("factor", codes, _labels(distinct))


def _from_objects(series: Any) -> Column:
    content = pd.api.types.infer_dtype(series)
    if content in ("string", "bytes"):
        codes, distinct = pd.factorize(series)
        return Column("text", codes, _labels(distinct))
    if content == "boolean":
        return _from_pandas(series.astype("boolean"))
    if content == "integer":
        return _from_pandas(series.astype("Int64"))
    if content in ("floating", "mixed-integer-float", "decimal") or series.isna().all():
        return Column("numbers", series.mask(series.isna(), np.nan).to_numpy(float))
    if content in ("date", "datetime", "datetime64"):
        return _from_pandas(pd.to_datetime(series))
    if content in ("timedelta", "timedelta64"):
        return _from_pandas(pd.to_timedelta(series))
    raise TypeError(f"its values are {content}, and not all numbers, text, flags or dates")


def _labels(categories: Any) -> list[str]:
    """Spelled as they would be in a file."""
    if isinstance(categories, pd.DatetimeIndex):
        categories = categories.astype(str)
    return [item if type(item) is str else _label(item) for item in categories.tolist()]


def _label(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode()
    if isinstance(value, bool):
        return _FLAGS[value]
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _from_arrow(array: Any) -> Column:
    import pyarrow as pa

    if pa.types.is_decimal(array.type):
        # Arrow's own cast to doubles does not always give the nearest.
        array = array.cast(pa.string()).cast(pa.float64() if array.type.scale else pa.int64())
    nullable = {pa.bool_(): pd.BooleanDtype()}
    if array.null_count and pa.types.is_integer(array.type):
        nullable[array.type] = pd.array(array[:0].to_numpy()).dtype
    return _from_pandas(array.to_pandas(date_as_object=False, types_mapper=nullable.get))


def _from_polars(series: Any) -> Column:
    import polars as pl

    dtype = series.dtype
    if dtype in (pl.String, pl.Categorical):
        text = series.cast(pl.String)
        return _from_polars(text.cast(pl.Enum(text.unique().drop_nulls())))._replace(kind="text")
    if dtype in (pl.Enum, pl.Boolean):
        codes = series.to_physical()
        if dtype == pl.Boolean or codes.null_count():
            codes = codes.cast(pl.Int32).fill_null(-1)
        levels = _FLAGS if dtype == pl.Boolean else dtype.categories.to_list()
        return Column("factor", codes.to_numpy(), levels)
    if dtype == pl.Datetime:
        series = series.dt.replace_time_zone(None)
    elif dtype == pl.Decimal:
        return _from_polars(series.cast(pl.Float64 if dtype.scale else pl.Int64))
    elif dtype.is_integer() and series.null_count():
        gaps = series.is_null().to_numpy()
        return _from_any(pd.arrays.IntegerArray(series.fill_null(0).to_numpy(), gaps))
    return _from_any(series.to_numpy())
