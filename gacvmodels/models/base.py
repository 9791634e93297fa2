"""What GLCM and GeneralisedYuleWalker share: data, regression and the Whittle likelihood."""

from __future__ import annotations

import copy
import zlib
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import patsy
from statsmodels.base.model import LikelihoodModel

from gacvmodels.core.arguments import as_int, as_vector, check_at_most, check_memory
from gacvmodels.core.autoregression import innovation_kurtosis
from gacvmodels.core.exceptions import BoundaryWarning, warn
from gacvmodels.core.periodogram import (
    LOG_2PI,
    Periodogram,
    absorbed_ordinates,
    bridge,
    count_frequencies,
    fourier_transform,
)
from gacvmodels.core.screening import screen
from gacvmodels.core.storage import Stored
from gacvmodels.core.tapers import as_taper, variance_inflation
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.formula import Formula
from gacvmodels.models.regression import least_squares_weights
from gacvmodels.models.regressors import ModelData
from gacvmodels.spectra import derivatives
from gacvmodels.spectra.factors import lag_sum, log_gain

_Model = TypeVar("_Model", bound="SpectralModel")


class SpectralModel(Stored, LikelihoodModel):
    """A regression whose errors have the spectrum ``σ² |1 + λ a(z)|^(2/λ) / 2π``.

    `params` are the regression coefficients, K multiples of `a`, σ² and perhaps λ.
    """

    #: The attributes that are stored; statsmodels' own are rebuilt from them.
    _stored: tuple[str, ...] = (
        "order", "_observed", "_sample", "_checksum", "_regressor_names", "_terms",
        "_coef", "_mean_weights", "_taper", "_taper_name", "_inflation",
    )  # fmt: skip
    #: The name of the link in tables, and the prefix of the spectral coefficients.
    _link_name: str
    _prefix: str

    def __init__(self, endog: Data, order: int, exog: Data, taper: Any = None) -> None:
        self.order = as_int(order, "order")
        self._taper = np.array(taper) if isinstance(taper, pd.Series) else copy.copy(taper)
        data = ModelData.of(endog, exog)
        self._observe(data)
        self._coef = self._weights @ data.series.values
        regressors = data.regressors
        self._regressor_names, self._terms = regressors.names, regressors.terms
        # The constant term of the regression is this combination of `_coef`.
        first_row = regressors.with_mean(regressors.matrix[:1] * regressors.constant)[0]
        self._mean_weights = first_row
        self._periodogram  # noqa: B018  (refuses a deterministic series now, not at the fit)

    def _observe(self, data: ModelData) -> None:
        """Take on a series, having checked that it is long enough."""
        nobs = data.series.nobs
        size = count_frequencies(nobs)
        reason = f"{nobs} observations give {size} frequencies and each coefficient needs two"
        check_at_most(self.order, (size - 1) // 2, "order", reason)
        check_memory(8192 * 8 * self.order + 40 * self.order**2, f"order={self.order}")
        self._observed: ModelData | None = data
        self._sample = data.series.sample()
        self._checksum = zlib.crc32(np.ascontiguousarray(data.series.values).data)
        self._taper_weights, self._taper_name = as_taper(self._taper, nobs)
        self._inflation = variance_inflation(self._taper_weights)

    def _attach(self) -> None:
        """Set up statsmodels' view of the model. A subclass's constructor ends with this."""
        names = [*self._regressor_names, *(f"{self._prefix}.L{k + 1}" for k in range(self.order))]
        names += ["sigma2"] + [self._link_name] * self._link_in_params
        if len(set(names)) < len(names):
            clash = next(name for name in names if names.count(name) > 1)
            raise ValueError(f"The regressor {clash} has the name of a parameter. Rename it.")
        if self._observed is None:
            LikelihoodModel.__init__(self, pd.Series([], dtype=float, name=self._sample.name))
            self.endog = None
        else:
            series, matrix = self._observed.series, self._observed.regressors.matrix
            endog = pd.Series(series.values, series.index, name=series.name, copy=False)
            exog = (
                pd.DataFrame(matrix, series.index, self._regressor_names) if matrix.size else None
            )
            LikelihoodModel.__init__(self, endog, exog, hasconst=False)
        self.param_names = self.data.param_names = names
        self.nobs = self._sample.nobs

    def _state(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._stored}

    def _set_state(self, state: dict[str, Any]) -> None:
        super()._set_state(state)
        self._attach()

    def _replace(self: _Model, **changes: Any) -> _Model:
        """Return a copy with some stored attributes changed."""
        model = type(self).__new__(type(self))
        model._set_state(self._state() | changes)
        return model

    def _with_data(self: _Model, data: ModelData) -> _Model:
        """Return the model of other data, with the same regression coefficients."""
        model = self._replace()
        if self._taper_name == "custom":  # its weights belong to the sample that was fitted
            model._taper = None
        model._observe(data)
        model._attach()
        return model

    def __repr__(self) -> str:
        return f"<{self._label()} for {self._sample.name}, {self._sample.nobs} observations>"

    def _label(self, link: float | None = None) -> str:
        link = getattr(self, self._link_name) if link is None else link
        shown = "None" if link is None else f"{link:.3g}"
        return f"{type(self).__name__}({self.order}, {self._link_name}={shown})"

    @classmethod
    def from_formula(
        cls: type[_Model], formula: str, data: Data, order: int, *, eval_env: int = 0, **kwargs: Any
    ) -> _Model:
        """Build a regression with spectral errors from a patsy formula.

        No row is dropped from inside the series: a missing value there is an error.

        Parameters
        ----------
        formula : str
            For example ``"np.log(y) ~ trend + C(month)"``. It may use the caller's functions.
        data : DataFrame
            The columns that the formula names, in time order.
        order : int
            The number of spectral coefficients.
        eval_env : int
            How many calls above the caller to look for names that are not columns.
        **kwargs
            The constructor's other arguments.
        """
        caller = patsy.EvalEnvironment.capture(as_int(eval_env, "eval_env"), reference=1)
        return cls(Formula.capture(formula, data, caller).data(), order, **kwargs)

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Refuse: prediction is a method of the results."""
        raise NotImplementedError("Call predict() or forecast() on the results of fit().")

    # What a subclass says about its parameters.

    @property
    def _link_in_params(self) -> bool:
        """Whether λ is the last of `params`."""
        return False

    @property
    def _link_estimated(self) -> bool:
        return getattr(self, self._link_name) is None and self.order > 0

    def _lam_and_factor(self, params: Array) -> tuple[float, float]:
        """Return λ, and the factor that turns the spectral coefficients into `a`."""
        raise NotImplementedError

    @property
    def _correction(self) -> float:
        """What the log-likelihood is divided by in criteria, tests and profile intervals."""
        return 1.0

    def _facts(self) -> dict[str, Any]:
        """Return the settings that a summary shows."""
        raise NotImplementedError

    # The data as the estimators see them.

    @property
    def _data(self) -> ModelData:
        if self._observed is None:
            raise ValueError(
                "This needs the data, which remove_data() has dropped. Save results without "
                "remove_data if they are to forecast or be checked."
            )
        return self._observed

    @cached_property
    def _taper_weights(self) -> Array | None:
        return as_taper(self._taper, self._sample.nobs)[0]

    @cached_property
    def _weights(self) -> Array:
        return least_squares_weights(self._data)

    @cached_property
    def _errors(self) -> Array:
        """The series less the regression function."""
        regressors = self._data.regressors
        return self._data.series.values - regressors.level(self._coef, regressors.matrix)

    @cached_property
    def _untapered(self) -> Periodogram:
        periodogram = Periodogram.of(self._errors)
        periodogram.check_random(self._sample.name)
        return periodogram

    @cached_property
    def _holes(self) -> Array:
        """The positions of the untapered ordinates that are zero by construction."""
        return np.union1d(self._untapered.zeros, absorbed_ordinates(self._data.regressors.matrix))

    @cached_property
    def _bridged(self) -> Array:
        """The positions of the ordinates that the likelihood takes from their neighbours."""
        return self._holes if self._taper_weights is None else self._holes[:0]

    @cached_property
    def _periodogram(self) -> Periodogram:
        untapered = self._untapered
        if self._taper_weights is None:
            return untapered.bridged(self._bridged)
        return Periodogram.of(self._errors, self._taper_weights)

    def _llf(self, loss: Array) -> Array:
        """Return the log-likelihood for a concentrated loss.

        A bridged ordinate is really zero, so the 1 that it adds to ``Σ I/f`` is given back.
        """
        return self._periodogram.log_likelihood(loss) + self._bridged.size

    def _count_parameters(self, order: int) -> int:
        """Return how many parameters the likelihood depends on at a fixed link."""
        return self._coef.size - self._data.regressors.spans_constant + order + 1

    def _screen(self, *, leakage: bool) -> None:
        screen(self._errors, self._untapered, self._sample.name, leakage=leakage)

    def _with_kurtosis(self, root: Array, excess: float | None) -> Array:
        """Return the root for ``(a, ln σ², λ)``, with κ₄/n added to the variance of ln σ²."""
        root = np.vstack([root, np.zeros((self.order + 2 - len(root), root.shape[1]))])
        excess = innovation_kurtosis(self._errors) if excess is None else excess
        # The part of ln σ² that no other estimate shares has a variance of at least 2/n.
        own = np.linalg.solve(root[: root.shape[1]], np.eye(root.shape[1])[self.order])
        precision = own @ own
        stretch = np.sqrt(max(1 + excess * precision / self.nobs, 1e-6)) - 1
        root[self.order] += stretch * own / precision
        return root

    def _check_link_matters(self) -> None:
        if not self.order:
            raise ValueError(
                f"At order 0 every {self._link_name} gives white noise, so there is no profile. "
                "Fit an order of at least 1."
            )

    def _warn_at_edge(self, link: float, remedy: str) -> str:
        """Warn that the best link is an end of its range, and return the message."""
        message = (
            f"{self._link_name}={link:g} is at the edge of the range searched, so a better value "
            f"may lie beyond it, and it is weakly identified. Widen {remedy}, or fix it."
        )
        warn(message, BoundaryWarning)
        return message

    def _incomparable(self, other: SpectralModel) -> str:
        """Return why the likelihoods of two models are of different things, if they are."""
        if self._checksum != other._checksum:
            return "the models were fitted to different data"
        if (self._inflation, self._correction) != (other._inflation, other._correction):
            return "the models have different tapers or taper corrections"
        return ""

    # The likelihood in the coordinates of `params`.

    def _split(self, params: Data) -> tuple[Array, Array, float, float, Array]:
        """Return β, a, σ², λ and the derivatives of ``(a, ln σ², λ)`` by their `params`."""
        params, count = as_vector(params, "params"), len(self._regressor_names)
        if params.size != len(self.param_names):
            raise ValueError(
                f"params has {params.size} values, but the model has {len(self.param_names)}: "
                f"{', '.join(self.param_names)}."
            )
        lam, factor = self._lam_and_factor(params)
        sigma2 = float(params[count + self.order])
        if sigma2 <= 0:
            raise ValueError(f"sigma2 must be positive, not {sigma2}.")
        chain = np.r_[np.full(self.order, factor), 1 / sigma2, np.ones(int(self._link_in_params))]
        return params[:count], factor * params[count : count + self.order], sigma2, lam, chain

    def _terms_at(self, params: Data) -> tuple[Array, Array, Array, Array, Array]:
        """Return ln(2πf), I/f, 1/(2πf) up to σ², and the transforms of errors and regressors."""
        beta, a, sigma2, lam, _ = self._split(params)
        matrix, nobs = self._data.regressors.matrix, self._sample.nobs
        rows = np.vstack([self._data.series.values - matrix @ beta, matrix.T])
        with np.errstate(over="ignore"):
            transforms = fourier_transform(rows, self._taper_weights)[0] / np.sqrt(nobs * sigma2)
        total = lag_sum(a, self._periodogram.frequencies)
        gain = log_gain(total.real, total.imag, lam)
        inverse = np.exp(-gain)
        ratios = bridge(np.abs(transforms[0]) ** 2, self._bridged) * inverse
        return gain + np.log(sigma2), ratios, inverse, transforms[0], transforms[1:]

    def _jacobian(self, params: Data, freq: Array) -> Array:
        """Return ∂ ln f by ``(a, ln σ², λ)``, a row for each that is in `params`."""
        _, a, _, lam, _ = self._split(params)
        return derivatives.jacobian(a, lam, freq, self._link_in_params)

    def _products(self, one: Array, other: Array, inverse: Array) -> Array:
        return 2 * bridge((one.conj() * other).real, self._bridged) * inverse

    def loglike(self, params: Data) -> float:
        """Return the Whittle log-likelihood ``-Σ (ln f + I/f)`` over the Fourier frequencies.

        It differs from a Gaussian log-likelihood by a constant, so it cannot be compared with
        that of statsmodels' ARIMA.

        Parameters
        ----------
        params : array_like
            Ordered as `param_names`.
        """
        logs, ratios, *_ = self._terms_at(params)
        return float(self._bridged.size - np.sum(logs - LOG_2PI + ratios))

    def score(self, params: Data) -> Array:
        """Return the gradient of `loglike`.

        Parameters
        ----------
        params : array_like
            Ordered as `param_names`.
        """
        _, ratios, inverse, errors, regressors = self._terms_at(params)
        spectral = self._jacobian(params, self._periodogram.frequencies) @ (ratios - 1)
        regression = self._products(errors, regressors, inverse).sum(axis=1)
        return np.r_[regression, spectral * self._split(params)[4]]

    def hessian(self, params: Data) -> Array:
        """Return the matrix of second derivatives of `loglike`.

        Parameters
        ----------
        params : array_like
            Ordered as `param_names`.
        """
        _, a, _, lam, chain = self._split(params)
        _, ratios, inverse, errors, regressors = self._terms_at(params)
        freq = self._periodogram.frequencies
        rows = self._jacobian(params, freq)
        spectral = derivatives.curvature(a, lam, freq, ratios - 1, self._link_in_params)
        spectral -= (rows * ratios) @ rows.T
        spectral[self.order, self.order] -= np.sum(ratios - 1)  # from ln σ² to σ²
        mixed = -self._products(errors, regressors, inverse) @ rows.T * chain
        regression = -self._regression_information(regressors, inverse)
        return np.block([[regression, mixed], [mixed.T, spectral * np.outer(chain, chain)]])

    def information(self, params: Data) -> Array:
        """Return the expected value of minus `hessian`, with no allowance for a taper.

        Parameters
        ----------
        params : array_like
            Ordered as `param_names`.
        """
        _, _, inverse, _, regressors = self._terms_at(params)
        rows = self._jacobian(params, self._periodogram.frequencies)
        rows *= self._split(params)[4][:, None]
        mixed = np.zeros((len(regressors), len(rows)))
        regression = self._regression_information(regressors, inverse)
        return np.block([[regression, mixed], [mixed.T, rows @ rows.T]])

    def _regression_information(self, regressors: Array, inverse: Array) -> Array:
        sums = [self._products(row, regressors, inverse).sum(axis=1) for row in regressors]
        return np.reshape(sums, (len(regressors), len(regressors)))
