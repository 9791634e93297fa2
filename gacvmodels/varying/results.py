"""The results of the time-varying model."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_bool
from gacvmodels.core.spectral.periodogram import LOG_2PI, fourier_frequencies
from gacvmodels.core.storage import State
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import describe
from gacvmodels.core.typing import Array, Axes, Figure
from gacvmodels.diagnostics.residuals import Residuals
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.data.extension import count_forecasts
from gacvmodels.models.data.labels import labels_between, locate
from gacvmodels.models.prediction.forecast import Forecast
from gacvmodels.models.prediction.forecaster import Forecaster
from gacvmodels.models.results.residual_checks import ResidualChecks, run_checks
from gacvmodels.report import plots
from gacvmodels.report.summary import Summary, for_display
from gacvmodels.report.tabulated import Tabulated
from gacvmodels.report.time_axis import time_axis
from gacvmodels.spectra import derivatives
from gacvmodels.spectra.base import shape_of
from gacvmodels.spectra.families import CepstralSpectrum
from gacvmodels.varying import paths
from gacvmodels.varying.cautions import cautions
from gacvmodels.varying.climbing import VaryingFit, criterion, with_rivals
from gacvmodels.varying.local_likelihood import LocalLikelihood

_CRITERIA = ("aic", "aicc", "bic", "hqic")
#: The heat map has at most so many dates, and so many periods.
_PLOT_DATES, _PLOT_PERIODS = 240, 200
#: A band of persistence whose limits span more than this factor is drawn on a logarithmic axis.
_LINEAR_RANGE = 100


class TimeVaryingGLCMResults(Tabulated):
    """The results of `TimeVaryingGLCM.fit`.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series
        The estimates, with sandwich standard errors. ``x.L1`` is the average over time of the first
        free coordinate, and ``x.L1.cos1`` its first cosine; so too for ``log_sigma2``.
    df, scale_df : int
        The numbers of terms for the dynamics and for the volatility. 1 is constant.
    lam : float
        The link, fixed or estimated.
    llf, aic, aicc, bic, hqic : float
        The log-likelihood and the criteria, comparable with those of the exact `GLCM` and of ARIMA.
    selection : DataFrame
        The same for each ``df`` and ``scale_df`` that was tried.
    resid, standardised_resid, fittedvalues : Series
        The one-step errors and predictions, in levels.
    converged : bool
        Whether the maximum was found.
    model : TimeVaryingGLCM
        The model, with its terms as they were chosen.
    """

    _stored: ClassVar = {"model": "model", "data": "_data", "fit": "_fit"}

    def __init__(self, model: Any, data: ModelData, fit: VaryingFit) -> None:
        self.__setstate__({"model": model, "data": data, "fit": fit})

    def __setstate__(self, state: State) -> None:
        self._data: ModelData = state["data"]
        self._fit: VaryingFit = state["fit"]
        expansion = self._fit.expansion
        self._tabulate(state["model"], expansion.names, self._fit.params, self._fit.root)
        self._parts = expansion.split(self._fit.params)
        #: The dates that have a spectrum: all but those that differencing uses up.
        self._index = self._data.series.index[self._data.differencing.lost :]
        self.order, self.lam, self.nobs = expansion.order, self._parts.lam, self._data.nobs
        self.df, self.scale_df = expansion.df, expansion.scale_df
        self.df_model, self.df_resid = expansion.size, len(self._index) - expansion.size
        self.converged, self.cov_type = self._fit.converged, "robust"

    # Estimates and criteria.

    @property
    def selection(self) -> pd.DataFrame:
        """The log-likelihood and the criteria of each ``df`` and ``scale_df`` that was tried."""
        df, scale_df, counts, llf = self._fit.tried.T
        index = pd.MultiIndex.from_arrays(
            [df.astype(int), scale_df.astype(int)], names=["df", "scale_df"]
        )
        criteria = {name: criterion(name, llf, counts, len(self._index)) for name in _CRITERIA}
        return pd.DataFrame({"llf": llf, "df_model": counts.astype(int), **criteria}, index)

    def _chosen(self, column: str) -> float:
        return float(self.selection.loc[(self.df, self.scale_df), column])

    @property
    def aicc(self) -> float:
        """AIC for small samples."""
        return self._chosen("aicc")

    def wald_test_terms(self) -> pd.DataFrame:
        """Test that the dynamics are constant, and that the volatility is.

        Give ``df`` and ``scale_df`` for this, since terms that a criterion chose seem significant.

        Returns
        -------
        DataFrame
            A row for each of the two that may change, with its chi-square ``statistic``, ``pvalue``
            and ``df``.
        """
        names, rows = self.params.index, {}
        for label, prefix in (("dynamics", "x."), ("volatility", "log_sigma2.")):
            tested = names.str.startswith(prefix) & names.str.contains(".cos", regex=False)
            if tested.any():
                test = self.wald_test(np.eye(names.size)[tested])
                rows[label] = float(test.statistic), float(test.pvalue), int(tested.sum())
        return pd.DataFrame(rows.values(), list(rows), ["statistic", "pvalue", "df"])

    # Residuals.

    @cached_property
    def _one_step(self) -> tuple[Array, Array]:
        """The standardised one-step errors, and their standard deviations."""
        likelihood = LocalLikelihood(self._fit.expansion, *self._data.differenced)
        evaluation = likelihood.evaluate(self._fit.params)
        return evaluation.shocks, np.exp(evaluation.log_variances / 2)

    def _dated(self, values: Array, name: str) -> pd.Series:
        unknown = np.full(self._data.differencing.lost, np.nan)
        return pd.Series(np.r_[unknown, values], self._data.series.index, name=name)

    @property
    def resid(self) -> pd.Series:
        """The one-step errors, with NaN for the observations that differencing uses up."""
        shocks, sizes = self._one_step
        return self._dated(shocks * sizes, "resid")

    @property
    def standardised_resid(self) -> pd.Series:
        """The one-step errors, each over the standard deviation of its date."""
        return self._dated(self._one_step[0], "standardised_resid")

    @property
    def fittedvalues(self) -> pd.Series:
        """The one-step predictions, in levels."""
        return (self._data.series.values - self.resid).rename("fittedvalues")

    def _residuals(self) -> Residuals:
        """Return what the tests of fit need. The middle date's spectrum stands for them all."""
        shocks, middle = self._one_step[0], self._spectrum(len(self._index) / 2)
        freq, link = fourier_frequencies(shocks.size), self._fit.expansion.has_link
        scores = derivatives.jacobian(middle.a, middle.lam, freq, link)
        sample, label = self._data.series.sample(), f"TimeVaryingGLCM({self.order})"
        return Residuals(shocks, scores, np.empty(0, dtype=int), sample, label, "robust")

    @cached_property
    def _checks(self) -> ResidualChecks:
        return ResidualChecks(run_checks(self, self._one_step[0]), False)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the estimates, the criteria and checks of the standardised residuals.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> growth = 400 * np.log(macrodata.load_pandas().data["realgdp"]).diff().dropna()
        >>> res = gm.TimeVaryingGLCM(growth, 1, lam=-1, df=2, scale_df=2).fit()
        >>> print(res.summary())  # doctest: +ELLIPSIS
        Time-Varying GLCM
        ...
        """
        tried, data = self.selection.index, self._data
        facts = data.series.sample().facts() | {"Order": self.order}
        if self.order:
            origin = " (estimated)" if self._fit.expansion.has_link else ""
            facts["Link (lam)"] = f"{self.lam:.4g}{origin}"
        if data.differencing.lags:
            facts["Differences"] = data.differencing.describe()
        for label, name in (("Dynamics", "df"), ("Volatility", "scale_df")):
            origin = f" (by {self.model.ic.upper()})" if len(tried.unique(name)) > 1 else ""
            facts[f"{label} ({name})"] = f"{getattr(self, name)}{origin}"
        facts["Log-likelihood"] = f"{self.llf:.3f}"
        facts |= {name.upper(): f"{self._chosen(name):.3f}" for name in ("aic", "bic", "hqic")}
        facts |= {"Covariance Type": self.cov_type, "Converged": self.converged}
        frames = {
            "": for_display(self.to_frame(alpha=alpha), alpha, tests=True),
            "Checks of the standardised residuals": self._checks.to_frame(),
        }
        return Summary("Time-Varying GLCM", facts, frames, self._notes())

    def _notes(self) -> list[str]:
        notes = [message for message, _ in cautions(self._fit, self._data)]
        dynamics = "holds the dynamics constant" if self.df == 1 else "lets the dynamics change"
        volatility = (
            "holds the volatility constant" if self.scale_df == 1 else "lets the volatility change"
        )
        notes.append(
            f"The model {dynamics} and {volatility}. Each x is a transformed coefficient, and each "
            "cos a cosine of time. They are easier to read through path(), volatility() and "
            "plot_spectrum()."
        )
        if len(self._fit.tried) > 1:
            notes.append(
                "Standard errors take df and scale_df as given, and selection shows their choice. "
                "The band of a path allows for a drift in anything that was chosen to be constant."
            )
        by_aic = self.selection.xs(self.scale_df, level="scale_df")["aic"].idxmin()
        if self.df == 1 and by_aic > 1:
            notes.append(
                f"AIC would let the dynamics change, with df={by_aic}. A flat path may hide a weak "
                "drift, so fit that too."
            )
        if self._checks.rejects_constant_volatility:
            notes.append(
                "The volatility moves more than scale_df lets it. The bands of the dynamics allow "
                "for that, but those of the volatility are too narrow."
            )
        return notes

    # The spectrum over time.

    @cached_property
    def _fits(self) -> list[VaryingFit]:
        return with_rivals(self._fit, *self._data.differenced)

    def _spectrum(self, position: float) -> CepstralSpectrum:
        matrix = self._fit.expansion.loadings(np.array([position]), len(self._index))[0]
        return paths.local_spectrum(self._fit, matrix @ self._fit.params)

    def spectrum_at(self, date: Any) -> CepstralSpectrum:
        """Return the spectrum of one date, after any differences.

        Parameters
        ----------
        date : str, date or int
            A date of the sample, or a position in it, such as -1 for the last.

        Returns
        -------
        CepstralSpectrum
            Its ``a`` and ``sigma2`` are the local coefficients and the innovations' variance.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> growth = 400 * np.log(macrodata.load_pandas().data["realgdp"]).diff().dropna()
        >>> res = gm.TimeVaryingGLCM(growth, 1, lam=-1, df=2, scale_df=2).fit()
        >>> res.spectrum_at(200).impulse_responses(2).round(1).tolist()
        [1.0, 0.5, 0.3]
        """
        position = locate(self._data.series.index, date, "date") - self._data.differencing.lost
        # `locate` takes any text that is before the sample to mean its start.
        times = as_times(self._index) if position == 0 and isinstance(date, str) else None
        if times is not None:
            last = float(date) if times.dtype.kind in "iuf" else date
            position -= times.slice_locs(end=last)[1] == 0
        if not 0 <= position < len(self._index):
            raise ValueError(
                f"date={date!r} has no spectrum. Give a date from {describe(self._index[0])} to "
                f"{describe(self._index[-1])}."
            )
        return self._spectrum(position)

    def path(self, function: Any, *, periods: Any = None, alpha: float = 0.05) -> pd.DataFrame:
        """Return a function of the spectrum at each date, with pointwise bands.

        Parameters
        ----------
        function : {"persistence", "share", "volatility"} or callable
            The sum of the impulse responses, the share of the variance in a band of `periods`, or
            the innovations' standard deviation. Their bands respect their ranges. Any other
            function takes a `Spectrum` and returns a number, or an array, dict or Series of them.
        periods : pair of float, optional
            The shortest and longest period for ``"share"``, in observations. The default, (6, 32),
            is the business cycle in quarters.
        alpha : float
            One minus the coverage at each date.

        Returns
        -------
        DataFrame
            The columns ``estimate``, ``std_err``, ``lower`` and ``upper``, by date. If the function
            returns several numbers, their labels are an outer level of the index.

        Notes
        -----
        The spectrum is that of the differenced series. Beyond 500 observations a function is
        evaluated at 500 dates, and a spline joins them.

        If the criterion holds the dynamics or the volatility constant, it may have missed a weak
        drift. The band then takes in that of the model with the drift, and so widens towards the
        ends. ``std_err`` is that of the chosen model alone.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.5]).simulate(200, rng=0)
        >>> res = gm.TimeVaryingGLCM(y, 1, lam=-1, df=2, scale_df=1).fit()
        >>> res.path("persistence").shape
        (200, 4)
        >>> res.path(lambda spectrum: spectrum.a[0]).columns.tolist()
        ['estimate', 'std_err', 'lower', 'upper']
        """
        return paths.path(self._fits, self._index, function, periods, alpha)

    def volatility(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the `path` of the innovations' standard deviation.

        Parameters
        ----------
        alpha : float
            One minus the coverage at each date.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> growth = 400 * np.log(macrodata.load_pandas().data["realgdp"]).diff().dropna()
        >>> res = gm.TimeVaryingGLCM(growth, 1, lam=-1, df=2, scale_df=2).fit()
        >>> res.volatility().iloc[[0, -1]].round(1)
             estimate  std_err  lower  upper
        1         4.5      0.4    3.7    5.4
        202       2.2      0.2    1.8    2.7
        """
        return self.path("volatility", alpha=alpha)

    def plot_path(
        self,
        function: Any = "persistence",
        *,
        periods: Any = None,
        alpha: float = 0.05,
        ax: Axes | None = None,
    ) -> Figure:
        """Plot a `path` with its band. A very wide band of persistence gets a logarithmic axis.

        Parameters
        ----------
        function, periods, alpha
            As in `path`.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> growth = 400 * np.log(macrodata.load_pandas().data["realgdp"]).diff().dropna()
        >>> res = gm.TimeVaryingGLCM(growth, 1, lam=-1, df=2, scale_df=2).fit()
        >>> figure = res.plot_path("persistence")
        """
        table = self.path(function, periods=periods, alpha=alpha)
        fig, ax = plots.single_panel(ax)
        times, nobs = time_axis(ax, self._index), len(self._index)
        # A flat line is the model's assumption, and must not pass for a finding.
        terms = "scale_df" if function == "volatility" else "df"
        held = getattr(self, terms) == 1 and (isinstance(function, str) or self.scale_df == 1)
        estimate = f"Estimate, held constant by {terms}=1" if held else "Estimate"
        for first in range(0, len(table), nobs):
            part = table.iloc[first : first + nobs]
            label = estimate if len(table) == nobs else plots.plain(part.index[0][0])
            (line,) = ax.plot(times, part["estimate"].to_numpy(), label=label)
            band = f"{plots.level(alpha)} pointwise band"
            plots.draw_band(ax, times, part[["lower", "upper"]], band, line.get_color())
        ylabel = paths.NAMED[function] if isinstance(function, str) else "Function of the spectrum"
        ax.set(ylabel=ylabel, title=plots.plain(self._data.series.name))
        if (
            function == "persistence"
            and table["upper"].max() > _LINEAR_RANGE * table["lower"].min()
        ):
            ax.set_yscale("log")
            ax.yaxis.set_major_formatter("{x:g}")
        plots.legend(ax)
        return fig

    def plot_spectrum(self, *, normalise: bool = False, ax: Axes | None = None) -> Figure:
        """Plot the logarithm of the spectral density over time and period.

        Parameters
        ----------
        normalise : bool
            Whether to divide 2πf by each date's innovation variance, which leaves the dynamics.
        ax : Axes, optional
            Where to draw.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> growth = 400 * np.log(macrodata.load_pandas().data["realgdp"]).diff().dropna()
        >>> res = gm.TimeVaryingGLCM(growth, 1, lam=-1, df=2, scale_df=2).fit()
        >>> figure = res.plot_spectrum()
        """
        normalise, nobs = as_bool(normalise, "normalise"), len(self._index)
        positions = np.linspace(0, nobs - 1, min(nobs, _PLOT_DATES)).round().astype(int)
        periods = np.geomspace(2, nobs / 2, _PLOT_PERIODS)
        shapes = [shape_of(self._spectrum(position)) for position in positions]
        logs = np.array([shape.log_values(2 * np.pi / periods) for shape in shapes]).T
        if not normalise:
            logs += np.array([shape.log_variance for shape in shapes]) - LOG_2PI
        fig, ax = plots.single_panel(ax)
        times = time_axis(ax, self._index)[positions]
        mesh = ax.pcolormesh(times, periods, logs, shading="gouraud", rasterized=True)
        ax.set(yscale="log", ylabel=f"Period ({self._data.series.sample().unit})")
        ticks = [2**power for power in range(1, int(np.log2(nobs / 2)) + 1)]
        ax.set_yticks(ticks, list(map(str, ticks)))
        ax.tick_params(axis="y", which="minor", left=False, labelleft=False)
        ax.set_title(plots.plain(self._data.series.name))
        label = "ln(2πf / σ²)" if normalise else "Log spectral density"
        ax.figure.colorbar(mesh, ax=ax, label=label)
        return fig

    # Forecasts.

    def get_forecast(self, steps: Any = 1) -> Forecast:
        """Return forecasts in levels with their standard errors.

        They hold the last date's spectrum and volatility, and take the parameters as known.

        Parameters
        ----------
        steps : int, str or date
            The number of periods, or the last date to forecast.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> growth = 400 * np.log(macrodata.load_pandas().data["realgdp"]).diff().dropna()
        >>> res = gm.TimeVaryingGLCM(growth, 1, lam=-1, df=2, scale_df=2).fit()
        >>> res.get_forecast(2).summary_frame().round(1)
             mean  mean_se  mean_ci_lower  mean_ci_upper
        203   2.9      2.2           -1.4            7.2
        204   3.0      2.5           -1.9            7.8
        """
        data, series = self._data, self._data.series
        stop = series.nobs + count_forecasts(data, steps, None)
        forecaster = Forecaster(self.spectrum_at(-1), data, self._parts.regression)
        mean, bse = forecaster.predict(series.nobs, series.nobs, forecaster.design(stop, None))
        labels = labels_between(series.index, series.nobs, stop)
        note = "The forecasts hold the spectrum and the volatility of the last date."
        return Forecast(mean, bse, labels, series.name, [note])

    def forecast(self, steps: Any = 1) -> pd.Series:
        """Return the means of `get_forecast`.

        Parameters
        ----------
        steps : int, str or date
            The number of periods, or the last date to forecast.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> growth = 400 * np.log(macrodata.load_pandas().data["realgdp"]).diff().dropna()
        >>> res = gm.TimeVaryingGLCM(growth, 1, lam=-1, df=2, scale_df=2).fit()
        >>> res.forecast(2).round(1).tolist()
        [2.9, 3.0]
        """
        return self.get_forecast(steps).predicted_mean
