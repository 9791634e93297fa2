"""The generalised linear cepstral model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from gacvmodels.core.arguments import as_bool, as_bounds, as_choice, as_int, as_kurtosis
from gacvmodels.core.robust.sandwich import as_cov_type
from gacvmodels.core.spectral.tapers import Taper
from gacvmodels.core.typing import Data
from gacvmodels.models.arima.spelling import answering_arima_orders, glcm_arguments, skipped_names
from gacvmodels.models.base import SpectralModel, estimator_of, warn_of_shifted_seasons
from gacvmodels.models.data.dataset import ModelData, as_trend
from gacvmodels.models.data.differencing import Differencing
from gacvmodels.models.estimators.fit import Options
from gacvmodels.models.estimators.maximum import LAM_BOUNDS, MaximumLikelihood
from gacvmodels.models.likelihoods.base import Likelihood
from gacvmodels.models.likelihoods.exact import ExactLikelihood
from gacvmodels.models.likelihoods.whittle import WhittleLikelihood
from gacvmodels.models.optimise.one_factor.loss import MAX_ITERATIONS
from gacvmodels.models.outliers.finding import find_outliers
from gacvmodels.models.outliers.results import OutlierSearch
from gacvmodels.models.results.link_profile import GLCMProfile
from gacvmodels.models.results.nested import likelihood_ratio_test
from gacvmodels.models.results.results import SpectralResults, SpectralResultsWrapper, fitted_of
from gacvmodels.models.specification import (
    Seasonal,
    Specification,
    as_diff,
    as_link,
    as_memory,
    as_seasonal,
)
from gacvmodels.report.hypothesis import LikelihoodRatioTest
from gacvmodels.terms.collection import as_terms


class GLCM(SpectralModel):
    r"""A generalised linear cepstral model, with differences, seasons and long memory.

    .. math:: 2\pi f(\omega) = \sigma^2 |1 + \lambda \sum_{k=1}^K a_k e^{-i\omega k}|^{2/\lambda}

    The link λ runs through the autoregression (-1), Bloomfield's exponential model (0) and the
    moving average (1). Below -1 it draws sharper peaks than an autoregression of the same order.
    The arguments `ma`, `d` and `seasonal` multiply this spectrum by further factors, so that every
    SARIMA and ARFIMA model is a special case.

    Parameters
    ----------
    endog : array_like
        The series, in levels. Missing values at either end are trimmed. Those inside it need
        ``likelihood="exact"``.
    order : int
        K, from 0.
    lam : float, optional
        The Box-Cox link. By default it is estimated by profile likelihood.
    exog : array_like, optional
        Regressors, in levels. They are differenced along with the series.
    taper : str, tuple or array_like, optional
        ``"dpss"`` (time-bandwidth 2), a scipy window such as ``("tukey", 0.2)``, or a weight for
        each observation that differencing leaves. Use one with Whittle's likelihood when the
        spectrum spans many orders of magnitude.
    taper_correction : bool
        Whether criteria, likelihood-ratio tests and profile intervals allow for the information
        that a taper loses. Standard errors always do.
    lam_bounds : (float, float)
        The range in which every link is estimated and profiled.
    diff : int
        The number of regular differences.
    d : float or None
        The fractional memory of the differenced series, between -1/2 and 1/2. None estimates it.
    ma : int
        The order of one more factor, a moving average.
    seasonal : Seasonal or list of Seasonal, optional
        Seasonal factors and differences.
    trend : {"n", "c", "t", "ct"} or list of int, optional
        No trend, a constant, a slope or both, in levels as in statsmodels' ARIMA: ``"t"`` after
        one difference is a drift. By default a series that is not differenced has a constant,
        unless the regressors hold one, and a differenced series has none. A list has a 1 for
        each power of time that is included, so ``[1, 0, 1]`` is a constant and a square.
    likelihood : {"whittle", "exact"}
        Whittle's is the faster on long series. The exact Gaussian likelihood is the better on
        short, seasonal or nearly integrated ones, skips missing values, and can be compared with
        that of statsmodels' ARIMA.
    log : bool
        Whether to model the logarithm. Predictions and simulations then come back in the data's
        units, and so does the likelihood, so that AIC can choose between logs and levels.
    deterministic : list of DeterministicTerm or DeterministicProcess, optional
        Regressors that know their own future: `TradingDays`, `LeapYear`, `Easter`, `Holiday`,
        `Outlier`, or any of statsmodels', such as ``Fourier``. One that is zero throughout the
        sample is left out, with a note in the summary.

    See Also
    --------
    GLCM.from_arima : Give the orders as to statsmodels' ARIMA.
    glcm_select_order : Choose `lam` and `order` together.
    auto_glcm : Choose the differences and seasonal factor too, and forecast.
    GeneralisedYuleWalker : The same spectrum, estimated by moments.

    Notes
    -----
    `params` are the regression coefficients, ``a.L1 … a.LK``, ``ma.L1 …``, the seasonal
    ``a.S.L12 …``, ``d``, ``sigma2`` and the links ``lam`` and ``lam.S.L12``. Of these, d and the
    links appear only if they are estimated, and the link of an empty factor never is. The default
    constant is not among them: it is the results' ``mean``.

    References
    ----------
    Proietti, T. and Luati, A. Generalised linear cepstral models for the spectrum of a time
    series.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> import numpy as np
    >>> from statsmodels.datasets import elec_equip, sunspots
    >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
    >>> gm.GLCM(y, 2, lam=-1).fit().params.round(2).to_dict()
    {'a.L1': 1.39, 'a.L2': -0.69, 'sigma2': 275.05}

    The airline model, ARIMA(0, 1, 1)(0, 1, 1) with period 12:

    >>> y = np.log(elec_equip.load_pandas().data.squeeze())
    >>> season = gm.Seasonal(12, 1, lam=1, diff=1)
    >>> res = gm.GLCM(y, 1, lam=1, diff=1, seasonal=season, likelihood="exact").fit()
    >>> res.params.drop("sigma2").round(2).to_dict()
    {'a.L1': -0.15, 'a.S.L12': -0.53}
    """

    @answering_arima_orders
    def __init__(
        self,
        endog: Data,
        order: int,
        *,
        lam: float | None = None,
        exog: Data = None,
        taper: Any = None,
        taper_correction: bool = True,
        lam_bounds: tuple[float, float] = LAM_BOUNDS,
        diff: int = 0,
        d: float | None = 0,
        ma: int = 0,
        seasonal: Seasonal | Sequence[Seasonal] | None = None,
        trend: str | Sequence[int] | None = None,
        likelihood: str = "whittle",
        log: bool = False,
        deterministic: Any = None,
    ) -> None:
        low, high = (as_link(end, "lam_bounds") for end in as_bounds(lam_bounds, "lam_bounds"))
        taper_correction = as_bool(taper_correction, "taper_correction")
        exact = as_choice(likelihood, "likelihood", ("whittle", "exact")) == "exact"
        if exact and taper is not None:
            raise ValueError(
                "A taper acts on the periodogram, which the exact likelihood does not use and "
                'whose leakage it is free of. Leave taper out, or use likelihood="whittle".'
            )
        specification = Specification(
            order=as_int(order, "order"),
            lam=None if lam is None else as_link(lam, "lam"),
            ma=as_int(ma, "ma"),
            d=as_memory(d),
            diff=as_diff(diff),
            seasonal=as_seasonal(seasonal),
            log=as_bool(log, "log"),
        )
        differencing = Differencing(specification.differences)
        data = ModelData.read(
            endog,
            exog,
            trend=as_trend(trend),
            differencing=differencing,
            allow_missing=exact,
            log=specification.log,
            terms=as_terms(deterministic),
        )
        parts = specification.with_regressors(data.names), data.outline(), data
        if exact:
            chosen: Likelihood = ExactLikelihood(*parts)
        else:
            window = Taper(taper, data.nobs - differencing.lost)
            chosen = WhittleLikelihood(*parts, window, taper_correction)
        estimator = MaximumLikelihood(chosen, (low, high))
        estimator.check_estimable()
        warn_of_shifted_seasons(estimator)
        self._adopt(estimator)

    @classmethod
    def from_arima(
        cls,
        endog: Data,
        order: Sequence[Any] = (0, 0, 0),
        seasonal_order: Sequence[Any] | None = (0, 0, 0, 0),
        *,
        exog: Data = None,
        trend: str | Sequence[int] | None = None,
        log: bool = False,
        deterministic: Any = None,
    ) -> GLCM:
        """Build the model that statsmodels' ARIMA would, with the exact likelihood.

        Parameters
        ----------
        endog : array_like
            The series, in levels. It may have missing values.
        order : tuple
            (p, d, q): the autoregressive order, the differences and the moving average order.
            An order may be a list of lags, such as ``[1, 3]``.
        seasonal_order : tuple
            (P, D, Q, s): the same for the seasonal part, and its period.
        exog : array_like, optional
            Regressors, in levels. The model is a regression with ARIMA errors.
        trend : {"n", "c", "t", "ct", "ctt"} or list of int, optional
            As in ARIMA, a trend in the levels: ``"t"`` after one difference is a drift, and a list
            has a 1 for each power of time. The default is a constant if nothing is differenced.
        log, deterministic
            As in `GLCM`.

        Returns
        -------
        GLCM

        Notes
        -----
        `params` have ARIMA's order and signs, and `GLCM`'s names. The summary says which are
        autoregressive. ``fit(cov_type="robust")`` gives errors that hold when volatility changes.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import elec_equip
        >>> y = elec_equip.load_pandas().data.squeeze()
        >>> res = gm.GLCM.from_arima(y, (0, 1, 1), (0, 1, 1, 12), log=True).fit()
        >>> res.params.drop("sigma2").round(2).to_dict()
        {'a.L1': -0.15, 'a.S.L12': -0.53}
        """
        arguments = glcm_arguments(order, seasonal_order, trend, deterministic)
        arguments.update(exog=exog, likelihood="exact", log=log, deterministic=deterministic)
        model = cls(endog, **arguments)
        estimator = estimator_of(model)
        if skipped := skipped_names(estimator.specification, order, seasonal_order):
            subset = replace(estimator.specification, skipped=skipped)
            likelihood = estimator.likelihood.with_specification(subset)
            model._adopt(replace(estimator, likelihood=likelihood))
        return model

    @classmethod
    def from_formula(
        cls,
        formula: str,
        data: Data,
        order: int,
        *,
        eval_env: int = 0,
        lam: float | None = None,
        taper: Any = None,
        taper_correction: bool = True,
        lam_bounds: tuple[float, float] = LAM_BOUNDS,
        diff: int = 0,
        d: float | None = 0,
        ma: int = 0,
        seasonal: Seasonal | Sequence[Seasonal] | None = None,
        trend: str | Sequence[int] | None = None,
        likelihood: str = "whittle",
        log: bool = False,
        deterministic: Any = None,
        **kwargs: Any,
    ) -> GLCM:
        """Build a regression with spectral errors from a patsy formula.

        No row is dropped from inside the series. A missing value there is an error, unless the
        likelihood is exact. A model that differences the series has no intercept.

        Parameters
        ----------
        formula : str
            For example ``"np.log(y) ~ trend + C(month)"``. It may use the caller's functions.
        data : DataFrame
            The columns that the formula names, in time order.
        eval_env : int
            How many calls above the caller to look for names that are not columns.
        order, lam, taper, taper_correction, lam_bounds, diff, d, ma, seasonal, trend, likelihood
            As in `GLCM`.
        log, deterministic
            As in `GLCM`.
        **kwargs
            Any arguments that the constructor of a subclass adds.

        Returns
        -------
        GLCM
        """
        kwargs.update(
            lam=lam,
            taper=taper,
            taper_correction=taper_correction,
            lam_bounds=lam_bounds,
            diff=diff,
        )
        kwargs.update(d=d, ma=ma, seasonal=seasonal, trend=trend, likelihood=likelihood)
        kwargs.update(log=log, deterministic=deterministic)
        return cls._from_formula(formula, data, order, eval_env, kwargs)

    def _adopt(self, estimator: MaximumLikelihood) -> None:
        super()._adopt(estimator)
        specification, likelihood = estimator.specification, estimator.likelihood
        self.lam, self.lam_bounds = specification.lam, estimator.lam_bounds
        self.d, self.ma, self.seasonal = specification.d, specification.ma, specification.seasonal
        self.likelihood, self.log = likelihood.name, specification.log
        self.taper_correction = getattr(likelihood, "taper_correction", True)

    def fit(
        self,
        start_params: Data = None,
        *,
        maxiter: int = MAX_ITERATIONS,
        kurtosis: float | str = 0,
        disp: bool = False,
        cov_type: str = "nonrobust",
        progress: bool | None = None,
    ) -> SpectralResultsWrapper:
        """Maximise the likelihood.

        Parameters
        ----------
        start_params : array_like, optional
            A starting point to try besides the solver's own; rarely needed.
        maxiter : int
            The most Newton steps from each starting point.
        kurtosis : float or "estimate"
            The excess kurtosis of the innovations, on which only the precision of ``sigma2``
            and of the density's level depends. The default is the Gaussian case. The robust
            covariance always estimates it.
        disp : bool
            Accepted so that calls written for SARIMAX work. It has no effect.
        cov_type : {"nonrobust", "iid", "robust"}
            The first two name the default, which assumes independent innovations. ``"robust"``
            gives standard errors, bands and tests that hold when volatility changes.
        progress : bool, optional
            Whether to show a progress bar. By default one appears after three seconds.

        Returns
        -------
        GLCMResults

        Warns
        -----
        ConvergenceWarning, BoundaryWarning, NonStationaryWarning, LeakageWarning
        SpecificationWarning
            Under Whittle's likelihood, if the model leaves out a mean or drift that is plainly
            there, or if it is differenced or seasonal and the exact estimates are far from its own.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.astype(int).set_index("year")["volume"]
        >>> model = gm.GLCM(y, 1, lam=-1, likelihood="exact")
        >>> model.fit().to_frame().loc[["a.L1"]].round(2)
              coef  std err  lower  upper
        a.L1  0.51     0.09   0.34   0.68
        """
        options = Options(
            as_cov_type(cov_type), as_kurtosis(kurtosis), as_int(maxiter, "maxiter", 1)
        )
        start = None if start_params is None else np.asarray(start_params)
        progress = None if progress is None else as_bool(progress, "progress")
        fit = self._estimator.fit(options, start, progress)
        return SpectralResultsWrapper(GLCMResults(self, fit))


class GLCMResults(SpectralResults):
    """The results of `GLCM.fit`.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series
        The estimates, with normal inference.
    lam, d, sigma2 : float
        The main link, the fractional memory and the prediction error variance.
    mean, mean_bse : float
        The constant term and its standard error; zero if the model has none.
    llf, aic, aicc, bic, hqic : float
        The log-likelihood and the information criteria.
    spectrum : Spectrum
        The fitted spectrum of the series, or of the regression's errors, after differencing.
    resid, standardised_resid, fittedvalues : Series
        The one-step errors and predictions, in levels.
    order, nobs, df_model : int
        The order of the main factor, the number of rows after trimming, and the number of
        estimated parameters that the criteria count.
    cov_type : str
        ``"nonrobust"`` or ``"robust"``.
    converged : bool
        Whether the estimate was found to full precision.
    on_boundary : bool
        Whether a polynomial has a unit root, where standard errors are only indicative.
    model : GLCM
        The model that was fitted.
    """

    model: GLCM

    @property
    def lam(self) -> float:
        """The link of the main factor, fixed or estimated."""
        return self._fitted.parameters.terms[0].lam

    @property
    def d(self) -> float:
        """The fractional memory, fixed or estimated."""
        return self._fitted.parameters.d

    def profile(self, *, link: str = "lam") -> GLCMProfile:
        """Return the profile likelihood of a link over ``lam_bounds``, at these orders.

        Parameters
        ----------
        link : str
            Which link: that of the main factor, or a seasonal one such as ``"lam.S.L12"``.

        Returns
        -------
        GLCMProfile
            With ``conf_int()`` and ``test(value)``, which follow this fit's ``cov_type``.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.ARFIMASpectrum(ar=[0.8]).simulate(1000, rng=0)
        >>> profile = gm.GLCM(y, 1).fit().profile()
        >>> profile.test(-1).pvalue > 0.05, profile.test(1).pvalue > 0.05
        (True, False)
        """
        return GLCMProfile(self._estimator.with_link_estimated(link), link, self._fitted)

    def find_outliers(
        self,
        *,
        kinds: str | Sequence[str] = ("additive", "shift", "temporary"),
        critical: float | None = None,
    ) -> OutlierSearch:
        """Search every date for outliers, and fit the model again with those that are found.

        Parameters
        ----------
        kinds : str or sequence of str
            Which kinds of `Outlier` to look for.
        critical : float, optional
            The absolute t statistic that an outlier must exceed. The default grows with the length
            of the series as X-13's does, so that about 5% of clean Gaussian series have any.

        Returns
        -------
        OutlierSearch
            With the outliers as ``terms``, and the new fit as ``results``.

        Warns
        -----
        VolatilityWarning
            If changing volatility accounts for some of the outliers. A fit with
            ``cov_type="robust"`` measures each against the volatility around its date instead.
        SpecificationWarning
            If the search reaches its limit: a tenth of the observations, and at most 100.

        Notes
        -----
        Outliers are added in order of their t statistics, and dropped if those fall below the
        critical value. Each is then tried as another kind, at a neighbouring date, as a pair, and
        as a run of up to twelve additive outliers, which is how a slump such as 2020's is taken
        out. The search uses the exact likelihood, with any estimated links held. The final fit
        has this one's likelihood and options, and estimates the links again.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import nile
        >>> y = nile.load_pandas().data.set_index("year")["volume"]
        >>> found = gm.GLCM(y, 0, likelihood="exact").fit().find_outliers()
        >>> found.to_frame().round(1)
             date   kind  estimate  std_err    t
        0  1899.0  shift    -247.8     28.1 -8.8
        """
        return find_outliers(self._fitted, self._on, kinds, critical)

    def compare_lr_test(self, restricted: Any) -> LikelihoodRatioTest:
        """Test a nested GLCM of the same data against this one.

        Parameters
        ----------
        restricted : GLCMResults
            A fit with lower orders, or with a link or d fixed where this one estimates it. Under
            the exact likelihood it may also have fewer regressors; under Whittle's, test those
            with ``wald_test``.

        Returns
        -------
        LikelihoodRatioTest
            If this fit is robust, the statistic is scaled by the ratio of the robust Wald
            statistic to the usual one, which keeps it chi-square when volatility changes.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> from statsmodels.datasets import sunspots
        >>> y = sunspots.load_pandas().data["SUNACTIVITY"]
        >>> small, large = (gm.GLCM.from_arima(y, (p, 0, 0)).fit() for p in (2, 3))
        >>> print(round(large.compare_lr_test(small).pvalue, 2))
        0.02
        """
        if not isinstance(getattr(restricted, "model", None), GLCM):
            raise TypeError(f"restricted must be a fitted GLCM, not {type(restricted).__name__}.")
        return likelihood_ratio_test(self._fitted, fitted_of(restricted), self._robust_twin)
