"""Reading Parquet, beside pyarrow."""
import sys
import time
from pathlib import Path
from typing import Any

from harness import BUILD, THREADS, WORK, fit, portfolio, require, show, weibull


def as_pyarrow_writes() -> dict[str, Path]:
    """The ten million rows in the forms that users have, each written once."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    paths = {form: WORK / f"pyarrow-{form}.parquet" for form in ("text", "dictionaries", "folder")}
    if not paths["folder"].exists():
        table = pq.read_table(portfolio(10**7, "parquet"))
        pq.write_table(table, paths["dictionaries"])
        table = table.cast(pa.schema(
            field.with_type(pa.string()) if pa.types.is_dictionary(field.type) else field
            for field in table.schema))
        pq.write_table(table, paths["text"])
        pq.write_to_dataset(table, paths["folder"], partition_cols=["f1"],
                            min_rows_per_group=2**20)
    return paths


def with_pyarrow(path: Path) -> tuple[float, int]:
    """The least time of five reads, after the import, and the number of events."""
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        table: Any = pq.read_table(path)
        seconds.append(time.perf_counter() - start)
        events = pc.sum(table["events"]).as_py()
        del table
    return min(seconds), events


def parquet() -> None:
    """Reading ten million rows of Parquet, beside pyarrow."""
    sys.path.insert(0, str(BUILD / "arrow"))
    import pyarrow as pa

    pa.set_cpu_count(THREADS)
    for form, path in as_pyarrow_writes().items():
        runs = [fit(path, weibull(family="poisson"), repeats=1) for _ in range(5)]
        ours = min(run.model["timings"]["read"] for run in runs)
        theirs, events = with_pyarrow(path)
        require(events == runs[0].model["rows"]["events"], "pyarrow's event count")
        show(form, f"renewfit {ours:.2f} s", f"pyarrow {theirs:.2f} s",
             f"{theirs / ours:.2f} times as fast")
