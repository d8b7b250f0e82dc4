"""Wide models beside fixest, pyfixest, glmmTMB, mgcv, glmnet and glum."""
import os
import subprocess
import sys
from pathlib import Path
from typing import Callable, Optional

import h5py
import numpy as np
import pandas as pd

from harness import THREADS, WORK, Json, Run, fit, require, show
from peers import STUDIES, in_r

SLOPES = "y ~ x1 + x2 + x3 + x4"
TARIFF = "nclaims ~ coverage + bm + fuel"
NET = "nclaims ~ coverage + ageph + sex + bm + power + agec + fuel + use + fleet"

Peer = Callable[..., Optional[list[float]]]


def grouped(rows: int, *levels: int) -> Path:
    """Weibull counts of shape 0.8 with factors g, h and k, each level with a normal effect.

    Without factors, the counts have a frailty instead and reach into the hundreds.
    """
    path = WORK / f"grouped-{rows}-{'-'.join(map(str, levels))}.h5"
    if path.exists():
        return path
    random = np.random.default_rng(1)
    table = {f"x{j}": random.standard_normal(rows) for j in range(1, 5)}
    table["t"] = random.uniform(0.2, 2, rows)
    log_scale = 0.1 * table["x1"] - 0.2 * table["x2"] + 0.05 * table["x3"]
    for name, count in zip("ghk", levels):
        table[name] = random.integers(count, size=rows, dtype=np.int32)
        log_scale += random.normal(0, 0.3, count)[table[name]]
    if not levels:
        log_scale += 1.5 + np.log(random.exponential(size=rows))
    window = table["t"] * np.exp(log_scale / 0.8)
    table["y"] = np.zeros(rows, np.int32)
    clock = random.weibull(0.8, rows)
    while (running := np.flatnonzero(clock < window)).size:
        table["y"][running] += 1
        clock[running] += random.weibull(0.8, running.size)
    WORK.mkdir(parents=True, exist_ok=True)
    with h5py.File(path, "w") as file:
        file.update(table)
    if rows <= 10**6:
        pd.DataFrame(table).to_csv(path.with_suffix(".csv"), index=False)
    return path


def in_python(*arguments: object) -> Optional[list[float]]:
    """As in_r. RENEWFIT_PEER_PYTHON names an interpreter that has glum and pyfixest."""
    python = os.environ.get("RENEWFIT_PEER_PYTHON", sys.executable)
    command = [python, Path(__file__).with_name("python_peers.py"), *arguments]
    done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
    if done.returncode != 0:
        raise SystemExit(done.stderr)
    return [float(word) for word in done.stdout.split()] or None


def ours(table: Path, formula: str, family: str = "weibull", **keys: Json) -> Run:
    exposure = "t" if table.suffix == ".h5" else "expo"
    model = {"family": family, "formula": formula, "exposure": exposure} | keys
    return fit(table, model, repeats=2 if family == "weibull" else 1)


def beside(work: str, run: Run, name: str, peer: Optional[list[float]]) -> None:
    cells = [f"{name} is not installed"]
    if peer is not None:
        cells = [f"{name} {peer[0]:.2f} s", f"{peer[0] / run.seconds:.1f} times faster"]
    show(work, f"renewfit {run.seconds:.2f} s", *cells)


def absorbed() -> None:
    """Weibull fits with many levels on a million rows, beside Poisson fits in memory."""
    for levels in (5000, 50000):
        table = grouped(10**6, levels, 50)
        formula = SLOPES + " | g + h"
        slope, error = ours(table, formula, "poisson").estimates()["rate:x1"]
        run = ours(table, formula)
        peers: dict[str, Peer] = {"fixest": in_r, "pyfixest": in_python}
        for name, ask in peers.items():
            peer = ask(name, table.with_suffix(".csv"), formula, THREADS, "t")
            require(peer is None or abs(peer[-1] - slope) < 0.01 * error, f"{name}'s slope")
            beside(f"{levels:,} levels, absorbed", run, name, peer)
            if name == "fixest" and levels == 5000:
                columns = ours(table, SLOPES + " + factor(g) + factor(h)")
                beside("  as factor()", columns, name, peer)


