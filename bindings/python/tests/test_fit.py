"""A fit in Python is the command's fit, and reads as statsmodels' do."""
import json
import pickle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from conftest import FORMULA, Command, read_exactly, stored
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal, assert_series_equal

import renewfit


def test_numbers_and_summary_equal_the_commands(
    frame: pd.DataFrame, fitted: renewfit.Fit, command: Command
) -> None:
    frame.to_csv("policies.csv", index=False)
    Path("job.yaml").write_text(json.dumps({
        "data": {"path": "policies.csv"},
        "model": {"family": "weibull", "formula": FORMULA, "exposure": "years"}}))
    assert command("fit", "job.yaml") == fitted.summary()
    for key in ("coefficients", "covariance", "log_likelihood", "tests", "rows_hash"):
        assert fitted.details[key] == stored("results")[key]
    assert renewfit.fit(FORMULA, Path("policies.csv"), exposure="years").llf == fitted.llf

    command("predict", "results", "policies.csv", "--output", "out.csv", "--std-error",
            "--max-count", "2", "--at-least", "3", "--quantiles", "0.9", "--residuals")
    for data in (frame, "policies.csv"):
        ours = renewfit.load("results").predict_frame(
            data, std_error=True, max_count=2, at_least=3, quantiles=[0.9], residuals=True)
        assert_frame_equal(ours, read_exactly("out.csv").astype(float), check_exact=True)

    fitted.save("saved")
    command("simulate", "saved", "policies.csv", "--output", "out.csv", "--seed=7")
    assert_array_equal(fitted.simulate(frame, seed=7), read_exactly("out.csv")["claims"])
    assert not fitted.simulate(frame).equals(fitted.simulate(frame))


def test_poisson_matches_newtons_method(frame: pd.DataFrame) -> None:
    design = np.column_stack([np.ones(len(frame)), frame["age"]])
    counts, years = frame["claims"].to_numpy(), frame["years"].to_numpy()
    estimates = np.zeros(2)
    for _ in range(30):
        means = years * np.exp(design @ estimates)
        covariance = np.linalg.inv(design.T @ (design * means[:, None]))
        estimates += covariance @ design.T @ (counts - means)

    fit = renewfit.fit("claims ~ age", frame, "poisson", exposure=years)
    assert list(fit.params.index) == ["rate:(Intercept)", "rate:age"]
    assert_allclose(fit.params, estimates, rtol=1e-5)
    assert_allclose(fit.cov_params(), covariance, rtol=1e-5)
    assert_allclose(fit.bse ** 2, np.diag(covariance), rtol=1e-5)
    assert_allclose(fit.conf_int(0.1)[1], fit.params + 1.6448536269514722 * fit.bse)
    assert_allclose(fit.fittedvalues, means, rtol=1e-5)
    assert_allclose(fit.resid_pearson, (counts - means) / np.sqrt(means), atol=1e-4)
    assert_allclose(fit.predict(frame, exposure=2), 2 * means / years, rtol=1e-5)
    assert fit.aic == pytest.approx(4 - 2 * fit.llf)
    assert fit.nobs == len(frame) and fit.converged


def test_the_published_fit_to_fertility(shared: Path) -> None:
    frame = pd.read_csv(shared / "data" / "fertility.csv")
    fit = renewfit.fit("children ~ .", frame, report=False)
    assert fit.llf == pytest.approx(-2077.02, abs=0.01)


def test_what_is_not_estimated_is_nan(frame: pd.DataFrame) -> None:
    with pytest.warns(renewfit.RenewfitWarning, match="twice") as caught:
        fit = renewfit.fit("claims ~ age + twice", frame.assign(twice=2 * frame["age"]))
    assert caught[0].filename == __file__
    assert np.isnan(fit.params["scale:twice"])
    assert fit.cov_params()["scale:twice"].isna().all()
    assert fit.cov_params().notna().to_numpy().sum() == 9


def test_pickles_and_saved_folders_keep_everything(
    frame: pd.DataFrame, fitted: renewfit.Fit, tmp_path: Path
) -> None:
    folder = fitted.save(tmp_path / "results")
    for copy in (pickle.loads(pickle.dumps(fitted)), renewfit.load(folder)):
        assert copy.details == fitted.details
        assert copy.report() == fitted.report()
        assert_series_equal(copy.predict(frame), fitted.predict(frame), check_exact=True)
        with pytest.raises(renewfit.ConfigError, match="does not hold its data"):
            copy.predict()
    assert "scale:age" in fitted._repr_html_()


def test_the_job_repeats_the_fit(frame: pd.DataFrame, command: Command) -> None:
    frame["fuel"] = pd.Categorical(frame["fuel"], ["petrol", "electric", "diesel"])
    frame["start"] = pd.Timestamp("2020-06-01 12:00") + pd.to_timedelta(frame["age"] * 9, unit="D")
    frame["notes"] = [[]] * len(frame)
    frame.loc[3, "power"] = np.nan
    fit = renewfit.fit(
        "claims ~ . - notes - postcode - start", frame.drop(columns="age"), ["weibull", "gamma"],
        exposure=frame["years"] * 1.0, weights=np.arange(len(frame)) % 3, cluster="postcode",
        where='start > "2021-01-01"', ancillary={"shape": "~ fuel"}, report=False)
    command("fit", str(fit.write_job("job.yaml")))
    assert stored("results")["coefficients"] == fit.details["coefficients"]
    assert stored("results")["comparison"] == fit.details["comparison"]
    assert "probabilities" not in Path("job.yaml").read_text()
    assert '"/data/all.h5"' in fit.write_job("other.yaml", "/data/all.h5").read_text()
    assert not Path("other-data.h5").exists()


