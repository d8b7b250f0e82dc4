"""Fitted models. Each is the text of its files, and reads its numbers from model.json."""
import base64
import html
import io
import json
import secrets
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from statistics import NormalDist
from typing import Any, Literal

import numpy as np
import pandas as pd

from . import _bridge
from ._display import Report, Summary
from ._errors import ConfigError
from ._table import FilePath, Table, as_frame, call_on, source_of

Unseen = Literal["error", "missing", "reference"]

_NUMBERS_OF_A_COEFFICIENT = ["estimate", "std_error", "z", "p", "ci_lower", "ci_upper"]


class Fit:
    """A fitted model, from `fit` or `load`. Its names follow statsmodels.

    It refers to the columns that it was fitted to, but a pickle of it holds none of them.
    """

    def __init__(self, record: dict[str, Any], table: Table | None = None) -> None:
        self._record = record
        self._table = table

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._record,)

    @property
    def _model(self) -> str:
        return str(self._record["files"]["model.json"])

    @cached_property
    def details(self) -> dict[str, Any]:
        """All that model.json holds, such as `tests`, `effects` and `rows`."""
        return dict(json.loads(self._model))

    @property
    def coefficients(self) -> pd.DataFrame:
        """The table of coefficients.csv. What cannot be estimated is NaN."""
        columns = ["name", *_NUMBERS_OF_A_COEFFICIENT, "state"]
        rows = self.details["coefficients"]
        table = pd.DataFrame(rows) if rows else pd.DataFrame(columns=columns)
        table = table.drop(columns=["value", "parameter", "term"], errors="ignore")
        table = table.set_index("name").rename_axis(None)
        return table.astype({name: float for name in table.columns if name != "state"})

    def _column(self, name: str) -> "pd.Series[float]":
        return self.coefficients[name].rename(None)

    def _number(self, key: str) -> float:
        return np.nan if self.details[key] is None else float(self.details[key])

    @property
    def params(self) -> "pd.Series[float]":
        """The estimates, on the scale of their links."""
        return self._column("estimate")

    @property
    def bse(self) -> "pd.Series[float]":
        """The standard errors, of the kind that `covariance` asked for."""
        return self._column("std_error")

    @property
    def tvalues(self) -> "pd.Series[float]":
        return self._column("z")

    @property
    def pvalues(self) -> "pd.Series[float]":
        return self._column("p")

    @property
    def llf(self) -> float:
        return self._number("log_likelihood")

    @property
    def aic(self) -> float:
        return self._number("aic")

    @property
    def bic(self) -> float:
        return self._number("bic")

    @property
    def nobs(self) -> int:
        """The rows that were used, whatever their weights."""
        return int(self.details["rows_used"])

    @property
    def family(self) -> str:
        return str(self.details["config"]["model"]["family"])

    @property
    def formula(self) -> str:
        return str(self.details["config"]["model"]["formula"])

    @property
    def status(self) -> str:
        """`converged`, `boundary` (the best model is a limiting case) or `not_converged`."""
        return str(self.details["status"])

    @property
    def converged(self) -> bool:
        return self.status != "not_converged"

    @property
    def families(self) -> dict[str, "Fit"]:
        """The fit of each of a list of families."""
        records = self._record.get("families", {})
        return {family: Fit(record, self._table) for family, record in records.items()}

    @property
    def level_effects(self) -> pd.DataFrame:
        """The table of effects.csv: the absorbed or random effect of each level of a grouping."""
        if "effects.csv" not in self._record["files"]:
            raise ConfigError("this model has no table of absorbed or random effects")
        table = pd.read_csv(io.StringIO(self._record["files"]["effects.csv"]), dtype=str,
                            keep_default_na=False, na_values=[""])
        table = table.astype({"effect": float, "std_error": float})
        return table.set_index(["grouping", "level"])

    def cov_params(self) -> pd.DataFrame:
        """The covariance of the estimates, with NaN for those that have no standard error."""
        errors = self.bse
        matrix = np.full((len(errors), len(errors)), np.nan)
        if self.details["covariance"] is not None:
            rows, columns = np.tril_indices(len(errors))
            packed = np.frombuffer(base64.b64decode(self.details["covariance"]), "<f8")
            matrix[rows, columns] = matrix[columns, rows] = packed
            matrix[errors.isna(), :] = matrix[:, errors.isna()] = np.nan
        return pd.DataFrame(matrix, index=errors.index, columns=errors.index)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald intervals of coverage 1 - alpha, in the columns 0 and 1."""
        if not 0 < alpha < 1:
            raise ConfigError(f"alpha must lie between 0 and 1, not {alpha}")
        reach = -NormalDist().inv_cdf(alpha / 2) * self.bse
        return pd.DataFrame({0: self.params - reach, 1: self.params + reach})

    def summary(self) -> Summary:
        """What `renewfit fit` prints."""
        return Summary(self._record["summary"])

    def report(self, path: FilePath | None = None) -> Report:
        """The page report.html, which is also written to `path` if that is given."""
        if "report.html" not in self._record["files"]:
            raise ConfigError("this model has no report; fit it with report=True")
        page = Report(self._record["files"]["report.html"])
        if path is not None:
            Path(path).write_text(page, encoding="utf-8")
        return page

    def __repr__(self) -> str:
        return (f"<renewfit.Fit {self.family}: {self.formula}; {self.status}, "
                f"{self.nobs:,} rows, log-likelihood {self.llf:.4f}>")

    def _repr_html_(self) -> str:
        table = self.coefficients.to_html(float_format="{:.4g}".format, na_rep="", max_rows=200)
        return (f"<p><b>{self.family}</b>: <code>{html.escape(self.formula)}</code></p>{table}"
                f"<p>{self.status}; {self.nobs:,} rows; log-likelihood {self.llf:.4f}; "
                f"AIC {self.aic:.2f}</p>")

    def _apply(
        self, data: Any, history: Any, exposure: Any, keywords: dict[str, Any], **options: Any
    ) -> pd.DataFrame:
        own = data is None
        if own:
            data = self._table or self._record["job"]["data"].get("path")
            if data is None:
                raise ConfigError("a model that was loaded or unpickled does not hold its data")
        source = source_of(data)
        if exposure is not None and not isinstance(exposure, str):
            source, exposure = source.with_values("exposure", exposure)
        progress = keywords.pop("progress", True)
        request = {"models": [self._model], "keywords": keywords,
                   "options": {**options, "exposure": exposure, "used": own}}
        if not own:
            source = source.only_needed("columns_to_predict", request)
        if history is not None:
            history = source_of(history).only_needed("columns_of_history", request)
        reply = call_on("predict", request, progress, table=source, history=history)
        return as_frame(reply, source, own)

    def predict_frame(
        self,
        data: Any = None,
        *,
        history: Any = None,
        std_error: bool = False,
        max_count: int | None = None,
        at_least: int | Sequence[int] = (),
        quantiles: float | Sequence[float] = (),
        log_likelihood: bool = False,
        residuals: bool = False,
        seed: int = 1,
        unseen: Unseen = "error",
        exposure: Any = None,
        **keywords: Any,
    ) -> pd.DataFrame:
        """The columns of `renewfit predict`, whose flags these arguments are.

        There is a row for each row of `data`, under the same index, with NaN where it cannot be
        predicted. Without `data`, there is one for each row that the fit used. `history` holds
        the subjects' past rows, in any form that `data` takes. `exposure` is a number, an array or
        a column to take in place of the model's. `keywords` are `threads`, `memory_limit`,
        `progress` and the config's keys for reading data.
        """
        return self._apply(
            data, history, exposure, keywords, std_error=std_error, max_count=max_count,
            at_least=at_least, quantiles=quantiles, log_likelihood=log_likelihood,
            residuals=residuals, seed=seed, unseen=unseen)

    def predict(
        self,
        data: Any = None,
        *,
        history: Any = None,
        unseen: Unseen = "error",
        exposure: Any = None,
        **keywords: Any,
    ) -> "pd.Series[float]":
        """The expected count of each row. See `predict_frame` for the arguments, and for more."""
        return self._apply(data, history, exposure, keywords, unseen=unseen)["mean"]

    @property
    def fittedvalues(self) -> "pd.Series[float]":
        return self.predict()

    @property
    def resid(self) -> "pd.Series[float]":
        return self.predict_frame(residuals=True)["response_residual"]

    @property
    def resid_pearson(self) -> "pd.Series[float]":
        return self.predict_frame(residuals=True)["pearson_residual"]

    def simulate(
        self,
        data: Any = None,
        *,
        seed: int | None = None,
        unseen: Unseen = "error",
        exposure: Any = None,
        **keywords: Any,
    ) -> "pd.Series[float]":
        """A drawn count for each row. With a `seed`, they are those of `renewfit simulate`."""
        seed = secrets.randbits(53) if seed is None else seed
        frame = self._apply(data, None, exposure, keywords, draws=1, seed=seed, unseen=unseen)
        return frame.iloc[:, 0]

    def save(self, folder: FilePath) -> Path:
        """Writes the files of `renewfit fit`, by its rules, and returns where they went."""
        request = {"path": folder, "by": "", "fits": [self._record]}
        return Path(_bridge.call("save", request).result)

    def write_job(self, path: FilePath, data_path: FilePath | None = None) -> Path:
        """Writes the YAML job with which `renewfit fit` repeats this fit.

        Data from memory are written beside it, as NAME-data.h5, unless `data_path` names the table
        that the job should read. A relative `data_path` starts from the job's folder.
        """
        request = {"path": path, "job": self._record["job"], "data_path": data_path}
        table = self._table if data_path is None else None
        return Path(call_on("write_job", request, True, table=table).result)


class SegmentFits(Mapping[str, Fit]):
    """The model of each segment, by its label. `failures` says why any other has none."""

    def __init__(self, records: dict[str, Any], table: Table | None = None) -> None:
        self._records = records
        fits = records["fits"]
        self._fits = {fit["segment"]: Fit(fit, table) for fit in fits if "files" in fit}
        self.failures = {fit["segment"]: fit["problem"] for fit in fits if "files" not in fit}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._records,)

    def __getitem__(self, label: str) -> Fit:
        return self._fits[label]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def summary(self) -> pd.DataFrame:
        """The table of segments.csv."""
        columns = ["status", "family", "rows_used", "log_likelihood", "aic", "bic", "problem"]
        return pd.DataFrame(self._records["fits"]).set_index("segment")[columns]

    def __repr__(self) -> str:
        return repr(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().to_html()

    def save(self, folder: FilePath) -> Path:
        return Path(_bridge.call("save", {"path": folder, **self._records}).result)

    def write_job(self, path: FilePath, data_path: FilePath | None = None) -> Path:
        """As `Fit.write_job`. The job fits every segment."""
        return next(iter(self.values())).write_job(path, data_path)
