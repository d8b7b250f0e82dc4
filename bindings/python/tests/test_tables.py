"""Every kind of table and column keeps its meaning."""
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import FORMULA
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_series_equal

import renewfit
from renewfit._table import table_of


def in_chunks(frame: pd.DataFrame) -> Any:
    table = pa.table(frame)
    return pa.concat_tables([table.slice(0, 101), table.slice(101)])


KINDS: dict[str, Callable[[pd.DataFrame], Any]] = {
    "pandas": lambda frame: frame,
    "pandas on arrow": lambda frame: pa.table(frame).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.from_pandas,
    "lazy polars": lambda frame: pl.from_pandas(frame).lazy(),
    "arrow": in_chunks,
    "arrow stream": lambda frame: pa.table(frame).to_reader(),
    "series": lambda frame: dict(frame.items()),
    "lists": lambda frame: frame.to_dict("list"),
}


def quick_fit(formula: str, data: Any, **keywords: Any) -> renewfit.Fit:
    return renewfit.fit(formula, data, "poisson", report=False, **keywords)


@pytest.mark.parametrize("kind", KINDS)
def test_types_and_gaps(frame: pd.DataFrame, kind: str) -> None:
    start = pd.Timestamp("2020-12-01 23:30") + pd.to_timedelta(frame["age"], unit="D")
    rich = frame.assign(
        age=frame["age"].astype("Int16"), young=(frame["age"] < 30).astype("boolean"),
        start=start.dt.tz_localize("America/New_York"), day=start.dt.date,
        span=pd.to_timedelta(frame["postcode"], unit="h"),
        price=frame["power"].map(lambda power: Decimal(f"{power:.2f}")))
    plain = frame.assign(
        age=frame["age"].astype(float), young=np.where(frame["age"] < 30, "TRUE", "FALSE"),
        start=start.dt.strftime("%Y-%m-%d"), day=start.dt.strftime("%Y-%m-%d"),
        span=frame["postcode"] / 24, price=frame["power"].round(2))
    gaps = ["age", "young", "start", "day", "span", "price", "fuel"]
    for row, name in enumerate(gaps):
        rich.loc[row, name] = plain.loc[row, name] = None

    formula = ('claims ~ age + young + fuel + span + price + format(start, "%Y")'
               ' + I(day > "2021-01-20")')
    expected, fit = quick_fit(formula, plain), quick_fit(formula, KINDS[kind](rich))
    assert fit.nobs == len(frame) - len(gaps)
    assert_series_equal(fit.params, expected.params, rtol=1e-9)
    with pytest.warns(renewfit.RenewfitWarning, match="7 rows have missing values"):
        means = expected.predict(KINDS[kind](rich))
    assert means.isna().tolist() == [row < len(gaps) for row in range(len(frame))]


def test_a_frame_and_its_parquet_file_give_one_fit(frame: pd.DataFrame, tmp_path: Path) -> None:
    if not list(Path(renewfit.__file__).parent.rglob("librenewfit_parquet.so")):
        pytest.skip("this build has no Parquet plug-in")
    frame["fuel"] = pd.Categorical(frame["fuel"], ["petrol", "electric", "diesel"])
    frame["wave"] = pd.Timestamp("2021-01-01") + pd.to_timedelta(frame["postcode"] % 3, unit="D")
    frame["wave"] = frame["wave"].dt.date
    frame.to_parquet(tmp_path / "policies.parquet")
    fits = [quick_fit(FORMULA + " + wave", data) for data in (frame, tmp_path / "policies.parquet")]
    assert_series_equal(fits[0].params, fits[1].params, check_exact=True)


def test_categories_keep_their_order(frame: pd.DataFrame) -> None:
    order = ["petrol", "unused", "electric", "diesel"]
    text = pl.from_pandas(frame)
    frame["fuel"] = pd.Categorical(frame["fuel"], order)
    for data in (frame, in_chunks(frame), text.cast({"fuel": pl.Enum(order)})):
        names = quick_fit("claims ~ fuel", data).params.index
        assert list(names[1:]) == ["rate:fuelelectric", "rate:fueldiesel"]
    names = quick_fit("claims ~ fuel", text.cast({"fuel": pl.Categorical})).params.index
    assert list(names[1:]) == ["rate:fuelelectric", "rate:fuelpetrol"]


@pytest.mark.parametrize("kind", KINDS)
def test_long_identifiers_beside_a_gap_stay_apart(frame: pd.DataFrame, kind: str) -> None:
    frame["policy"] = (2**60 + frame["postcode"]).astype("Int64")
    frame.loc[0, "policy"] = None
    assert quick_fit(FORMULA, KINDS[kind](frame), cluster="policy").details["clusters"] == 30


