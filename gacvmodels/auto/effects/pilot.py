"""Choose calendar terms, harmonics and outliers with a single model, the pilot."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import DeterministicTerm, Fourier

from gacvmodels.core.exceptions import GacvWarning, VolatilityWarning
from gacvmodels.core.times.spacing import period_unit
from gacvmodels.models.glcm import GLCM
from gacvmodels.terms.calendar import Easter, LeapYear, TradingDays

#: The forms that one effect may take, from the smallest. None stands for leaving it out.
Forms = list[DeterministicTerm | None]

_MOST_HARMONICS = 20
#: The larger forms of an effect are not tried once this many in a row have brought no gain.
_PATIENCE = 3
_TOO_MANY = (
    "The search stopped at its limit of {} outliers. So many suggest heavy tails or a missing "
    "regressor, and the intervals, which allow for no more of them, are likely to be too narrow. "
    "Give their cause in exog or deterministic, or leave outliers=True out."
)


def calendar_forms(index: pd.Index, given: Sequence[DeterministicTerm] = ()) -> list[Forms]:
    """Return the calendar effects that the dates can show, less those that are `given`."""
    unit = period_unit(index)
    effects: list[Forms] = []
    if unit in ("months", "quarters"):
        effects += [[None, TradingDays(), TradingDays(6)], [None, LeapYear()]]
    if unit in ("months", "quarters", "weeks", "days", "trading days"):
        effects.append([None, Easter()])

    def is_new(term: Any) -> bool:
        if any(isinstance(other, type(term)) for other in given):
            return False
        # A term that is the same every year, as February is between leap years, is only a season.
        values = term.in_sample(index).to_numpy()
        year = {"months": 12, "quarters": 4}.get(unit, 1)
        return not np.allclose(values[year:], values[:-year])

    return [forms for forms in effects if is_new(forms[1])]


def harmonic_forms(period: float, periods: Sequence[float]) -> Forms:
    """Return the `Fourier` terms of a period that stop short of any shorter one's frequency.

    A difference at the shorter period would remove that harmonic.
    """
    most = min(_MOST_HARMONICS, int(period / 2))
    for shorter in periods:
        if shorter < period:
            most = min(most, math.ceil(period / shorter) - 1)
    return [None, *(Fourier(period, order) for order in range(1, most + 1))]


def present(forms: Forms) -> list[DeterministicTerm]:
    """Return the terms among some forms."""
    return [term for term in forms if term is not None]


class Finding(NamedTuple):
    """Some outliers, the deviance that they must save to be believed, and any doubts about them."""

    terms: list[DeterministicTerm]
    charge: float
    doubts: list[str]


class Pilot:
    """A model that is fitted with various terms. `build` makes it, given those terms."""

    def __init__(self, build: Callable[[list[DeterministicTerm]], GLCM], ic: str) -> None:
        self._build, self._ic = build, ic
        self._fits: dict[tuple[DeterministicTerm, ...], Any] = {}

    def fit(self, terms: list[DeterministicTerm]) -> Any:
        """Return the results, or None if the model cannot estimate these terms."""
        key = tuple(terms)
        if key not in self._fits:
            with warnings.catch_warnings():  # they would be about a model that nobody sees
                warnings.simplefilter("ignore", GacvWarning)
                try:
                    self._fits[key] = self._build(terms).fit()
                except ValueError:
                    self._fits[key] = None
        return self._fits[key]

    def criterion(self, terms: list[DeterministicTerm]) -> float:
        """Return the information criterion, which is infinite if there is no fit."""
        results = self.fit(terms)
        return math.inf if results is None else float(getattr(results, self._ic))

    def variance(self, terms: list[DeterministicTerm]) -> float:
        """Return the variance of the innovations, which is infinite if there is no fit."""
        results = self.fit(terms)
        return math.inf if results is None else float(results.params["sigma2"])

    def choose(self, effects: list[Forms], start: Forms, others: list[DeterministicTerm]) -> Forms:
        """Give each effect in turn its form of lowest criterion, beside the `others`."""
        chosen = list(start)
        for position, forms in enumerate(effects):
            criteria: list[float] = []
            for form in forms:
                chosen[position] = form
                criteria.append(self.criterion([*present(chosen), *others]))
                if len(criteria) - np.argmin(criteria) > _PATIENCE:
                    break
            chosen[position] = forms[int(np.argmin(criteria))]
        return chosen

    def search(self, others: list[DeterministicTerm]) -> Finding:
        """Search for outliers beside the `others`.

        If volatility changes, each is measured against the volatility around its date.
        """
        results = self.fit(others)
        if results is None:  # the regression fits exactly
            return Finding([], 0.0, [])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                found = results.find_outliers()
                if any(warning.category is VolatilityWarning for warning in caught):
                    caught.clear()
                    found = results.model.fit(cov_type="robust").find_outliers()
            except ValueError as error:
                return Finding([], 0.0, [f"No outlier is modelled. {error}"])
        terms, index = list(found.terms), found.results.resid.index
        is_cut_short = any("stopped at its limit" in str(warning.message) for warning in caught)
        # The later impulses of a run are not searched for, and pay only what AIC charges.
        impulses = index.get_indexer([term.date for term in terms if term.kind == "additive"])
        later = int(np.count_nonzero(np.diff(impulses) == 1))
        charge = (len(terms) - later) * found.critical**2 + 2 * later
        return Finding(terms, charge, [_TOO_MANY.format(len(terms))] if is_cut_short else [])

    def prefer(self, findings: list[Finding], others: list[DeterministicTerm]) -> Finding:
        """Return the finding, of this pilot's or another's, that fits best for its charge."""

        def cost(finding: Finding) -> float:
            results = self.fit([*others, *finding.terms])
            return math.inf if results is None else finding.charge - 2 * results.llf

        return min(findings, key=cost)
