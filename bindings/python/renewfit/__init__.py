"""Renewal-process count regression for millions of records.

    fit = renewfit.fit("claims ~ fuel + log(power)", frame, family="weibull", exposure="years")
    print(fit.summary())
"""
from typing import TYPE_CHECKING, Any

from . import _bridge
from ._comparison import Comparison, compare
from ._coupling import Coupling, couple
from ._distribution import CountDistribution
from ._errors import (
    ConfigError,
    ConvergenceWarning,
    DataError,
    NumericalError,
    OutputError,
    RenewfitError,
    RenewfitWarning,
)
from ._fitting import fit, fit_segments, load, load_segments
from ._results import Fit, SegmentFits

if TYPE_CHECKING:
    from ._estimator import RenewalRegressor as RenewalRegressor  # noqa: F401

__all__ = [
    "Comparison",
    "ConfigError",
    "ConvergenceWarning",
    "CountDistribution",
    "Coupling",
    "DataError",
    "Fit",
    "NumericalError",
    "OutputError",
    "RenewfitError",
    "RenewfitWarning",
    "SegmentFits",
    "compare",
    "couple",
    "fit",
    "fit_segments",
    "load",
    "load_segments",
]

__version__: str = _bridge.call("version").result

# Pickles and tracebacks name these by their public home, which later releases keep.
for _name in __all__:
    globals()[_name].__module__ = __name__

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        """Imports scikit-learn only for those who use the estimator."""
        if name != "RenewalRegressor":
            raise AttributeError(f"module 'renewfit' has no attribute {name!r}")
        from . import _estimator

        return _estimator.RenewalRegressor
