"""The data of a call: a table in memory, whoever made it, or files."""
import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from . import _bridge
from ._columns import convert, library_of
from ._errors import ConfigError, DataError

FilePath = str | os.PathLike[str]

_ROWS_WORTH_THREADS = 100_000  # To find the levels of several columns of text at once.
_SAMPLED_ROWS = 10_000


@dataclass(frozen=True)
class Table:
    """A column is fetched and converted only when a model needs it."""

    names: list[str]
    fetch: Callable[[int], Any]
    index: "pd.Index[Any]"
    dropped: frozenset[int] = frozenset()  # The positions of columns that can no longer be fetched.
    samples: tuple[bytes, ...] | None = None  # Of the columns when they were chosen.

    def only_needed(self, operation: str, request: Mapping[str, Any]) -> "Table":
        """Holds on to the columns that the library asks for, and lets go of the others."""
        positions = _bridge.call(operation, {**request, "table": {"names": self.names}}).result
        columns = {position: self.fetch(position) for position in positions}
        dropped = frozenset(range(len(self.names))).difference(columns)
        table = Table(self.names, columns.get, self.index, dropped)
        return replace(table, samples=table._sample())

    def _sample(self) -> tuple[bytes, ...]:
        """A few values of each array, which is held and not copied, to notice changes in place."""
        held = (self.fetch(i) for i in range(len(self.names)) if i not in self.dropped)
        return tuple(values[::1 + len(values) // _SAMPLED_ROWS].tobytes() for values in held
                     if isinstance(values, np.ndarray) and values.dtype.kind in "biuf")

    def with_values(self, key: str, values: Any) -> tuple["Table", str]:
        """Adds the argument `key` as a column, and gives that column's name."""
        if isinstance(values, pd.Series):
            name = str(values.name)
            if name in self.names and values.equals(self.fetch(self.names.index(name))):
                return self, name
            values = self._aligned(key, values)
        elif np.ndim(values) == 0:
            values = np.full(len(self.index), values)
        while key in self.names:
            key += "_"
        added, fetch = len(self.names), self.fetch
        names = [*self.names, key]
        return replace(self, names=names, fetch=lambda i: values if i == added else fetch(i),
                       samples=None), key

    def _aligned(self, key: str, series: "pd.Series[Any]") -> "pd.Series[Any]":
        if series.index.equals(self.index):
            return series
        if not series.index.is_unique or not self.index.isin(series.index).all():
            raise DataError(f"the index of {key} does not match the data's; to go by position, "
                            "give its .to_numpy()")
        return series.reindex(self.index)

    def describe(self, buffers: list[NDArray[Any]]) -> dict[str, Any]:
        """The table as a request has it. Its arrays are appended to `buffers`."""
        if self.samples is not None and self.samples != self._sample():
            raise DataError("an array has changed since the fit, in place; give the data again")
        positions = [i for i in range(len(self.names)) if i not in self.dropped]
        names, given = [self.names[i] for i in positions], [self.fetch(i) for i in positions]
        if len(self.index) < _ROWS_WORTH_THREADS:
            converted = list(map(convert, names, given))
        else:
            with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as threads:
                converted = list(threads.map(convert, names, given))
        columns = []
        for position, name, (kind, values, levels) in zip(positions, names, converted):
            if len(values) != len(self.index):
                raise DataError(f"column {name!r} has {len(values)} rows, not {len(self.index)}")
            labels = "\0".join([*levels, ""]).encode(errors="replace")
            if labels.count(0) != len(levels):
                raise DataError(f"column {name!r} has a label with a NUL character")
            columns.append({"position": position, "kind": kind, "type": values.dtype.name,
                            "values": len(buffers), "levels": len(buffers) + 1,
                            "level_count": len(levels), "first_code": 0})
            buffers += [values, np.frombuffer(labels, np.uint8)]
        return {"names": self.names, "rows": len(self.index), "columns": columns}


@dataclass(frozen=True)
class Files:
    """Data that the library reads itself."""

    paths: Sequence[FilePath]

    def only_needed(self, operation: str, request: Mapping[str, Any]) -> "Files":
        return self

    def with_values(self, key: str, values: Any) -> NoReturn:
        raise ConfigError(f"{key} cannot be given as values when the data are files")

    def describe(self, buffers: list[NDArray[Any]]) -> dict[str, Any]:
        if find_spec("pyarrow"):
            import_module("pyarrow.parquet")  # The Parquet plug-in needs its libraries.
        return {"paths": self.paths}


def table_of(data: Any) -> Table:
    if isinstance(data, Table):
        return data
    if isinstance(data, pd.DataFrame):
        return Table([str(name) for name in data.columns], lambda i: data.iloc[:, i], data.index)
    if library_of(data) == "polars" and hasattr(data, "lazy"):
        frame = data.collect() if hasattr(data, "collect") else data
        return Table(frame.columns, frame.to_series, pd.RangeIndex(frame.height))
    if isinstance(data, Mapping):
        return _table_of_arrays([str(name) for name in data], list(data.values()))
    if isinstance(data, np.ndarray) and data.dtype.names:
        return table_of({name: data[name] for name in data.dtype.names})
    if hasattr(data, "__arrow_c_stream__") and not isinstance(data, pd.Series):
        import pyarrow

        arrow = pyarrow.table(data)
        return Table(arrow.column_names, arrow.column, pd.RangeIndex(arrow.num_rows))
    raise TypeError("data must be a pandas, polars or Arrow table, a dict of arrays or a path, "
                    f"not {type(data).__name__}")


def _table_of_arrays(names: list[str], columns: Sequence[Any]) -> Table:
    for name, column in zip(names, columns):
        if isinstance(column, (str, bytes)) or not hasattr(column, "__len__"):
            raise DataError(f"column {name!r} must be an array or a list, not a single value")
    indexes = [column.index for column in columns if isinstance(column, pd.Series)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise DataError("the Series have different indexes; align them in a DataFrame first")
    index = indexes[0] if indexes else pd.RangeIndex(len(columns[0]) if columns else 0)
    return Table(names, columns.__getitem__, index)


Source = Table | Files


def source_of(data: Any) -> Source:
    if isinstance(data, (str, os.PathLike)):
        return Files([data])
    is_list = isinstance(data, (list, tuple)) and len(data) > 0
    if is_list and all(isinstance(path, (str, os.PathLike)) for path in data):
        return Files(data)
    return data if isinstance(data, Files) else table_of(data)


def call_on(
    operation: str, request: Mapping[str, Any], progress: _bridge.Progress, **sources: Source | None
) -> _bridge.Reply:
    """Calls the library, with each source under its name in the request."""
    buffers: list[NDArray[Any]] = []
    described = {key: source.describe(buffers) for key, source in sources.items() if source}
    return _bridge.call(operation, {**request, **described}, buffers, progress)


def as_frame(reply: _bridge.Reply, source: Source, used_only: bool = False) -> pd.DataFrame:
    """The columns of a prediction. With `used_only`, a last one says which rows to keep."""
    names, rows = reply.result["names"], reply.result["rows"]
    columns = reply.values.reshape(len(names) + used_only, rows)
    index = source.index if isinstance(source, Table) else pd.RangeIndex(rows)
    frame = pd.DataFrame(columns[:len(names)].T, index=index, columns=names, copy=False)
    return frame[columns[-1] == 1] if used_only else frame