def growth() -> None:
    """Time and memory of absorbed and random effects, at ten times the rows and the levels."""
    for rows, levels in ((10**6, 10**4), (10**6, 10**5), (10**7, 10**5), (10**7, 10**6)):
        table = grouped(rows, levels, 1000, 50)
        for terms in (" | g + h + k", " + (1 | g)"):
            model = {"family": "weibull", "formula": SLOPES + terms, "exposure": "t"}
            run = fit(table, model, repeats=1)
            beyond = run.peak_bytes - table.stat().st_size
            show(f"{rows:,} rows, {levels:,} levels{terms}", f"{run.seconds:.2f} s",
                 f"{beyond / 1e6:.0f} MB beyond the table")


def penalised() -> None:
    """Random effects, a smooth and the lasso on bemtpl97.csv, which is in RENEWFIT_STUDIES."""
    table = STUDIES / "bemtpl97.csv"
    if not table.exists():
        return show(f"{table} is absent")
    formula = TARIFF + " + ageph + (1 | postcode)"
    peer = in_r("glmmTMB", table, formula)
    same = ours(table, formula, "poisson").model["log_likelihood"]
    require(peer is None or abs(peer[1] - same) < 1e-3, "glmmTMB's log-likelihood")
    beside("a random postcode", ours(table, formula), "glmmTMB", peer)

    formula = TARIFF + " + s(ageph) + (1 | postcode)"
    peer = in_r("mgcv", table, TARIFF, THREADS)
    degrees = ours(table, formula, "poisson").model["smooths"]["rate:s(ageph)"]
    require(peer is None or abs(peer[1] - degrees["effective_degrees_of_freedom"]) < 1,
            "mgcv's effective degrees of freedom")
    beside("and a smooth of age", ours(table, formula), "bam", peer)

    for work, value in (("a lasso at one lambda", 0.002), ("its path, in 10 folds", "cv")):
        run = ours(table, NET, penalty={"lambda": value})
        slope = ours(table, NET, "poisson", penalty={"lambda": value}).estimates()["rate:bm"][0]
        peers: dict[str, Peer] = {"glmnet": in_r, "glum": in_python}
        for name, ask in peers.items():
            peer = ask(name, table, NET, value)
            require(peer is None or abs(peer[1] - slope) < 1e-3, f"{name}'s slope")
            beside(work, run, name, peer)


def tails() -> None:
    """The models that suit long-tailed counts, on a million rows."""
    frailty: Json = {"frailty": "gamma"}
    variants: dict[str, Json] = {
        "weibull": {}, "frailty": frailty, "first wait": {"first": {"scale": "~ x1 + x2"}},
        "frailty, shape ~ x1": frailty | {"ancillary": {"shape": "~ x1"}},
        "frailty, equilibrium": frailty | {"process": "equilibrium"},
        "gengamma": {"family": "gengamma"}}
    for name, keys in variants.items():
        model = {"family": "weibull", "formula": SLOPES, "exposure": "t"} | keys
        run = fit(grouped(10**6), model, repeats=2)
        show(name, f"{run.seconds:.2f} s", f"{run.model['status']}, {run.model['passes']} passes")


def bias() -> None:
    """The estimate of a Weibull shape of 0.8 on 200,000 rows, by the rows that a level has."""
    for size in (2, 5, 10, 20, 50, 200):
        table = grouped(200_000, 200_000 // size)
        shapes = [fit(table, {"family": "weibull", "formula": SLOPES + terms, "exposure": "t"},
                      repeats=1).estimates()["shape:(Intercept)"][0]
                  for terms in (" | g", " + (1 | g)")]
        show(f"{size} rows a level", f"absorbed {np.exp(shapes[0]):.3f}",
             f"random {np.exp(shapes[1]):.3f}")
