"""Small tables with known properties, and the command to compare with."""
import json
import os
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest

import renewfit

ROOT = Path(__file__).resolve().parents[3]
FORMULA = "claims ~ age + fuel"
Command = Callable[..., str]


def policies(rows: int = 600, seed: int = 1) -> pd.DataFrame:
    """Claims are counts of Weibull waits of shape 0.8."""
    random = np.random.default_rng(seed)
    age = random.integers(18, 80, rows)
    fuel = random.choice(["petrol", "diesel", "electric"], rows)
    years = random.uniform(0.3, 2, rows)
    scale = np.exp(1 - 0.02 * age + 0.4 * (fuel == "diesel"))
    waits = (random.exponential(size=(rows, 40)) / scale[:, None]) ** (1 / 0.8)
    claims = (waits.cumsum(axis=1) < years[:, None]).sum(axis=1)
    return pd.DataFrame({"claims": claims, "age": age, "fuel": fuel, "years": years,
                         "power": random.uniform(40, 200, rows),
                         "postcode": random.integers(1000, 1030, rows)})


@pytest.fixture
def frame() -> pd.DataFrame:
    return policies()


@pytest.fixture(scope="session")
def fitted() -> renewfit.Fit:
    return renewfit.fit(FORMULA, policies(), exposure="years")


@pytest.fixture
def command(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Command:
    """Runs the program in the test's own folder, which becomes the working one."""
    monkeypatch.chdir(tmp_path)
    program = Path(renewfit.__file__).parent / "_native" / "bin" / "renewfit"

    def run(*arguments: str) -> str:
        done = subprocess.run([program, *arguments], capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture
def shared() -> Path:
    folder = ROOT.parent / "shared"
    if not folder.is_dir() and not os.environ.get("RENEWFIT_REQUIRE_SHARED"):
        pytest.skip("there is no folder of reference data")
    return folder


def stored(folder: str) -> Any:
    return json.loads(Path(folder, "model.json").read_text())


def read_exactly(path: str) -> pd.DataFrame:
    return pd.read_csv(path, float_precision="round_trip")
