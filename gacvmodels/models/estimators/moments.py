"""The generalised Yule-Walker equations."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, optimize

from gacvmodels.core import polynomials
from gacvmodels.core.arguments import even_grid
from gacvmodels.core.gamma import power_covariance
from gacvmodels.core.pooling import PooledPeriodogram, allowed_powers, choose_lags
from gacvmodels.core.typing import Array
from gacvmodels.models.estimators import covariance
from gacvmodels.models.estimators.estimator import Estimator, warn_at_edge
from gacvmodels.models.estimators.fit import Fit, Options
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.estimators.likelihood import Estimates
from gacvmodels.models.estimators.solver.whittle import WhittleLoss
from gacvmodels.models.estimators.whittle import WhittleLikelihood
from gacvmodels.models.specification import Parameters
from gacvmodels.spectra.base import shape_of
from gacvmodels.spectra.factors import Term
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


@dataclass(frozen=True, eq=False)
class YuleWalker(Estimator):
    """The estimator of `GeneralisedYuleWalker`.

    `given_power` is None if the power is estimated. Either way the specification holds the power
    in use, as ``lam = -power``, since the coefficients in ``params`` depend on it.
    """

    likelihood: WhittleLikelihood
    given_power: float | None
    pool: int
    power_bounds: tuple[float, float] = POWER_BOUNDS

    @property
    def power(self) -> float:
        """The power in use."""
        return -self.specification.blocks[0].lam

    @property
    def link_estimated(self) -> bool:
        """Whether the power is estimated."""
        return self.given_power is None and self.specification.order > 0

    def settings(self) -> dict[str, Any]:
        """Return the lines that a summary shows for this estimator."""
        return {"Pool": self.pool}

    def count_parameters(self) -> int:
        """Return how many estimated parameters the likelihood depends on, the power included."""
        return super().count_parameters() + self.link_estimated

    def check_estimable(self) -> None:
        """Refuse data from which the model cannot be estimated."""
        super().check_estimable()
        if order := self.specification.order:
            choose_lags(order, self.likelihood.nobs, self.pool, default=0, name="order")

    def afresh(self) -> YuleWalker:
        """Return the estimator ready to fit its data, with the best power if that is estimated."""
        self.likelihood.data.check_estimable()
        self.check_estimable()
        return self.at(self.specification.order, self.best_power()) if self.link_estimated else self

    def searching(self, bounds: tuple[float, float]) -> YuleWalker:
        """Return the estimator that estimates the power within some bounds."""
        return replace(self, given_power=None, power_bounds=bounds, link_searched=False).afresh()

    def at(self, order: int, power: float) -> YuleWalker:
        """Return the estimator with another order and power in use."""
        specification = replace(self.specification, order=order, lam=-power)
        return replace(self, likelihood=self.likelihood.with_specification(specification))

    # The equations at any power.

    @cached_property
    def pooled(self) -> PooledPeriodogram:
        """The pooled periodogram. No ordinate is zero, since the periodogram is bridged."""
        return PooledPeriodogram(self.likelihood.ordinates.periodogram, self.pool, 1.0)

    @cached_property
    def _objective(self) -> WhittleLoss:
        return WhittleLoss(self.likelihood.ordinates.periodogram, self.specification.order)

    def _solve(self, power: float) -> tuple[Array, Array]:
        """Return the partial coefficients, and ln σ² for each order from 0.

        Orders at which the equations are singular to working precision get NaN.
        """
        gacf, log_scale = self.pooled.gacf(power, self.specification.order)
        partial = polynomials.levinson(gacf)
        with np.errstate(all="ignore"):
            shrinkage = np.r_[0.0, np.cumsum(np.log1p(-np.square(partial)))]
        return partial, np.where(shrinkage > -30, (log_scale + shrinkage) / power, np.nan)

    def likelihoods(self, power: float, orders: Array) -> Array:
        """Return the log-likelihood of the estimates of some orders; -inf where there are none."""
        partial, log_variances = self._solve(power)
        kept = np.where(np.arange(partial.size) < orders[:, None], np.nan_to_num(partial), 0.0)
        a = -polynomials.step_up(kept.clip(-1, 1)) / power
        loss, best = self._objective.value(a, np.full(len(a), -power))
        with np.errstate(all="ignore"):
            log_best = np.log(best) + self._objective.periodogram.log_variance
            excess = log_best - log_variances[orders]
            llf = self.likelihood.llf(loss + self._objective.size * (np.expm1(excess) - excess))
        return np.where(np.isnan(llf), -np.inf, llf)

    def _llf(self, power: float) -> float:
        return float(self.likelihoods(power, np.array([self.specification.order]))[0])

    def spectrum(self, power: float) -> CepstralSpectrum:
        """Return the spectrum that solves the equations, or say why there is none."""
        partial, log_variances = self._solve(power)
        if np.isnan(log_variances[-1]):
            raise _singular(power, self.specification.order)
        if abs(log_variances[-1] - self._objective.periodogram.log_variance) > _MAX_LOG_RATIO:
            raise ValueError(
                f"At power={power:g} the estimates are swamped by the bias of the grid of "
                "frequencies. Take a power further from zero, or use GLCM(y, order, lam=0)."
            )
        a = -polynomials.step_up(partial) / power
        return CepstralSpectrum(a, -power, math.exp(log_variances[-1]))

    @cached_property
    def grid(self) -> tuple[Array, Array]:
        """The powers searched that have a solution, and their likelihoods."""
        powers = power_grid(self.power_bounds, self.pool)
        llf = np.array([self._llf(power) for power in powers])
        solved = np.isfinite(llf)
        if not solved.any():
            raise _singular(powers[np.abs(powers).argmin()], self.specification.order)
        return powers[solved], llf[solved]

    def best_power(self) -> float:
        """Return the power whose estimates have the highest likelihood."""
        powers, llf = self.grid
        centre = powers[llf.argmax()]
        beside = powers[np.abs(powers - centre) < 1.5 * _POWER_STEP]
        search = optimize.minimize_scalar(
            lambda power: -self._llf(power),
            bounds=(beside[0], beside[-1]),
            method="bounded",
            options={"xatol": 1e-6},
        )
        # The deviance is flat, so more digits would be rounding noise that varies with units.
        return round(float(search.x), 4) if -search.fun > llf.max() else float(centre)

    # The fit.

    def fit(
        self, options: Options, start: Array | None = None, progress: bool | None = None
    ) -> Fit:
        """Solve the equations at the power in use."""
        likelihood, power = self.likelihood, self.power
        likelihood.screen()
        spectrum, notes = (
            self.spectrum(power),
            self.pooled.cautions(power, self.specification.order),
        )
        if self.link_estimated:
            notes.append("The power minimises the Whittle deviance; inference takes it as given.")
            if self._is_at_edge(power):
                notes.append(warn_at_edge("power", power, "power_bounds"))
        regression = likelihood.regression
        named = regression[1:] if likelihood.outline.implicit_mean else regression
        parameters = Parameters(named, [Term(spectrum.a, -power)], 0.0, spectrum.sigma2)
        estimates = Estimates(parameters, regression, spectrum, bool(shape_of(spectrum).poles))
        # The sandwich has its own estimate of the kurtosis.
        kurtosis = 0.0 if options.robust else options.kurtosis
        root = likelihood.completed_root(self._gaussian_root(power), estimates, kurtosis)
        notes += likelihood.notes()
        fit = self.record(estimates, root, self._llf(power), True, options, notes)
        return self.robust(fit) if options.robust else fit

    def _is_at_edge(self, power: float) -> bool:
        """Tell whether a power is the lowest or highest at which the equations have a solution."""
        powers = power_grid(self.power_bounds, self.pool)
        if power not in powers:
            return False
        sides = powers[powers < power], powers[powers > power]
        return not all(any(math.isfinite(self._llf(other)) for other in side) for side in sides)

    def _gaussian_root(self, power: float) -> Array:
        """Return a root of the covariance of ``(φ, ln σ²)``.

        That of φ is ``F σ_p² Γ⁻¹ / 2mM``, and Levinson's polynomials are a root of Γ⁻¹.
        """
        partial, log_variances = self._solve(power)
        root = np.zeros((partial.size, partial.size))
        for k in range(partial.size):
            scale = math.exp(power * (log_variances[-1] - log_variances[k]) / 2)
            root[: k + 1, k] = scale * np.r_[polynomials.step_up(partial[:k])[::-1], 1.0]
        variance = float(power_covariance(self.pool, power, power)) / self.pooled.size
        return linalg.block_diag(power * root / math.sqrt(2), 1.0) * math.sqrt(variance)

    def spectral_inflation(self, fitted: FittedModel) -> tuple[Array, Array]:
        """Return `covariance.spectral_inflation` for a power of the pooled ordinates."""
        terms, shocks = fitted.parameters.terms, fitted.forecaster.shocks
        return covariance.spectral_inflation(
            self.specification, terms, shocks, power=self.power, pool=self.pool
        )


def _singular(power: float, order: int) -> ValueError:
    return ValueError(
        f"At power={power:g} a few ordinates outweigh all others, so the Yule-Walker equations of "
        f"order {order} are singular. Bring the power nearer zero or lower the order."
    )
