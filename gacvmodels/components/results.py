"""The trend, season and irregular of a series."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.components.base import (
    KNOWN_SPECTRUM,
    checked_split,
    facts_of,
    labelled,
    latest,
    limits,
    log_mean,
)
from gacvmodels.components.inputs import ComponentModel
from gacvmodels.components.smoother import Estimate, Smoother, longest_lag
from gacvmodels.components.split import Split
from gacvmodels.core.arguments import as_choice, as_int
from gacvmodels.core.typing import Figure
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary, estimate_table
from gacvmodels.report.time_axis import draw_series, time_axis


class Components(Summarised):
    """The parts of a series, with standard errors. Returned by ``decompose()``.

    `trend`, `seasonal`, `calendar`, `irregular` and any `regression` add up to `observed`. In a
    model of logs they multiply, and all but the trend are factors. Where the series is missing they
    are estimates of what was not observed. If a regressor is missing there too, so are
    `regression` and `adjusted`.

    The regression coefficients are estimated from this series by generalised least squares, given
    the spectrum. They differ from ``params`` after Whittle's likelihood, ``append`` or ``apply``.
    """

    _stored: ClassVar = {
        "model": "_model",
        "values": "_values",
        "errors": "_errors",
        "noise": "_noise",
        "notes": "_notes",
    }

    def __init__(self, model: ComponentModel) -> None:
        self._model = model
        self._split, self._notes = checked_split(model)
        self._noise = self._split.noise
        parts = ["trend", "seasonal", "calendar", "irregular", "regression", "adjusted"]
        if "regression" not in model.roles:
            parts.remove("regression")
        estimates = {part: self._estimate(part) for part in parts}
        self._values = {part: estimate.values for part, estimate in estimates.items()}
        self._errors = {part: estimate.bse for part, estimate in estimates.items()}
        if model.log:
            self._centre_factors()

    @cached_property
    def _split(self) -> Split:
        return Split(self._model)

    @cached_property
    def _smoother(self) -> Smoother:
        return Smoother(self._model, self._split)

    def _estimate(self, part: str, lag: int = 0) -> Estimate:
        return self._smoother.estimate(self._split.target(part), self._model.columns(part), lag)

    def _centre_factors(self) -> None:
        """Give the factors, less any outliers, a mean of one, so that the level is the data's."""
        values, model = self._values, self._model
        outliers = model.columns("irregular") @ self._smoother.coefficients
        seasonal, irregular = log_mean(values["seasonal"]), log_mean(values["irregular"] - outliers)
        values["seasonal"] -= seasonal
        values["adjusted"] += seasonal
        values["irregular"] -= irregular
        values["trend"] += seasonal + irregular

    def _part(self, part: str) -> pd.Series:
        return labelled(self._model, self._values[part], part)

    @property
    def observed(self) -> pd.Series:
        """The series."""
        series = self._model.observed
        return pd.Series(series.values, series.index, name="observed", copy=True)

    @property
    def trend(self) -> pd.Series:
        """The trend, with any drift and shifts. It includes the business cycle."""
        return self._part("trend")

    @property
    def seasonal(self) -> pd.Series:
        """The seasonal, with any ``Fourier`` and ``Seasonality`` terms."""
        return self._part("seasonal")

    @property
    def calendar(self) -> pd.Series:
        """The effect of trading days, leap years and holidays."""
        return self._part("calendar")

    @property
    def irregular(self) -> pd.Series:
        """The white noise, with any additive outliers and temporary changes."""
        return self._part("irregular")

    @property
    def regression(self) -> pd.Series:
        """The effect of ``exog``, and of terms of your own; none if there are none."""
        if "regression" in self._values:
            return self._part("regression")
        return labelled(self._model, np.zeros(self._model.observed.nobs), "regression")

    @property
    def adjusted(self) -> pd.Series:
        """The series without `seasonal` and `calendar`."""
        removed = self._model.in_units(self._values["seasonal"] + self._values["calendar"])
        known = self.observed / removed if self._model.log else self.observed - removed
        return self._part("adjusted").mask(known.notna().to_numpy(), known.to_numpy())

    @property
    def bse(self) -> pd.DataFrame:
        """The standard error of each part. In a model of logs it is that of the logarithm."""
        return pd.DataFrame(self._errors, self._model.observed.index, copy=True)

    def _has(self, part: str) -> bool:
        """Tell whether the model has a part, which is otherwise known to be absent."""
        return bool(np.any(self._errors[part] > 0))

    def _as_part(self, name: Any) -> str:
        return as_choice(name, "name", tuple(self._values))

    def conf_int(self, name: str = "adjusted", alpha: float = 0.05) -> pd.DataFrame:
        """Return pointwise intervals for a part, in its own units.

        Parameters
        ----------
        name : str
            The part: a column of `bse`.
        alpha : float
            One minus the coverage.

        Returns
        -------
        DataFrame
            The ``lower`` and ``upper`` limits at each date.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import elec_equip
        >>> y = elec_equip.load_pandas().data.squeeze()["2010":]
        >>> parts = gm.GLCM.from_arima(y, (0, 1, 1), (0, 1, 1, 12), log=True).fit().decompose()
        >>> parts.conf_int("adjusted").tail(1).round(1)
                    lower  upper
        DATE
        2016-05-01  101.0  104.1
        """
        part = self._as_part(name)
        return limits(self._model, Estimate(self._values[part], self._errors[part]), alpha)

    def change(self, name: str = "adjusted", lag: int = 1, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the change in a part over some periods, with its standard error.

        Parameters
        ----------
        name : str
            The part: a column of `bse`.
        lag : int
            The number of periods.
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            The ``estimate``, ``std_err``, ``lower`` and ``upper`` at each date after the first
            `lag`. In a model of logs they are changes in the logarithm: 0.01 is about 1%.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import elec_equip
        >>> y = elec_equip.load_pandas().data.squeeze()["2010":]
        >>> parts = gm.GLCM.from_arima(y, (0, 1, 1), (0, 1, 1, 12), log=True).fit().decompose()
        >>> parts.change("trend", lag=12).tail(1).round(3)  # growth over a year
                    estimate  std_err  lower  upper
        DATE
        2016-05-01     0.004    0.009 -0.012  0.021
        """
        part, lag = self._as_part(name), as_int(lag, "lag", 1)
        if lag > longest_lag(self._model):
            raise ValueError(
                f"lag={lag} is too long for this series and season. Use at most "
                f"{longest_lag(self._model)}."
            )
        return estimate_table(*self._estimate(part, lag), self._model.observed.index[lag:], alpha)

    def to_frame(self) -> pd.DataFrame:
        """Return `observed` and the parts, in the data's units.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import elec_equip
        >>> y = elec_equip.load_pandas().data.squeeze()["2010":]
        >>> parts = gm.GLCM.from_arima(y, (0, 1, 1), (0, 1, 1, 12), log=True).fit().decompose()
        >>> parts.to_frame()[["observed", "seasonal", "adjusted"]].tail(2).round(2)
                    observed  seasonal  adjusted
        DATE
        2016-04-01     97.05      0.95    102.21
        2016-05-01     97.86      0.95    102.54
        """
        return pd.concat([getattr(self, part) for part in ("observed", *self._values)], axis=1)

    def _report(self) -> tuple[str, dict[str, Any], dict[str, pd.DataFrame], list[str]]:
        """Return the title, facts, tables and notes of the summary."""
        model = self._model
        facts = facts_of(model) | {"Irregular variance": f"{self._noise:.3f} x sigma2"}
        removed = [part for part in ("seasonal", "calendar") if self._has(part)]
        shown = ["observed", "trend", *removed, *(["adjusted"] if removed else [])]
        levels = {part: getattr(self, part) for part in shown}
        scale = 100 if model.log else 1
        changes: dict[str, pd.Series] = {}
        for part in ("adjusted", "trend") if removed else ("trend",):
            table = scale * self.change(part)
            changes |= {part: table["estimate"], f"{part} std err": table["std_err"]}
        title = "Change from the period before" + (", in percent" if model.log else "")
        frames = {"The last periods": latest(model, levels), title: latest(model, changes)}
        return (
            "Components",
            facts,
            frames,
            [f"The model is {model.label}.", KNOWN_SPECTRUM, *self._notes],
        )

    def summary(self) -> Summary:
        """Return the latest values and their changes, with standard errors.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import elec_equip
        >>> y = elec_equip.load_pandas().data.squeeze()["2010":]
        >>> parts = gm.GLCM.from_arima(y, (0, 1, 1), (0, 1, 1, 12), log=True).fit().decompose()
        >>> print(parts.summary())  # doctest: +ELLIPSIS
        Components
        ...
        """
        return Summary(*self._report())

    def plot(self, *, alpha: float = 0.05, fig: Figure | None = None) -> Figure:
        """Plot the series with its trend, and each other part that the model has, with its band.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the bands.
        fig : Figure, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import elec_equip
        >>> y = elec_equip.load_pandas().data.squeeze()["2010":]
        >>> parts = gm.GLCM.from_arima(y, (0, 1, 1), (0, 1, 1, 12), log=True).fit().decompose()
        >>> figure = parts.plot()
        """
        others = [part for part in self._values if part not in ("trend", "adjusted")]
        parts = ["trend", *filter(self._has, others)]
        if {"seasonal", "calendar"} & set(parts):
            parts.insert(0, "adjusted")
        fig, axes = plots.stacked_panels(fig, len(parts))
        for ax, part in zip(axes, parts, strict=True):
            times = time_axis(ax, self._model.observed.index)
            is_level = part in ("adjusted", "trend")
            if is_level:
                behind = self.adjusted if part != parts[0] else self.observed
                draw_series(
                    ax,
                    times,
                    behind.to_numpy(),
                    color="0.6",
                    linewidth=0.7,
                    label=behind.name.capitalize(),
                )
            ax.plot(
                times,
                getattr(self, part).to_numpy(),
                color="C0",
                linewidth=1,
                label=part.capitalize(),
            )
            plots.draw_band(ax, times, self.conf_int(part, alpha), f"{plots.level(alpha)} band")
            is_factor = self._model.log and not is_level
            ax.set_ylabel("Factor" if is_factor else plots.plain(self._model.observed.name))
            ax.set_title(part.capitalize(), loc="left", fontsize="medium")
            if is_level:
                plots.legend(ax, fontsize="small", ncols=3)
        return fig
