"""Runs and times whole renewfit processes."""
import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("RENEWFIT_BUILD", ROOT / "build"))
WORK = Path(os.environ.get("RENEWFIT_BENCHMARK_DIR", BUILD / "benchmark"))
THREADS = 2
FORMULA = "events ~ x1 + x2 + x3 + x4 + x5 + x6 + x7 + x8 + f1 + f2 + f3 + f4"

Json = dict[str, Any]


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    model: Json

    def estimates(self) -> dict[str, tuple[float, float]]:
        return {c["name"]: (c["estimate"], c["std_error"]) for c in self.model["coefficients"]}


def timed(*arguments: object, repeats: int = 5) -> tuple[float, int]:
    """The least wall time and the peak resident bytes of the program, over some runs."""
    WORK.mkdir(parents=True, exist_ok=True)
    usage = WORK / "usage.txt"
    command = ["/usr/bin/time", "-f", "%M", "-o", usage, BUILD / "renewfit", *arguments]
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        done = subprocess.run([str(word) for word in command], capture_output=True, text=True)
        seconds.append(time.perf_counter() - start)
        if done.returncode != 0:
            raise SystemExit(f"renewfit {arguments} failed: {done.stderr}")
    return min(seconds), int(usage.read_text()) * 1024


def fit(table: Path, model: Json, threads: int = THREADS, repeats: int = 5, **keys: Any) -> Run:
    WORK.mkdir(parents=True, exist_ok=True)
    config = {"data": {"path": str(table)}, "model": model, "report": False, "output": "results"}
    (WORK / "job.yaml").write_text(json.dumps(config | keys))
    seconds, peak = timed("fit", WORK / "job.yaml", "--threads", threads, repeats=repeats)
    return Run(seconds, peak, json.loads((WORK / "results" / "model.json").read_text()))


def weibull(**keys: Any) -> Json:
    return {"family": "weibull", "formula": FORMULA, "exposure": "years"} | keys


def portfolio(rows: int, suffix: str = "h5") -> Path:
    """The synthetic table, written once."""
    path = WORK / f"portfolio-{rows}.{suffix}"
    if not path.exists():
        timed("simulate", "--rows", rows, "--output", path, repeats=1)
        os.sync()
    return path


def require(holds: bool, claim: str) -> None:
    if not holds:
        raise SystemExit(f"the answers disagree: {claim}")


def show(work: str, *cells: str) -> None:
    print(f"  {work:<46}" + "".join(f"{cell:<27}" for cell in cells).rstrip(), flush=True)
