"""Times a fit to a million rows in Python, beside the command and glum.

Usage: benchmark.py, with the package and glum installed.
"""
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from glum import GeneralizedLinearRegressor

import renewfit

FACTORS = ["f1", "f2", "f3", "f4"]
COVARIATES = [f"x{j}" for j in range(1, 9)] + FACTORS
FORMULA = "events ~ " + " + ".join(COVARIATES)


def show(name: str, work: Callable[[], object], repeats: int = 7) -> None:
    """Prints the least wall time of some runs."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    print(f"{name:<48}{min(seconds):7.3f} s", flush=True)


def run(*arguments: str | Path) -> None:
    program = Path(renewfit.__file__).parent / "_native/bin/renewfit"  # Without its launcher.
    subprocess.run([program, *arguments], check=True, capture_output=True)


def beside_the_command(frame: pd.DataFrame, text: pd.DataFrame, folder: Path) -> None:
    def fit(data: pd.DataFrame, report: bool = False) -> renewfit.Fit:
        return renewfit.fit(FORMULA, data, exposure="years", report=report, progress=False)

    model = fit(frame)
    job = model.write_job(folder / "job.yaml")
    show("the command, from HDF5", lambda: run("fit", job))
    if json.loads((folder / "results/model.json").read_text())["log_likelihood"] != model.llf:
        raise SystemExit("the command's log-likelihood differs")
    show("Python, categoricals", lambda: fit(frame))
    show("the command, from CSV", lambda: run("fit", job, f"--set=data.path={folder}/table.csv"))
    show("Python, text", lambda: fit(text))
    show("the command, with the report", lambda: run("fit", job, "--set=report=true"))
    show("Python, with the report", lambda: fit(frame, report=True))
    show("the command's predict", lambda: run(
        "predict", folder / "results", folder / "job-data.h5", "--output", folder / "means.h5"))
    show("Python's predict", lambda: model.predict(frame))


def beside_glum(frame: pd.DataFrame) -> None:
    peer = GeneralizedLinearRegressor(family="poisson", alpha=0, drop_first=True, gradient_tol=1e-6)
    X, offset = frame[COVARIATES], np.log(frame["years"])
    show("glum's Poisson fit, without standard errors",
         lambda: peer.fit(X, frame["events"], offset=offset), repeats=3)
    ours = renewfit.fit(FORMULA, frame, "poisson", exposure="years", report=False)
    if not (abs(ours.params - [peer.intercept_, *peer.coef_]) < 0.01 * ours.bse).all():
        raise SystemExit("glum's Poisson coefficients differ")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        table = Path(name) / "table.csv"
        run("simulate", "--rows", "1e6", "--output", table)
        text = pd.read_csv(table)
        frame = text.astype(dict.fromkeys(FACTORS, "category"))
        beside_the_command(frame, text, table.parent)
    beside_glum(frame)


if __name__ == "__main__":
    main()
