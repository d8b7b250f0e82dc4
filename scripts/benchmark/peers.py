"""renewfit beside scikit-learn, pandas, fixest and Countr."""
import os
import shutil
import subprocess
import time
from pathlib import Path
from typing import Any, Optional

import h5py
import numpy as np
import pandas as pd
from sklearn.linear_model import PoissonRegressor

from harness import FORMULA, ROOT, THREADS, Run, fit, portfolio, require, show, weibull

STUDIES = Path(os.environ.get("RENEWFIT_STUDIES", ROOT.parent / "shared" / "data"))
FERTILITY = ("children ~ german + years_school + voc_train + university + religion + year_birth"
             " + rural + age_marriage")
VISITS = ("visits ~ health + chronic + adl + region + age + afam + gender + married + school"
          " + income + employed + insurance + medicaid")


def in_r(package: str, *arguments: object) -> Optional[list[float]]:
    """The numbers that peers.R prints, or nothing where R or the package is absent."""
    if shutil.which("Rscript") is None:
        return None
    command = ["Rscript", Path(__file__).with_name("peers.R"), package, *arguments]
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    last = (done.stdout.splitlines() or [""])[-1]
    return [float(word) for word in last.split()] or None


def check_recovery(run: Run) -> None:
    truth = {"scale:(Intercept)": 0.2, "shape:(Intercept)": float(np.log(0.8))}
    truth |= {f"scale:x{j}": 0.02 * j * (-1) ** j for j in range(1, 9)}
    truth |= {f"scale:f{j}{level}": 0.02 * j * (-1) ** j * k
              for j in range(1, 5) for k, level in enumerate("bcdef", 1)}
    for name, (estimate, error) in run.estimates().items():
        require(abs(estimate - truth[name]) < 4.5 * error, f"{name} is far from its true value")


def sklearn_poisson(table: Path) -> tuple[float, list[float]]:
    """The time of the fit alone, on a matrix in memory, and its coefficients."""
    with h5py.File(table) as file:
        columns: list[Any] = [file[f"x{j}"][:] for j in range(1, 9)]
        columns += [file[f"f{j}"][:] == k for j in range(1, 5) for k in range(1, 6)]
        years, events = file["years"][:], file["events"][:]
    matrix = np.column_stack(columns)
    seconds = []
    for _ in range(2):
        peer = PoissonRegressor(solver="newton-cholesky", alpha=0, tol=1e-8)
        start = time.perf_counter()
        peer.fit(matrix, events / years, sample_weight=years)
        seconds.append(time.perf_counter() - start)
    return min(seconds), [peer.intercept_, *peer.coef_]


def poisson() -> None:
    """A Weibull fit from the file to standard errors, beside Poisson fits in memory."""
    for rows in (10**6, 10**7):
        table = portfolio(rows)
        run = fit(table, weibull())
        check_recovery(run)
        ours = list(fit(table, weibull(family="poisson"), repeats=1).estimates().values())
        seconds, theirs = sklearn_poisson(table)
        require(all(abs(a - b) < 0.01 * error for (a, error), b in zip(ours, theirs)),
                "scikit-learn's Poisson coefficients")
        show(f"{rows:,} rows", f"renewfit {run.seconds:.3f} s", f"scikit-learn {seconds:.2f} s",
             f"{seconds / run.seconds:.1f} times faster")
        show("  peak memory", f"{run.peak_bytes / 1e6:.0f} MB",
             f"file {table.stat().st_size / 1e6:.0f} MB",
             f"{run.peak_bytes / table.stat().st_size:.2f} times the file")
    table = portfolio(10**6, "csv")
    fixest = in_r("fixest", table, FORMULA, THREADS, "years")
    if fixest is None:
        return show("fixest is not installed")
    same = fit(portfolio(10**6), weibull(family="poisson"), repeats=1)
    require(abs(same.model["log_likelihood"] - fixest[1]) < 1e-3, "fixest's log-likelihood")
    run = fit(portfolio(10**6), weibull())
    show("1,000,000 rows", f"renewfit {run.seconds:.3f} s", f"fixest {fixest[0]:.2f} s",
         f"{fixest[0] / run.seconds:.1f} times faster")


def countr() -> None:
    """Small studies beside Countr. Needs RENEWFIT_STUDIES, a folder with their CSV files."""
    for name, family, formula in (("fertility", "weibull", FERTILITY),
                                  ("fertility", "gengamma", FERTILITY),
                                  ("nmes1988", "weibull", VISITS)):
        table = STUDIES / f"{name}.csv"
        if not table.exists():
            return show(f"{table} is absent")
        run = fit(table, {"family": family, "formula": formula})
        peer = in_r("Countr", table, formula, family)
        cells = ["Countr is not installed"]
        if peer is not None:
            gap = run.model["log_likelihood"] - peer[1]
            require(gap > -0.2, "Countr reaches a higher log-likelihood")
            cells = [f"Countr {peer[0]:.1f} s", f"{peer[0] / run.seconds:.0f} times faster",
                     f"Countr ends {gap:.2f} lower"]
        show(f"{name}, {family}", f"renewfit {run.seconds:.3f} s", *cells)


def series_nanoseconds() -> Optional[float]:
    """Countr's time per row for Weibull probabilities by its series."""
    peer = in_r("Countr", "series")
    return None if peer is None else peer[0]


def csv() -> None:
    """Reading a CSV file, beside pandas."""
    for rows in (10**6, 10**7):
        table = portfolio(rows, "csv")
        run = fit(table, weibull(), repeats=2)
        cells = [f"renewfit {run.model['timings']['read']:.2f} s",
                 f"peak {run.peak_bytes / 1e6:.0f} MB"]
        if rows == 10**6:
            start = time.perf_counter()
            frame = pd.read_csv(table)
            cells.append(f"pandas {time.perf_counter() - start:.2f} s")
            require(frame["events"].sum() == run.model["rows"]["events"], "pandas' event count")
        show(f"{rows:,} rows", *cells)
