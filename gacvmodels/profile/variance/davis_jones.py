"""The test for white noise by the rise of the variance profile between two powers."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np
from scipy import special

from gacvmodels.core.numerics.gamma import log_power_mean, power_covariance
from gacvmodels.core.robust.bootstrap import WildBootstrap
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import MIN_POOLS, choose_pool, log_power_means, pool_sums
from gacvmodels.core.typing import Array
from gacvmodels.profile.inference import covariance_note
from gacvmodels.profile.variance.estimators import ProfileEstimator
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary

_RISE = np.array([-1.0, 1.0])


class DavisJonesTest(HypothesisTest):
    """The test that ``ln v_q - ln v_p`` is zero. Returned by ``test_white_noise()``.

    Attributes
    ----------
    contrast, bse : float
        The estimate of ``ln v_q - ln v_p`` less its mean under white noise, and its standard
        error under white noise.
    statistic, pvalue : float
        Their ratio, and its upper tail probability. The contrast is skewed, so the probability
        is that of a gamma distribution with the same mean and variance.
    powers : tuple of float
        The powers p and q.
    pool : int
        The pool of the profile.
    cov_type : str
        That of the profile.
    """

    _stored: ClassVar = {
        "contrast": "contrast",
        "bse": "bse",
        "powers": "powers",
        "pool": "pool",
        "cov_type": "cov_type",
        "sample": "_sample",
        "notes": "_notes",
    }

    def __init__(self, estimator: ProfileEstimator, powers: tuple[float, float]) -> None:
        self._sample, self.pool, self.powers = estimator.sample, estimator.pool, powers
        self.cov_type = estimator.cov_type
        choose_pool(self.pool, powers[0], estimator.values.size)
        # Exact zeros, as in residuals from seasonal dummies, are left out before pooling.
        grid, kept = np.array(powers), np.flatnonzero(estimator.periodogram.ordinates)
        pools = kept.size // self.pool
        if pools < MIN_POOLS:
            raise ValueError(
                f"The periodogram has only {kept.size} ordinates that are not exactly zero, too "
                f"few for pool={self.pool}. Lower the pool."
            )

        def rise(periodogram: Periodogram) -> Array:
            """Return the log ratio of two power means of the pools, which is never negative."""
            sums = pool_sums(periodogram.ordinates[..., kept], self.pool)
            return log_power_means(np.log(sums), grid) @ _RISE[:, None]

        if estimator.draws is None:
            mean, variance = _gaussian_moments(self.pool, pools, grid)
        else:
            moments = WildBootstrap(estimator.values, estimator.draws).moments(rise)
            mean, variance = moments.mean.item(), moments.covariance.item()
        observed = max(rise(estimator.periodogram).item(), 0.0)
        self.contrast, self.bse = observed - mean, math.sqrt(variance)
        self.statistic = self.contrast / self.bse
        self.pvalue = float(special.gammaincc(mean**2 / variance, observed * mean / variance))
        self.null = "the series is white noise, so its profile is flat"
        self.alternative = f"the profile rises from p = {powers[0]:g} to p = {powers[1]:g}"
        self._notes = [covariance_note(estimator.draws, estimator.misled)]

    def summary(self) -> Summary:
        """Return the summary of the test.

        Returns
        -------
        Summary
            It renders as text, HTML and LaTeX.
        """
        facts = {
            **self._sample.facts(),
            "Covariance Type": self.cov_type,
            "Pool": self.pool,
            "Contrast": self.contrast,
            "Std err": self.bse,
            "Distribution": "gamma, upper tail",
        }
        return self._report("Davis-Jones Test", facts, notes=self._notes)


def _gaussian_moments(pool: int, pools: int, powers: Array) -> tuple[float, float]:
    """Return the mean and variance of the rise for independent gamma variables.

    Both allow for the degree of freedom that the unknown level takes.
    """
    free = 1 - 1 / pools
    covariance = power_covariance(pool, powers[:, None], powers)
    means = log_power_mean(pool, powers) - powers * np.diag(covariance) / (2 * pools)
    return float(_RISE @ means), float(_RISE @ covariance @ _RISE) * free / pools
