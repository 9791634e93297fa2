"""The generalised Yule-Walker estimator."""

from __future__ import annotations

from typing import Any

from gacvmodels.core.arguments import as_bounds, as_float, as_int, as_kurtosis
from gacvmodels.core.robust.bootstrap import DEFAULT_DRAWS, Draws
from gacvmodels.core.robust.sandwich import as_cov_type
from gacvmodels.core.spectral.pooling import MAX_POWER, as_power, choose_pool
from gacvmodels.core.spectral.tapers import Taper
from gacvmodels.core.typing import Data, Seed
from gacvmodels.models.base import SpectralModel
from gacvmodels.models.data.dataset import ModelData, as_trend
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.estimators.base import check_link_matters
from gacvmodels.models.estimators.fit import Options
from gacvmodels.models.estimators.moments import POWER_BOUNDS, YuleWalker
from gacvmodels.models.likelihoods.whittle import WhittleLikelihood
from gacvmodels.models.results.link_profile import NO_LIKELIHOOD_RATIO
from gacvmodels.models.results.power_profile import PowerProfile
from gacvmodels.models.results.results import SpectralResults, SpectralResultsWrapper
from gacvmodels.models.specification import Specification
from gacvmodels.report.hypothesis import LikelihoodRatioTest


class GeneralisedYuleWalker(SpectralModel):
    r"""An autoregression fitted to a power of the spectrum, by the Yule-Walker equations.

    .. math:: 2\pi f(\omega) = \sigma^2 |1 - \sum_{k=1}^K \phi_k e^{-i\omega k}|^{-2/p}

    A power of 1 gives the usual estimator, -1 fits a moving average, and powers above 1 bring
    out peaks. The spectrum is that of `GLCM` with ``lam = -power``.

    Parameters
    ----------
    endog : array_like
        The series, in levels.
    order : int
        K, from 0.
    power : float, optional
        Any value but 0. By default, the one whose estimates have the least Whittle deviance.
    pool : int, optional
        How many periodogram ordinates are summed before taking the power; it must exceed
        ``-2 * power``. By default 1 for a positive power, and 9 to 12 for powers down to -1.
    exog : array_like, optional
        Regressors, in levels.
    power_bounds : (float, float)
        The range in which `power` is estimated and profiled, less what `pool` does not allow.
        The profile steps over the powers within 0.1 of zero.
    diff, trend
        The number of regular differences and the deterministic trend, as in `GLCM`.

    See Also
    --------
    gyw_select_order : Choose `power` and `order` together.
    GLCM : The same spectrum, estimated efficiently.

    Notes
    -----
    `params` are the regression coefficients, ``phi.L1 … phi.LK`` and ``sigma2``, the prediction
    error variance. The estimates are moments, so their covariance is not the inverse of
    `information`. Standard errors take the power as given.

    The grid of frequencies biases the plain equations, without limit as the power nears zero. Where
    that matters they are centred, so that ``phi / power``, the spectrum and the likelihood are
    continuous through zero. Centring itself raises the likelihood, so an estimated power moves to
    where it applies only for a gain of more than 1 in log-likelihood.

    References
    ----------
    Proietti, T. and Luati, A. (2015). The generalised autocovariance function, section 7.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> from statsmodels.datasets import sunspots
    >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
    >>> gm.GeneralisedYuleWalker(y, 2, power=1).fit().params.round(2).to_dict()
    {'phi.L1': 1.39, 'phi.L2': -0.69, 'sigma2': 275.04}
    """

    def __init__(
        self,
        endog: Data,
        order: int,
        *,
        power: float | None = None,
        pool: int | None = None,
        exog: Data = None,
        power_bounds: tuple[float, float] = POWER_BOUNDS,
        diff: int = 0,
        trend: str | None = None,
    ) -> None:
        power = None if power is None else as_power(power)
        bounds = as_bounds(power_bounds, "power_bounds")
        low, high = (as_float(end, "power_bounds", -MAX_POWER, MAX_POWER) for end in bounds)
        # Until the best power is found, any will do.
        lam = -1.0 if power is None else -power
        specification = Specification(
            as_int(order, "order"), lam, diff=as_int(diff, "diff"), yule_walker=True
        )
        differencing = Differencing(specification.differences)
        data = ModelData.read(endog, exog, trend=as_trend(trend), differencing=differencing)
        nobs = data.nobs - differencing.lost
        likelihood = WhittleLikelihood(
            specification.with_regressors(data.names), data.outline(), data, Taper(None, nobs)
        )
        likelihood.check_size()
        # A pool that the user gives narrows the range of powers; the default must serve all of it.
        lowest = low if power is None and pool is None else -lam
        pool = choose_pool(pool, lowest, nobs, lags=specification.order)
        self._adopt(YuleWalker(likelihood, power, pool, (low, high)).afresh())

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Data,
        order: int,
        *,
        eval_env: int = 0,
        power: float | None = None,
        pool: int | None = None,
        power_bounds: tuple[float, float] = POWER_BOUNDS,
        diff: int = 0,
        trend: str | None = None,
        **kwargs: Any,
    ) -> GeneralisedYuleWalker:
        """Build a regression with spectral errors from a patsy formula.

        Parameters
        ----------
        formula, data, eval_env, **kwargs
            As in `GLCM.from_formula`.
        order, power, pool, power_bounds, diff, trend
            As in `GeneralisedYuleWalker`.

        Returns
        -------
        GeneralisedYuleWalker
        """
        kwargs.update(power=power, pool=pool)
        kwargs.update(power_bounds=power_bounds, diff=diff, trend=trend)
        return cls._from_formula(formula, data, order, eval_env, kwargs)

    def _adopt(self, estimator: YuleWalker) -> None:
        super()._adopt(estimator)
        self.power, self.pool = estimator.given_power, estimator.pool
        self.power_bounds = estimator.power_bounds

    def _label(self) -> str:
        label = super()._label()
        if self.power is None:
            return label.replace(f"power={self._estimator.power:.3g}", "power=None")
        return label

    def fit(
        self,
        *,
        kurtosis: float | str = "estimate",
        disp: bool = False,
        cov_type: str = "nonrobust",
        draws: int = DEFAULT_DRAWS,
        rng: Seed = 0,
    ) -> SpectralResultsWrapper:
        """Solve the Yule-Walker equations.

        Parameters
        ----------
        kurtosis : float or "estimate"
            The excess kurtosis of the innovations, on which only the precision of ``sigma2``
            and of the density's level depends; 0 for a Gaussian series.
        disp : bool
            Accepted so that calls written for SARIMAX work. It has no effect.
        cov_type : {"nonrobust", "iid", "robust"}
            With ``"robust"``, inference holds when volatility changes. At ``pool=1`` only the
            covariance differs. Changing volatility biases a pooled estimate, so there a wild
            bootstrap corrects the estimates as well, at the same power.
        draws : int
            The number of bootstrap draws.
        rng : int, Generator or None
            The seed of the bootstrap.

        Returns
        -------
        GeneralisedYuleWalkerResults

        Warns
        -----
        BoundaryWarning, NonStationaryWarning, LeakageWarning

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ma=[0.6]).simulate(1000, rng=0)
        >>> res = gm.GeneralisedYuleWalker(y, 1, power=-1).fit(cov_type="robust")
        >>> lower, upper = res.conf_int().loc["phi.L1"]
        >>> bool(lower < -0.6 < upper)
        True
        """
        options = Options(as_cov_type(cov_type), as_kurtosis(kurtosis), draws=Draws.of(draws, rng))
        fit = self._estimator.fit(options)
        return SpectralResultsWrapper(GeneralisedYuleWalkerResults(self, fit))


