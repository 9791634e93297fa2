"""The score test of whether a vector fit leaves its residuals white."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from scipy import special

from gacvmodels.core.input.series import Sample
from gacvmodels.report.hypothesis import HypothesisTest
from gacvmodels.report.summary import Summary
from gacvmodels.vector.glcm.estimation import VectorFit
from gacvmodels.vector.glcm.influence import WhitenedModel, uncertainty
from gacvmodels.vector.glcm.matrix_link import Eigensystem
from gacvmodels.vector.glcm.scoring import VectorLoss
from gacvmodels.vector.glcm.whitening import Whitened


class VectorWhitenessTest(HypothesisTest):
    """A score test of a fit against one with more lags. Returned by ``test_whiteness``.

    Attributes
    ----------
    statistic, pvalue : float
        The statistic, and its p-value from the chi-square distribution.
    df : int
        The number of coefficients that the further lags would add.
    """

    _stored: ClassVar = {"df": "df", "sample": "_sample", "cov_type": "cov_type"}

    def __init__(self, fit: VectorFit, data: Whitened, sample: Sample, nlags: int) -> None:
        self.df, self._sample, self.cov_type = nlags * data.count**2, sample, fit.cov_type
        order, theta = fit.order + nlags, np.pad(fit.theta, (0, self.df))
        objective = VectorLoss(data.parts, data.nobs, order)
        model = WhitenedModel(theta, fit.lam, order, data.root)
        spread = uncertainty(model, data, objective, False, fit.cov_type == "robust", 0)
        system = Eigensystem.of(objective.polynomial(theta), fit.lam)
        # One step of scoring estimates the further coefficients.
        further = slice(fit.theta.size, theta.size)
        step = spread.inverse[further] @ objective.score(system)
        standardised = np.linalg.lstsq(spread.root[further], step, rcond=None)[0]
        self.statistic = float(standardised @ standardised)
        self.pvalue = float(special.chdtrc(self.df, self.statistic))
        self.null = f"the residuals of order {fit.order} are white noise"
        self.alternative = f"the model needs an order of up to {order}"

    def summary(self) -> Summary:
        """Return the summary of the test."""
        facts = {"Distribution": f"chi2({self.df})", "Covariance Type": self.cov_type}
        return self._report("Score Test of White Residuals", self._sample.facts() | facts)
