"""Several models of the same rows, side by side."""
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import pandas as pd

from . import _bridge
from ._display import Summary
from ._errors import ConfigError
from ._results import Fit


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """The `models` from the best AIC down, and likelihood-ratio `tests` of the nested pairs."""

    models: pd.DataFrame
    tests: pd.DataFrame
    _summary: str

    def summary(self) -> Summary:
        """What `renewfit compare` prints."""
        return Summary(self._summary)

    def __repr__(self) -> str:
        return self._summary

    def _repr_html_(self) -> str:
        return self.models.to_html() + ("" if self.tests.empty else self.tests.to_html(index=False))


def compare(*fits: Fit | Iterable[Fit] | Mapping[str, Fit], **named: Fit) -> Comparison:
    """Ranks fits of the same rows, and tests each pair in which one is a special case of the other.

    Fits without a name go by their family, with their position where that does not tell them apart.
    """
    unnamed: list[Fit] = []
    for given in fits:
        if isinstance(given, Mapping):
            named.update(given)
        else:
            unnamed += given if isinstance(given, Iterable) else [given]
    if not all(isinstance(fit, Fit) for fit in [*unnamed, *named.values()]):
        raise TypeError("compare takes the results of fit and load")
    taken = [*named, *(fit.family for fit in unnamed)]
    if not taken:
        raise ConfigError("compare needs at least one fit")
    pairs = [(fit.family if taken.count(fit.family) == 1 else f"{fit.family} {position}", fit)
             for position, fit in enumerate(unnamed, 1)]
    models = [{"name": str(name), "model": fit._model} for name, fit in [*pairs, *named.items()]]
    result = _bridge.call("compare", {"named": models}).result
    columns = ["smaller", "larger", "statistic", "degrees_of_freedom", "p", "boundary"]
    tests = pd.DataFrame(result["tests"]) if result["tests"] else pd.DataFrame(columns=columns)
    return Comparison(pd.DataFrame(result["models"]).set_index("name"), tests, result["summary"])
