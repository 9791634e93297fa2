"""The likelihood-ratio test of one fitted GLCM within another."""

from __future__ import annotations

import numpy as np

from gacvmodels.core.robust.volatility import warn_if_verdict_changes
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.likelihoods.exact import ExactLikelihood
from gacvmodels.report.hypothesis import LikelihoodRatioTest
from gacvmodels.report.summary import row_norms


def likelihood_ratio_test(
    full: FittedModel, restricted: FittedModel, robust_twin: FittedModel | None
) -> LikelihoodRatioTest:
    """Test `restricted` against `full`. The twin is `full` made robust, if volatility matters."""
    if problem := full.likelihood.comparable_with(restricted.likelihood):
        raise ValueError(f"The likelihoods are not comparable: {problem}.")
    if full.specification.log != restricted.specification.log:
        raise _not_nested(full, restricted)
    null = _regression_restrictions(full, restricted) | _spectral_restrictions(full, restricted)
    if not null:
        raise _not_nested(full, restricted)
    statistic = 2 * (full.fit.llf - restricted.fit.llf) / full.likelihood.correction
    hypotheses = _hypothesis(restricted, full), _hypothesis(full, restricted)

    def scaled(robust: FittedModel, usual: FittedModel) -> LikelihoodRatioTest:
        ratio = _wald(robust, null) / max(_wald(usual, null), 1e-300)
        return LikelihoodRatioTest(statistic * ratio, len(null), *hypotheses, "robust")

    if full.fit.usual is not None:
        return scaled(full, FittedModel(full.likelihood, full.fit.usual))
    test = LikelihoodRatioTest(statistic, len(null), *hypotheses)
    if robust_twin is not None:
        robust = scaled(robust_twin, full)
        warn_if_verdict_changes("The likelihood-ratio test", test.pvalue, robust.pvalue)
    return test


def _hypothesis(fitted: FittedModel, other: FittedModel) -> str:
    """Describe a model, naming in words what it estimates and any regressors that it adds."""
    spec = fitted.specification
    label = spec.label()
    for name in ("lam", "d"):
        label = label.replace(f"{name}=None", f"{name} estimated")
    extra = [name for name in _regression_names(fitted) if name not in _regression_names(other)]
    return f"{label} with {', '.join(extra)}" if extra else label


def _not_nested(full: FittedModel, restricted: FittedModel) -> ValueError:
    return ValueError(
        f"{_hypothesis(restricted, full)} is not nested in {_hypothesis(full, restricted)}. Call "
        "the method of the larger model, or compare them by AIC or BIC."
    )


def _regression_names(fitted: FittedModel) -> list[str]:
    """Return the names of the design's columns, with every kind of constant as ``const``."""
    names = ["const" if name == "Intercept" else name for name in fitted.specification.regressors]
    return ["const", *names] if fitted.outline.implicit_mean else names


def _regression_restrictions(full: FittedModel, restricted: FittedModel) -> dict[int, float]:
    """Return the positions, among all the coefficients, of the regressors that are left out."""
    if not isinstance(full.likelihood, ExactLikelihood):
        if not np.array_equal(full.regression, restricted.regression):
            raise ValueError("The models have different regressors. Test those with wald_test.")
        return {}
    names, kept = _regression_names(full), _regression_names(restricted)
    if not set(kept) <= set(names):
        raise _not_nested(full, restricted)
    columns = [names.index(name) for name in kept]
    own, other = full.likelihood.observed, restricted.likelihood.observed
    if own and other and not np.array_equal(own.design[:, columns], other.design, equal_nan=True):
        raise ValueError("The models have different regressors under the same names. Rename them.")
    return {position: 0.0 for position in range(len(names)) if position not in columns}


def _spectral_restrictions(full: FittedModel, restricted: FittedModel) -> dict[int, float]:
    """Return the value at which `restricted` holds each spectral parameter that `full` frees."""
    large, small = full.specification, restricted.specification
    own_names, other_names = (set(spec.names[spec.spectral]) for spec in (large, small))
    if not other_names <= own_names or (large.d is not None and large.d != small.d):
        raise _not_nested(full, restricted)
    null = dict.fromkeys(own_names - other_names, 0.0)
    if "d" in null:
        null["d"] = restricted.parameters.d
    counterparts = {block.names[0]: block for block in small.blocks if block.names}
    for block in (block for block in large.blocks if block.names):
        other = counterparts.get(block.names[0])
        if other is None and block.link is not None:
            raise ValueError(
                f"{block.link_name} is not identified under white noise, or without its factor. "
                "Fix it in the larger model."
            )
        if other is not None and block.link_name in null:
            null[block.link_name] = other.lam
        elif other is not None and block.link is None and other.lam != block.lam:
            raise _not_nested(full, restricted)
    offset = int(full.outline.implicit_mean)
    return {offset + large.names.index(name): value for name, value in null.items()}


def _wald(fitted: FittedModel, null: dict[int, float]) -> float:
    """Return the Wald statistic of the restrictions."""
    _, values, root = fitted.coefficients
    rows = list(null)
    bse = row_norms(root[rows])
    gaps = (values[rows] - list(null.values())) / bse
    whitened = np.linalg.lstsq(root[rows] / bse[:, None], gaps, rcond=None)[0]
    return float(whitened @ whitened)
