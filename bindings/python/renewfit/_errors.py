"""What renewfit raises, and how it warns."""
import inspect
import os
import warnings


class RenewfitError(Exception):
    """The base of every error of renewfit."""


class ConfigError(RenewfitError, ValueError):
    """A bad formula, argument or model file."""


class DataError(RenewfitError, ValueError):
    """Data that cannot be read, fitted or predicted."""


class NumericalError(RenewfitError, ArithmeticError):
    """A number cannot be computed to the promised accuracy."""


class OutputError(RenewfitError, OSError):
    """Results cannot be written."""


class RenewfitWarning(UserWarning):
    """Something about the data or the fit that deserves a look."""


class ConvergenceWarning(RenewfitWarning):
    """The fit did not converge, or is past one of its limits."""


def warn(message: str, category: type[Warning] = RenewfitWarning) -> None:
    """Warns at the line that called into this package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
