"""The count distributions, against the closed forms of SciPy."""
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import renewfit
from renewfit import CountDistribution

RATES = np.array([[0.01], [3.0], [60.0]])


@pytest.mark.parametrize("ours, theirs", [
    (CountDistribution("poisson", rate=RATES / 2, time=2), stats.poisson(RATES)),
    (CountDistribution("weibull", scale=RATES, shape=1), stats.poisson(RATES)),
    (CountDistribution("negbin", rate=RATES, frailty=0.25), stats.nbinom(4, 4 / (4 + RATES))),
])
def test_closed_forms(ours: CountDistribution, theirs: Any) -> None:
    counts = [-1, 0, 1, 2.5, 7, 60, 80, np.nan]
    for name in ("pmf", "cdf", "sf"):
        assert_allclose(getattr(ours, name)(counts), getattr(theirs, name)(counts), rtol=1e-8)
    levels = [1e-15, 1e-4, 0.3, 0.5, 0.999, np.nan]
    assert_array_equal(ours.ppf([*levels, 1]), theirs.ppf([*levels, 1]))
    assert_array_equal(ours.isf(levels[1:]), theirs.isf(levels[1:]))
    assert_allclose(ours.mean(), theirs.mean(), rtol=1e-8)
    assert_allclose(ours.var(), theirs.var(), rtol=1e-6)


def test_a_long_lower_tail() -> None:
    ours = CountDistribution("negbin", rate=1e5, frailty=0.1)
    theirs = stats.nbinom(10, 10 / 100_010)
    assert ours.cdf(9000) == pytest.approx(theirs.cdf(9000), rel=1e-8)
    assert_array_equal(ours.ppf([1e-12, 1e-6]), theirs.ppf([1e-12, 1e-6]))


def test_structural_zeros() -> None:
    zero = np.array([1e-9, 0.3])
    law = CountDistribution("poisson", rate=400, zero=zero)
    assert_allclose(law.cdf(250), zero + (1 - zero) * stats.poisson.cdf(250, 400), rtol=1e-8)


def test_each_row_has_its_own_shape() -> None:
    random = np.random.default_rng(1)
    rate, shape = random.uniform(0.5, 5, 300), random.uniform(0.6, 2, 300)
    counts = random.integers(1, 6, 300)
    expected = special.gammainc(counts * shape, rate)
    assert_allclose(CountDistribution("gamma", rate=rate, shape=shape).sf(counts - 1), expected,
                    rtol=1e-8)


def test_quantiles_invert_the_cdf() -> None:
    law = CountDistribution("weibull", scale=9, shape=1.3, first_scale=4)
    counts = np.arange(20)
    assert_array_equal(law.ppf(law.cdf(counts)), counts)
    assert_array_equal(law.isf(law.sf(counts)), counts)
    assert law.pmf(0) == pytest.approx(np.exp(-4), rel=1e-9)


def test_edges() -> None:
    truncated = CountDistribution("poisson", rate=2, zero_truncated=True)
    assert truncated.cdf(0) == 0 and truncated.ppf(0) == 1 and truncated.cdf(np.inf) == 1
    assert truncated.pmf(1) == pytest.approx(2 / np.expm1(2), rel=1e-9)
    no_time = CountDistribution("gamma", rate=2, shape=2, time=0)
    assert no_time.pmf(0) == 1 and no_time.ppf(1) == 0 and no_time.rvs() == 0
    custom = CountDistribution("custom", survival="exp(-t^k)", rate=2, k=[1, 0.5])
    assert_allclose(custom.pmf(0), np.exp([-2, -np.sqrt(2)]), rtol=1e-8)
    assert truncated.pmf([]).shape == (0,)


def test_draws_follow_the_distribution() -> None:
    law = CountDistribution("lognormal", mu=[0, 1], sigma=0.8)
    draws = law.rvs((20_000, 2), random_state=1)
    assert draws.dtype == np.int64
    assert_array_equal(draws, law.rvs((20_000, 2), random_state=1))
    assert_allclose((draws <= 1).mean(axis=0), law.cdf(1), atol=0.012)


@pytest.mark.parametrize("parameters, message", [
    ({"scale": 1}, "shape is missing"),
    ({"scale": 1, "shpe": 1}, "did you mean 'shape'"),
    ({"scale": [1, -1], "shape": 1}, "scale must be a finite number above 0, not -1"),
    ({"scale": 1, "shape": 1, "time": -2}, "time must be"),
])
def test_bad_parameters(parameters: dict[str, Any], message: str) -> None:
    with pytest.raises(renewfit.ConfigError, match=message):
        CountDistribution("weibull", **parameters).pmf(1)
