"""The generalised Yule-Walker estimator: the choice of power, the fit and its covariance."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import linalg, optimize

from gacvmodels.core.arguments import even_grid
from gacvmodels.core.numerics import polynomials
from gacvmodels.core.numerics.gamma import power_covariance
from gacvmodels.core.robust.bootstrap import Draws, Moments, WildBootstrap
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import (
    DOMINATED_NOTE,
    PooledPeriodogram,
    allowed_powers,
    choose_lags,
)
from gacvmodels.core.typing import Array
from gacvmodels.models.estimators import equations
from gacvmodels.models.estimators.base import Estimator, warn_at_edge
from gacvmodels.models.estimators.fit import Fit, Options
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.estimators.omitted_mean import warn_of_omitted_mean
from gacvmodels.models.estimators.robust import spectral_inflation
from gacvmodels.models.likelihoods.base import Estimates
from gacvmodels.models.likelihoods.whittle import WhittleLikelihood
from gacvmodels.models.optimise.one_factor.loss import WhittleLoss
from gacvmodels.models.specification import Parameters
from gacvmodels.spectra.base import shape_of
from gacvmodels.spectra.factors import Term
from gacvmodels.spectra.families import CepstralSpectrum

POWER_BOUNDS = (-1.0, 4.0)
#: The log-likelihood that a centred power must gain over the best of the plain equations.
CLEAR_GAIN = 1.0
_POWER_STEP = 0.05
#: The grid of powers steps over those nearer zero than this.
_LEAST_POWER = 0.1
#: An estimated power has this many decimals. The deviance is flat, so more would be rounding noise
#: that varies with the units.
_DECIMALS = 4
#: A summary mentions a bias of the grid that is left in the estimates above this many errors.
_MENTIONED_BIAS = 0.5
_DRAWS_PER_COEFFICIENT = 2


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
        super().afresh()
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

    @cached_property
    def _centring(self) -> equations.Centring:
        return equations.Centring(self.pooled)

    def _solve(self, power: float, *, centre: bool = True) -> equations.Solution:
        share = self._centring.share(power) if centre else 0.0
        return equations.solve(self.pooled, power, self.specification.order, share)

    def likelihoods(self, power: float, orders: Array, *, centre: bool = True) -> Array:
        """Return the log-likelihood of the estimates of some orders; -inf where there are none."""
        partial, log_variances = self._solve(power, centre=centre)
        kept = np.where(np.arange(partial.size) < orders[:, None], np.nan_to_num(partial), 0.0)
        a = -polynomials.step_up(kept.clip(-1, 1)) / power
        loss, best = self._objective.value(a, np.full(len(a), -power))
        with np.errstate(all="ignore"):
            log_best = np.log(best) + self._objective.periodogram.log_variance
            excess = log_best - log_variances[orders]
            llf = self.likelihood.llf(loss + self._objective.size * (np.expm1(excess) - excess))
        return np.where(np.isnan(llf), -np.inf, llf)

    def _llf(self, power: float, *, centre: bool = True) -> float:
        orders = np.array([self.specification.order])
        return float(self.likelihoods(power, orders, centre=centre)[0])

    def spectrum(self, power: float) -> CepstralSpectrum:
        """Return the spectrum that solves the equations, or say why there is none."""
        partial, log_variances = self._solve(power)
        if np.isnan(log_variances[-1]):
            raise _singular(power, self.specification.order)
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

    def _best_row(self) -> int:
        """Return the row of `grid` around which the best power is sought.

        Centring raises the likelihood by itself, which would draw a weakly identified power towards
        zero. So the best power of the plain equations stands, if it needs no centring and no other
        is clearly better.
        """
        powers, llf = self.grid
        best = int(llf.argmax())
        if not self._centring.share(powers[best]):
            return best
        centred = np.array([self._centring.share(power) > 0 for power in powers])
        plain = llf.copy()
        plain[centred] = [self._llf(power, centre=False) for power in powers[centred]]
        rival = int(plain.argmax())
        return best if centred[rival] or llf[best] - llf[rival] > CLEAR_GAIN else rival

    def best_power(self) -> float:
        """Return the power whose estimates have the highest likelihood, as `_best_row` ranks it."""
        (powers, llf), best = self.grid, self._best_row()
        beside = powers[max(best - 1, 0) : best + 2]
        # A neighbour is a step away, or across zero. Any other lies beyond singular equations.
        across_zero = np.abs(beside) + abs(powers[best]) < 2 * (_LEAST_POWER + _POWER_STEP)
        beside = beside[across_zero | (np.abs(beside - powers[best]) < 1.5 * _POWER_STEP)]
        search = optimize.minimize_scalar(
            lambda power: -self._llf(_nonzero(power)),
            bounds=(beside[0], beside[-1]),
            method="bounded",
            options={"xatol": 1e-6},
        )
        if -search.fun <= llf[best]:
            return float(powers[best])
        return _nonzero(round(float(search.x), _DECIMALS))

    # The fit.

    def fit(
        self, options: Options, start: Array | None = None, progress: bool | None = None
    ) -> Fit:
        """Solve the equations at the power in use."""
        likelihood, power = self.likelihood, self.power
        likelihood.screen()
        estimates, notes = self._estimates(self.spectrum(power)), self._cautions(options)
        notes += warn_of_omitted_mean(likelihood, estimates)
        if self.link_estimated:
            notes.append("The power minimises the Whittle deviance; inference takes it as given.")
            if self._is_at_edge(power):
                notes.append(warn_at_edge("power", power, "power_bounds"))
        # The sandwich has its own estimate of the kurtosis.
        kurtosis = 0.0 if options.robust else options.kurtosis
        root = likelihood.completed_root(self._gaussian_root(power), estimates, kurtosis)
        notes += likelihood.notes()
        fit = self.record(estimates, root, self._llf(power), True, options, notes)
        return self.robust(fit) if options.robust else fit

    def _estimates(self, spectrum: CepstralSpectrum) -> Estimates:
        regression = self.likelihood.regression
        named = regression[1:] if self.likelihood.outline.implicit_mean else regression
        parameters = Parameters(named, [Term(spectrum.a, spectrum.lam)], 0.0, spectrum.sigma2)
        return Estimates(parameters, regression, spectrum, bool(shape_of(spectrum).poles))

    def _cautions(self, options: Options) -> list[str]:
        """Return what a summary says of the grid's bias, and of ordinates that dominate."""
        notes, bias = [], self._centring.remaining_bias(self.power)
        if self._centring.share(self.power):
            notes.append("The equations are centred, to offset the bias of the frequency grid.")
        bootstrapped = options.robust and self.pool > 1
        if self.specification.order and bias > _MENTIONED_BIAS and not bootstrapped:
            notes.append(
                f"The grid of frequencies biases the estimates by about {bias:.1f} standard "
                "errors. Take a power further from zero, or a pool that divides (n - 1) // 2."
            )
        if self.pooled.is_dominated(self.power):
            notes.append(DOMINATED_NOTE)
        return notes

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

    # Changing volatility.

    def spectral_inflation(self, fitted: FittedModel) -> tuple[Array, Array]:
        """Return `robust.spectral_inflation` for a power of the pooled ordinates."""
        terms, shocks = fitted.parameters.terms, fitted.forecaster.shocks
        return spectral_inflation(
            self.specification, terms, shocks, power=self.power, pool=self.pool
        )

    def robust(self, fit: Fit) -> Fit:
        """Return the fit that allows for changing volatility.

        Without pooling, only the covariance changes. A pooled estimate is biased too, so a wild
        bootstrap corrects the spectral parameters and gives their covariance.
        """
        if self.pool == 1:
            return super().robust(fit)
        spec, draws = self.specification, fit.options.draws
        spectrum, spectral = self._corrected(FittedModel(self.likelihood, fit), draws)
        estimates = self._estimates(spectrum)
        # The errors of the regression follow from the corrected spectrum.
        usual = self.likelihood.completed_root(self._gaussian_root(self.power), estimates, 0.0)
        llf = self.likelihood.loglike(estimates.parameters)
        sandwich = super().robust(self.record(estimates, usual, llf, True, fit.options, fit.notes))
        spectral *= spec.per_log_scale(spectrum.sigma2)[:, None]
        note = (
            f"A wild bootstrap of {draws.count} draws gives the standard errors of the spectrum, "
            "and removes the bias that changing volatility causes in a pooled estimate."
        )
        root, mean_root = spectral, None
        if sandwich.mean_root is not None:
            root = linalg.block_diag(sandwich.root[spec.regression], spectral)
            mean_root = np.r_[sandwich.mean_root, np.zeros(len(spectral))]
        return replace(
            sandwich,
            root=root,
            mean_root=mean_root,
            usual=fit,
            notes=[*fit.notes, note],
        )

    def _corrected(self, fitted: FittedModel, draws: Draws) -> tuple[CepstralSpectrum, Array]:
        """Return the spectrum less its bias, and a root of the covariance of ``(φ, ln σ²)``.

        The bias is taken off the inverse hyperbolic tangents of the partial coefficients, which
        keeps the autoregression stationary.
        """
        power, order = self.power, self.specification.order
        partial = self._solve(power).partial
        a = -polynomials.step_up(partial) / power
        gain = self.specification.log_gain(
            [Term(a, -power)], 0.0, self.pooled.periodogram.frequencies
        )
        bootstrap = WildBootstrap(fitted.forecaster.shocks, draws, np.exp(gain))
        moments = self._bootstrap_moments(bootstrap)

        # The draws come from these partial coefficients, and from ln σ² = 0.
        partial = np.tanh(2 * np.arctanh(partial) - power * moments.mean[:order])
        sigma2 = fitted.parameters.sigma2 * math.exp(-moments.mean[-1])
        spectrum = CepstralSpectrum(-polynomials.step_up(partial) / power, -power, sigma2)

        spread = moments.covariance[order:, order:]
        spread[-1, -1] += bootstrap.level_variance
        values, vectors = np.linalg.eigh(spread)
        root = vectors * np.sqrt(values.clip(0))
        root[:-1] *= power
        return spectrum, root

    def _bootstrap_moments(self, bootstrap: WildBootstrap) -> Moments:
        """Return the moments of the transformed partial coefficients, of φ and of ln σ².

        The first two are divided by the power, so that they do not vanish with it.
        """
        power, order = self.power, self.specification.order
        if bootstrap.draws.count < _DRAWS_PER_COEFFICIENT * order:
            raise ValueError(
                f"draws={bootstrap.draws.count} is too few for the covariance of {order} "
                f'coefficients. Pass cov_type="robust" with draws={_DRAWS_PER_COEFFICIENT * order}'
                " or more."
            )

        share, holes = self._centring.share(power), self.likelihood.ordinates.bridged

        def statistic(batch: Periodogram) -> Array:
            pooled = PooledPeriodogram(batch.bridged(holes), self.pool, 1.0)
            partial, log_variances = equations.solve(pooled, power, order, share)
            if np.isnan(log_variances).any():
                raise _singular(power, order)
            coefficients = np.hstack([np.arctanh(partial), -polynomials.step_up(partial)])
            return np.hstack([coefficients / power, log_variances[:, -1:]])

        return bootstrap.moments(statistic)


def _nonzero(power: float) -> float:
    """Return the power, or the nearest one that can be estimated if it is zero."""
    return power if power else 10.0**-_DECIMALS


def _singular(power: float, order: int) -> ValueError:
    return ValueError(
        f"At power={power:g} a few ordinates outweigh all others, so the Yule-Walker equations of "
        f"order {order} are singular. Bring the power nearer zero or lower the order."
    )
