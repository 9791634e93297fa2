"""What `auto_glcm` was asked for, and the search that answers it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from gacvmodels.auto import doubts
from gacvmodels.auto.candidates import is_long
from gacvmodels.auto.effects.passes import choose_models
from gacvmodels.auto.effects.pilot import calendar_forms
from gacvmodels.auto.history import History
from gacvmodels.auto.options import Options
from gacvmodels.auto.periods import as_periods, whole
from gacvmodels.auto.weighting import Comparison, usable_periods
from gacvmodels.core.exceptions import DataWarning, warn
from gacvmodels.core.storage import Stored
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.seasons import check_seasons
from gacvmodels.core.typing import Array
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.terms.collection import Terms


class Choice(NamedTuple):
    """The data, the candidates with their weights, the periods tried, and notes for a summary."""

    history: History
    comparison: Comparison
    weights: Array
    periods: tuple[float, ...]
    notes: list[str]


@dataclass(frozen=True)
class Request(Stored, stored_as="AutoRequest"):
    """The arguments of `auto_glcm` besides the data. `periods` is None if the dates decide."""

    options: Options
    periods: tuple[float, ...] | None
    deterministic: Terms

    def search(self, data: ModelData) -> Choice:
        """Fit and weight the candidates, and warn of any doubts."""
        options, given, is_given = self.options, self.deterministic.terms, self.periods is not None
        history = History.of(data, options.skip_outlier, given)
        series = history.given.series
        if options.calendar and as_times(series.index) is None:
            raise ValueError(
                f"calendar={options.calendar!r} needs dates, and {series.name} has none. Give it a "
                "DatetimeIndex or a PeriodIndex, or leave calendar out."
            )
        wanted = as_periods(self.periods, series.index)
        periods = usable_periods(history, wanted)
        history, comparison, warnings = choose_models(history, periods, options, harmonics=is_given)

        # Holidays do no harm to prices that have no weekly pattern.
        in_use = [p for p in whole(periods) if is_given or comparison.uses(p, 0.9)]
        errors = comparison.best.forecaster(history).standardised
        if check_seasons(series.index, in_use, series.name):
            errors = 0 * errors  # they show only the shift, which has had its warning
        wild = doubts.skipped_value(history)
        wild += doubts.wild_end(history, errors, periods, suggest_search=not options.outliers)
        warnings = warnings + wild + doubts.last_outlier(history, given)
        if not is_given and not wanted:
            warnings += doubts.missed_period(
                history, errors, comparison.best.candidate.log, options
            )
        for tried in (p for p in periods if not history.has_wave(p)):
            # A short period that loses is most likely absent. A long one loses even if present.
            is_dropped = is_given and is_long(tried) and not comparison.uses(tried)
            warnings += doubts.omitted_period(history, errors, tried, is_dropped)
        notes = [
            f"The series is too short to show a cycle of {skipped} observations, so none was "
            f"tried. Leave {skipped} out of period; period=1 stands for none."
            for skipped in wanted
            if skipped not in periods
        ]
        if is_given:
            warnings, notes = warnings + notes, []
        notes += history.notes_on_unused
        notes += history.levels.notes
        if options.calendar and not calendar_forms(series.index):
            warnings.append(
                "No calendar term was tried. They need daily to quarterly dates, and enough years "
                "to differ from a seasonal pattern. Leave calendar out."
            )
        elif options.calendar and (dropped := calendar_forms(series.index, history.terms.terms)):
            names = " or ".join(type(forms[-1]).__name__ for forms in dropped)
            notes.append(f"The criterion did not support {names}.")
        if not (options.outliers or wild):
            notes += doubts.likely_outliers(history, errors)
        for message in warnings:
            warn(message, DataWarning)
        return Choice(history, comparison, comparison.weights(), periods, warnings + notes)
