"""The public face that GLCM and GeneralisedYuleWalker share."""

from __future__ import annotations

import inspect
from typing import Any, ClassVar, TypeVar

import pandas as pd
import patsy
from statsmodels.base.model import LikelihoodModel

from gacvmodels.core.arguments import as_int
from gacvmodels.core.storage import State, Stored
from gacvmodels.core.times.seasons import check_seasons
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.data.formula import Formula
from gacvmodels.models.estimators.base import Estimator

_Model = TypeVar("_Model", bound="SpectralModel")


class SpectralModel(Stored, LikelihoodModel):
    """A regression whose errors, once differenced, have a cepstral spectrum.

    All that a model knows is in its estimator. Its attributes are a view of that.
    """

    _stored: ClassVar = {"estimator": "_estimator"}

    def _adopt(self, estimator: Any) -> None:
        """Take on an estimator, and set the attributes. A subclass's constructor ends with this."""
        self._estimator = estimator
        likelihood, specification = estimator.likelihood, estimator.specification
        sample = likelihood.outline.sample
        if likelihood.observed is None:
            LikelihoodModel.__init__(self, pd.Series([], dtype=float, name=sample.name))
            self.endog = None
        else:
            data, exog = likelihood.data, None
            endog = pd.Series(
                data.given_series.values, data.series.index, name=sample.name, copy=False
            )
            if data.names:
                columns = data.design[:, -len(data.names) :]
                exog = pd.DataFrame(columns, data.series.index, data.names)
            LikelihoodModel.__init__(self, endog, exog, hasconst=False)
        self.param_names = self.data.param_names = list(specification.names)
        self.nobs, self.order, self.diff = sample.nobs, specification.order, specification.diff

    def __getstate__(self) -> State:
        return {"estimator": self._estimator}

    def __setstate__(self, state: State) -> None:
        self._adopt(state["estimator"])

    def _label(self) -> str:
        return self._estimator.specification.label()

    def __repr__(self) -> str:
        return f"<{self._label()} for {self.endog_names}, {self.nobs} observations>"

    @classmethod
    def _from_formula(
        cls: type[_Model],
        formula: str,
        data: Data,
        order: int,
        eval_env: int,
        options: dict[str, Any],
    ) -> _Model:
        """Build the model for `from_formula`, with the names that its caller can see.

        An option that is at the constructor's default is left out, as a subclass may have its own.
        """
        caller = patsy.EvalEnvironment.capture(as_int(eval_env, "eval_env"), reference=2)
        public = next(base for base in cls.__mro__ if SpectralModel in base.__bases__)
        for name, argument in inspect.signature(public).parameters.items():
            if name in options and options[name] is argument.default:
                del options[name]
        return cls(Formula.capture(formula, data, caller), order, **options)

    def predict(self, *args: Any, **kwargs: Any) -> Any:
        """Refuse: prediction is a method of the results."""
        raise NotImplementedError("Call predict() or forecast() on the results of fit().")

    def loglike(self, params: Data) -> float:
        """Return the log-likelihood.

        Whittle's is ``-Σ (ln f + I/f)`` over the Fourier frequencies. It differs from a Gaussian
        log-likelihood by a constant, so it cannot be compared with that of statsmodels' ARIMA.
        The exact one can. It is maximised over any mean that is not among `params`.

        Parameters
        ----------
        params : array_like
            Ordered as `param_names`.

        Returns
        -------
        float
        """
        return self._estimator.likelihood.loglike(self._estimator.specification.split(params))

    def score(self, params: Data) -> Array:
        """Return the gradient of `loglike`.

        Parameters
        ----------
        params : array_like
            Ordered as `param_names`.

        Returns
        -------
        ndarray
        """
        return self._estimator.likelihood.score(self._estimator.specification.split(params))

    def hessian(self, params: Data) -> Array:
        """Return the matrix of second derivatives of `loglike`.

        Parameters
        ----------
        params : array_like
            Ordered as `param_names`.

        Returns
        -------
        ndarray
        """
        return self._estimator.likelihood.hessian(self._estimator.specification.split(params))

    def information(self, params: Data) -> Array:
        """Return the expected value of minus `hessian`, with no allowance for a taper.

        Under the exact likelihood, the part for the spectrum is Whittle's approximation.

        Parameters
        ----------
        params : array_like
            Ordered as `param_names`.

        Returns
        -------
        ndarray
        """
        return self._estimator.likelihood.information(self._estimator.specification.split(params))


def estimator_of(model: SpectralModel) -> Any:
    """Return the estimator behind a model."""
    return model._estimator  # noqa: SLF001


def warn_of_shifted_seasons(estimator: Estimator) -> None:
    """Warn if the dates of data that a model has just been given shift one of its seasons."""
    series = estimator.likelihood.data.series
    periods = [season.period for season in estimator.specification.seasonal]
    check_seasons(series.index, periods, series.name)


def model_with(cls: type[_Model], estimator: Estimator) -> _Model:
    """Return the model of a class that has this estimator behind it."""
    model = cls.__new__(cls)
    model.__setstate__({"estimator": estimator})
    return model
