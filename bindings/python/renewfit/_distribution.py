"""The distributions of counts at given parameters."""
import secrets
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._bridge import Floats
from ._errors import NumericalError
from ._table import Table, call_on

# A number where every argument is one, and else an array.
Values = Any


class CountDistribution:
    """The number of events within `time`, with the methods of a frozen SciPy distribution.

        CountDistribution("weibull", scale=2.6, shape=1.1).pmf([0, 1, 2])

    Parameters are named as in a fit and are on their natural scale. `frailty` adds a gamma frailty
    of that variance, `zero` is the chance of a structural zero, and `first_scale` and the like give
    the first wait its own value. Parameters, `time` and arguments broadcast as in NumPy. NaN gives
    NaN, and a value out of range is an error.
    """

    def __init__(
        self,
        family: str,
        *,
        time: ArrayLike = 1.0,
        process: str = "ordinary",
        zero_truncated: bool = False,
        first_family: str | None = None,
        survival: str | None = None,
        **parameters: ArrayLike,
    ) -> None:
        self._keywords = {"family": family, "process": process, "zero_truncated": zero_truncated,
                          "first_family": first_family, "survival": survival}
        self._time = np.asarray(time, float)
        self._parameters = {
            "first." + name[len("first_"):] if name.startswith("first_") else name:
            np.asarray(values, float) for name, values in parameters.items()}

    def __repr__(self) -> str:
        values = "".join(f", {name}={value}" for name, value in self._parameters.items())
        return f"CountDistribution({self._keywords['family']!r}{values}, time={self._time})"

    def _evaluate(self, function: str, at: ArrayLike = 0, **options: Any) -> Floats:
        arrays = np.broadcast_arrays(np.asarray(at, float), self._time, *self._parameters.values())
        if arrays[0].size == 0:
            return np.empty(arrays[0].shape)
        table = Table(["(at)", "(time)", *self._parameters], lambda i: arrays[i].ravel(),
                      pd.RangeIndex(arrays[0].size))
        request = {"function": function, "keywords": self._keywords, "options": options}
        return call_on("distribution", request, False, table=table).values.reshape(arrays[0].shape)

    def logpmf(self, k: ArrayLike) -> Values:
        return self._evaluate("log_probability", k)[()]

    def pmf(self, k: ArrayLike) -> Values:
        """P(N = k)."""
        return np.exp(self.logpmf(k))

    def logcdf(self, k: ArrayLike) -> Values:
        return self._evaluate("log_tail", k)[()]

    def cdf(self, k: ArrayLike) -> Values:
        """P(N <= k)."""
        return np.exp(self.logcdf(k))

    def logsf(self, k: ArrayLike) -> Values:
        return self._evaluate("log_tail", k, upper=True)[()]

    def sf(self, k: ArrayLike) -> Values:
        """P(N > k)."""
        return np.exp(self.logsf(k))

    def ppf(self, q: ArrayLike) -> Values:
        """The least count whose `cdf` is at least q."""
        return self._evaluate("quantile", q)[()]

    def isf(self, q: ArrayLike) -> Values:
        """The least count whose `sf` is at most q."""
        return self._evaluate("quantile", q, upper=True)[()]

    def mean(self) -> Values:
        return self._evaluate("mean")[()]

    def var(self) -> Values:
        return self._evaluate("variance")[()]

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | np.random.RandomState | None = None,
    ) -> Values:
        """Counts made by drawing waits, as integers."""
        if isinstance(random_state, (np.random.Generator, np.random.RandomState)):
            random_state = int.from_bytes(random_state.bytes(6), "little")
        seed = secrets.randbits(53) if random_state is None else random_state
        counts = self._evaluate("draw", np.zeros(() if size is None else size), seed=seed)
        if size is not None and counts.shape != np.broadcast_shapes(size):
            raise ValueError(f"size {size} does not hold parameters of the shape {counts.shape}")
        if np.isnan(counts).any():
            raise NumericalError("some counts cannot be drawn at these parameters")
        return counts.astype(np.int64)[()]
