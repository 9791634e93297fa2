"""The choice of covariance, as the estimators of this subpackage take it and report it."""

from __future__ import annotations

from typing import Any

from gacvmodels.core.arguments import as_kurtosis
from gacvmodels.core.robust.bootstrap import DEFAULT_DRAWS, MIN_DRAWS, Draws
from gacvmodels.core.robust.volatility import VOLATILITY_NOTE

#: The most signs that are drawn only to decide on a warning.
_CHECKING_SIGNS = 10**7
SANDWICH_NOTE = "The standard errors allow for changing volatility."
LEVEL_NOTE = "Intervals for variances are too narrow if volatility is very persistent."


def choose_kurtosis(kurtosis: Any, cov_type: str) -> float | None:
    """Return the given excess kurtosis, or None if it is to be estimated."""
    given = as_kurtosis(kurtosis)
    if given is not None and cov_type == "robust":
        raise ValueError(
            'cov_type="robust" takes the fourth moments from the data, so it has no use for '
            f"kurtosis={given:g}. Leave one of the two out."
        )
    return given


def checking_draws(nobs: int) -> Draws:
    """Return the draws that tell whether a robust verdict differs: fewer in a very long series."""
    return Draws.of(min(max(_CHECKING_SIGNS // nobs, MIN_DRAWS), DEFAULT_DRAWS), 0)


def covariance_note(draws: Draws | None, volatile: bool) -> str:
    """Return a summary's note on a bootstrap or, if there are no `draws`, on the usual errors."""
    if draws is not None:
        return (
            f"{SANDWICH_NOTE} A wild bootstrap of {draws.count} draws removes the bias that it "
            "causes in a pooled estimate."
        )
    if volatile:
        return VOLATILITY_NOTE
    return "The standard errors assume independent innovations."
