"""RenewalRegressor within scikit-learn."""
from typing import Any

import numpy as np
import pandas as pd
import pytest
import sklearn
from conftest import FORMULA
from numpy.testing import assert_allclose
from sklearn.compose import make_column_transformer
from sklearn.linear_model import PoissonRegressor
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import renewfit
from renewfit import RenewalRegressor


class RoundingRegressor(RenewalRegressor):
    """The checks draw real numbers as targets, and this makes counts of them."""

    def fit(self, X: Any, y: Any, sample_weight: Any = None, exposure: Any = None) -> Any:
        counts: Any = None if y is None else np.round(np.asarray(y).astype(float))
        return super().fit(X, counts, sample_weight, exposure)


@pytest.mark.filterwarnings("ignore")
@parametrize_with_checks([RoundingRegressor("poisson")])  # type: ignore[untyped-decorator]
def test_estimator_checks(estimator: RenewalRegressor, check: Any) -> None:
    check(estimator)


def test_poisson_agrees_with_scikit_learn(frame: pd.DataFrame) -> None:
    X, y, years = frame[["age", "power"]].to_numpy(), frame["claims"], frame["years"]
    weights = 0.5 + frame["postcode"] % 3
    theirs = PoissonRegressor(alpha=0, solver="newton-cholesky", tol=1e-12)
    theirs.fit(X, y / years, sample_weight=years * weights)
    ours = RenewalRegressor("poisson").fit(X, y, sample_weight=weights, exposure=years)
    assert_allclose([ours.intercept_, *ours.coef_], [theirs.intercept_, *theirs.coef_], atol=1e-6)
    assert_allclose(ours.predict(X), theirs.predict(X), rtol=1e-5)
    assert ours.score(X, y, exposure=1) == pytest.approx(theirs.score(X, y), abs=1e-5)
    with pytest.warns(renewfit.RenewfitWarning, match="the score has none"):
        ours.score(X, y)


def test_a_frame_with_its_exposure(frame: pd.DataFrame, fitted: renewfit.Fit) -> None:
    X, y = frame[["age", "years", "fuel"]], frame["claims"]
    for exposure in ("years", 1):
        model = RenewalRegressor(exposure=exposure).fit(X, y)
        assert_allclose(model.predict(X), fitted.predict(frame), rtol=1e-9)
    assert model.log_score(X, y) == pytest.approx(fitted.llf / len(frame))


def test_a_grid_search_over_a_pipeline(frame: pd.DataFrame) -> None:
    weights = 1 + frame["postcode"].to_numpy() % 2
    with sklearn.config_context(enable_metadata_routing=True):
        columns = make_column_transformer(
            (StandardScaler().set_fit_request(sample_weight=False), ["age"]),
            (OneHotEncoder(drop="first"), ["fuel"]))
        model = RenewalRegressor().set_fit_request(exposure=True, sample_weight=True)
        model.set_score_request(exposure=True, sample_weight=True)
        search = GridSearchCV(make_pipeline(columns, model),
                              {"renewalregressor__family": ["poisson", "weibull"]},
                              cv=2, n_jobs=2, error_score="raise")
        search.fit(frame, frame["claims"], exposure=frame["years"], sample_weight=weights)
    best = search.best_estimator_[-1]
    direct = renewfit.fit(FORMULA, frame, best.family, exposure="years", weights=weights)
    assert best.result_.llf == pytest.approx(direct.llf, abs=1e-6)
