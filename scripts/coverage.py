#!/usr/bin/env python3
"""Measures how often 95% intervals hold the true coefficients.

Usage: coverage.py RENEWFIT [TABLES [ROWS]]   (by default 1000 tables of 2000 rows)

Each table is drawn here, wait by wait, so that nothing rests on renewfit's own simulation. An
interval that is missing, as at a boundary, counts as one that fails. The exit status is 1 if any
coefficient is covered less than 93% or more than 97% of the time.
"""
import json
import math
import random
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

ROWS = int(sys.argv[3]) if len(sys.argv) > 3 else 2000
WEIBULL = {"scale:(Intercept)": 0.7, "scale:x": 0.3, "scale:b": -0.4, "shape:(Intercept)": -0.2}
# Each study's additions to the model, and its true coefficients.
STUDIES: dict[str, tuple[dict[str, object], dict[str, float]]] = {
    "Weibull": ({}, WEIBULL),
    "Weibull with frailty": (
        {"frailty": "gamma"}, WEIBULL | {"shape:(Intercept)": 0.2, "frailty:(Intercept)": -0.7}),
    "Weibull hurdle": (
        {"first": {"scale": "~ x"}},
        WEIBULL | {"first.scale:(Intercept)": -0.2, "first.scale:x": 0.5}),
}


def draw_row(truth: dict[str, float], generator: random.Random) -> str:
    """Returns one line of the table, with the columns y, x, b and t."""
    x, b, window = generator.gauss(0, 1), generator.randrange(2), generator.uniform(0.5, 2)
    later = math.exp(truth["scale:(Intercept)"] + truth["scale:x"] * x + truth["scale:b"] * b)
    if "frailty:(Intercept)" in truth:
        variance = math.exp(truth["frailty:(Intercept)"])
        later *= generator.gammavariate(1 / variance, variance)
    first = later
    if "first.scale:x" in truth:
        first = math.exp(truth["first.scale:(Intercept)"] + truth["first.scale:x"] * x)
    power = math.exp(-truth["shape:(Intercept)"])
    count, time = 0, generator.expovariate(first) ** power
    while time <= window:
        count, time = count + 1, time + generator.expovariate(later) ** power
    return f"{count},{x!r},{b},{window!r}\n"


def covered(program: str, study: str, seed: int, folder: Path) -> list[str]:
    """Fits one table, and returns the coefficients whose intervals hold the truth."""
    additions, truth = STUDIES[study]
    generator = random.Random(f"{study} {seed}")
    rows = "".join(draw_row(truth, generator) for _ in range(ROWS))
    (folder / "table.csv").write_text("y,x,b,t\n" + rows)
    model: dict[str, object] = {
        "family": "weibull", "formula": "y ~ x + b", "exposure": "t", **additions}
    job = {"data": {"path": "table.csv"}, "model": model, "report": False, "threads": 1}
    (folder / "job.yaml").write_text(json.dumps(job))
    command = [program, "fit", str(folder / "job.yaml"), "--quiet"]
    if subprocess.run(command, capture_output=True).returncode != 0:
        return []
    fit = json.loads((folder / "results/model.json").read_text())
    return [row["name"] for row in fit["coefficients"] if row["ci_lower"] is not None
            and row["ci_lower"] <= truth[row["name"]] <= row["ci_upper"]]


def main(program: str, tables: int) -> bool:
    """Prints each coefficient's coverage, and returns whether all are within the bounds."""
    within = True
    with tempfile.TemporaryDirectory() as folder:
        for study, (_, truth) in STUDIES.items():
            hits = Counter(name for seed in range(tables)
                           for name in covered(program, study, seed, Path(folder)))
            for name in truth:
                print(f"{study:22}{name:26}{hits[name] / tables:6.1%}", flush=True)
                within = within and 0.93 <= hits[name] / tables <= 0.97
    return within


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3, 4):
        sys.exit(__doc__)
    sys.exit(0 if main(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 1000) else 1)
