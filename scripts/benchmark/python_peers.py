"""Times one Poisson fit by a Python package, and prints the seconds and one slope.

    python_peers.py pyfixest TABLE FORMULA THREADS EXPOSURE | glum TABLE FORMULA LAMBDA

It prints nothing if the package is absent.
"""
import importlib
import importlib.util
import sys
import time
from typing import Any, Callable

import numpy as np
import pandas as pd


def absorbing(package: Any, table: Any, formula: str) -> Callable[[], float]:
    table["log_time"] = np.log(table[sys.argv[5]])
    return lambda: float(package.fepois(formula, table, offset="log_time", vcov="iid", lean=True,
                                        copy_data=False).coef()["x1"])


def lasso(package: Any, table: Any, formula: str) -> Callable[[], float]:
    response, terms = formula.split(" ~ ")
    columns = pd.get_dummies(table[terms.split(" + ")], drop_first=True, dtype=float)
    matrix = np.asfortranarray(columns, dtype=float)
    shared = {"family": "poisson", "l1_ratio": 1, "scale_predictors": True}
    if sys.argv[4] == "cv":
        model = package.GeneralizedLinearRegressorCV(cv=10, min_alpha_ratio=1e-4, **shared)
    else:
        model = package.GeneralizedLinearRegressor(alpha=float(sys.argv[4]), **shared)
    place = list(columns).index("bm")
    return lambda: float(
        model.fit(matrix, table[response], offset=np.log(table["expo"])).coef_[place])


def main() -> None:
    name, path, formula = sys.argv[1:4]
    if importlib.util.find_spec(name) is None:
        return
    prepare = absorbing if name == "pyfixest" else lasso
    work = prepare(importlib.import_module(name), pd.read_csv(path), formula)
    seconds = []
    for _ in range(1 if sys.argv[-1] == "cv" else 2):  # A first run may compile.
        start = time.perf_counter()
        slope = work()
        seconds.append(time.perf_counter() - start)
    print(min(seconds), slope)


if __name__ == "__main__":
    main()
