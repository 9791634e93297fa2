"""Choose the terms and the candidates in turn, since each choice depends on the other."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

from statsmodels.tsa.deterministic import DeterministicTerm, Fourier

from gacvmodels.auto.average import Member
from gacvmodels.auto.candidates import Candidate, is_long
from gacvmodels.auto.effects.pilot import (
    Finding,
    Forms,
    Pilot,
    calendar_forms,
    harmonic_forms,
    present,
)
from gacvmodels.auto.history import History
from gacvmodels.auto.options import Options
from gacvmodels.auto.periods import whole
from gacvmodels.auto.weighting import Comparison, compare
from gacvmodels.models.specification import Seasonal, Specification

#: The terms usually settle in two passes, and may otherwise alternate for ever.
_MOST_PASSES = 4
#: White noise with this many times the best error variance would only find shifts everywhere.
_POOR_FIT = 3.0


class Outcome(NamedTuple):
    """The data with the terms that were chosen, the candidates fitted to them, and any doubts."""

    history: History
    comparison: Comparison
    doubts: list[str]


def choose_models(
    history: History, periods: tuple[float, ...], options: Options, *, harmonics: bool
) -> Outcome:
    """Compare the candidates, let the best choose the terms, and repeat until those settle.

    With `harmonics`, a fractional period may get `Fourier` terms, and so may a long one for which
    a difference has lost.
    """
    index = history.given.series.index
    effects = calendar_forms(index, history.terms.terms) if options.calendar else []
    if options.calendar is True:
        history, effects = history.with_terms(present([forms[1] for forms in effects])), []
    outcomes: dict[tuple[DeterministicTerm, ...], Outcome] = {}

    def outcome_with(terms: list[DeterministicTerm]) -> Outcome:
        if tuple(terms) not in outcomes:
            waves = [term.period for term in terms if isinstance(term, Fourier)]
            seasons = tuple(period for period in whole(periods) if period not in waves)
            extended = history.with_terms(terms)
            outcomes[tuple(terms)] = Outcome(extended, compare(extended, seasons, options), [])
        return outcomes[tuple(terms)]

    outcome = outcome_with([])
    for period in periods if harmonics else ():
        if is_long(period) and not (outcome.comparison.uses(period) or history.has_wave(period)):
            effects.append(harmonic_forms(period, periods))
    if not (effects or options.outliers):
        return outcome

    # An effect that is left out at first would be taken for outliers, or hide the others.
    chosen: Forms = [forms[1] for forms in effects]
    outliers, findings = Finding([], 0.0, []), []
    if options.outliers:
        findings = _proposals(history, outcome.comparison.best, present(chosen), options.ic)
        if hidden := _behind_season(history, outcome.comparison, periods, present(chosen)):
            findings.append(hidden)
            outcome = outcome_with(hidden.terms)
    tried: list[Candidate] = []
    while (best := outcome.comparison.best.candidate) not in tried and len(tried) < _MOST_PASSES:
        tried.append(best)
        pilot = Pilot(partial(history.model, best), options.ic)
        if options.outliers:
            findings.insert(0, pilot.search(present(chosen)))
            outliers = pilot.prefer(findings, present(chosen))
        chosen = pilot.choose(effects, chosen, outliers.terms)
        outcome = outcome_with([*present(chosen), *outliers.terms])
    return outcome._replace(doubts=outliers.doubts)


def _behind_season(
    history: History,
    comparison: Comparison,
    periods: tuple[float, ...],
    others: list[DeterministicTerm],
) -> Finding | None:
    """Search with a seasonal difference that has lost, since outliers may be why it did."""
    short, best = [p for p in whole(periods) if not is_long(p)], comparison.best.candidate
    if not short or any(season.diff for season in best.specification.seasonal):
        return None
    spec = Specification(0, 0.0, seasonal=(Seasonal(short[-1], lam=1, diff=1),), diff=1)
    pilot = Pilot(partial(history.model, Candidate(best.log, "n", spec)), comparison.ic)
    finding = pilot.search(others)
    return finding if finding.terms else None


def _proposals(
    history: History, best: Member, others: list[DeterministicTerm], ic: str
) -> list[Finding]:
    """Search with a random walk and with white noise, in the scale and seasons of the `best`.

    Its own dynamics can imitate a slump or a shift, and so hide it.
    """
    findings = []
    for diff in 1, 0:
        spec = Specification(0, 0.0, diff=diff, seasonal=best.candidate.specification.seasonal)
        trend = {0: "c", 1: "t"}.get(len(spec.differences), "n")
        pilot = Pilot(partial(history.model, Candidate(best.candidate.log, trend, spec)), ic)
        if diff or pilot.variance(others) < _POOR_FIT * best.fit.sigma2:
            findings.append(pilot.search(others))
    return findings
