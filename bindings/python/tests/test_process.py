"""The package as a guest in someone's process."""
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest
from conftest import FORMULA, policies

import renewfit

ENDLESS = {"replicates": 1_000_000}


def test_an_interrupt_ends_a_fit(frame: pd.DataFrame, fitted: renewfit.Fit) -> None:
    """The signal comes from another thread, which can only run while the GIL is free."""
    running = threading.Event()

    def interrupt() -> None:
        running.wait()
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=interrupt, daemon=True).start()
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        renewfit.fit(FORMULA, frame, bootstrap=ENDLESS,
                     progress=lambda line: running.set() if "bootstrap" in line else None)
    signal.signal(signal.SIGINT, earlier)
    assert renewfit.fit(FORMULA, frame, exposure="years").llf == fitted.llf


def test_progress_shows_on_a_long_fit(frame: pd.DataFrame, monkeypatch: pytest.MonkeyPatch) -> None:
    class Log:
        def isatty(self) -> bool:
            return False

        def write(self, text: str) -> None:
            raise InterruptedError(text)

    monkeypatch.setattr(sys, "stderr", Log())
    with pytest.raises(InterruptedError, match="^renewfit: weibull"):
        renewfit.fit(FORMULA, frame, bootstrap=ENDLESS)


def log_likelihood(threads: int) -> float:
    return renewfit.fit(FORMULA, policies(), exposure="years", threads=threads, report=False).llf


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_threads_and_forks_give_the_same_bits(fitted: renewfit.Fit) -> None:
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(log_likelihood, [1, 2, 64])) == [fitted.llf] * 3
    with multiprocessing.get_context("fork").Pool(2) as forks:
        assert forks.map_async(log_likelihood, [1, 2]).get(120) == [fitted.llf] * 2


@pytest.mark.parametrize("imports", ["renewfit, h5py, pyarrow, sklearn.base",
                                     "sklearn.base, pyarrow, h5py, renewfit"])
def test_other_libraries_in_the_process(imports: str, tmp_path: Path) -> None:
    script = f"""if True:
        import {imports}
        with h5py.File("table.h5", "w") as file:
            file["y"] = [0, 1, 2, 5]
        with h5py.File("table.h5") as file:
            for data in ("table.h5", pyarrow.table({{"y": file["y"][:]}})):
                fit = renewfit.fit("y ~ 1", data, "poisson", report=False)
                print(round(fit.predict(data)[0], 4))
        """
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True,
                          text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("2.0\n2.0\n", "")
