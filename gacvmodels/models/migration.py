"""Reading the models and results of storage format 1.

That format stored a model's private attributes. Each function here takes those of one old class,
whose parts have been read already, and returns what stands for it now.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from gacvmodels.core.input.series import TimeSeries
from gacvmodels.core.spectral.tapers import Taper
from gacvmodels.core.storage import State, rebuilds_format_1
from gacvmodels.core.typing import Array
from gacvmodels.models.base import SpectralModel, estimator_of, model_with
from gacvmodels.models.data.dataset import ModelData, Outline, checksum
from gacvmodels.models.data.formula import Formula
from gacvmodels.models.data.regressors import Regressors
from gacvmodels.models.estimators.fit import Fit, Options
from gacvmodels.models.estimators.maximum import MaximumLikelihood
from gacvmodels.models.estimators.moments import YuleWalker
from gacvmodels.models.glcm import GLCM, GLCMResults
from gacvmodels.models.likelihoods.whittle import WhittleLikelihood
from gacvmodels.models.specification import Specification
from gacvmodels.models.yule_walker import GeneralisedYuleWalker, GeneralisedYuleWalkerResults

#: Format 1 kept the regression with the model, and the results that are read next need it.
_OLD_STATES: WeakKeyDictionary[SpectralModel, State] = WeakKeyDictionary()


@rebuilds_format_1("Regressors", "SpectralEstimate", "Fit")
def _part(state: State) -> State:
    """Leave as a dictionary a part that its owner takes to pieces."""
    return state


@rebuilds_format_1("Formula")
def _formula(state: State) -> Formula:
    return Formula(state["text"], state["frame"], state["namespace"], training_lost=True)


@rebuilds_format_1("ModelData")
def _model_data(state: State) -> ModelData:
    series, old = state["series"], state["regressors"]
    formula = old["formula"]
    return ModelData(
        series,
        Regressors(old["matrix"], old["names"], old["terms"]),
        implicit_mean=old["implicit_mean"],
        leading=0 if formula is None else _leading_rows(formula.training, series),
        formula=formula,
    )


def _leading_rows(frame: pd.DataFrame, series: TimeSeries) -> int:
    """Return where a series starts among the rows of its formula's data."""
    for row in range(len(frame) - series.nobs + 1):
        if frame.index[row : row + series.nobs].equals(series.index):
            return row
    return len(frame) - series.nobs


def _likelihood(state: State, specification: Specification) -> WhittleLikelihood:
    names, sample = state["_regressor_names"], state["_sample"]
    terms = {term: [names[at] for at in columns] for term, columns in state["_terms"].items()}
    outline = Outline(sample, state["_checksum"], terms, state["_coef"].size > len(names))
    taper = Taper.__new__(Taper)
    taper.__setstate__(
        {
            "request": state["_taper"],
            "nobs": sample.nobs,
            "name": state["_taper_name"],
            "inflation": state["_inflation"],
        }
    )
    specification = specification.with_regressors(names)
    correction = state.get("taper_correction", True)
    return WhittleLikelihood(specification, outline, state["_observed"], taper, correction)


@rebuilds_format_1("GLCM")
def _glcm(state: State) -> GLCM:
    likelihood = _likelihood(state, Specification(state["order"], state["lam"]))
    # Only order selection gave a model a start.
    start = state["_start"]
    searched = start is not None and state["order"] > 0
    estimator = MaximumLikelihood(likelihood, state["lam_bounds"], start, link_searched=searched)
    model = model_with(GLCM, estimator)
    _OLD_STATES[model] = state
    return model


@rebuilds_format_1("GeneralisedYuleWalker")
def _yule_walker(state: State) -> GeneralisedYuleWalker:
    specification = Specification(state["order"], -state["_power"], yule_walker=True)
    settings = state["power"], state["pool"], state["power_bounds"]
    model = model_with(
        GeneralisedYuleWalker, YuleWalker(_likelihood(state, specification), *settings)
    )
    _OLD_STATES[model] = state
    return model


@rebuilds_format_1("GLCMResults", "GeneralisedYuleWalkerResults")
def _results(state: State) -> Any:
    model, old = state["model"], state["fit"]
    old_model, estimate = _OLD_STATES[model], old["estimate"]
    estimator = _with_training_rows(estimator_of(model), old)
    root, mean_root = _roots(old, old_model, estimator.likelihood)
    origin = "searched" if estimator.link_searched else "given"
    # The format did not record the kurtosis, so a refit takes each model's default.
    results, options = GLCMResults, Options()
    if isinstance(model, GeneralisedYuleWalker):
        results, options = GeneralisedYuleWalkerResults, Options(kurtosis=None)
    fit = Fit(
        params=old["params"],
        root=root,
        mean=float(old_model["_mean_weights"] @ old_model["_coef"]),
        mean_root=mean_root,
        spectrum=estimate["spectrum"],
        llf=old["llf"],
        df_model=old["df_model"],
        converged=estimate["converged"],
        on_boundary=estimate["on_boundary"],
        sample=old["sample"],
        checksum=old["checksum"],
        options=options,
        link_origin="estimated" if estimator.link_estimated else origin,
        settings=estimator.settings(),
        notes=estimate["notes"] + old["notes"],
    )
    return results(model_with(type(model), estimator), fit)


def _with_training_rows(estimator: Any, old_fit: State) -> Any:
    """Let the formula of appended results learn from the rows that were fitted, as it did."""
    data, fitted = estimator.likelihood.observed, old_fit["sample"]
    if data is None or data.formula is None or data.nobs == fitted.nobs:
        return estimator
    if checksum(data.series.values[: fitted.nobs]) != old_fit["checksum"]:
        return estimator
    frame = data.formula.training
    formula = replace(data.formula, training=frame.iloc[: fitted.nobs + fitted.trimmed])
    observed = replace(data, formula=formula, frame=frame)
    return replace(estimator, likelihood=replace(estimator.likelihood, observed=observed))


def _roots(
    old_fit: State, old_model: State, likelihood: WhittleLikelihood
) -> tuple[Array, Array | None]:
    """Return the root of the covariance, and the row for the constant term."""
    root, mean_bse = old_fit["root"], old_fit["mean_bse"]
    regression = root[likelihood.specification.regression]
    if mean_bse is None:
        return root, None if likelihood.outline.implicit_mean else np.zeros(root.shape[1])
    if not likelihood.outline.implicit_mean:
        return root, old_model["_mean_weights"] @ regression
    # Only the standard error of an implicit constant was kept. Its covariance with the slopes is
    # restored as in least squares, where the fit at the regressors' mean is independent of them.
    shared = np.zeros(root.shape[1])
    if likelihood.observed is not None:
        shared = -likelihood.data.regressors.matrix.mean(axis=0) @ regression / mean_bse
    shared /= max(np.linalg.norm(shared), 1.0)
    own = np.sqrt(max(1 - shared @ shared, 0.0))
    return np.c_[root, np.zeros(len(root))], mean_bse * np.r_[shared, own]
