"""The ways to get a fit: from data, or from a folder."""
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _bridge
from ._errors import ConfigError, ConvergenceWarning, warn
from ._results import Fit, SegmentFits
from ._table import FilePath, Table, call_on, source_of

_KEYS_WITH_A_VALUE_FOR_EACH_ROW = ("exposure", "weights", "censored")


def _run(
    data: Any, progress: _bridge.Progress, keywords: dict[str, Any]
) -> tuple[Any, Table | None]:
    if not isinstance(keywords["formula"], str):
        raise TypeError('the first argument is the formula, such as "claims ~ age"')
    source = source_of(data)
    for key in _KEYS_WITH_A_VALUE_FOR_EACH_ROW:
        if np.ndim(keywords.get(key, 0)) > 0:
            source, keywords[key] = source.with_values(key, keywords[key])
    request = {"keywords": keywords}
    source = source.only_needed("columns_to_fit", request)
    records = call_on("fit", request, progress, table=source).result
    return records, source if isinstance(source, Table) else None


def fit(
    formula: str,
    data: Any,
    family: str | Sequence[str] = "weibull",
    *,
    progress: _bridge.Progress = True,
    **keywords: Any,
) -> Fit:
    """Fits a count regression.

    Args:
        formula: As in R, such as "claims ~ fuel + log(power)".
        data: A pandas, polars or Arrow table, a dict of arrays, or one or more paths.
        family: The law of the waits. Of a list, the best by AIC is returned.
        progress: Whether a fit that takes over a second shows its progress on standard error,
            or a function that takes those lines.
        **keywords: Any key of the config, without its section, such as exposure="years",
            ancillary={"shape": "~ fuel"} or cluster="postcode". `exposure`, `weights` and
            `censored` also take an array.
    """
    if keywords.get("by") is not None:
        raise ConfigError("by gives a model for each segment, so call fit_segments")
    records, table = _run(data, progress, {"formula": formula, "family": family, **keywords})
    record = records["fits"][0]
    if record["problem"]:
        warn(record["problem"], ConvergenceWarning)
    return Fit(record, table)


def fit_segments(
    formula: str,
    data: Any,
    family: str | Sequence[str] = "weibull",
    *,
    by: str,
    progress: _bridge.Progress = True,
    **keywords: Any,
) -> SegmentFits:
    """As `fit`, with one model for each value of the column `by`."""
    keywords = {"formula": formula, "family": family, "by": by, **keywords}
    return SegmentFits(*_run(data, progress, keywords))


def load(path: FilePath) -> Fit:
    """Opens a model.json or its folder, whether Python, R or the command wrote it."""
    records = _bridge.call("load", {"path": path}).result
    if records["by"]:
        raise ConfigError(f"{path} holds a model for each segment, so call load_segments")
    return Fit(records["fits"][0])


def load_segments(folder: FilePath) -> SegmentFits:
    """Opens the results of a job with `by`."""
    records = _bridge.call("load", {"path": folder}).result
    if not records["by"]:
        raise ConfigError(f"{folder} holds one model, so call load")
    return SegmentFits(records)
