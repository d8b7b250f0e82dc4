"""renewfit beside itself: threads, models, widths, limits and prediction."""
import shutil
from pathlib import Path

import h5py
import numpy as np

from harness import THREADS, WORK, fit, portfolio, require, show, timed, weibull


def threads() -> None:
    """Two threads against one, on ten million rows."""
    one, two = (fit(portfolio(10**7), weibull(), threads=count) for count in (1, 2))
    require(one.estimates() == two.estimates(), "the bits depend on the threads")
    show("10,000,000 rows", f"1 thread {one.seconds:.3f} s", f"2 threads {two.seconds:.3f} s",
         f"{one.seconds / two.seconds:.2f} times faster")


def models() -> None:
    """Each model's cost on a million rows, beside the plain Weibull."""
    table = portfolio(10**6)
    plain = fit(table, weibull())
    show("weibull", f"{plain.seconds:.3f} s")
    variants = {name: weibull(family=name)
                for name in ("poisson", "negbin", "gamma", "lognormal", "gengamma", "burr")}
    variants |= {"censored at 5": weibull(censor_at=5),
                 "zero-truncated": weibull(zero_truncated=True),
                 "equilibrium": weibull(process="equilibrium"),
                 "frailty": weibull(frailty="gamma"),
                 "shape ~ f1": weibull(ancillary={"shape": "~ f1"}),
                 "shape ~ x1": weibull(ancillary={"shape": "~ x1"}),
                 "first wait ~ x1": weibull(first={"scale": "~ x1"})}
    for name, model in variants.items():
        data = {"path": str(table)} | ({"where": "events > 0"} if "zero_truncated" in model else {})
        run = fit(table, model, repeats=3, data=data)
        show(name, f"{run.seconds:.3f} s", f"{run.seconds / plain.seconds:.1f} times",
             f"{run.model['status']}, {run.model['passes']} passes")


def wide_table() -> Path:
    """The portfolio with 70 more numbers and a factor of 971 levels, none with any effect."""
    path = WORK / "wide.h5"
    if not path.exists():
        random = np.random.default_rng(1)
        with h5py.File(portfolio(10**6)) as source, h5py.File(path, "w") as file:
            for name in source:
                source.copy(name, file)
            for j in range(70):
                file[f"z{j}"] = random.standard_normal(10**6)
            levels = h5py.enum_dtype({f"r{k}": k for k in range(971)}, basetype="u2")
            file.create_dataset("region", data=random.integers(0, 971, 10**6), dtype=levels)
    return path


def widths() -> None:
    """More coefficients, and factors alone."""
    formula = weibull()["formula"]
    for work, table, model in (
            ("1,000,000 rows, numbers", wide_table(), weibull(formula="events ~ . - region")),
            ("1,000,000 rows, a large factor", wide_table(), weibull(formula=formula + "+ region")),
            ("10,000,000 rows, factors only", portfolio(10**7),
             weibull(formula="events ~ f1 + f2 + f3 + f4", exposure=1))):
        run = fit(table, model, repeats=3)
        show(work, f"{len(run.estimates())} coefficients", f"{run.seconds:.3f} s")


def afterwards() -> None:
    """The report, prediction and a warm refit, beside the fit to ten million rows."""
    table = portfolio(10**7)
    reported = fit(table, weibull(), report=True)
    plain = fit(table, weibull())
    seconds, _ = timed("predict", WORK / "results", table, "--output", WORK / "predicted.h5",
                       "--threads", THREADS)
    shutil.copy(WORK / "results" / "model.json", WORK / "earlier.json")
    cold = fit(portfolio(10**7 + 10**5), weibull())
    warm = fit(portfolio(10**7 + 10**5), weibull(), solver={"warm_start": "earlier.json"})
    show("fit", f"{plain.seconds:.3f} s", f"{plain.model['passes']} passes")
    for work, taken in (("fit with the report", reported.seconds), ("predict", seconds)):
        show(work, f"{taken:.3f} s", f"{taken / plain.seconds:.2f} times")
    show("warm refit with 1% more rows", f"{warm.seconds:.3f} s", f"{warm.model['passes']} passes",
         f"{warm.seconds / cold.seconds:.2f} times a cold one")


def limited(rows: int = 10**7) -> None:
    """Ten million rows within a memory limit of 256 MB."""
    free = fit(portfolio(rows), weibull(), repeats=2)
    tight = fit(portfolio(rows), weibull(), repeats=2, memory_limit="256M")
    require(free.estimates() == tight.estimates(), "the bits depend on the memory limit")
    for work, run in (("no limit", free), ("256 MB limit", tight)):
        show(f"{rows:,} rows, {work}", f"{run.seconds:.2f} s",
             f"peak {run.peak_bytes / 1e6:.0f} MB")


def huge() -> None:
    """A hundred million rows, with and without that limit. Writes 8 GB; only run by name."""
    limited(10**8)
