"""The public face of the time-varying model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import pandas as pd
from statsmodels.base.model import LikelihoodModel

from gacvmodels.core.arguments import as_choice, as_int, as_vector, check_memory
from gacvmodels.core.storage import State, Stored
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.data.dataset import ModelData, as_trend
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.glcm import GLCM
from gacvmodels.models.specification import as_diff, as_link
from gacvmodels.varying import climbing
from gacvmodels.varying.cautions import warn_about
from gacvmodels.varying.expansion import Expansion
from gacvmodels.varying.local_likelihood import LocalLikelihood
from gacvmodels.varying.results import TimeVaryingGLCMResults

#: The most terms that the criterion may choose, for the dynamics and for the volatility.
_MOST_DF, _MOST_SCALE_DF = 5, 8
#: A model needs so many observations for each parameter.
_OBSERVATIONS_PER_TERM = 10


class TimeVaryingGLCM(Stored, LikelihoodModel):
    """A generalised linear cepstral model whose spectrum and volatility change smoothly.

    Each coefficient, in coordinates that keep it stationary and invertible, is a constant plus
    cosines of time. So is the logarithm of the innovations' variance. The link and the mean are
    constant. With ``df=1, scale_df=1`` this is ``GLCM(..., likelihood="exact")``.

    Parameters
    ----------
    endog : array_like
        The series, in levels, with no missing value inside it.
    order : int
        The number of coefficients at each date. With 0, only the volatility changes.
    lam : float, optional
        The link: -1 for an autoregression, 0 for the exponential model and 1 for a moving average.
        By default it is estimated, between -3 and 2.
    df : int, optional
        The number of terms in each coefficient. 1 is constant, 2 a drift one way, and each further
        term allows one more turn. By default `ic` chooses it, up to 5.
    scale_df : int, optional
        The same for the volatility. By default `ic` chooses it, up to 8.
    diff : int
        The number of differences.
    trend : {"n", "c", "t", "ct"} or list of int, optional
        As in `GLCM`. The default is a constant if nothing is differenced, and ``"t"`` after one
        difference is a drift.
    ic : {"bic", "hqic", "aic", "aicc"}
        The criterion that chooses `df` and `scale_df`.

    Raises
    ------
    ValueError
        If there are fewer than ten observations for each parameter.

    See Also
    --------
    GLCMResults.test_stability : Tests for one break in a constant model.

    Examples
    --------
    >>> import numpy as np
    >>> import gacvmodels as gm
    >>> from statsmodels.datasets import macrodata
    >>> growth = 400 * np.diff(np.log(macrodata.load_pandas().data["realgdp"]))
    >>> res = gm.TimeVaryingGLCM(growth, 2, lam=-1).fit()
    >>> res.df, res.scale_df > 1
    (1, True)
    """

    _stored: ClassVar = {
        "data": "_data",
        "order": "order",
        "lam": "lam",
        "df": "df",
        "scale_df": "scale_df",
        "ic": "ic",
    }

    def __init__(
        self,
        endog: Data,
        order: int,
        *,
        lam: float | None = None,
        df: int | None = None,
        scale_df: int | None = None,
        diff: int = 0,
        trend: str | Sequence[int] | None = None,
        ic: str = "bic",
    ) -> None:
        state: State = {
            "order": as_int(order, "order"),
            "lam": None if lam is None else as_link(lam, "lam"),
            "df": None if df is None else as_int(df, "df", 1),
            "scale_df": None if scale_df is None else as_int(scale_df, "scale_df", 1),
            "ic": as_choice(ic, "ic", ("bic", "hqic", "aic", "aicc")),
        }
        if not order and df not in (None, 1):
            raise ValueError(
                f"With order=0 there is no coefficient for df={df} to vary. Raise order, or leave "
                "df out to let only the volatility change."
            )
        differencing = Differencing((1,) * as_diff(diff))
        data = ModelData.read(endog, None, trend=as_trend(trend), differencing=differencing)
        self.__setstate__(state | {"data": data})
        self._check_size()
        # Its checks refuse a series that the trend or the differences explain exactly.
        GLCM(data.series.values, 0, diff=diff, trend=trend)

    def __getstate__(self) -> State:
        return {key: getattr(self, attribute) for key, attribute in self._stored.items()}

    def __setstate__(self, state: State) -> None:
        series = state["data"].series
        LikelihoodModel.__init__(self, pd.Series(series.values, series.index, name=series.name))
        self._data: ModelData = state["data"]
        self.order, self.lam, self.ic = state["order"], state["lam"], state["ic"]
        self.df, self.scale_df = state["df"], state["scale_df"]
        self.nobs, self.diff = series.nobs, self._data.differencing.lost
        regressors = ("const",) * self._data.implicit_mean + tuple(self._data.names)
        #: The model with the fewest terms that the arguments allow.
        self._smallest = Expansion(
            regressors, self.order, self.lam, self.df or 1, self.scale_df or 1
        )
        self.data.param_names = self._smallest.names

    def __repr__(self) -> str:
        arguments = f"{self.order}, lam={self.lam}, df={self.df}, scale_df={self.scale_df}"
        return f"<TimeVaryingGLCM({arguments}) for {self.endog_names}, {self.nobs} observations>"

    def _check_size(self) -> None:
        size, nobs = self._smallest.size, self.nobs - self.diff
        if size * _OBSERVATIONS_PER_TERM > nobs:
            terms = {"df": self.df, "scale_df": self.scale_df}
            given = [name for name, count in terms.items() if count not in (None, 1)]
            lower = " or ".join(given + ["order"] * (self.order > 0))
            raise ValueError(
                f"The series is too short for so many terms: the model has {size} parameters, and "
                f"at {_OBSERVATIONS_PER_TERM} observations for each, {nobs} can bear "
                f"{nobs // _OBSERVATIONS_PER_TERM}. "
                + (f"Lower {lower}, or use a longer series." if lower else "Use a longer series.")
            )
        floats = nobs * (8 * size + 24 * (self.df or _MOST_DF))
        check_memory(floats, "This model", "Lower df, or use a shorter series.")

    def _allowed(self) -> list[tuple[int, int]]:
        """Return the pairs of df and scale_df to choose from, smallest first."""
        dfs = range(1, _MOST_DF + 1) if self.df is None and self.order else [self._smallest.df]
        scale_dfs = range(1, _MOST_SCALE_DF + 1) if self.scale_df is None else [self.scale_df]
        most = (self.nobs - self.diff) // _OBSERVATIONS_PER_TERM
        return [
            (df, scale_df)
            for df in dfs
            for scale_df in scale_dfs
            if replace(self._smallest, df=df, scale_df=scale_df).size <= most
        ]

    def fit(self, *, maxiter: int = 200) -> TimeVaryingGLCMResults:
        """Choose any terms that are not given, and maximise the Gaussian likelihood.

        Parameters
        ----------
        maxiter : int
            The most steps for each candidate.

        Returns
        -------
        TimeVaryingGLCMResults
            Their ``model`` is this one with `df` and `scale_df` as they were chosen.

        Warns
        -----
        NonStationaryWarning, DataWarning, BoundaryWarning, ConvergenceWarning
        """
        maxiter, data = as_int(maxiter, "maxiter", 1), self._data
        values, design = data.differenced
        constant = replace(self._smallest, df=1, scale_df=1)
        fit = climbing.estimate(constant, values, design, self._allowed(), self.ic, maxiter)
        chosen = type(self).__new__(type(self))
        terms = {"df": fit.expansion.df, "scale_df": fit.expansion.scale_df}
        chosen.__setstate__(self.__getstate__() | terms)
        warn_about(fit, data)
        return TimeVaryingGLCMResults(chosen, data, fit)

    @cached_property
    def _likelihood(self) -> LocalLikelihood:
        if self.scale_df is None or (self.df is None and self.order):
            raise ValueError(
                "The parameters depend on df and scale_df, which are not chosen yet. Give both, or "
                "use the model of the results of fit()."
            )
        return LocalLikelihood(self._smallest, *self._data.differenced)

    def _checked(self, params: Data) -> Array:
        values = as_vector(params, "params")
        if values.size != self._smallest.size:
            raise ValueError(
                f"params must have {self._smallest.size} values, for "
                f"{', '.join(self._smallest.names)}, not {values.size}."
            )
        return values

    def loglike(self, params: Data) -> float:
        """Return the Gaussian log-likelihood, which is comparable with that of ARIMA.

        Parameters
        ----------
        params : array_like
            Ordered as the ``params`` of the results.
        """
        return self._likelihood.evaluate(self._checked(params)).llf

    def score(self, params: Data) -> Array:
        """Return the gradient of `loglike`.

        Parameters
        ----------
        params : array_like
            Ordered as the ``params`` of the results.
        """
        return self._likelihood.evaluate(self._checked(params)).score

    def information(self, params: Data) -> Array:
        """Return the sum of each observation's expected information, given its past.

        Parameters
        ----------
        params : array_like
            Ordered as the ``params`` of the results.
        """
        return self._likelihood.evaluate(self._checked(params)).information

    def hessian(self, params: Data) -> Array:
        """Return the matrix of second derivatives of `loglike`.

        Parameters
        ----------
        params : array_like
            Ordered as the ``params`` of the results.
        """
        return self._likelihood.hessian(self._checked(params))

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Refuse: predictions belong to the results."""
        raise NotImplementedError("Use fittedvalues or forecast() of the results of fit().")

    @classmethod
    def from_formula(cls, *args: Any, **kwargs: Any) -> Any:
        """Refuse: this model takes no regressors."""
        raise NotImplementedError("TimeVaryingGLCM takes no formula. Pass it the series itself.")
