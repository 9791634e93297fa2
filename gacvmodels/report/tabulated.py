"""The table, criteria and tests of estimates whose covariance is given by a root."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

import pandas as pd
from statsmodels.base.model import LikelihoodModelResults

from gacvmodels.core.storage import State
from gacvmodels.core.typing import Array, Data
from gacvmodels.report.summary import (
    Summarised,
    estimate_frame,
    interval_frame,
    normal_pvalue,
    row_norms,
)


class Tabulated(Summarised, LikelihoodModelResults):
    """Results whose ``params`` are a labelled Series, with normal intervals and tests."""

    _stored: ClassVar[dict[str, str]] = {}

    def _tabulate(self, model: Any, names: Sequence[str], estimates: Array, root: Array) -> None:
        """Take the estimates, whose covariance is ``root @ root.T``."""
        self._estimates, self._root = estimates, root
        params = pd.Series(estimates, names, copy=True)
        covariance = pd.DataFrame(root @ root.T, names, names)
        LikelihoodModelResults.__init__(self, model, params, covariance, scale=1.0)

    def __getstate__(self) -> State:
        # The rest, statsmodels' own attributes included, is rebuilt on loading.
        return {key: getattr(self, attribute) for key, attribute in self._stored.items()}

    def _chosen(self, column: str) -> float:
        """Return the log-likelihood or a criterion of the model that was chosen."""
        raise NotImplementedError

    @property
    def llf(self) -> float:
        """The log-likelihood."""
        return self._chosen("llf")

    @property
    def aic(self) -> float:
        """Akaike's criterion."""
        return self._chosen("aic")

    @property
    def bic(self) -> float:
        """Schwarz's criterion."""
        return self._chosen("bic")

    @property
    def hqic(self) -> float:
        """The Hannan-Quinn criterion."""
        return self._chosen("hqic")

    @property
    def bse(self) -> pd.Series:
        """The standard errors of ``params``."""
        return pd.Series(row_norms(self._root), self.params.index)

    @property
    def tvalues(self) -> pd.Series:
        """The estimates over their standard errors."""
        return self.params / self.bse

    @property
    def pvalues(self) -> pd.Series:
        """The two-sided normal p-values of `tvalues`."""
        return normal_pvalue(self.tvalues)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return normal intervals for ``params``, in columns 0 and 1 as statsmodels does.

        Parameters
        ----------
        alpha : float
            One minus the coverage.
        """
        limits = interval_frame(self._estimates, self.bse.to_numpy(), self.params.index, alpha)
        return limits.set_axis([0, 1], axis=1)

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the columns ``coef``, ``std err``, ``lower`` and ``upper`` for ``params``.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.
        """
        return estimate_frame(self._estimates, self.bse.to_numpy(), self.params.index, alpha)

    @property
    def _unlabelled(self) -> LikelihoodModelResults:
        """The estimates as arrays, which statsmodels' tests need."""
        root = self._root
        results = LikelihoodModelResults(self.model, self._estimates, root @ root.T)
        results.df_resid = self.df_resid
        return results

    def t_test(self, r_matrix: Any, cov_p: Data = None, use_t: bool | None = None) -> Any:
        """Test linear hypotheses on ``params`` one by one.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            The hypotheses: text in the names of ``params``, a matrix R for Rθ = 0, or (R, q).
        cov_p, use_t : optional
            As in statsmodels' ``LikelihoodModelResults.t_test``.
        """
        return self._unlabelled.t_test(r_matrix, cov_p, use_t)

    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Data = None,
        invcov: Data = None,
        use_f: bool | None = None,
        df_constraints: int | None = None,
        scalar: bool = True,
    ) -> Any:
        """Test linear hypotheses on ``params`` jointly.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            The hypotheses, as in `t_test`.
        cov_p, invcov, use_f, df_constraints, scalar : optional
            As in statsmodels' ``LikelihoodModelResults.wald_test``.
        """
        return self._unlabelled.wald_test(r_matrix, cov_p, invcov, use_f, df_constraints, scalar)

    def remove_data(self) -> None:
        """Refuse: these results keep their data."""
        raise NotImplementedError(
            f"The results of {type(self.model).__name__} keep their data. Save the tables that "
            "you need, such as to_frame(), instead."
        )
