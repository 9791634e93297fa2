"""Choose the scale, the terms and the model with which a series is adjusted."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd
from statsmodels.tsa.deterministic import DeterministicTerm

from gacvmodels.auto.adjustment.cycles import Cycles
from gacvmodels.auto.candidates import Dynamics
from gacvmodels.auto.effects.pilot import (
    Finding,
    Forms,
    Pilot,
    calendar_forms,
    present,
)
from gacvmodels.auto.history import History
from gacvmodels.auto.options import Options
from gacvmodels.models.glcm import GLCM
from gacvmodels.models.specification import Seasonal
from gacvmodels.terms.calendar import Easter

_AIRLINE = Dynamics(1, 1.0)
_ALTERNATIVES = Dynamics(2, -1.0), Dynamics(1, -1.0, 1)
#: By how much an alternative must lower the criterion to replace the airline model. For one
#: more coefficient this is a likelihood-ratio test at 1%.
_CLEARLY = 4.6
#: Levels must lower the criterion by this much to replace logs, as in X-13ARIMA-SEATS.
_FOR_LOGS = 2.0


@dataclass(frozen=True)
class Recipe:
    """A model with one regular difference, and a seasonal one at `lag` or else a drift."""

    log: bool
    lag: int | None
    dynamics: Dynamics = _AIRLINE
    waves: tuple[DeterministicTerm, ...] = ()
    calendar: tuple[DeterministicTerm, ...] = ()
    outliers: tuple[DeterministicTerm, ...] = ()

    @property
    def terms(self) -> list[DeterministicTerm]:
        """All the deterministic terms."""
        return [*self.waves, *self.calendar, *self.outliers]


class Trials:
    """The fits of recipes to one series, each of which is made once and in silence."""

    def __init__(self, history: History, options: Options) -> None:
        self._history, self._options = history, options
        series, regressors = history.levels.series, history.levels.regressors
        self._endog = pd.Series(series.values, series.index, name=series.name)
        exog = pd.DataFrame(regressors.matrix, series.index, regressors.names)
        self._exog = exog if regressors.names else None
        self._pilots: dict[tuple[Any, ...], Pilot] = {}

    def _model(self, recipe: Recipe, terms: list[DeterministicTerm]) -> GLCM:
        return GLCM(
            self._endog,
            **recipe.dynamics._asdict(),
            exog=self._exog,
            diff=1,
            seasonal=Seasonal(recipe.lag, lam=1, diff=1) if recipe.lag else None,
            trend="n" if recipe.lag else "t",
            likelihood="exact",
            log=recipe.log,
            deterministic=terms,
        )

    def _pilot(self, recipe: Recipe) -> Pilot:
        new = Pilot(partial(self._model, recipe), self._options.ic)
        return self._pilots.setdefault((recipe.log, recipe.lag, recipe.dynamics), new)

    def _criterion(self, recipe: Recipe) -> float:
        return self._pilot(recipe).criterion(recipe.terms)

    def results(self, recipe: Recipe) -> Any:
        """Return the fit of a recipe, or raise the error that prevents it."""
        results = self._pilot(recipe).fit(recipe.terms)
        return self._model(recipe, recipe.terms).fit() if results is None else results

    def choose(self, cycles: Cycles) -> tuple[Recipe, list[str]]:
        """Return the best recipe that has every season, and any doubts about its outliers."""
        effects = self._calendar_effects()
        harmonics = [cycles.harmonics(period) for period in cycles.waves]
        # An effect that is left out at first would be taken for outliers, or hide the others.
        calendar = tuple(present(forms)[0] for forms in effects)
        waves = tuple(present(forms)[:3][-1] for forms in harmonics)
        recipe = self._scaled(Recipe(False, cycles.lag, waves=waves, calendar=calendar))
        if self._options.calendar == "auto" and self._pilot(recipe).fit(recipe.terms) is None:
            recipe, effects = self._scaled(replace(recipe, calendar=())), []
        self.results(recipe)

        recipe = self._with_harmonics(recipe, harmonics)
        finding = Finding([], 0.0, [])
        if self._options.outliers:
            finding = self._pilot(recipe).search(recipe.terms)
            rescaled = self._scaled(replace(recipe, outliers=tuple(finding.terms)))
            if rescaled.log != recipe.log:  # the outliers had decided the scale
                recipe = replace(recipe, log=rescaled.log)
                finding = self._pilot(recipe).search(recipe.terms)
            recipe = replace(recipe, outliers=tuple(finding.terms))
        others = [*recipe.waves, *recipe.outliers]
        chosen = self._pilot(recipe).choose(effects, list(recipe.calendar), others)
        recipe = self.ranked(replace(recipe, calendar=tuple(present(chosen))))[0]
        # The regular factor decides how much of a slow wave counts as noise.
        return self._with_harmonics(recipe, harmonics), finding.doubts

    def ranked(self, recipe: Recipe) -> list[Recipe]:
        """Return a recipe with each regular factor that can be fitted, in order of preference."""
        recipes = [replace(recipe, dynamics=dynamics) for dynamics in (_AIRLINE, *_ALTERNATIVES)]
        fitted = [r for r in recipes if self._pilot(r).fit(r.terms) is not None] or recipes[:1]
        return sorted(fitted, key=lambda r: self._criterion(r) - _CLEARLY * (r is recipes[0]))

    def _calendar_effects(self) -> list[Forms]:
        """Return the forms of each calendar effect, with None among them if it may be left out."""
        effects = calendar_forms(self._endog.index) if self._options.calendar else []
        for forms in effects:
            if isinstance(forms[-1], Easter):
                forms.append(Easter(days=1))
        return [forms[1:] for forms in effects] if self._options.calendar is True else effects

    def _scaled(self, recipe: Recipe) -> Recipe:
        if self._options.log is not None or not self._history.is_positive:
            return replace(recipe, log=bool(self._options.log))
        recipes = [replace(recipe, log=log) for log in (True, False)]
        return min(recipes, key=lambda r: self._criterion(r) - _FOR_LOGS * r.log)

    def _with_harmonics(self, recipe: Recipe, harmonics: list[Forms]) -> Recipe:
        others = [*recipe.calendar, *recipe.outliers]
        chosen = self._pilot(recipe).choose(harmonics, list(recipe.waves), others)
        return replace(recipe, waves=tuple(present(chosen)))
