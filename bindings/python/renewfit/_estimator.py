"""The regression as an estimator of scikit-learn."""
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

try:
    from scipy.sparse import issparse
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.metrics import d2_tweedie_score
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data
except ImportError as error:
    raise ImportError("RenewalRegressor needs scikit-learn 1.6 or later") from error

from ._bridge import Floats
from ._columns import library_of
from ._errors import ConfigError, DataError, warn
from ._fitting import fit
from ._table import Table, table_of

_COUNT, _EXPOSURE, _WEIGHT = "_count", "_exposure", "_weight"


class RenewalRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A renewal-process regression of counts.

    Args:
        family: The law of the waits.
        formula: The right side of a formula in the columns of X, which are x0, x1 and so on in an
            array. By default, every column. In a data frame, text and categoricals are factors.
        exposure: The name or position of the column of X that holds each row's time at risk. It can
            also be given to `fit`, `predict` and `score`.
        frailty, penalty, threads: As the keys of the config.
        unseen: What a level that the fit did not see gives: "error", "missing" or "reference".
        options: Any other keywords of `renewfit.fit`.

    Attributes:
        result_: The `Fit`, with standard errors and all else.
        coef_, intercept_: The coefficients of the family's first parameter.
    """

    __module__ = "renewfit"

    def __init__(
        self,
        family: str = "weibull",
        *,
        formula: str = ".",
        exposure: str | int | None = None,
        frailty: str | None = None,
        penalty: dict[str, Any] | None = None,
        threads: int | None = None,
        unseen: str = "error",
        options: dict[str, Any] | None = None,
    ) -> None:
        self.family = family
        self.formula = formula
        self.exposure = exposure
        self.frailty = frailty
        self.penalty = penalty
        self.threads = threads
        self.unseen = unseen
        self.options = options

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.target_tags.positive_only = True
        return tags

    def _table(self, X: Any, reset: bool, **vectors: ArrayLike | None) -> Table:
        """The columns of X under the names that they had in the fit, and then the vectors."""
        if isinstance(X, pd.DataFrame) or library_of(X) in ("polars", "pyarrow"):
            validate_data(self, X, reset=reset, skip_check_array=True)
            table = table_of(X)
            columns = [table.fetch(i) for i in range(len(table.names))]
        else:
            X = validate_data(self, X, reset=reset, accept_sparse="csc", order="F")
            columns = list((X.toarray(order="F") if issparse(X) else X).T)
        names = list(getattr(self, "feature_names_in_", (f"x{i}" for i in range(len(columns)))))
        index = pd.RangeIndex(X.shape[0])
        for name, values in vectors.items():
            if isinstance(values, pd.Series) and isinstance(X, pd.DataFrame) and (
                    not values.index.equals(X.index) and values.index.isin(X.index).all()):
                warn("a Series is matched to the rows of X by position, as always in scikit-learn, "
                     "though its index is in another order")
            if values is not None:
                names.append(name)
                columns.append(np.full(len(index), values) if np.isscalar(values)
                               else column_or_1d(values, dtype="numeric", warn=True))
        return Table(names, columns.__getitem__, index)

    def fit(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> "RenewalRegressor":
        """`y` holds counts. A weight of 3 equals three copies of the row."""
        if y is None:
            raise ConfigError("RenewalRegressor requires y to be passed, but the target y is None")
        if exposure is not None and self.exposure is not None:
            raise ConfigError("the exposure is given both as a column of X and as an array")
        table = self._table(X, True, **{_COUNT: y, _WEIGHT: sample_weight, _EXPOSURE: exposure})
        if sample_weight is not None and not np.asarray(sample_weight).any():
            raise DataError("every sample weight is zero")
        column = _EXPOSURE if exposure is not None else self.exposure
        if isinstance(column, (int, np.integer)):
            column = table.names[:self.n_features_in_][column]
        keywords: dict[str, Any] = {
            "exposure": column, "frailty": self.frailty, "threads": self.threads,
            "missing": "error", "report": False, "progress": False}
        if self.penalty is not None:
            keywords["penalty"] = self.penalty
        if sample_weight is not None:
            keywords.update(weights=_WEIGHT, weights_kind="frequency")
        keywords.update(self.options or {})
        formula = f"`{_COUNT}` ~ {self.formula.strip().removeprefix('~')}"
        self.result_ = fit(formula, table, self.family, **keywords)
        self.result_._table = None  # An estimator does not hold on to its training data.
        self._takes_exposure = exposure is not None
        values = {item["name"].partition(":")[2]: item["value"]
                  for item in self.result_.details["coefficients"] if item["parameter"] == 0}
        self.intercept_ = float(values.pop("(Intercept)", 0))
        self.coef_ = np.array(list(values.values()), float)
        self.n_iter_ = self.result_.details["iterations"]
        return self

    def _predict(self, X: Any, exposure: ArrayLike | None, **vectors: ArrayLike | None) -> Any:
        check_is_fitted(self)
        if exposure is None and self._takes_exposure:
            exposure = 1.0
        table = self._table(X, False, **vectors, **{_EXPOSURE: exposure})
        unseen: Any = self.unseen
        return self.result_.predict_frame(
            table, exposure=None if exposure is None else _EXPOSURE, unseen=unseen,
            log_likelihood=_COUNT in vectors, threads=self.threads, progress=False)

    def predict(self, X: Any, exposure: ArrayLike | None = None) -> Floats:
        """The expected counts. If the fit got an array as its exposure, that is 1 unless given."""
        return np.array(self._predict(X, exposure)["mean"])

    def _warn_of_absent(self, exposure: ArrayLike | None) -> None:
        check_is_fitted(self)
        if exposure is None and self._takes_exposure:
            warn("the fit had an exposure but the score has none, so it takes 1; make it a column "
                 "of X, or route it with set_score_request(exposure=True)")

    def score(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> float:
        """The share of the Poisson deviance that is explained, as for PoissonRegressor."""
        self._warn_of_absent(exposure)
        means = np.maximum(self.predict(X, exposure), np.finfo(float).tiny)
        return float(d2_tweedie_score(y, means, sample_weight=sample_weight, power=1))

    def log_score(
        self,
        X: Any,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
    ) -> float:
        """The mean log-likelihood of the rows, which judges the whole distribution."""
        self._warn_of_absent(exposure)
        terms = self._predict(X, exposure, **{_COUNT: y, _WEIGHT: 1.0})["log_likelihood"]
        return float(np.average(terms.to_numpy(), weights=np.asarray(sample_weight, float)
                                if sample_weight is not None else None))