def test_lists_of_families_and_comparisons(frame: pd.DataFrame, tmp_path: Path) -> None:
    best = renewfit.fit(FORMULA, frame, ["poisson", "weibull"], exposure="years",
                        output=tmp_path)
    for fit in (best, renewfit.load(tmp_path)):
        poisson, weibull = fit.families["poisson"], fit.families["weibull"]
        comparison = renewfit.compare(poisson, weibull)
        assert list(comparison.models.index) == ["weibull", "poisson"]
        assert comparison.tests["statistic"][0] == pytest.approx(2 * (weibull.llf - poisson.llf))
    with pytest.raises(renewfit.ConfigError, match="different rows"):
        renewfit.compare(all=best, some=renewfit.fit(FORMULA, frame[:300], "poisson"))


def test_segments(frame: pd.DataFrame, tmp_path: Path) -> None:
    frame.loc[frame["fuel"] == "electric", "claims"] = 0
    with pytest.warns(renewfit.RenewfitWarning, match="electric"):
        fits = renewfit.fit_segments("claims ~ age", frame, "poisson", by="fuel")
    diesel = frame[frame["fuel"] == "diesel"]
    assert_series_equal(fits["diesel"].fittedvalues,
                        renewfit.fit("claims ~ age", diesel, "poisson").fittedvalues)
    loaded = renewfit.load_segments(fits.save(tmp_path))
    assert_frame_equal(loaded.summary(), fits.summary())
    assert list(loaded) == ["diesel", "petrol"] and list(loaded.failures) == ["electric"]


def test_absorbed_effects_are_those_of_a_factor(frame: pd.DataFrame) -> None:
    absorbed = renewfit.fit("claims ~ age | fuel", frame, "poisson", report=False)
    plain = renewfit.fit(FORMULA, frame, "poisson", report=False)
    effects = absorbed.level_effects["effect"]["fuel"]
    assert effects["petrol"] - effects["diesel"] == pytest.approx(plain.params["rate:fuelpetrol"],
                                                                  abs=1e-4)
    assert_allclose(absorbed.fittedvalues, plain.fittedvalues, rtol=1e-4)


def test_a_history_gives_the_gamma_posterior(frame: pd.DataFrame) -> None:
    effects = np.random.default_rng(2).gamma(3, 1 / 3, 30)[frame["postcode"] - 1000]
    frame["claims"] = np.random.default_rng(3).poisson(2 * effects)
    fit = renewfit.fit("claims ~ age", frame, "negbin", subject="postcode", report=False)
    past, new = frame[:100], frame[100:110]
    size = np.exp(-fit.params["frailty:(Intercept)"])
    sums = past.assign(mean=fit.predict(past)).groupby("postcode")[["claims", "mean"]].sum()
    expected = ((size + sums["claims"]) / (size + sums["mean"])).reindex(new["postcode"]).fillna(1)
    assert_allclose(fit.predict_frame(new, history=past)["multiplier"], expected, rtol=1e-7)


def test_coupling_equals_the_commands(frame: pd.DataFrame, command: Command) -> None:
    frame["calls"] = np.random.default_rng(2).poisson(0.5 + 0.3 * frame["claims"])
    frame.to_csv("policies.csv", index=False)
    fits = [renewfit.fit(f"{count} ~ age", frame, "poisson", report=False, output=count)
            for count in ("claims", "calls")]
    joint = renewfit.couple(fits[0], fits[1], frame)
    printed = command("couple", "claims", "calls", "policies.csv", "--json", "--output", "out.csv")
    assert joint.details == json.loads(printed) and joint.theta > 0
    assert_frame_equal(joint.predict(frame), read_exactly("out.csv"), check_exact=True)


def test_a_fit_that_does_not_converge_warns(frame: pd.DataFrame) -> None:
    with pytest.warns(renewfit.RenewfitWarning) as caught:
        fit = renewfit.fit(FORMULA, frame, solver={"max_iterations": 0})
    assert renewfit.ConvergenceWarning in [warning.category for warning in caught]
    assert not fit.converged


@pytest.mark.parametrize("keywords, error, message", [
    ({"exposur": "years"}, renewfit.ConfigError, "did you mean 'exposure'"),
    ({"family": "weibul"}, renewfit.ConfigError, "did you mean 'weibull'"),
    ({"formula": "claims ~ agee"}, renewfit.ConfigError, "did you mean 'age'"),
    ({"formula": "years ~ age"}, renewfit.DataError, "row 1"),
    ({"exposure": np.inf}, renewfit.ConfigError, "inf"),
    ({"weights": [1, 2]}, renewfit.DataError, "2 rows, not 600"),
    ({"delimiter": ";"}, renewfit.ConfigError, "in memory"),
    ({"steps": 9, "probabilities": {"steps": 9}}, renewfit.ConfigError, "given twice"),
    ({"by": "fuel"}, renewfit.ConfigError, "fit_segments"),
    ({"data": "absent.csv"}, renewfit.DataError, "absent.csv"),
    ({"data": {"claims": [], "age": [], "fuel": []}}, renewfit.DataError, "no rows"),
    ({"data": np.zeros((3, 3))}, TypeError, "not ndarray"),
    ({"output": Path(__file__) / "results"}, renewfit.OutputError, "results"),
])
def test_faults_are_exceptions(
    frame: pd.DataFrame, keywords: dict[str, Any], error: type[Exception], message: str
) -> None:
    with pytest.raises(error, match=message):
        renewfit.fit(**{"formula": FORMULA, "data": frame, **keywords})
