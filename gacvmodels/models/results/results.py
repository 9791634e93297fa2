"""The results that GLCM and GeneralisedYuleWalker share: the public face of a `FittedModel`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial, wraps
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from statsmodels.base import wrapper
from statsmodels.base.model import LikelihoodModelResults, LikelihoodResultsWrapper

from gacvmodels.components.cycle import Cycle
from gacvmodels.components.results import Components
from gacvmodels.core.arguments import as_bool, as_choice, as_vector, critical_value
from gacvmodels.core.numerics.units import rescale
from gacvmodels.core.robust.volatility import warn_if_verdict_changes
from gacvmodels.core.spectral.periodogram import fourier_frequencies
from gacvmodels.core.storage import File, State, Stored
from gacvmodels.core.typing import Array, Axes, Data, Figure, Seed
from gacvmodels.diagnostics.gof import SpectralGOF
from gacvmodels.diagnostics.residuals import Residuals
from gacvmodels.diagnostics.whitenoise import PortmanteauTest
from gacvmodels.models.arima.equivalent import roots
from gacvmodels.models.base import SpectralModel, estimator_of, model_with, warn_of_shifted_seasons
from gacvmodels.models.data.dataset import ModelData
from gacvmodels.models.data.extension import longer_data, other_data
from gacvmodels.models.decomposition import component_model
from gacvmodels.models.estimators.fit import Fit
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.prediction.forecast import Forecast
from gacvmodels.models.results import measures, plots, prediction
from gacvmodels.models.results.coefficients import KINDS, coefficient_table, density_band
from gacvmodels.models.results.fit_summary import estimates_table, summarise
from gacvmodels.models.results.link_profile import LinkProfile
from gacvmodels.models.results.peaks import peak_table
from gacvmodels.models.results.residual_checks import ResidualChecks, serial_correlation
from gacvmodels.models.stability.breaks import stability_test
from gacvmodels.models.stability.results import StabilityTest
from gacvmodels.report.summary import Summarised, Summary, row_norms
from gacvmodels.spectra.base import Spectrum


class SpectralResults(Summarised, LikelihoodModelResults):
    """The results of a spectral model. `GLCMResults` lists the attributes."""

    _stored: ClassVar = {"model": "model", "fit": "_fit", "checks": "_kept_checks"}

    def __init__(
        self, model: SpectralModel, fit: Fit, checks: ResidualChecks | None = None
    ) -> None:
        self._attach(model, fit, checks)

    def _attach(self, model: SpectralModel, fit: Fit, checks: ResidualChecks | None) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            covariance = fit.root @ fit.root.T
        LikelihoodModelResults.__init__(self, model, fit.params.copy(), covariance, scale=1.0)
        self._estimator, self._fit, self._kept_checks = estimator_of(model), fit, checks
        self._fitted = FittedModel(self._estimator.likelihood, fit)
        self.spectrum, self.sigma2 = fit.spectrum, fit.spectrum.sigma2
        self.order, self.nobs, self.param_names = model.order, model.nobs, model.param_names
        observations = self._fitted.likelihood.nobs - self._fitted.outline.missing
        self.df_model, self.df_resid = fit.df_model, observations - fit.df_model
        self.converged, self.on_boundary = fit.converged, fit.on_boundary
        self.cov_type = fit.options.cov_type

    def __getstate__(self) -> State:
        return {"model": self.model, "fit": self._fit, "checks": self._kept_checks}

    def __setstate__(self, state: State) -> None:
        self._attach(state["model"], state["fit"], state["checks"])

    # Estimates and criteria.

    @property
    def llf(self) -> float:
        """The log-likelihood. Only the exact one is comparable with that of ARIMA."""
        return self._fit.llf

    @property
    def aic(self) -> float:
        """Akaike's criterion, ``-2 llf + 2 df_model``, after any taper correction."""
        return self._fitted.criterion("aic")

    @property
    def aicc(self) -> float:
        """AIC for small samples, whose penalty is multiplied by ``n / (n - df_model - 1)``."""
        return self._fitted.criterion("aicc")

    @property
    def bic(self) -> float:
        """Schwarz's criterion, ``-2 llf + df_model ln N``.

        N is the number of Fourier frequencies for Whittle's likelihood. For the exact one it is
        the number of rows left after differencing, as in statsmodels' ARIMA.
        """
        return self._fitted.criterion("bic")

    @property
    def hqic(self) -> float:
        """The Hannan-Quinn criterion, ``-2 llf + 2 df_model ln ln N``, with N as in `bic`."""
        return self._fitted.criterion("hqic")

    @property
    def bse(self) -> Array:
        """The standard errors of `params`."""
        return row_norms(self._fit.root)

    @property
    def mean(self) -> float:
        """The constant term, or zero if there is none."""
        return self._fit.mean

    @property
    def mean_bse(self) -> float:
        """The standard error of `mean` under the fitted spectrum."""
        return self._fitted.mean_bse

    @property
    def mutual_information(self) -> float:
        """Between the past and the future, in nats; infinite on the boundary or with memory."""
        return self.spectrum.mutual_information

    @property
    def arroots(self) -> Array:
        """The roots of the autoregressive polynomial, seasonal factors included, smallest first.

        As in statsmodels, they lie outside the unit circle and leave out the differences. Every
        link must be fixed at -1 or 1; otherwise this raises a ``ValueError``.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.5]).simulate(500, rng=0)
        >>> gm.GLCM.from_arima(y, (1, 0, 0)).fit().arroots.round(1)
        array([2.1])
        """
        return roots(self._fitted.specification, self._fitted.parameters, "ar")

    @property
    def maroots(self) -> Array:
        """The roots of the moving average polynomial, on the same terms as `arroots`.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ma=[0.5]).simulate(500, rng=0)
        >>> gm.GLCM.from_arima(y, (0, 0, 1)).fit().maroots.round(1)
        array([-2.1])
        """
        return roots(self._fitted.specification, self._fitted.parameters, "ma")

    def cov_params(
        self,
        r_matrix: Data = None,
        column: Data = None,
        scale: float | None = None,
        cov_p: Data = None,
        other: Data = None,
    ) -> Any:
        """Return the covariance of `params`, or of linear combinations of them.

        Parameters
        ----------
        r_matrix, column, scale, cov_p, other : optional
            As in statsmodels' ``LikelihoodModelResults.cov_params``.

        Returns
        -------
        DataFrame or ndarray
            Labelled if it is the whole matrix.
        """
        if any(argument is not None for argument in (column, scale, cov_p, other)):
            return super().cov_params(r_matrix, column, scale, cov_p, other)
        # Combining the root first keeps sigma2's variance, which may overflow, out of the rest.
        root = self._fit.root if r_matrix is None else np.asarray(r_matrix) @ self._fit.root
        sizes = row_norms(np.atleast_2d(root)).clip(1e-300).reshape(root.shape[:-1])
        unit, logs = root / sizes[..., None], np.log(sizes)
        return rescale(unit @ unit.T, np.add.outer(logs, logs), "the covariance")

    def conf_int(self, alpha: float = 0.05) -> Array:
        """Return normal intervals for `params`.

        Parameters
        ----------
        alpha : float
            One minus the coverage.

        Returns
        -------
        DataFrame
            The lower and upper limits, a row for each parameter.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> res.conf_int().loc["a.L1"].round(2).tolist()
        [0.34, 0.68]
        """
        return self.params[:, None] + critical_value(alpha) * np.outer(self.bse, [-1, 1])

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the estimates with standard errors and intervals, any implicit mean first.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            With columns ``coef``, ``std err``, ``lower`` and ``upper``.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> res.to_frame().loc[["a.L1"]].round(2)
              coef  std err  lower  upper
        a.L1  0.51     0.09   0.34   0.68
        """
        return estimates_table(self._fitted, alpha)

    def coefficients(self, kind: str = "cepstral", *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the main factor in one of the parameterisations of Proietti and Luati.

        Parameters
        ----------
        kind : {"cepstral", "polynomial", "partial"}
            The generalised cepstral coefficients ``c.0 … c.K``, the coefficients of
            ``b(z) = 1 + lam Σ a_k z^k``, or its partial coefficients ς.
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            With columns ``coef``, ``std err``, ``lower`` and ``upper``.

        Notes
        -----
        The units of the cepstral coefficients depend on the link, so their standard errors take
        it as given. The others allow for an estimated `lam`.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import sunspots
        >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
        >>> res = gm.GLCM.from_arima(y, (2, 0, 0)).fit()
        >>> res.coefficients("partial").round(2)
                    coef  std err  lower  upper
        partial.L1 -0.82     0.01  -0.85  -0.80
        partial.L2  0.69     0.04   0.61   0.77
        """
        return coefficient_table(self._fitted, as_choice(kind, "kind", KINDS), alpha)

    @cached_property
    def _checks(self) -> ResidualChecks | None:
        if self._fitted.likelihood.observed is None:
            return self._kept_checks
        return ResidualChecks.of(self, self._fitted)

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the estimates, the criteria and checks of the residuals.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        Summary
            Its ``as_text()``, ``as_html()``, ``as_csv()`` and ``as_latex()`` return strings. The
            last needs LaTeX's ``booktabs`` package.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.5]).simulate(500, rng=0)
        >>> "ARIMA(1,0,0)" in gm.GLCM(y, 1, lam=-1).fit().summary().as_latex()
        True
        """
        return summarise(self._fitted, self._checks, alpha)

    # Tests.

    @property
    def _robust_twin(self) -> FittedModel | None:
        """The fit with the robust covariance, if it lacks that and its residuals call for it."""
        if not self._fitted.volatility_matters:
            return None
        return FittedModel(self._fitted.likelihood, self._estimator.robust(self._fit))

    def _checked_against_robust(self, name: str, run: Callable[[Any], Any]) -> Any:
        """Run a test of statsmodels', and warn if the robust covariance would reverse it."""
        test, twin = run(self), self._robust_twin
        if twin is not None:
            robust = run(type(self)(self.model, twin.fit))
            for pvalues in zip(np.ravel(test.pvalue), np.ravel(robust.pvalue), strict=True):
                warn_if_verdict_changes(name, *pvalues)
        return test

    def t_test(self, r_matrix: Any, cov_p: Data = None, use_t: bool | None = None) -> Any:
        """Test linear hypotheses on `params` one by one.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            The hypotheses: text such as ``"a.L1 = 0.5"``, a matrix R for Rθ = 0, or (R, q).
        cov_p, use_t : optional
            As in statsmodels' ``LikelihoodModelResults.t_test``.

        Returns
        -------
        ContrastResults

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> print(res.t_test("a.L1 = 0.5").pvalue.round(1))
        0.9
        """
        run = partial(LikelihoodModelResults.t_test, r_matrix=r_matrix, cov_p=cov_p, use_t=use_t)
        return self._checked_against_robust("This test", run)

    def wald_test(
        self,
        r_matrix: Any,
        cov_p: Data = None,
        invcov: Data = None,
        use_f: bool | None = None,
        df_constraints: int | None = None,
        scalar: bool | None = None,
    ) -> Any:
        """Test linear hypotheses on `params` jointly.

        Parameters
        ----------
        r_matrix : str, array_like or tuple
            The hypotheses: text such as ``"a.L2 = 0, a.L3 = 0"``, a matrix R for Rθ = 0, or (R, q).
        cov_p, invcov, use_f, df_constraints, scalar : optional
            As in statsmodels' ``LikelihoodModelResults.wald_test``, and with its defaults.

        Returns
        -------
        ContrastResults

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import sunspots
        >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
        >>> res = gm.GLCM.from_arima(y, (2, 0, 0)).fit()
        >>> print(res.wald_test("a.L1 = 0, a.L2 = 0", scalar=True).pvalue < 0.01)
        True
        """
        arguments = [r_matrix, cov_p, invcov, use_f, df_constraints]
        if scalar is not None:  # its default depends on the release of statsmodels
            arguments.append(scalar)
        return self._checked_against_robust(
            "The Wald test", lambda results: LikelihoodModelResults.wald_test(results, *arguments)
        )

    def t_test_pairwise(self, *args: Any, **kwargs: Any) -> Any:
        """Refuse: statsmodels' pairwise tests need a design that these models do not keep."""
        raise NotImplementedError(
            "t_test_pairwise is not available for these models. Test a whole term with "
            'wald_test_terms(), or two of its levels with t_test("C(g)[T.a] = C(g)[T.b]").'
        )

    def wald_test_terms(self) -> pd.DataFrame:
        """Test that each term of the regression, and each factor's coefficients, are zero.

        Returns
        -------
        DataFrame
            A row for each term, with its chi-square ``statistic``, ``pvalue`` and ``df``.
        """
        spec = self._fitted.specification
        terms = self._fitted.outline.terms | {b.title: b.names for b in spec.blocks if b.names}
        rows = []
        for names in terms.values():
            test = self.wald_test(np.diag(1 / self.bse)[spec.positions(names)], scalar=True)
            rows.append([float(test.statistic), float(test.pvalue), len(names)])
        return pd.DataFrame(rows, index=list(terms), columns=["statistic", "pvalue", "df"])

    def profile(self) -> LinkProfile:
        """Return the likelihood as a function of the link, at this order."""
        raise NotImplementedError

    def _residuals(self) -> Residuals:
        """Return what the tests of fit need."""
        return self._fitted.residuals()

    def test_gof(self, *, nterms: int | str = "bic") -> SpectralGOF:
        """Test the fitted spectrum, allowing for the estimated parameters and for ``cov_type``.

        Parameters
        ----------
        nterms : int, "aic" or "bic"
            The number of components, or the rule that chooses it.

        Returns
        -------
        SpectralGOF

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.5, 0.3]).simulate(500, rng=0)
        >>> [gm.GLCM(y, order, lam=-1).fit().test_gof().pvalue < 0.05 for order in (1, 2)]
        [True, False]
        """
        return SpectralGOF.from_results(self, nterms=nterms)

    def test_whiteness(self, *, nlags: int | None = None, power: float = 0.5) -> PortmanteauTest:
        """Test the residuals for serial correlation, allowing for estimation and for ``cov_type``.

        Parameters
        ----------
        nlags : int, optional
            The number of generalised autocorrelations.
        power : float
            The power to which the periodogram is raised.

        Returns
        -------
        PortmanteauTest

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import sunspots
        >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
        >>> res = gm.GLCM.from_arima(y, (2, 0, 0)).fit()
        >>> print(res.test_whiteness().pvalue < 0.05)  # two lags are too few
        True
        """
        return PortmanteauTest.from_results(self, nlags=nlags, power=power)

    def test_serial_correlation(
        self, method: str | None = "ljungbox", df_adjust: bool = True, lags: Any = None
    ) -> Array:
        """Test the standardised residuals for serial correlation, as statsmodels' ARIMA does.

        It assumes constant volatility, whatever the ``cov_type``; `test_whiteness` need not.

        Parameters
        ----------
        method : {"ljungbox", "boxpierce"}
            The statistic.
        df_adjust : bool
            Whether each estimated coefficient, link and d takes a degree of freedom, from its own
            lag on. statsmodels' default is False, which makes the p-values too large.
        lags : int or list of int, optional
            The last lag, or the lags to report. The default is 10, or two seasonal cycles, but at
            most a fifth of the sample.

        Returns
        -------
        ndarray
            Of shape (1, 2, lags): the statistics, then the p-values. A p-value is NaN at the
            first lags, where no degree of freedom is left.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.5, 0.3]).simulate(500, rng=0)
        >>> fits = [gm.GLCM.from_arima(y, (p, 0, 0)).fit() for p in (1, 2)]
        >>> [bool(res.test_serial_correlation("ljungbox")[0, 1, -1] < 0.05) for res in fits]
        [True, False]
        """
        return serial_correlation(self._fitted, method, df_adjust, lags)

    def test_stability(
        self, what: str = "dynamics", *, date: Any = None, trim: float = 0.15, rng: Seed = 0
    ) -> StabilityTest:
        """Test for one break in the dynamics, the variance or the mean.

        Whatever the ``cov_type``, each test allows for volatility that clusters, and those of the
        dynamics and the mean for a break in variance too.

        Parameters
        ----------
        what : {"dynamics", "variance", "mean"}
            What may change: the coefficients of every factor and an estimated d; the variance of
            the innovations; or the mean, the trend and the regression coefficients. Links and
            `Outlier` terms are held constant.
        date : date or label, optional
            The first period of the new regime, if it is known without looking at the data. A series
            with dates takes them as `get_prediction` does, and any other a label of its index. By
            default the date is sought, and the p-value allows for the search.
        trim : float
            The share of the sample at each end in which no break is sought.
        rng : int or Generator, optional
            The source of the 499 simulations that give the p-value.

        Returns
        -------
        StabilityTest

        Raises
        ------
        ValueError
            If either side of a break has too few observations, or a regressor whose coefficient is
            tested lies wholly on one side. Results of `append` and `apply` need ``refit=True``.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> flow = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> test = gm.GLCM(flow, 1, lam=-1).fit().test_stability("mean")
        >>> int(test.date), test.pvalue < 0.05
        (1899, True)
        """
        return stability_test(self._fitted, what, date, trim, rng)

    # The spectrum, which is that of the differenced errors.

    def _frequencies(self, freq: Data) -> pd.Index:
        if freq is None:
            freq = fourier_frequencies(self._fitted.likelihood.nobs)
        return pd.Index(as_vector(freq, "freq"), name="frequency")

    def spectral_density(self, freq: Data = None) -> pd.Series:
        """Return the fitted f(ω) of the series, after any differencing and regression.

        Parameters
        ----------
        freq : float or array_like, optional
            In radians; by default the Fourier frequencies.

        Returns
        -------
        Series
            By frequency.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import sunspots
        >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
        >>> res = gm.GLCM.from_arima(y, (2, 0, 0)).fit()
        >>> res.spectral_density([0.1, 0.55, 1.0]).round(-1).tolist()
        [520.0, 1510.0, 150.0]
        """
        index = self._frequencies(freq)
        return pd.Series(self.spectrum.density(index), index, name="density")

    def spectral_conf_int(self, freq: Data = None, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return pointwise intervals for f(ω), built on the log scale.

        Parameters
        ----------
        freq : float or array_like, optional
            In radians; by default the Fourier frequencies.
        alpha : float
            One minus the coverage.

        Returns
        -------
        DataFrame
            The ``lower`` and ``upper`` limits, by frequency.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import sunspots
        >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
        >>> res = gm.GLCM.from_arima(y, (2, 0, 0)).fit()
        >>> res.spectral_conf_int([0.1, 0.55, 1.0]).round(-1)
                   lower   upper
        frequency
        0.10       360.0   740.0
        0.55       910.0  2530.0
        1.00       120.0   180.0
        """
        return density_band(self._fitted, self._frequencies(freq), alpha)

    def peaks(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return the local maxima of the fitted density inside (0, π), the highest first.

        Noise alone gives a fitted spectrum local maxima, so read ``pvalue`` before the period.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the interval for the period.

        Returns
        -------
        DataFrame
            The ``frequency`` in radians and the ``period`` in observations, each with its
            standard error; the ``density``; an interval from ``period lower`` to ``period upper``;
            and the ``pvalue`` for there being no peak here. It is empty if there is no interior
            peak. If none is significant at `alpha`, it is shown with a sentence that says so.

        Notes
        -----
        A peak is significant if the spectrum rises significantly before it and falls
        significantly after it. The p-value allows for the search over all frequencies, and errs
        on the large side. The interval holds the periods around the peak at which the slope does
        not differ significantly from zero. It is infinite if the maximum may lie at frequency
        zero, and is more reliable than the standard error. Both follow ``cov_type``. In a
        differenced model the peaks are those of the differences. A maximum that is only a gap
        between the troughs of a seasonal factor has a p-value of 1.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[1.3, -0.7]).simulate(500, rng=0)
        >>> peak = gm.GLCM(y, 2, lam=-1).fit().peaks().iloc[0]
        >>> bool(peak["pvalue"] < 0.001), bool(peak["period lower"] < 9.6 < peak["period upper"])
        (True, True)
        """
        return peak_table(self._fitted, alpha)

    def impulse_responses(self, steps: int = 10) -> pd.Series:
        """Return the responses of the series, in levels, to a unit innovation.

        `get_impulse_responses` adds their standard errors.

        Parameters
        ----------
        steps : int
            The last lag.

        Returns
        -------
        Series
            By lag, from 0.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> res.impulse_responses(3).round(2).tolist()
        [1.0, 0.51, 0.26, 0.13]
        """
        return measures.level_responses(self._fitted, self.spectrum, steps)

    # Measures, with standard errors by the delta method.

    def estimate(self, function: Callable[[Spectrum], Any], *, alpha: float = 0.05) -> pd.DataFrame:
        """Estimate any smooth function of the spectrum, with standard errors by the delta method.

        Parameters
        ----------
        function : callable
            It takes a `Spectrum`, that of the series after any differencing and regression, and
            returns a number, or a one-dimensional array, dict or Series of numbers.
        alpha : float
            One minus the coverage of the normal intervals.

        Returns
        -------
        DataFrame
            With columns ``estimate``, ``std_err``, ``lower`` and ``upper``. The rows have the
            labels of a dict or Series, and are otherwise numbered from 0.

        Raises
        ------
        ValueError
            If the function is not finite at the estimates, or right beside them.

        Warns
        -----
        BoundaryWarning
            If the fit is on the boundary, where the intervals are only a rough guide.
        DataWarning
            If no value changes with the parameters, as when the function picks from a grid.

        Notes
        -----
        The errors are those of `cov_params`, so they follow ``cov_type``, and allow for an
        estimated link or d. An estimated Yule-Walker power, or a link that a search chose and then
        held, is not among `params`; the error that it would have under Whittle's likelihood is
        added. The function is called twice for each parameter of the spectrum.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.6]).simulate(500, rng=0)
        >>> res = gm.GLCM(y, 1, lam=-1).fit()
        >>> res.estimate(lambda spectrum: spectrum.gacf(1, 2).loc[1:]).round(2)
             estimate  std_err  lower  upper
        lag
        1        0.58     0.04   0.51   0.65
        2        0.34     0.04   0.26   0.42
        """
        return measures.estimate(self._fitted, function, alpha)

    def band_variance(
        self, periods: tuple[float, float] = (6, 32), *, alpha: float = 0.05
    ) -> pd.DataFrame:
        """Estimate the variance that is due to cycles in a band of periods, and its share.

        It describes the series after any differencing and regression.

        Parameters
        ----------
        periods : (float, float)
            The shortest and the longest period, in observations: at least 2, and up to ``inf``.
            The default is the business cycle in quarterly data; in monthly data that is (18, 96).
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            As from `estimate`, with rows ``variance`` and ``share``. Their intervals are built on
            the log and the logit scale, so they stay in range.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.6]).simulate(500, rng=0)
        >>> gm.GLCM(y, 1, lam=-1).fit().band_variance((6, 32)).round(2)
                  estimate  std_err  lower  upper
        variance      0.77     0.07   0.64   0.93
        share         0.50     0.00   0.49   0.51
        """
        return measures.band_variance(self._fitted, periods, alpha)

    def long_run(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Estimate the long-run variance, 2πf(0), and the persistence of an innovation.

        They describe the series after any differencing and regression. The persistence is the sum
        of its impulse responses, which with ``diff=1`` is the lasting effect on the level.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            As from `estimate`, with rows ``variance`` and ``persistence``. Their intervals are
            built on the log scale.

        Raises
        ------
        ValueError
            If they are zero or infinite, as with fractional memory or a root at frequency zero.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.6]).simulate(500, rng=0)
        >>> gm.GLCM(y, 1, lam=-1).fit().long_run().round(2)
                     estimate  std_err  lower  upper
        variance         5.85     1.09   4.06   8.44
        persistence      2.39     0.21   2.01   2.84
        """
        return measures.long_run(self._fitted, alpha)

    def get_impulse_responses(
        self, steps: int = 10, *, cumulative: bool = False, alpha: float = 0.05
    ) -> pd.DataFrame:
        """Estimate the `impulse_responses` of the series, in levels, with standard errors.

        Parameters
        ----------
        steps : int
            The last lag.
        cumulative : bool
            Whether to give the running sums of the responses. Those of a differenced model are
            in levels without it.
        alpha : float
            One minus the coverage of the normal intervals, each taken alone.

        Returns
        -------
        DataFrame
            As from `estimate`, by lag from 0.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.6]).simulate(500, rng=0)
        >>> gm.GLCM(y, 1, lam=-1).fit().get_impulse_responses(2).round(2)
             estimate  std_err  lower  upper
        lag
        0        1.00     0.00   1.00   1.00
        1        0.58     0.04   0.51   0.65
        2        0.34     0.04   0.26   0.42
        """
        cumulative = as_bool(cumulative, "cumulative")
        return measures.response_table(self._fitted, steps, cumulative, alpha)

    # Components.

    def decompose(self) -> Components:
        """Split the series into trend, seasonal, calendar effects and irregular, with their errors.

        The split is the canonical one of SEATS, for any link and period. The model needs at least
        one difference, and at most one seasonal difference.

        Returns
        -------
        Components

        Warns
        -----
        SpecificationWarning
            If the spectrum has no such split until white noise is added to it.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import elec_equip
        >>> y, season = elec_equip.load_pandas().data.squeeze(), gm.Seasonal(12, lam=1, diff=1)
        >>> res = gm.GLCM(y, 1, lam=1, diff=1, seasonal=season, likelihood="exact", log=True).fit()
        >>> res.decompose().change("adjusted").tail(1).round(3)
                    estimate  std_err  lower  upper
        DATE
        2016-05-01     0.005    0.014 -0.022  0.032
        """
        return Components(component_model(self._fitted))

    def cycle(
        self,
        method: str = "band",
        *,
        periods: tuple[float, float] = (6, 32),
        smoothing: float = 1600,
    ) -> Cycle:
        """Estimate the cycle of the seasonally adjusted series, with its standard errors.

        The method defines the cycle in an endless series. The fitted model gives its best estimate
        from the sample, which matters most at the end.

        Parameters
        ----------
        method : {"band", "hp", "beveridge-nelson"}
            The movements within a band of periods; the Hodrick-Prescott cycle; or the series less
            its long forecast without drift.
        periods : (float, float)
            The band, in observations. The default suits quarters, and (18, 96) months.
        smoothing : float
            Hodrick and Prescott's λ. The default suits quarters, and 129,600 months.

        Returns
        -------
        Cycle

        Examples
        --------
        >>> import gacvmodels as gm
        >>> import numpy as np
        >>> from statsmodels.datasets import macrodata
        >>> gdp = 100 * np.log(macrodata.load_pandas().data["realgdp"])
        >>> gap = gm.GLCM(gdp, 2, lam=-1, diff=1, trend="t", likelihood="exact").fit().cycle()
        >>> gap.to_frame().iloc[[100, -1], 1:3].round(1)
             cycle  std_err
        100    1.4      0.2
        202   -2.6      1.0
        """
        model = component_model(self._fitted, needs_difference=False)
        return Cycle(model, method, periods, smoothing)

    # Prediction, which is in the levels of the series.

    def _by_time(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, self._fitted.likelihood.data.series.index, name=name, copy=True)

    @property
    def resid(self) -> pd.Series:
        """The errors of predicting each observation from all those before it.

        They are NaN at missing values, and at the first observations that differencing uses up.
        Under ``log=True`` they are errors of the logarithm.
        """
        return self._by_time(self._fitted.forecaster.innovations, "resid")

    @property
    def standardised_resid(self) -> pd.Series:
        """The residuals, each over its standard deviation; white noise if the model is right."""
        return self._by_time(self._fitted.forecaster.standardised, "standardised_resid")

    @property
    def fittedvalues(self) -> pd.Series:
        """The one-step predictions; NaN at the first observations that differencing uses up."""
        return self.predict().rename("fittedvalues")

    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        *,
        dynamic: Any = False,
        exog: Data = None,
        parameter_uncertainty: bool = False,
    ) -> Forecast:
        """Predict within the sample and beyond it, with standard errors.

        Parameters
        ----------
        start, end : int or date, optional
            The first and last period, by default those of the sample. An integer is a year if the
            index holds years. Otherwise it is a position, which counts from the first row that is
            left once missing values are trimmed. A date stands for the first period from it, so
            a partial one such as "2021-03" in daily data draws a warning as `end`.
        dynamic : bool, int or date
            From where predictions stop using the observations: True for `start`, a year or a
            date, or another integer for that many periods after `start`. By default they are one
            step ahead.
        exog : array_like or DataFrame, optional
            The regressors after the sample; for a formula, the columns that it names.
        parameter_uncertainty : bool
            As in `get_forecast`.

        Returns
        -------
        Forecast

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> res.get_prediction(1969, 1972).summary_frame().round()
               mean  mean_se  mean_ci_lower  mean_ci_upper
        year
        1969  818.0    145.0          533.0         1102.0
        1970  815.0    145.0          531.0         1100.0
        1971  829.0    145.0          544.0         1114.0
        1972  874.0    163.0          554.0         1193.0
        """
        uncertain = as_bool(parameter_uncertainty, "parameter_uncertainty")
        return prediction.get_prediction(self._fitted, start, end, dynamic, exog, uncertain)

    def predict(
        self, start: Any = None, end: Any = None, *, dynamic: Any = False, exog: Data = None
    ) -> pd.Series:
        """Return the predictions of `get_prediction`, which describes the arguments.

        Returns
        -------
        Series

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> res.predict(1969, 1972).round().to_dict()
        {1969: 818.0, 1970: 815.0, 1971: 829.0, 1972: 874.0}
        """
        return self.get_prediction(start, end, dynamic=dynamic, exog=exog).predicted_mean

    def get_forecast(
        self, steps: Any = 1, *, exog: Data = None, parameter_uncertainty: bool = False
    ) -> Forecast:
        """Forecast from the end of the sample, with standard errors.

        Parameters
        ----------
        steps : int or date
            How many periods, or the last one.
        exog : array_like or DataFrame, optional
            The regressors in those periods; for a formula, the columns that it names.
        parameter_uncertainty : bool
            Whether the standard errors allow for the estimation of the parameters, by the delta
            method. It matters in short samples, and far ahead with a drift or a trend.

        Returns
        -------
        Forecast
            Labelled by date where the calendar is regular, and otherwise by position.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> flow = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM(flow, 1, lam=1, diff=1, likelihood="exact").fit()
        >>> res.get_forecast(2).summary_frame().round().astype(int)
              mean  mean_se  mean_ci_lower  mean_ci_upper
        year
        1971   798      144            517           1080
        1972   798      149            507           1090
        """
        uncertain = as_bool(parameter_uncertainty, "parameter_uncertainty")
        return prediction.get_forecast(self._fitted, steps, exog, uncertain)

    def forecast(self, steps: Any = 1, *, exog: Data = None) -> pd.Series:
        """Return the forecasts of `get_forecast`, which describes the arguments.

        Returns
        -------
        Series

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> res.forecast(3).round().to_dict()
        {1971: 829.0, 1972: 874.0, 1973: 896.0}
        """
        return self.get_forecast(steps, exog=exog).predicted_mean

    def interpolate(self) -> pd.DataFrame:
        """Estimate the missing values inside the series from all the observations.

        Returns
        -------
        DataFrame
            The ``mean`` and ``mean_se`` of each missing value, which take the parameters as known.
            It is empty if nothing is missing.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> import pandas as pd
        >>> y = pd.Series(gm.ARFIMASpectrum(ar=[0.8]).simulate(200, rng=0)).mask(lambda y: y > 3)
        >>> res = gm.GLCM(y, 1, lam=-1, likelihood="exact").fit()
        >>> bool(y.fillna(res.interpolate()["mean"]).notna().all())
        True
        """
        return prediction.interpolate(self._fitted)

    def simulate_paths(
        self,
        nobs: int | None = None,
        repetitions: int = 100,
        *,
        anchor: str = "start",
        exog: Data = None,
        rng: Seed = None,
    ) -> pd.DataFrame:
        """Draw Gaussian paths from the fitted model, in levels.

        Parameters
        ----------
        nobs : int, optional
            Their length; by default that of the sample.
        repetitions : int
            How many paths.
        anchor : {"start", "end"}
            Whether they are new realisations, or continue the observed series. New realisations
            of a differenced model begin with the observations that differencing uses up.
        exog : array_like or DataFrame, optional
            The regressors in any periods after the sample.
        rng : int or Generator, optional
            The source of randomness.

        Returns
        -------
        DataFrame
            A path in each column.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> paths = res.simulate_paths(5, 1000, anchor="end", rng=0)
        >>> paths.shape
        (5, 1000)
        >>> print(round((paths.min() < 700).mean(), 1))  # the chance that some year is below 700
        0.4
        """
        return prediction.simulate_paths(self._fitted, nobs, repetitions, anchor, exog, rng)

    def simulate(
        self, nobs: int | None = None, *, anchor: str = "start", exog: Data = None, rng: Seed = None
    ) -> pd.Series:
        """Draw one path of `simulate_paths`, which describes the arguments.

        Returns
        -------
        Series

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> res.simulate(3, anchor="end", rng=0).index.tolist()
        [1971, 1972, 1973]
        """
        path = self.simulate_paths(nobs, 1, anchor=anchor, exog=exog, rng=rng)
        return path[0].rename(self._fitted.outline.sample.name)

    # Other data.

    def _on(self, data: ModelData, refit: bool) -> SpectralResultsWrapper:
        refit, fitted = as_bool(refit, "refit"), self._fitted
        # A refit takes in any term whose date the new data have reached.
        estimator = self._estimator.with_data(data.with_terms([]) if refit else data)
        warn_of_shifted_seasons(estimator)
        if refit:
            estimator, spec = estimator.afresh(), estimator.specification
            start = fitted.parameters._replace(regression=np.zeros(len(spec.regressors)))
            fit = estimator.fit(self._fit.options, spec.join(start))
        else:
            fit = replace(self._fit, llf=estimator.likelihood.loglike(fitted.parameters, self.mean))
        return SpectralResultsWrapper(type(self)(model_with(type(self.model), estimator), fit))

    def append(
        self, endog: Data, *, exog: Data = None, refit: bool = False
    ) -> SpectralResultsWrapper:
        """Return results for the sample followed by new observations.

        Parameters
        ----------
        endog : array_like or DataFrame
            The observations that follow the sample; for a formula, new rows of its data. Under
            the exact likelihood they may be missing.
        exog : array_like or DataFrame, optional
            Their regressors.
        refit : bool
            Whether to estimate the parameters again, with the same options, or keep them.

        Returns
        -------
        results
            Of the same kind as these, which are not changed.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.6]).simulate(200, rng=0)
        >>> res = gm.GLCM(y[:150], 1, lam=-1).fit()
        >>> longer = res.append(y[150:])
        >>> longer.nobs, longer.params.equals(res.params)
        (200, True)
        """
        return self._on(longer_data(self._fitted.likelihood.data, endog, exog), refit)

    def apply(
        self, endog: Data, *, exog: Data = None, refit: bool = False
    ) -> SpectralResultsWrapper:
        """Return results for another series with this model.

        Parameters
        ----------
        endog : array_like or DataFrame
            The series; for a formula, its data. A trend starts again from its first row.
        exog : array_like or DataFrame, optional
            Its regressors.
        refit : bool
            Whether to estimate the parameters again, or keep them, the mean included. The tests
            of fit then take them as known.

        Returns
        -------
        results
            Of the same kind as these, which are not changed.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> early = gm.GLCM.from_arima(y.loc[:1920], (1, 0, 0)).fit()
        >>> late = early.apply(y.loc[1921:])
        >>> late.forecast(2).round().to_dict()
        {1971: 864.0, 1972: 925.0}
        """
        return self._on(other_data(self._fitted.likelihood.data, endog, exog), refit)

    def remove_data(self) -> None:
        """Drop the observations. The summary and whatever follows from `params` still work.

        The model that was fitted, and other results of it, keep theirs.
        """
        model = model_with(type(self.model), self._estimator.without_data())
        self._attach(model, self._fit, self._checks)

    def save(self, fname: File, remove_data: bool = False) -> None:
        """Write the results to a file that later releases can open with `load`.

        Parameters
        ----------
        fname : str, path or binary file
            Where to write. If saving fails, a file that was at this path is left as it was.
        remove_data : bool
            Whether to leave the observations out of the file. These results keep them.

        Examples
        --------
        >>> import tempfile
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     res.save(f"{folder}/nile.pkl")
        ...     loaded = gm.GLCMResults.load(f"{folder}/nile.pkl")
        >>> loaded.params.equals(res.params)
        True
        """
        stored = type(self)(self.model, self._fit, self._kept_checks)
        if remove_data:
            stored.remove_data()
        Stored.save(SpectralResultsWrapper(stored), fname)

    # Plots.

    def plot_spectrum(
        self, *, alpha: float = 0.05, x: str = "frequency", log: bool = True, ax: Axes | None = None
    ) -> Figure:
        """Plot the fitted density and its `spectral_conf_int` over the periodogram.

        The significant `peaks` are marked, and the smallest ordinates may fall below the axes. To
        compare models, draw each on the same `ax`.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the band, and the level at which peaks are tested.
        x : {"frequency", "period"}
            The horizontal axis.
        log : bool
            Whether the vertical axis is logarithmic.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import sunspots
        >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
        >>> res = gm.GLCM.from_arima(y, (2, 0, 0)).fit()
        >>> figure = res.plot_spectrum(x="period")
        """
        return plots.plot_spectrum(self._fitted, alpha, x, log, ax)

    def plot_impulse_responses(
        self,
        steps: int = 10,
        *,
        cumulative: bool = False,
        alpha: float = 0.05,
        ax: Axes | None = None,
    ) -> Figure:
        """Plot the impulse responses and their band. To compare models, draw each on one `ax`.

        Parameters
        ----------
        steps, cumulative, alpha
            As in `get_impulse_responses`.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import sunspots
        >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
        >>> res = gm.GLCM.from_arima(y, (2, 0, 0)).fit()
        >>> figure = res.plot_impulse_responses(20)
        """
        table = self.get_impulse_responses(steps, cumulative=cumulative, alpha=alpha)
        return plots.plot_responses(self._fitted, table, cumulative, alpha, ax)

    def plot_profile(self, *, alpha: float = 0.05, fig: Figure | None = None) -> Figure:
        """Plot the likelihood, prediction error variance and mutual information by link.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the likelihood-ratio interval, where there is one.
        fig : Figure, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import sunspots
        >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
        >>> figure = gm.GLCM(y, 2).fit().plot_profile()
        """
        return self.profile().plot(alpha=alpha, fig=fig)

    def plot_diagnostics(
        self,
        *,
        nlags: int | None = None,
        fig: Figure | None = None,
        figsize: tuple[float, float] | None = None,
    ) -> Figure:
        """Plot the standardised residuals, their quantiles, their ACF and the test of fit.

        The test follows ``cov_type``. The correlogram has the robust band, and for a fit with the
        usual covariance the usual band as well.

        Parameters
        ----------
        nlags : int, optional
            The length of the correlogram.
        fig : Figure, optional
            Where to draw.
        figsize : (float, float), optional
            The figure's size in inches, as in SARIMAX's method of this name.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> figure = res.plot_diagnostics()
        """
        fig = plots.plot_diagnostics(self._fitted, self.test_gof(), nlags, fig)
        if figsize is not None:
            fig.set_size_inches(figsize)
        return fig

    def plot_forecast(
        self,
        steps: Any = 12,
        *,
        exog: Data = None,
        alpha: float = 0.05,
        history: int | None = None,
        parameter_uncertainty: bool = False,
        ax: Axes | None = None,
    ) -> Figure:
        """Plot the end of the series, and forecasts with their intervals.

        Parameters
        ----------
        steps, exog, parameter_uncertainty
            As in `get_forecast`.
        alpha : float
            One minus the coverage of the band.
        history : int, optional
            How many observations to show; by default five times the horizon, and at least 50.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> res = gm.GLCM.from_arima(y, (1, 0, 0)).fit()
        >>> figure = res.plot_forecast(10, history=30)
        """
        forecast = self.get_forecast(steps, exog=exog, parameter_uncertainty=parameter_uncertainty)
        return plots.plot_forecast(
            self._fitted.likelihood.data.given_series, forecast, alpha, history, ax
        )

    def plot_predict(
        self,
        start: Any = None,
        end: Any = None,
        *,
        dynamic: Any = False,
        exog: Data = None,
        alpha: float = 0.05,
        parameter_uncertainty: bool = False,
        ax: Axes | None = None,
    ) -> Figure:
        """Plot predictions within the sample and beyond it, with their intervals and the series.

        Parameters
        ----------
        start, end, dynamic, exog, parameter_uncertainty
            As in `get_prediction`.
        alpha : float
            One minus the coverage of the band.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import elec_equip
        >>> y = elec_equip.load_pandas().data.squeeze()
        >>> res = gm.GLCM.from_arima(y, (0, 1, 1), (0, 1, 1, 12), log=True).fit()
        >>> figure = res.plot_predict("2012-01", "2017-12", dynamic="2015-01")
        """
        predicted = self.get_prediction(
            start, end, dynamic=dynamic, exog=exog, parameter_uncertainty=parameter_uncertainty
        )
        series = self._fitted.likelihood.data.given_series
        return plots.plot_predict(series, predicted, start, alpha, ax)


class SpectralResultsWrapper(Stored, LikelihoodResultsWrapper):
    """Labels `SpectralResults` with pandas indexes, in the manner of statsmodels."""

    _stored: ClassVar = {"results": "_results"}
    _wrap_attrs: ClassVar[dict[str, str]] = {
        **dict.fromkeys(("params", "bse", "tvalues", "pvalues"), "columns"),
        "normalized_cov_params": "cov",
    }
    _wrap_methods: ClassVar[dict[str, str]] = {"conf_int": "columns"}

    def __getstate__(self) -> State:
        return {"results": self._results}

    def __setstate__(self, state: State) -> None:
        LikelihoodResultsWrapper.__init__(self, state["results"])

    def __repr__(self) -> str:
        return repr(self._results)

    def _repr_html_(self) -> str:
        return self._results.summary().as_html()

    @wraps(SpectralResults.cov_params)
    def cov_params(
        self,
        r_matrix: Data = None,
        column: Data = None,
        scale: float | None = None,
        cov_p: Data = None,
        other: Data = None,
    ) -> Any:
        """Label the covariance if it is the whole matrix."""
        covariance = self._results.cov_params(r_matrix, column, scale, cov_p, other)
        whole = r_matrix is None and column is None
        return self.model.data.wrap_output(covariance, "cov") if whole else covariance

    def save(self, fname: File, remove_data: bool = False) -> None:
        """Write the results to a file; see `SpectralResults.save`."""
        self._results.save(fname, remove_data)


wrapper.populate_wrapper(SpectralResultsWrapper, SpectralResults)


def fitted_of(results: Any) -> FittedModel:
    """Return what stands behind results, wrapped or not."""
    return results._fitted  # noqa: SLF001
