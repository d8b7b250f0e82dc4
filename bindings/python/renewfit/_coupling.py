"""Two fitted counts of the same rows, joined by a Frank copula."""
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ._display import Summary
from ._results import Fit, Unseen
from ._table import as_frame, call_on, source_of


@dataclass(frozen=True, repr=False, eq=False)
class Coupling:
    """The result of `couple`. `details` holds what `renewfit couple --json` prints."""

    first: Fit
    second: Fit
    details: dict[str, Any]
    _value: float  # Unlike the estimate, it is finite at a boundary too.
    _summary: str

    @property
    def theta(self) -> float:
        """Frank's parameter, which is 0 for independent counts."""
        return float("nan" if self.details["theta"] is None else self.details["theta"])

    def summary(self) -> Summary:
        return Summary(self._summary)

    def __repr__(self) -> str:
        return self._summary

    def predict(
        self, data: Any, max_count: int = 5, *, unseen: Unseen = "error", **keywords: Any
    ) -> pd.DataFrame:
        """The columns pI_J: the chance that the first count is I and the second is J."""
        request = {"models": [self.first._model, self.second._model], "keywords": keywords,
                   "options": {"theta": self._value, "max_count": max_count, "unseen": unseen}}
        source = source_of(data).only_needed("columns_to_predict", request)
        return as_frame(call_on("predict", request, True, table=source), source)


def couple(first: Fit, second: Fit, data: Any, **keywords: Any) -> Coupling:
    """Estimates the dependence of two counts. `data` is the table that both were fitted to.

    `keywords` are `threads`, `memory_limit` and the config's keys for reading data.
    """
    request = {"models": [first._model, second._model], "keywords": keywords}
    source = source_of(data).only_needed("columns_to_couple", request)
    result = call_on("couple", request, True, table=source).result
    return Coupling(first, second, result["details"], result["value"], result["summary"])