@pytest.mark.parametrize("dtype", ["float64", "float32", "int64", "uint8"])
def test_numbers_are_not_copied(dtype: str) -> None:
    values = np.arange(100).astype(dtype)
    for data in ({"x": values}, pd.DataFrame({"x": values}, copy=False), pa.table({"x": values}),
                 pl.DataFrame({"x": values})):
        buffers: list[Any] = []
        table_of(data).describe(buffers)
        assert buffers[0].ctypes.data == values.ctypes.data


def test_odd_arrays(frame: pd.DataFrame) -> None:
    ages = frame["age"].to_numpy()
    expected = quick_fit("claims ~ age", frame[1:]).params
    masked = np.ma.array(ages, mask=np.arange(len(ages)) == 0)
    assert_allclose(quick_fit("claims ~ age", {"claims": frame["claims"], "age": masked}).params,
                    expected, rtol=1e-9)
    for odd in (ages.astype(">i4"), ages.astype("float16"), np.repeat(ages, 2)[::2]):
        data = {"claims": frame["claims"].to_numpy()[1:], "age": odd[1:]}
        assert_allclose(quick_fit("claims ~ age", data).params, expected, rtol=1e-9)


def test_rows_line_up_with_the_index(frame: pd.DataFrame, fitted: renewfit.Fit) -> None:
    some = frame[frame["age"] > 40].sample(frac=1, random_state=1)
    assert_series_equal(fitted.predict(some), fitted.predict(frame)[some.index], rtol=1e-9)
    assert fitted.predict(some[:0]).empty

    fit = quick_fit(FORMULA, some, exposure=2 * frame["years"], where='fuel != "electric"')
    used = some[some["fuel"] != "electric"]
    expected = quick_fit(FORMULA, used, exposure="years").fittedvalues
    assert_series_equal(fit.fittedvalues, expected, rtol=1e-6)
    with pytest.raises(renewfit.DataError, match="index of exposure"):
        quick_fit(FORMULA, some, exposure=some["years"].reset_index(drop=True))


def test_unseen_levels(frame: pd.DataFrame, fitted: renewfit.Fit) -> None:
    new = frame[:2].assign(fuel=["steam", "diesel"])
    with pytest.raises(renewfit.DataError, match="steam"):
        fitted.predict(new)
    assert_array_equal(fitted.predict(new, unseen="reference"),
                       fitted.predict(new.assign(fuel="diesel")))


def test_keys_that_say_what_cells_mean(frame: pd.DataFrame) -> None:
    frame["zone"] = frame["postcode"] % 3
    expected = quick_fit("claims ~ age + factor(zone)", frame[1:])
    frame.loc[0, "zone"] = -999
    frame["age"] = frame["age"].astype(str)
    fit = quick_fit("claims ~ age + zone", frame, factors="zone", numeric="age",
                    missing_values=[-999])
    assert_allclose(fit.params, expected.params, rtol=1e-9)
    assert_allclose(fit.predict(frame[1:]), expected.fittedvalues, rtol=1e-9)


@pytest.mark.parametrize("values", [[1, "a", 2], [1j, 2j, 3j], np.zeros((3, 2)), ["a", "b\0", "c"]])
def test_unusable_columns_are_named(values: Any) -> None:
    with pytest.raises(renewfit.DataError, match="column 'x'"):
        quick_fit("y ~ x", {"y": [0, 1, 2], "x": values})


def test_changed_data_are_noticed() -> None:
    counts = np.arange(20) % 4
    fit = quick_fit("y ~ 1", {"y": counts})
    counts[0] += 1
    with pytest.raises(renewfit.DataError, match="changed since the fit"):
        fit.predict()


def test_an_array_that_changes_after_the_fit_is_noticed() -> None:
    years = np.array([1.0, 2, 1, 2])
    fit = renewfit.fit("y ~ 1", {"y": np.array([1, 3, 2, 4])}, "poisson", exposure=years)
    assert fit.fittedvalues.sum() == pytest.approx(10)
    years *= 12
    with pytest.raises(renewfit.DataError, match="changed since the fit"):
        fit.predict()


def test_comparing_labels_against_the_order_of_their_levels_is_warned_of() -> None:
    size = pd.Categorical(["low", "mid", "high"] * 2, ["low", "mid", "high"], ordered=True)
    frame = pd.DataFrame({"y": [1, 2, 3, 2, 3, 5], "size": size})
    with pytest.warns(Warning, match="by their spelling"):
        renewfit.fit("y ~ I(size >= 'mid')", frame, "poisson")
