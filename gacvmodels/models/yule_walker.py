"""The generalised Yule-Walker estimator."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, optimize

from gacvmodels.core import polynomials
from gacvmodels.core.arguments import as_bounds, as_kurtosis, even_grid
from gacvmodels.core.gamma import power_covariance
from gacvmodels.core.pooling import (
    PooledPeriodogram,
    allowed_powers,
    as_power,
    choose_lags,
    choose_pool,
)
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.base import SpectralModel
from gacvmodels.models.estimators.solver.whittle import WhittleLoss
from gacvmodels.models.fit import SpectralEstimate
from gacvmodels.models.profile import LinkProfile, refuse_likelihood_ratio
from gacvmodels.models.results import SpectralResults, SpectralResultsWrapper, complete_fit
from gacvmodels.report.hypothesis import LikelihoodRatioTest
from gacvmodels.spectra.families import CepstralSpectrum

POWER_BOUNDS = (-1.0, 4.0)
_POWER_STEP = 0.05
#: Nearer zero than this, the coefficients are dominated by a bias of order 1/n.
_LEAST_POWER = 0.1
#: No series that a float can hold has a variance this far, in logs, from its prediction error's.
_MAX_LOG_RATIO = 100


def power_grid(bounds: tuple[float, float], pool: int | None) -> Array:
    """Return the powers to search: not near zero, and with a finite variance for the pool."""
    grid = allowed_powers(even_grid(*bounds, _POWER_STEP), pool)
    grid = grid[np.abs(grid) >= _LEAST_POWER]
    if grid.size < 2:
        raise ValueError(
            f"power_bounds={bounds} leaves nothing to search: powers must be at least "
            f"{_LEAST_POWER} from zero and above -pool/2. Widen the range."
        )
    return grid


class GeneralisedYuleWalker(SpectralModel):
    r"""An autoregression fitted to a power of the spectrum, by the Yule-Walker equations.

    .. math:: 2\pi f(\omega) = \sigma^2 |1 - \sum_{k=1}^K \phi_k e^{-i\omega k}|^{-2/p}

    A power of 1 gives the usual estimator, -1 fits a moving average, and powers above 1 bring
    out peaks. The spectrum is that of `GLCM` with ``lam = -power``.

    Parameters
    ----------
    endog : array_like
        The series.
    order : int
        K, from 0.
    power : float, optional
        Any value but 0. By default, the one whose estimates have the least Whittle deviance.
    pool : int, optional
        How many periodogram ordinates are summed before taking the power; it must exceed
        ``-2 * power``. By default 1 for a positive power, and 9 to 12 for powers down to -1.
    exog : array_like, optional
        Regressors. A constant is implied if they do not hold one.
    power_bounds : (float, float)
        The range in which `power` is estimated and profiled, less what `pool` does not allow
        and the powers within 0.1 of zero.

    See Also
    --------
    gyw_select_order : Choose `power` and `order` together.
    GLCM : The same spectrum, estimated efficiently.

    Notes
    -----
    `params` are the regression coefficients, ``phi.L1 … phi.LK`` and ``sigma2``, the prediction
    error variance. The estimates are moments, so their covariance is not the inverse of
    `information`. Standard errors take the power as given.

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

    _stored = (*SpectralModel._stored, "power", "pool", "power_bounds", "_power")
    _link_name, _prefix = "power", "phi"

    def __init__(
        self,
        endog: Data,
        order: int,
        *,
        power: float | None = None,
        pool: int | None = None,
        exog: Data = None,
        power_bounds: tuple[float, float] = POWER_BOUNDS,
    ) -> None:
        self.power = None if power is None else as_power(power)
        self.power_bounds = as_bounds(power_bounds, "power_bounds")
        super().__init__(endog, order, exog)
        nobs = self._sample.nobs
        lowest = self.power or (self.power_bounds[0] if pool is None else 1.0)
        self.pool = choose_pool(pool, lowest, nobs, lags=self.order)
        if self.order:
            choose_lags(self.order, nobs, self.pool, default=0, name="order")
        self._power = self._best_power() if self._link_estimated else self.power or 1.0
        self._attach()

    def _lam_and_factor(self, params: Array) -> tuple[float, float]:
        return -self._power, 1 / self._power

    def _facts(self) -> dict[str, Any]:
        return {"Pool": self.pool}

    @cached_property
    def _pooled(self) -> PooledPeriodogram:
        # No ordinate is zero, since the periodogram is bridged.
        return PooledPeriodogram(self._periodogram, self.pool, 1.0)

    @cached_property
    def _objective(self) -> WhittleLoss:
        return WhittleLoss(self._periodogram, self.order)

    def _solve(self, power: float) -> tuple[Array, Array]:
        """Return the partial coefficients, and ln σ² for each order from 0.

        Orders at which the equations are singular to working precision get NaN.
        """
        gacf, log_scale = self._pooled.gacf(power, self.order)
        partial = polynomials.levinson(gacf)
        with np.errstate(all="ignore"):
            shrinkage = np.r_[0.0, np.cumsum(np.log1p(-np.square(partial)))]
        return partial, np.where(shrinkage > -30, (log_scale + shrinkage) / power, np.nan)

    def _likelihoods(self, power: float, orders: Array) -> Array:
        """Return the log-likelihood of the estimates of some orders; -inf where there are none."""
        partial, log_variances = self._solve(power)
        kept = np.where(np.arange(self.order) < orders[:, None], np.nan_to_num(partial), 0.0)
        a = -polynomials.step_up(kept.clip(-1, 1)) / power
        loss, best = self._objective.value(a, np.full(len(a), -power))
        with np.errstate(all="ignore"):
            excess = np.log(best) + self._periodogram.log_variance - log_variances[orders]
            llf = self._llf(loss + self._objective.size * (np.expm1(excess) - excess))
        return np.where(np.isnan(llf), -np.inf, llf)

    def _spectrum(self, power: float) -> CepstralSpectrum:
        partial, log_variances = self._solve(power)
        if np.isnan(log_variances[-1]):
            raise ValueError(
                f"At power={power:g} a few ordinates outweigh all others, so the Yule-Walker "
                f"equations of order {self.order} are singular. Bring the power nearer zero or "
                "lower the order."
            )
        if abs(log_variances[-1] - self._periodogram.log_variance) > _MAX_LOG_RATIO:
            raise ValueError(
                f"At power={power:g} the estimates are swamped by the bias of the grid of "
                "frequencies. Take a power further from zero, or use GLCM(y, order, lam=0)."
            )
        a = -polynomials.step_up(partial) / power
        return CepstralSpectrum(a, -power, math.exp(log_variances[-1]))

    @cached_property
    def _grid(self) -> tuple[Array, Array]:
        """The powers searched that have a solution, and their likelihoods."""
        grid = power_grid(self.power_bounds, self.pool)
        llf = np.concatenate([self._likelihoods(power, np.array([self.order])) for power in grid])
        if not np.isfinite(llf).any():
            self._spectrum(grid[np.abs(grid).argmin()])
        return grid[np.isfinite(llf)], llf[np.isfinite(llf)]

    def _best_power(self) -> float:
        grid, llf = self._grid
        centre = grid[llf.argmax()]
        beside = grid[np.abs(grid - centre) < 1.5 * _POWER_STEP]
        search = optimize.minimize_scalar(
            lambda power: -self._likelihoods(power, np.array([self.order]))[0],
            bounds=(beside[0], beside[-1]),
            method="bounded",
            options={"xatol": 1e-6},
        )
        # The deviance is flat, so more digits would be rounding noise that varies with units.
        return round(float(search.x), 4) if -search.fun > llf.max() else float(centre)

    def fit(
        self, *, kurtosis: float | str = "estimate", disp: bool = False
    ) -> SpectralResultsWrapper:
        """Solve the Yule-Walker equations.

        Parameters
        ----------
        kurtosis : float or "estimate"
            The excess kurtosis of the innovations, on which only the precision of ``sigma2``
            and of the density's level depends; 0 for a Gaussian series.
        disp : bool
            Accepted so that calls written for SARIMAX work. Nothing is ever printed.

        Returns
        -------
        GeneralisedYuleWalkerResults

        Warns
        -----
        BoundaryWarning, NonStationaryWarning, LeakageWarning
        """
        excess, power = as_kurtosis(kurtosis), self._power
        self._screen(leakage=True)
        spectrum, notes = self._spectrum(power), self._pooled.cautions(power, self.order)
        if self._link_estimated:
            notes.append("The power minimises the Whittle deviance; inference takes it as given.")
            if power in self._grid[0][[0, -1]]:
                notes.append(self._warn_at_edge(power, "power_bounds"))
        root = self._with_kurtosis(self._gaussian_root(power), excess)
        estimate = SpectralEstimate(spectrum, root, True, bool(spectrum._shape.poles), notes)
        llf = float(self._likelihoods(power, np.array([self.order]))[0])
        return SpectralResultsWrapper(
            GeneralisedYuleWalkerResults(self, complete_fit(self, estimate, llf))
        )

    def _gaussian_root(self, power: float) -> Array:
        """Return a root of the covariance of ``(a, ln σ²)``.

        That of φ is ``F σ_p² Γ⁻¹ / 2mM``, and Levinson's polynomials are a root of Γ⁻¹.
        """
        partial, log_variances = self._solve(power)
        root = np.zeros((self.order, self.order))
        for k in range(self.order):
            scale = math.exp(power * (log_variances[-1] - log_variances[k]) / 2)
            root[: k + 1, k] = scale * np.r_[polynomials.step_up(partial[:k])[::-1], 1.0]
        variance = float(power_covariance(self.pool, power, power)) / self._pooled.size
        return linalg.block_diag(root / math.sqrt(2), 1.0) * math.sqrt(variance)


class GeneralisedYuleWalkerResults(SpectralResults):
    """The results of `GeneralisedYuleWalker.fit`; see `SpectralResults` for the attributes."""

    model: GeneralisedYuleWalker
    _title = "Generalised Yule-Walker Estimates"

    @property
    def power(self) -> float:
        """The power, fixed or estimated."""
        return -self.spectrum.lam

    @property
    def pool(self) -> int:
        """The number of ordinates in each pool."""
        return self.model.pool

    def profile(self) -> LinkProfile:
        """Return the likelihood of the estimates at each power, for this order and pool."""
        model = self.model
        model._check_link_matters()
        grid, llf = model._grid
        spectra = [model._spectrum(power) for power in grid]
        return LinkProfile(model._sample, "power", grid, spectra, llf, model._best_power())

    def compare_lr_test(self, restricted: Any) -> LikelihoodRatioTest:
        """Refuse: moment estimates have no likelihood-ratio test. Use ``wald_test``, or GLCM."""
        raise refuse_likelihood_ratio()
