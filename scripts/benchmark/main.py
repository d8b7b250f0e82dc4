"""Times renewfit beside its peers, checks that their answers agree, and prints the ratios."""
import argparse
import json
import os
import subprocess
from typing import Callable

import parquet
import peers
import scaling
import wide
from harness import BUILD, portfolio, show


def measure(program: str) -> dict[str, float]:
    """Nanoseconds per item, by the name of each of a Google Benchmark program's cases."""
    done = subprocess.run([str(BUILD / "tests" / program), "--benchmark_format=json"],
                          env=os.environ | {"RENEWFIT_BENCH_TABLE": str(portfolio(10**7))},
                          capture_output=True, text=True, check=True)
    return {case["name"].split("/min_time")[0]: 1e9 / case["items_per_second"]
            for case in json.loads(done.stdout)["benchmarks"]}


def kernels() -> None:
    """One pass over ten million rows, and the curves, on one thread at each vector width."""
    rows = measure("bench_pass")
    series = peers.series_nanoseconds()
    for name, nanoseconds in rows.items():
        cells = [f"{nanoseconds:.1f} ns a row", f"{nanoseconds / rows['stream']:.2f} times stream"]
        if name.startswith("value/") and series is not None:
            cells.append(f"{series / nanoseconds:.0f} times faster than Countr's {series:.0f} ns")
        show(name, *cells)
    for name, nanoseconds in measure("bench_curves").items():
        show(name, f"{nanoseconds / 1e6:.3f} ms a count")


def main() -> None:
    usual: list[Callable[[], None]]
    usual = [peers.poisson, peers.countr, peers.csv, parquet.parquet, kernels, scaling.threads,
             scaling.models, scaling.widths, scaling.afterwards, scaling.limited, wide.absorbed,
             wide.penalised, wide.growth, wide.tails, wide.bias]
    sections = {section.__name__: section for section in usual + [scaling.huge]}
    parser = argparse.ArgumentParser(
        prog="scripts/benchmark.sh", description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="\n".join(f"{name:<12}{section.__doc__}" for name, section in sections.items()))
    parser.add_argument("section", nargs="*", default=[section.__name__ for section in usual])
    names = parser.parse_args().section
    if unknown := [name for name in names if name not in sections]:
        parser.error(f"no section {unknown[0]}; choose from {', '.join(sections)}")
    for name in names:
        print(f"{name}: {sections[name].__doc__}", flush=True)
        sections[name]()


if __name__ == "__main__":
    main()
