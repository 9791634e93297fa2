"""What a maximum-likelihood fit says about its links and its boundaries."""

from __future__ import annotations

import math

from gacvmodels.core.arguments import critical_value
from gacvmodels.core.exceptions import BoundaryWarning, ConvergenceWarning, warn
from gacvmodels.core.spectral.screening import one_more_difference
from gacvmodels.models.estimators.base import warn_at_edge
from gacvmodels.models.likelihoods.base import Estimates
from gacvmodels.models.optimise.one_factor.link import Path
from gacvmodels.models.optimise.search import MAX_MEMORY
from gacvmodels.models.specification import Specification
from gacvmodels.report.summary import Interval
from gacvmodels.spectra.autocovariance import radius
from gacvmodels.spectra.factored import FactoredShape
from gacvmodels.spectra.factors import Term

_NOT_CONVERGED = "The fit did not converge, so the estimates may not maximise the likelihood."
_ON_BOUNDARY = (
    "The maximum is on the boundary: the polynomial has a unit root, so the spectrum has a pole "
    "or a zero. The usual theory does not hold, and the standard errors are only indicative."
)
_OVER_DIFFERENCED = (
    "A zero is common after differencing, and does not harm forecasts. It says that the trend or "
    "the seasonal pattern is fixed, so that a regressor could replace the difference."
)
_NEAR_POLE = "A root is as near the unit circle as a finite variance allows."
#: A root within this distance of one stands for a difference.
_NEAR_ONE = 0.01
#: The exact likelihood keeps d a little way from 1/2 even for a random walk.
_NEAR_HALF = 0.49
_MOST_POLES_NAMED = 3


def warn_about(estimates: Estimates, specification: Specification, converged: bool) -> list[str]:
    """Warn of a failed search or of estimates on a boundary, and return the messages."""
    notes = []
    if not converged:
        remedy = "Raise maxiter. If that changes nothing, lower the order."
        if difference := _difference_for(estimates.parameters.terms, specification):
            remedy = f"The search stalls beside a root near one. Use {difference}."
        notes.append(f"{_NOT_CONVERGED} {remedy}")
        warn(notes[-1], ConvergenceWarning)
    boundaries = []
    if estimates.on_boundary:
        boundaries.append(_boundary_note(estimates, specification))
    d = estimates.parameters.d
    if specification.d is None and d >= _NEAR_HALF:
        boundaries.append(
            f"d={d:.3f} is at the limit of stationarity, 1/2, so the memory is probably longer and "
            f"its standard error means little. Keep d=None, and use "
            f"{one_more_difference(specification.differences, specification.regressors)}."
        )
    if specification.d is None and d <= -MAX_MEMORY:
        boundaries.append(
            f"d={d:.3f} is at its lower limit, -1/2, so its standard error means little. The "
            "series may have been differenced once too often, or a factor may stand in for d."
        )
    for note in boundaries:
        warn(note, BoundaryWarning)
    return notes + boundaries


def _difference_for(terms: list[Term], specification: Specification) -> str:
    """Return the options for the difference that a peak's root near one stands for, if any."""
    for term in terms:
        if term.lam < 0 and max(1 + term.lam * term.a.sum(), 1 - radius(term)) < _NEAR_ONE:
            if term.period > 1:
                taken = specification.differences.count(term.period)
                return f"diff={taken + 1} in the Seasonal of period {term.period}"
            return one_more_difference(specification.differences, specification.regressors)
    return ""


def _boundary_note(estimates: Estimates, specification: Specification) -> str:
    terms = estimates.parameters.terms
    poles, difference = FactoredShape(1.0, terms).poles, _difference_for(terms, specification)
    sentences = [_ON_BOUNDARY]
    # Near a pole of memory d the density is the distance to the power -2d.
    memory = sorted((freq, -exponent / 2) for freq, exponent in poles.items() if exponent < 0)
    if memory:
        places = [f"d = {d:.3f} at {_describe_frequency(freq)}" for freq, d in memory]
        if len(places) > _MOST_POLES_NAMED:
            places[_MOST_POLES_NAMED:] = [f"{len(places) - _MOST_POLES_NAMED} more poles"]
        sentences.append(f"It amounts to long memory, with {' and '.join(places)}.")
        if max(d for _, d in memory) >= 0.5:
            sentences.append("A memory of 1/2 or more is not stationary.")
            if difference:
                sentences.append(f"Use {difference}.")
        elif specification.d == 0 and FactoredShape(1.0, terms[:1]).poles.get(0.0, 0.0) < 0:
            # Were the root kept beside d, the two would compete for the same peak.
            sentences.append(
                f"Use order={specification.order - 1} with d=None, which puts d in the root's "
                "place and gives it a standard error."
            )
    elif not poles:
        remedy = f"Use {difference}" if difference else "Model its cycle with regressors"
        sentences.append(f"{_NEAR_POLE} {remedy}, or drop the factor if another one cancels it.")
    elif specification.differences:
        sentences.append(_OVER_DIFFERENCED)
    return " ".join(sentences)


def _describe_frequency(freq: float) -> str:
    return f"frequency {freq:.4f} (period {2 * math.pi / freq:.4g})" if freq else "frequency 0"


class LinkInterval:
    """The likelihood-ratio interval of a link, and how much it says.

    `correction` divides the likelihood, for a taper or for changing volatility.
    """

    def __init__(self, path: Path, name: str, correction: float, alpha: float = 0.05) -> None:
        self._name, self._best = name, path.best_lam
        self._range = float(path.lams[0]), float(path.lams[-1])
        self.limits = Interval(*path.level_set(correction * critical_value(alpha) ** 2 / 2))
        reaches = self.limits.lower <= self._range[0], self.limits.upper >= self._range[1]
        self.cut_short, self.unidentified = any(reaches), all(reaches)

    def __str__(self) -> str:
        return f"[{self.limits.lower:.3f}, {self.limits.upper:.3f}]"

    def checked_limits(self) -> Interval:
        """Return the limits, with a warning if the range cuts them short."""
        if self.cut_short:
            warn(self.remark(), BoundaryWarning)
        return self.limits

    def remark(self) -> str:
        """Return the remark on an interval that the range cuts short."""
        if self.unidentified:
            return not_identified(self._name, *self._range)
        return (
            f"{self._name} is weakly identified: its likelihood-ratio interval reaches an end of "
            f"the range searched, [{self._range[0]:g}, {self._range[1]:g}]. Widen lam_bounds, or "
            "fix the link."
        )

    def notes(self) -> list[str]:
        """Return what a summary says of the link, warning if the best is an end of the range."""
        at_edge = self._best in self._range
        if self.unidentified:
            if at_edge:
                warn(self.remark(), BoundaryWarning)
            return [self.remark()]
        notes = [f"The 95% likelihood-ratio interval for {self._name} is {self}."]
        if at_edge:
            notes.append(warn_at_edge(self._name, self._best, "lam_bounds (in a selection, lams)"))
        elif self.cut_short:
            notes.append(self.remark())
        return notes


def not_identified(name: str, low: float, high: float) -> str:
    """Return the remark on a link of which the data reject no value."""
    return (
        f"{name} is not identified: its likelihood-ratio interval is the whole range searched, "
        f"[{low:g}, {high:g}]. Fix the link at a value that is easy to read, such as -1 for an "
        "autoregression or 1 for a moving average."
    )