class GeneralisedYuleWalkerResults(SpectralResults):
    """The results of `GeneralisedYuleWalker.fit`.

    It has the attributes of `GLCMResults`, with `power` and `pool` in place of ``lam`` and ``d``.
    """

    model: GeneralisedYuleWalker

    @property
    def power(self) -> float:
        """The power, fixed or estimated."""
        return self._estimator.power

    @property
    def pool(self) -> int:
        """The number of ordinates in each pool."""
        return self.model.pool

    def profile(self) -> PowerProfile:
        """Return the likelihood of the estimates at each power, for this order and pool.

        Returns
        -------
        PowerProfile
            With ``plot_spectra()``, and with ``conf_int()`` and ``test(value)``, which follow this
            fit's ``cov_type``.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.8]).simulate(1000, rng=0)
        >>> profile = gm.GeneralisedYuleWalker(y, 1).fit().profile()
        >>> profile.test(1).pvalue > 0.05, profile.test(-1).pvalue > 0.05
        (True, False)
        """
        check_link_matters(self.order, "power")
        return PowerProfile(self._estimator, self._fitted)

    def compare_lr_test(self, restricted: Any) -> LikelihoodRatioTest:
        """Refuse: moment estimates have no likelihood-ratio test. Use ``wald_test``, or GLCM."""
        raise NotImplementedError(NO_LIKELIHOOD_RATIO)
