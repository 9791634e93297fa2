"""The public face of the vector model."""

from __future__ import annotations

from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.base.model import LikelihoodModel
from statsmodels.tools.numdiff import approx_fprime

from gacvmodels.core.arguments import (
    as_bool,
    as_bounds,
    as_choice,
    as_int,
    as_vector,
)
from gacvmodels.core.robust.sandwich import as_cov_type
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.tapers import Taper
from gacvmodels.core.storage import State, Stored
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.estimators.maximum import LAM_BOUNDS
from gacvmodels.models.specification import as_diff, as_link
from gacvmodels.vector.columns import read_columns
from gacvmodels.vector.glcm.estimation import estimate
from gacvmodels.vector.glcm.observed import Observed, check_size, default_max_order
from gacvmodels.vector.glcm.results import VectorGLCMResults
from gacvmodels.vector.glcm.scoring import MAX_ITERATIONS, Point, VectorLoss


class VectorGLCM(Stored, LikelihoodModel):
    r"""A generalised linear cepstral model of several series.

    .. math:: \frac{(2\pi F(\omega))^\lambda - I}{\lambda} = \sum_{|l| \le K} C_l e^{-i\omega l},
              \qquad C_{-l} = C_l'

    F is the spectral matrix of the whitened series. The link λ runs through the VAR (-1), the
    matrix exponential model (0) and the vector moving average (1). The fit maximises Whittle's
    likelihood, and with one series it is that of `GLCM`.

    Parameters
    ----------
    endog : DataFrame, dict or 2-D array
        A column for each series, in levels. They are cut to the span that they share.
    order : int, optional
        K, from 0. By default `ic` chooses it.
    lam : float, optional
        The link. By default it is estimated by profile likelihood.
    diff : int
        The number of differences, which are taken of every series.
    drift : bool, optional
        Whether the differences have a mean. By default they do after one difference, as in a VAR
        with a constant, and not after more. Series that are not differenced always have one.
    taper : str, tuple or array_like, optional
        As in `GLCM`, such as ``("tukey", 0.25)``. Series need one if they are very persistent, or
        if one closely predicts another. A `LeakageWarning` says when, and which.
    max_order : int, optional
        The highest order that `ic` may choose. The default is 8, or less in a short sample.
    ic : {"aic", "hqic", "bic"}
        The criterion that chooses the order.
    lam_bounds : (float, float)
        The range in which the link is estimated and profiled.

    Raises
    ------
    ValueError
        If there are fewer than four observations for each coefficient of an equation, or more
        than 12 series or 1,000 parameters.

    See Also
    --------
    CrossSpectrum.from_results : Coherence, leads and causality by frequency, from a fit.

    Notes
    -----
    `params` are the entries of C_1 to C_K, and ``lam`` if it is estimated. ``c.L1.x.y`` is in the
    row of x and the column of y. C_0 is concentrated out, as a VAR's covariance is. The series are
    whitened by their standard deviations and the symmetric root of their correlations, so `params`
    do not depend on the units or the order of the columns.

    Examples
    --------
    >>> import numpy as np
    >>> import gacvmodels as gm
    >>> from statsmodels.datasets import macrodata
    >>> levels = 100 * np.log(macrodata.load_pandas().data[["realgdp", "realcons"]])
    >>> res = gm.VectorGLCM(levels, 1, lam=-1, diff=1).fit()
    >>> res.var_coefficients().loc["realgdp", "estimate"].round(1).to_dict()
    {(1, 'realgdp'): 0.0, (1, 'realcons'): 0.6}
    """

    _stored: ClassVar = {
        "observed": "_observed",
        "order": "order",
        "lam": "lam",
        "max_order": "max_order",
        "ic": "ic",
        "lam_bounds": "lam_bounds",
    }

    def __init__(
        self,
        endog: Data,
        order: int | None = None,
        *,
        lam: float | None = None,
        diff: int = 0,
        drift: bool | None = None,
        taper: Any = None,
        max_order: int | None = None,
        ic: str = "aic",
        lam_bounds: tuple[float, float] = LAM_BOUNDS,
    ) -> None:
        state: State = {
            "order": None if order is None else as_int(order, "order"),
            "lam": None if lam is None else as_link(lam, "lam"),
            "max_order": None if max_order is None else as_int(max_order, "max_order"),
            "ic": as_choice(ic, "ic", ("aic", "hqic", "bic")),
            "lam_bounds": tuple(
                as_link(end, "lam_bounds") for end in as_bounds(lam_bounds, "lam_bounds")
            ),
        }
        if order is not None and max_order is not None:
            raise ValueError("Give order to fix the order, or max_order to choose it, not both.")
        diff = as_diff(diff)
        if drift is not None and not diff:
            raise ValueError("drift is the mean of the differences. Give diff=1, or leave it out.")
        has_mean = diff <= 1 if drift is None else as_bool(drift, "drift")
        levels = read_columns(endog, least=1)
        changes = levels.differenced(diff)
        if order is None and max_order is None:
            state["max_order"] = default_max_order(changes)
        highest = "max_order" if order is None else "order"
        check_size(changes, state[highest], f"{highest}={state[highest]}")
        for name, values in zip(changes.names, changes.values.T, strict=True):
            Periodogram.of(values).check_random(name)
        observed = Observed(levels, diff, has_mean, Taper(taper, len(changes.values)))
        self.__setstate__(state | {"observed": observed})

    def __getstate__(self) -> State:
        return {key: getattr(self, attribute) for key, attribute in self._stored.items()}

    def __setstate__(self, state: State) -> None:
        self._observed: Observed = state["observed"]
        levels = self._observed.levels
        LikelihoodModel.__init__(self, pd.DataFrame(levels.values, levels.index, levels.names))
        self.order, self.lam, self.ic = state["order"], state["lam"], state["ic"]
        self.max_order, self.lam_bounds = state["max_order"], state["lam_bounds"]
        self.nobs, self.diff = len(levels.values), self._observed.diff
        self.data.param_names = [
            f"c.L{lag}.{row}.{column}"
            for lag in range(1, (self.order or 0) + 1)
            for row in levels.names
            for column in levels.names
        ] + ["lam"] * self._has_link

    def __repr__(self) -> str:
        names = ", ".join(self._observed.levels.names)
        return f"<VectorGLCM({self.order}, lam={self.lam}) for {names}, {self.nobs} observations>"

    @property
    def _has_link(self) -> bool:
        return self.lam is None and bool(self.order)

    def fit(self, *, cov_type: str = "robust", maxiter: int = MAX_ITERATIONS) -> VectorGLCMResults:
        """Maximise the likelihood, and choose the order if it is not given.

        Parameters
        ----------
        cov_type : {"robust", "nonrobust"}
            Robust standard errors allow for heavy tails and changing volatility. The others assume
            independent Gaussian innovations.
        maxiter : int
            The most steps of each search.

        Returns
        -------
        VectorGLCMResults
            Their ``model`` is this one with the order as it was chosen.

        Warns
        -----
        NonStationaryWarning, LeakageWarning, BoundaryWarning, ConvergenceWarning
        """
        cov_type, maxiter = as_cov_type(cov_type), as_int(maxiter, "maxiter", 1)
        orders = range(self.max_order + 1) if self.order is None else [self.order]
        link = self.lam_bounds if self.lam is None else self.lam
        fit = estimate(self._observed.whitened, orders, link, self.ic, cov_type, maxiter)
        chosen = self
        if self.order is None:
            chosen = type(self).__new__(type(self))
            chosen.__setstate__(self.__getstate__() | {"order": fit.order})
        self._observed.warn_about(fit)
        return VectorGLCMResults(chosen, self._observed, fit)

    @cached_property
    def _objective(self) -> VectorLoss:
        if self.order is None:
            raise ValueError(
                "The parameters depend on the order, which is not chosen yet. Give it, or use the "
                "model of the results of fit()."
            )
        data = self._observed.whitened
        return VectorLoss(data.parts, data.nobs, self.order)

    def _point(self, params: Data) -> Point:
        """Return the model at these parameters, with the C_0 that suits them best."""
        objective, values = self._objective, as_vector(params, "params")
        if values.size != len(self.data.param_names):
            raise ValueError(
                f"params must have {len(self.data.param_names)} values, ordered as the params of "
                f"the results, not {values.size}."
            )
        lam = as_link(values[-1], "lam") if self._has_link else self.lam or 0.0
        theta = np.zeros(objective.polynomial.lags.size)
        theta[objective.polynomial.lags > 0] = values[: values.size - self._has_link]
        point = objective.at(objective.minimise(lam, theta, held=True).theta, lam)
        assert point is not None
        return point

    def loglike(self, params: Data) -> float:
        """Return Whittle's log-likelihood, maximised over C_0.

        Parameters
        ----------
        params : array_like
            Ordered as the ``params`` of the results.
        """
        return self._observed.whitened.constant - self._point(params).loss

    def score(self, params: Data) -> Array:
        """Return the gradient of `loglike`.

        Parameters
        ----------
        params : array_like
            Ordered as the ``params`` of the results.
        """
        system, objective = self._point(params).system, self._objective
        score = objective.score(system)[objective.polynomial.lags > 0]
        link = np.sum(system.link_slope * (np.square(np.abs(objective.errors(system))) - 1))
        return np.r_[score, link] if self._has_link else score

    def hessian(self, params: Data) -> Array:
        """Return the matrix of second derivatives of `loglike`, from differences of `score`.

        Parameters
        ----------
        params : array_like
            Ordered as the ``params`` of the results.
        """
        values = as_vector(params, "params")
        if not self.score(values).size:
            return np.empty((0, 0))
        slopes = approx_fprime(values, self.score, 2e-4, centered=True).reshape(values.size, -1)
        return (slopes + slopes.T) / 2

    def information(self, params: Data) -> Array:
        """Return the observed information, which is minus the `hessian`.

        Parameters
        ----------
        params : array_like
            Ordered as the ``params`` of the results.
        """
        return -self.hessian(params)

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Refuse: predictions belong to the results."""
        raise NotImplementedError("Use fittedvalues or forecast() of the results of fit().")

    @classmethod
    def from_formula(cls, *args: Any, **kwargs: Any) -> Any:
        """Refuse: this model takes no regressors."""
        raise NotImplementedError("VectorGLCM takes no formula. Pass it the series themselves.")
