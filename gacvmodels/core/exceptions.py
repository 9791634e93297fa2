"""The package's warning classes."""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from statsmodels.tools import sm_exceptions

_causes: ContextVar[set[str] | None] = ContextVar("causes", default=None)


class GacvWarning(UserWarning):
    """Base class of every warning that gacvmodels issues."""


class ConvergenceWarning(GacvWarning, sm_exceptions.ConvergenceWarning):
    """The optimiser stopped before it reached a maximum."""


class BoundaryWarning(GacvWarning):
    """An estimate lies on the edge of its parameter space or search range."""


class NonStationaryWarning(GacvWarning):
    """The series looks trending or integrated."""


class LeakageWarning(GacvWarning):
    """The spectrum's dynamic range is too high for an untapered periodogram."""


class PrecisionWarning(GacvWarning):
    """A value in the data's units overflows or underflows a float."""


class DataWarning(GacvWarning):
    """The input was accepted, but it may not mean what was intended."""


class VolatilityWarning(GacvWarning):
    """Volatility changes enough to alter a verdict that assumes it does not."""


class SpecificationWarning(GacvWarning):
    """The data contradict the model that an estimate assumes."""


@contextmanager
def once_each(causes: set[str]) -> Iterator[None]:
    """Skip the warnings whose cause, the first sentence, is in `causes`, and add the others'."""
    token = _causes.set(causes)
    try:
        yield
    finally:
        _causes.reset(token)


def warn(message: str, category: type[GacvWarning]) -> None:
    """Issue a warning that points at the first caller outside the package."""
    if (causes := _causes.get()) is not None:
        cause = message.partition(". ")[0]
        if cause in causes:
            return
        causes.add(cause)
    level, frame = 1, inspect.currentframe()
    while frame is not None:
        package = frame.f_globals.get("__name__", "").partition(".")[0]
        if package not in ("gacvmodels", "statsmodels", "functools"):
            break
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
