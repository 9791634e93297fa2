"""The results of the vector model."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_bool, as_int, as_length
from gacvmodels.core.storage import State
from gacvmodels.core.typing import Array, Figure
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.data.labels import count_steps, labels_between
from gacvmodels.models.estimators.base import check_link_matters
from gacvmodels.models.estimators.notes import LinkInterval
from gacvmodels.report.plots import level
from gacvmodels.report.summary import Summary, estimate_table, for_display
from gacvmodels.report.tabulated import Tabulated
from gacvmodels.vector.columns import position_of
from gacvmodels.vector.glcm import forecast, responses
from gacvmodels.vector.glcm.estimation import VectorFit, criterion
from gacvmodels.vector.glcm.forecast import VectorForecast
from gacvmodels.vector.glcm.influence import WhitenedModel, uncertainty
from gacvmodels.vector.glcm.link_search import VectorLinkPath, VectorProfile
from gacvmodels.vector.glcm.matrix_link import count_coefficients
from gacvmodels.vector.glcm.more_lags import VectorWhitenessTest
from gacvmodels.vector.glcm.observed import Observed, check_size
from gacvmodels.vector.glcm.scoring import VectorLoss
from gacvmodels.vector.glcm.whitening import CepstralMatrix

_CRITERIA = ("aic", "bic", "hqic")


class VectorGLCMResults(Tabulated):
    """The results of `VectorGLCM.fit`.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series
        The cepstral coefficients of the whitened series, and any estimated link. They are easier
        to read through `var_coefficients` and `get_impulse_responses`.
    order : int
        The order, given or chosen.
    lam : float
        The link, fixed or estimated.
    llf, aic, bic, hqic : float
        Whittle's log-likelihood and the criteria. They compare fits to the same series with the
        same differences and taper, and are not on the scale of statsmodels' VAR. BIC and HQIC take
        the number of frequencies as the size of the sample.
    selection : DataFrame
        The same for each order that was tried, with its link.
    mean : Series
        The mean of each series after any differences.
    sigma_u : DataFrame
        The covariance of the innovations.
    resid, fittedvalues : DataFrame
        The one-step errors and predictions, in levels.
    converged : bool
        Whether the maximum was found.
    model : VectorGLCM
        The model, with its order as it was chosen.
    """

    _stored: ClassVar = {"model": "model", "observed": "_observed", "fit": "_fit"}

    def __init__(self, model: Any, observed: Observed, fit: VectorFit) -> None:
        self.__setstate__({"model": model, "observed": observed, "fit": fit})

    def __setstate__(self, state: State) -> None:
        self._observed: Observed = state["observed"]
        self._fit: VectorFit = state["fit"]
        fit, model = self._fit, state["model"]
        self._names, self._scales = self._observed.levels.names, self._observed.whitened.scales
        self.order, self.lam, self.nobs = fit.order, fit.lam, model.nobs
        self.converged, self.cov_type = fit.converged, fit.cov_type
        self.df_model = fit.theta.size + (fit.path is not None)
        self.df_resid = self._observed.changes.values.size - self.df_model
        shown = slice(count_coefficients(len(self._names), 0), self.df_model)
        estimates = np.r_[fit.theta, fit.lam][shown]
        self._tabulate(model, model.data.param_names, estimates, fit.root[shown])

    def _parametric(self) -> CepstralMatrix:
        """Return the fit as cross-spectra and causality read it."""
        fit, sample = self._fit, self._observed.changes.sample()
        params = np.r_[fit.theta, fit.lam, np.zeros(count_coefficients(len(self._names), 0))]
        label = f"VectorGLCM({self.order}, lam={self.lam:.3g})"
        return CepstralMatrix(
            self._names, sample, label, self.order, params, fit.root, self._scales, fit.colour
        )

    def wald_test_terms(self) -> Any:
        """Refuse: this model has no terms to test."""
        raise NotImplementedError(
            "A VectorGLCM has no terms to test. To test all the lags of one series in another's "
            "equation, use CrossSpectrum.from_results(results).test_causality(x, y)."
        )

    # The criteria and the link.

    @property
    def selection(self) -> pd.DataFrame:
        """The link, the log-likelihood and the criteria of each order that was tried."""
        tried = self._fit.tried
        orders, lams, counts, llf = tried.T
        criteria = {name: criterion(name, tried, self._observed.whitened) for name in _CRITERIA}
        columns = {"lam": lams, "llf": llf, "df_model": counts.astype(int), **criteria}
        return pd.DataFrame(columns, pd.Index(orders.astype(int), name="order"))

    def _chosen(self, column: str) -> float:
        return float(self.selection.loc[self.order, column])

    def profile(self) -> VectorProfile:
        """Return the profile likelihood of the link over ``lam_bounds``, at this order.

        Returns
        -------
        VectorProfile
            With ``plot()``, ``conf_int()`` and ``test(value)``, which follow this fit's
            ``cov_type``. ``test(-1)`` asks whether a VAR of this order would do.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> res = gm.VectorGLCM(levels, 1, lam=-1, diff=1).fit()
        >>> print(res.profile().test(-1).pvalue < 0.05)  # is the VAR rejected?
        True
        """
        check_link_matters(self.order, "lam")
        data, path, inflation = self._observed.whitened, self._fit.path, self._fit.link_inflation
        if path is None:
            objective = VectorLoss(data.parts, data.nobs, self.order)
            path = VectorLinkPath(objective, self.model.lam_bounds)
            theta = path.solve(path.best_lam).theta
            best = WhitenedModel(theta, path.best_lam, self.order, data.root)
            robust = self.cov_type == "robust"
            inflation = uncertainty(best, data, objective, True, robust, self.order).link_inflation
        sample = self._observed.levels.sample()
        return VectorProfile(sample, path, data.constant, inflation, self.cov_type)

    # The model in the time domain.

    @property
    def mean(self) -> pd.Series:
        """The mean of each series after any differences."""
        return pd.Series(self._observed.mean, self._names, name="mean")

    @cached_property
    def _standardised_sigma(self) -> Array:
        model = self._fit.model
        return model.colour @ model.wold.sigma @ model.colour.T

    @property
    def sigma_u(self) -> pd.DataFrame:
        """The covariance of the innovations."""
        sigma = self._standardised_sigma * np.outer(self._scales, self._scales)
        return pd.DataFrame(sigma, self._names, self._names)

    def _dated(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self._observed.levels.index, self._names)

    @property
    def resid(self) -> pd.DataFrame:
        """The one-step errors, with NaN for the observations that differencing uses up.

        The first few are larger, since the series are taken to be at their mean before the start.
        """
        errors = forecast.one_step_errors(self._fit.model, self._observed.deviations)
        unknown = np.full((self._observed.diff, len(self._names)), np.nan)
        return self._dated(np.r_[unknown, errors * self._scales])

    @property
    def fittedvalues(self) -> pd.DataFrame:
        """The one-step predictions, in levels."""
        return self._dated(self._observed.levels.values - self.resid.to_numpy())

    def test_whiteness(self, nlags: int = 2) -> VectorWhitenessTest:
        """Test whether the residuals are white noise, under this fit's ``cov_type``.

        This is the score test of further lags at the same link, like Breusch and Godfrey's.

        Parameters
        ----------
        nlags : int
            The number of lags beyond the order. Each adds a coefficient for every pair of series.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> res = gm.VectorGLCM(levels, 1, lam=-1, diff=1).fit()
        >>> print(round(res.test_whiteness().pvalue, 2))
        0.04
        """
        nlags, observed = as_int(nlags, "nlags", 1), self._observed
        check_size(observed.changes, self.order + nlags, f"nlags={nlags}")
        return VectorWhitenessTest(self._fit, observed.whitened, observed.levels.sample(), nlags)

    def _by_equation(self, weights: responses.Weights, alpha: float) -> pd.DataFrame:
        """Return the table of weights that start at lag 1."""
        units = self._scales[:, None] / self._scales
        levels = [self._names, range(1, len(weights.values) + 1), self._names]
        values, bse = ((part * units).swapaxes(0, 1).ravel() for part in (weights[0], weights.bse))
        return estimate_table(values, bse, _product(levels, ["equation", "lag", "series"]), alpha)

    def var_coefficients(self, lags: int | None = None, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the coefficients of the model written as a VAR, after any differences.

        At ``lam=-1`` they end at the order. At any other link they go on for ever, and die out.

        Parameters
        ----------
        lags : int, optional
            The last lag. The default is the order.
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            The columns ``estimate``, ``std_err``, ``lower`` and ``upper``, indexed by
            ``equation``, ``lag`` and ``series``.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> res = gm.VectorGLCM(levels, 1, lam=-1, diff=1).fit()
        >>> res.var_coefficients().loc["realgdp"].round(1)
                      estimate  std_err  lower  upper
        lag series
        1   realcons       0.6      0.1    0.4    0.8
            realgdp        0.0      0.1   -0.2    0.2
        """
        lags, fit = self.order if lags is None else as_int(lags, "lags", 1), self._fit
        plain = responses.plain(responses.orthogonal(fit.model, fit.root, lags))
        return self._by_equation(responses.autoregressive(fit.model, plain), alpha)

    def get_impulse_responses(
        self,
        steps: int = 10,
        *,
        orthogonalized: bool = False,
        cumulative: bool = False,
        alpha: float = 0.05,
    ) -> pd.DataFrame:
        """Estimate the response of each series, in levels, to a shock to each.

        Parameters
        ----------
        steps : int
            The last lag.
        orthogonalized : bool
            Whether the shocks are uncorrelated and of one standard deviation, by Cholesky's
            factor. A series then responds at once only to itself and to the columns before it.
            Otherwise a shock is one unit in one innovation. The spelling is statsmodels'.
        cumulative : bool
            Whether to give the running sums of the responses. Those of a differenced model are
            in levels without it.
        alpha : float
            One minus the coverage of the normal intervals, each taken alone.

        Returns
        -------
        DataFrame
            The columns ``estimate``, ``std_err``, ``lower`` and ``upper``, indexed by
            ``impulse``, ``response`` and ``lag``.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realgdp", "realcons"]])
        >>> res = gm.VectorGLCM(levels, 1, lam=-1, diff=1).fit()
        >>> table = res.get_impulse_responses(2)
        >>> table.loc[("realcons", "realgdp"), "estimate"].round(1).tolist()
        [0.0, 0.6, 0.7]
        """
        steps, fit = as_int(steps, "steps"), self._fit
        sums = self._observed.diff + as_bool(cumulative, "cumulative")
        weights, units = responses.orthogonal(fit.model, fit.root, steps), self._scales[:, None]
        if not as_bool(orthogonalized, "orthogonalized"):
            weights, units = responses.plain(weights), units / self._scales
        weights = weights.summed(sums)
        index = _product([self._names] * 2 + [range(steps + 1)], ["impulse", "response", "lag"])
        values, bse = ((part * units).T.ravel() for part in (weights.values, weights.bse))
        return estimate_table(values, bse, index, alpha)

    def plot_impulse_responses(
        self,
        steps: int = 10,
        *,
        impulse: str | int | None = None,
        response: str | int | None = None,
        orthogonalized: bool = False,
        cumulative: bool = False,
        alpha: float = 0.05,
        fig: Figure | None = None,
    ) -> Figure:
        """Plot `get_impulse_responses`, with a row for each response and a column for each shock.

        Parameters
        ----------
        steps, orthogonalized, cumulative, alpha
            As in `get_impulse_responses`.
        impulse, response : str or int, optional
            The one shock, or the one responding series, to draw. By default all are drawn.
        fig : Figure, optional
            Where to draw.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> res = gm.VectorGLCM(levels, 1, lam=-1, diff=1).fit()
        >>> figure = res.plot_impulse_responses(8, impulse="realcons", response="realgdp")
        """
        impulses, shown = (
            self._names if name is None else [self._names[position_of(self._names, name)]]
            for name in (impulse, response)
        )
        table = self.get_impulse_responses(
            steps, orthogonalized=orthogonalized, cumulative=cumulative, alpha=alpha
        )
        subject = "Cumulative responses" if cumulative else "Responses"
        if self._observed.diff:
            subject += " of the levels"
        shock = "one-s.d. orthogonal shocks" if orthogonalized else "unit innovations"
        title = f"{subject} to {shock}\nwith {level(alpha)} pointwise bands"
        return responses.plot_responses(table, impulses, shown, title, fig)

    # Forecasts.

    def get_forecast(self, steps: Any = 1) -> VectorForecast:
        """Return forecasts in levels with their standard errors.

        The errors allow for the estimation of the mean or drift, and take the coefficients as
        known.

        Parameters
        ----------
        steps : int, str or date
            The number of periods, or the last date to forecast.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> res = gm.VectorGLCM(levels, 1, lam=-1, diff=1).fit()
        >>> res.get_forecast(2)["realgdp"].summary_frame().round(1)
              mean  mean_se  mean_ci_lower  mean_ci_upper
        203  947.9      0.8          946.4          949.5
        204  948.7      1.3          946.1          951.3
        """
        observed, levels = self._observed, self._observed.levels
        steps = as_length(count_steps(levels.index, steps), "steps", 1)
        deviations, bse = forecast.predict(
            self._fit.model, observed.deviations, steps, observed.diff, observed.has_mean
        )
        changes = observed.mean + deviations * self._scales
        mean = Differencing((1,) * observed.diff).integrate(changes.T, levels.values.T).T
        labels = labels_between(levels.index, self.nobs, self.nobs + steps)
        return VectorForecast(mean, bse * self._scales, labels, self._names)

    def forecast(self, steps: Any = 1) -> pd.DataFrame:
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
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> res = gm.VectorGLCM(levels, 1, lam=-1, diff=1).fit()
        >>> res.forecast(2).round(1)
             realcons  realgdp
        203     914.1    947.9
        204     914.9    948.7
        """
        return self.get_forecast(steps).predicted_mean

    def plot_forecast(
        self,
        steps: Any = 12,
        *,
        alpha: float = 0.05,
        history: int | None = None,
        fig: Figure | None = None,
    ) -> Figure:
        """Plot the end of each series, and its forecasts with their intervals.

        Parameters
        ----------
        steps : int, str or date
            The number of periods, or the last date to forecast.
        alpha : float
            One minus the coverage.
        history : int, optional
            The number of observations to show.
        fig : Figure, optional
            Where to draw.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> res = gm.VectorGLCM(levels, 1, lam=-1, diff=1).fit()
        >>> figure = res.plot_forecast(8, history=40)
        """
        levels = self._observed.levels
        return forecast.plot_forecast(levels, self.get_forecast(steps), alpha, history, fig)

    # The summary.

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the criteria, the model as a VAR, and the innovations.

        The cepstral coefficients are in `to_frame`.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Examples
        --------
        >>> import numpy as np
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import macrodata
        >>> levels = 100 * np.log(macrodata.load_pandas().data[["realcons", "realgdp"]])
        >>> res = gm.VectorGLCM(levels, 1, lam=-1, diff=1).fit()
        >>> print(res.summary())  # doctest: +ELLIPSIS
        Vector GLCM
        ...
        """
        observed, fit = self._observed, self._fit
        facts = observed.levels.sample().facts()
        facts["Series"] = len(self._names)
        is_chosen = len(fit.tried) > 1
        facts["Order"] = f"{self.order}" + f" (by {self.model.ic.upper()})" * is_chosen
        if self.order:
            origin = {-1: " (VAR)", 1: " (VMA)"}.get(self.lam, "")
            facts["Link (lam)"] = f"{self.lam:.4g}{origin if fit.path is None else ' (estimated)'}"
        if observed.diff:
            facts["Differences"] = f"{observed.diff}, {'with' if observed.has_mean else 'no'} drift"
        facts |= {"Taper": observed.taper.name, "Log-likelihood": f"{self.llf:.3f}"}
        facts |= {name.upper(): f"{self._chosen(name):.3f}" for name in _CRITERIA}
        facts |= {"Covariance Type": self.cov_type, "Converged": self.converged}
        frames = self._equations(alpha) | {"Means and innovations": self._innovations()}
        if is_chosen:
            frames["Orders tried"] = self.selection.drop(columns="df_model")
        return Summary("Vector GLCM", facts, frames, self._notes(alpha))

    def _equations(self, alpha: float) -> dict[str, pd.DataFrame]:
        table, frames = self.var_coefficients(alpha=alpha), {}
        for name in self._names if self.order else ():
            part = table.xs(name).set_axis(["coef", "std err", "lower", "upper"], axis=1)
            part.index = [f"L{lag}.{series}" for lag, series in part.index]
            frames[f"Equation for {name}"] = for_display(part, alpha, tests=True)
        return frames

    def _innovations(self) -> pd.DataFrame:
        sizes = np.sqrt(np.diag(self._standardised_sigma))
        correlations = self._standardised_sigma / np.outer(sizes, sizes)
        values = np.c_[self._observed.mean, sizes * self._scales, correlations[:, :-1]]
        headings = ["mean", "innovation s.d.", *(f"corr. {name}" for name in self._names[:-1])]
        return pd.DataFrame(values, self._names, headings)

    def _notes(self, alpha: float) -> list[str]:
        observed, fit = self._observed, self._fit
        notes = observed.levels.notes + [message for message, _ in observed.cautions(fit)]
        if fit.path is not None:
            interval = LinkInterval(fit.path, "lam", fit.link_inflation, alpha)
            notes.append(f"The {level(alpha)} likelihood-ratio interval for lam is {interval}.")
            if interval.cut_short:
                notes.append(interval.remark())
        if self.order:
            subject = "differences" if observed.diff else "series"
            note = f"The equations are for the {subject} less their means."
            if self.lam != -1:
                note += (
                    " At this link the model is a VAR of infinite order, of which they show the "
                    "first lags. var_coefficients(lags) gives more."
                )
            notes.append(note)
        if len(fit.tried) > 1:
            notes.append("Standard errors take the order as given.")
        return notes


def _product(levels: list[Any], names: list[str]) -> pd.MultiIndex:
    """Return the product of levels, kept in their own order and quick to look up."""
    codes = np.indices([len(labels) for labels in levels]).reshape(len(levels), -1)
    return pd.MultiIndex([list(labels) for labels in levels], codes, names=names)
