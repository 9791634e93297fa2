"""Several fits side by side."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.sarimax import SARIMAX

from gacvmodels.diagnostics import foreign
from gacvmodels.models.arima.equivalent import arima_names
from gacvmodels.models.base import SpectralModel
from gacvmodels.models.data.dataset import checksum
from gacvmodels.models.estimators.fitted import FittedModel
from gacvmodels.models.estimators.omitted_mean import omits_mean
from gacvmodels.models.likelihoods.base import penalty
from gacvmodels.models.likelihoods.exact import ExactLikelihood
from gacvmodels.models.results.fit_summary import estimates_table, searched_note
from gacvmodels.models.results.results import fitted_of
from gacvmodels.report.summary import Summarised, Summary, format_value

_LABELS = {
    "nobs": "No. Observations",
    "df_model": "No. Parameters",
    "llf": "Log-likelihood",
    "aic": "AIC",
    "bic": "BIC",
    "hqic": "HQIC",
}
#: SARIMAX's likelihood is off by about the square of the first values over its starting variance.
_START_ERROR = 0.1
#: What stands for the standard error of a value that was given, as no standard error can.
_FIXED = -1.0


class _Column(NamedTuple):
    """What the table holds of one fit. `shown` is the `estimates` as the summary lists them."""

    label: str
    estimates: pd.DataFrame
    shown: pd.DataFrame
    statistics: list[float]
    cautions: list[str]


def _side_by_side(estimates: dict[str, pd.DataFrame]) -> list[pd.DataFrame]:
    """Return the coefficients and their standard errors, each with a column for each fit."""
    names = {name: None for own in estimates.values() for name in own.index}
    last = [name for name in ("d", "sigma2") if name in names]
    last += [name for name in names if name.partition(".")[0] == "lam"]
    rows = [name for name in names if name not in last] + last
    return [
        pd.DataFrame({key: own[part].reindex(rows) for key, own in estimates.items()})
        for part in ("coef", "std err")
    ]


def _in_parentheses(bse: float) -> str:
    if np.isnan(bse):
        return ""
    return "(fixed)" if bse == _FIXED else f"({format_value(bse)})"


class ModelComparison(Summarised):
    """Estimates and criteria with a column for each fit. Returned by `compare`."""

    _stored: ClassVar = {
        "params": "_params",
        "bse": "_bse",
        "statistics": "_statistics",
        "facts": "_facts",
        "notes": "_notes",
        "shown": "_shown",
    }
    _shown: list[pd.DataFrame] | None = None

    def __init__(
        self, columns: dict[str, _Column], facts: dict[str, Any], notes: list[str]
    ) -> None:
        self._params, self._bse = _side_by_side({key: c.estimates for key, c in columns.items()})
        self._shown = _side_by_side({key: column.shown for key, column in columns.items()})
        statistics = {key: column.statistics for key, column in columns.items()}
        self._statistics = pd.DataFrame(statistics, index=list(_LABELS))
        cautions = [f"{key} {text}" for key, column in columns.items() for text in column.cautions]
        self._facts, self._notes = facts, notes + cautions

    @property
    def params(self) -> pd.DataFrame:
        """The estimates, under each fit's own names; missing where a model lacks the parameter."""
        return self._params.copy()

    @property
    def bse(self) -> pd.DataFrame:
        """The standard errors, laid out as `params`."""
        return self._bse.copy()

    def to_frame(self) -> pd.DataFrame:
        """Return `params`, then ``nobs``, ``df_model``, ``llf``, ``aic``, ``bic`` and ``hqic``."""
        return pd.concat([self._params, self._statistics])

    def summary(self) -> Summary:
        """Return the summary, with standard errors in parentheses.

        It shows fixed links, and lists autoregressive and moving average coefficients under
        statsmodels' names, such as ``ar.L1`` and ``ma.S.L12``.
        """
        rows, labels = [], []
        params, errors = self._shown or (self._params, self._bse)
        for name in params.index:
            rows.append([format_value(value) for value in params.loc[name]])
            rows.append([_in_parentheses(bse) for bse in errors.loc[name]])
            labels += [name, ""]
        for name, values in self._statistics.iterrows():
            decimals = 0 if name in ("nobs", "df_model") else 3
            rows.append(["" if np.isnan(value) else f"{value:.{decimals}f}" for value in values])
        table = pd.DataFrame(rows, [*labels, *_LABELS.values()], self._params.columns)
        notes = [*self._notes, "Standard errors are in parentheses."]
        return Summary("Model Comparison", self._facts, {"": table}, notes)


def compare(results: Iterable[Any] | Mapping[Any, Any]) -> ModelComparison:
    """Set fits of one series side by side.

    Parameters
    ----------
    results : list or dict
        Fits of `GLCM` and `GeneralisedYuleWalker`. Those of statsmodels' ARIMA and SARIMAX may
        stand beside fits with ``likelihood="exact"``. A dict's keys head the columns.

    Returns
    -------
    ModelComparison

    Raises
    ------
    ValueError
        If the fits have different likelihoods or differences, or are exact fits of different data.
        Whittle fits of different data, such as two subperiods, are tabulated with a note.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> y = gm.ARFIMASpectrum(ma=[0.7]).simulate(500, rng=0)
    >>> fits = {"AR": gm.GLCM(y, 1, lam=-1).fit(), "MA": gm.GLCM(y, 1, lam=1).fit()}
    >>> gm.compare(fits).to_frame().loc["bic"].idxmin()
    'MA'
    """
    if not isinstance(results, Iterable):
        raise TypeError("compare takes a list or dict of fits, as in compare([res1, res2]).")
    fits = list(results.values() if isinstance(results, Mapping) else results)
    if not fits:
        raise ValueError("There is nothing to compare. Pass at least one fit.")
    for fit in fits:
        model = getattr(fit, "model", None)
        if not (isinstance(model, SpectralModel | SARIMAX) and hasattr(fit, "params")):
            raise TypeError(
                "compare takes the results of GLCM, GeneralisedYuleWalker, ARIMA or SARIMAX, not a "
                f"{type(fit).__name__}. Call fit() first, or compare its aic and bic by hand."
            )
    own = [fitted_of(fit) for fit in fits if isinstance(fit.model, SpectralModel)]
    peers = [fit for fit in fits if isinstance(fit.model, SARIMAX)]
    problems = _check_comparable(own, peers)
    columns = [
        _own_column(fit) if isinstance(fit.model, SpectralModel) else _peer_column(fit)
        for fit in fits
    ]

    names = list(map(str, results)) if isinstance(results, Mapping) else [c.label for c in columns]
    notes = [f"The criteria are not comparable: {problem}." for problem in problems]
    too_wide = not isinstance(results, Mapping) and max(map(len, names)) > 30
    if too_wide:
        notes += [f"({number}) is {name}." for number, name in enumerate(names, 1)]
        names = [f"({number})" for number in range(1, len(names) + 1)]
    elif len(set(names)) < len(names):
        names = [f"({number}) {name}" for number, name in enumerate(names, 1)]
    facts: dict[str, Any] = {"No. Models": len(fits)}
    if own and not problems:
        facts = own[0].outline.sample.facts()
    facts["Covariance Type"] = ", ".join(dict.fromkeys(fit.cov_type for fit in fits))
    return ModelComparison(dict(zip(names, columns, strict=True)), facts, notes)


def _own_column(results: Any) -> _Column:
    fitted, cautions = fitted_of(results), []
    if not results.converged:
        cautions.append("did not converge.")
    if results.on_boundary:
        cautions.append("is on the boundary.")
    statistics = [getattr(results, name) for name in _LABELS]
    if omits_mean(fitted.fit):
        # They would equal those of the model that has it.
        statistics[2:] = [np.nan] * len(statistics[2:])
        cautions.append(
            "leaves out a mean or drift that is plainly there. Whittle's likelihood cannot see "
            'that, so it and the criteria are not shown. Compare fits with likelihood="exact".'
        )
    for name in fitted.fit.unidentified:
        cautions.append(f"does not identify {name}, so its standard error means nothing.")
    if fitted.fit.link_origin == "searched":
        searched = "its power" if fitted.specification.yule_walker else "its link"
        cautions.append(f"is flattered. {searched_note(searched)}")
    label = fitted.label.replace("GeneralisedYuleWalker", "GYW")
    estimates = estimates_table(fitted, 0.05)
    return _Column(label, estimates, _as_shown(fitted, estimates), statistics, cautions)


def _as_shown(fitted: FittedModel, estimates: pd.DataFrame) -> pd.DataFrame:
    """Return the estimates under ARIMA's names, with the links and d that are not among them."""
    spec = fitted.specification
    shown = estimates[["coef", "std err"]].rename(index=arima_names(spec))
    for block in spec.blocks:
        if block.names and block.link_name and block.link is None:
            name, value = (
                ("power", -block.lam) if spec.yule_walker else (block.link_name, block.lam)
            )
            given = block.period > 1 or fitted.fit.link_origin == "given"
            if name not in shown.index:  # as a regressor's
                shown.loc[name] = [value, _FIXED if given else np.nan]
    if spec.d and "d" not in shown.index:
        shown.loc["d"] = [spec.d, _FIXED]
    return shown


def _peer_column(results: Any) -> _Column:
    model, cautions = results.model, []
    if not (getattr(results, "mle_retvals", None) or {}).get("converged", True):
        cautions.append("did not converge.")
    lost = sum(_peer_differences(model))
    if lost and not model.simple_differencing:
        filtered = results
        if results.predicted_state_cov is None:  # fitted with low_memory=True
            filtered = model.filter(results.params, return_ssm=True, conserve_memory=0)
        start = filtered.predicted_state_cov[0, 0, 0]
        scale = filtered.forecasts_error_cov[0, 0, -1]
        spread = np.nanmax(np.abs(model.endog[:lost])) * np.sqrt(scale) + scale
        if spread > _START_ERROR * start:
            cautions.append(
                "starts from a variance that is too small for a series of this size, so its "
                "likelihood is not exact. Refit it with simple_differencing=True in SARIMAX."
            )
    estimates = pd.DataFrame(
        {"coef": np.asarray(results.params), "std err": np.asarray(results.bse)},
        [str(name) for name in model.param_names],
    )
    # statsmodels counts missing values at the ends of a series in BIC and HQIC, and GLCM does not.
    present = np.flatnonzero(~np.isnan(np.asarray(model.orig_endog, dtype=float).ravel()))
    nobs = int(present[-1] - present[0]) + 1
    statistics = [nobs, results.df_model, results.llf]
    for name in ("aic", "bic", "hqic"):
        statistics.append(
            penalty(name, results.df_model, nobs - lost, nobs - lost) - 2 * results.llf
        )
    return _Column(foreign.label(model), estimates, estimates, statistics, cautions)


def _peer_differences(model: SARIMAX) -> tuple[int, ...]:
    _, seasonal_diff, _, period = model.seasonal_order
    return tuple(sorted([1] * model.order[1] + [period] * seasonal_diff))


def _check_comparable(own: list[FittedModel], peers: list[Any]) -> list[str]:
    """Refuse likelihoods of different things; return the problems that only need a note."""
    likelihoods = [fitted.likelihood for fitted in own]
    exact = [isinstance(likelihood, ExactLikelihood) for likelihood in likelihoods]
    if (peers or any(exact)) and not all(exact):
        raise _not_comparable(
            "one is exact and another is Whittle's, which differs by a constant and leaves out "
            'frequency zero. Fit each GLCM with likelihood="exact"'
        )
    differences = {likelihood.specification.differences for likelihood in likelihoods}
    if len(differences | {_peer_differences(peer.model) for peer in peers}) > 1:
        raise _not_comparable(
            "the models take different differences, so they explain different series. Give them "
            "the same diff and seasonal differences, or compare their forecasts"
        )
    if not peers and not any(exact):
        return sorted({likelihoods[0].comparable_with(other) for other in likelihoods} - {""})
    checksums = {likelihood.outline.checksum for likelihood in likelihoods}
    if len(checksums | {_peer_checksum(peer) for peer in peers}) > 1:
        raise _not_comparable(
            "the models were fitted to different data. Fit them to the same sample, with any "
            "missing values dropped from its ends"
        )
    return []


def _peer_checksum(results: Any) -> int:
    """Return the checksum of a statsmodels fit's series, if its likelihood is of all of it."""
    model = results.model
    if model.endog is None:
        raise ValueError(
            "compare needs the data of a statsmodels fit, which remove_data() dropped."
        )
    values = np.asarray(model.orig_endog, dtype=float).ravel()
    lost = sum(_peer_differences(model))
    left_out = 0 if model.simple_differencing else lost
    holes = np.isnan(values)
    # By default the states are started block by block, which leaves no type for the whole.
    usual_start = model.ssm.initialization.initialization_type in (None, "stationary")
    if results.loglikelihood_burn != left_out or results.nobs_diffuse or not usual_start:
        raise _not_comparable(
            "the statsmodels fit leaves out or treats differently its first observations. Refit it "
            "with the defaults of enforce_stationarity, use_exact_diffuse, mle_regression and "
            "initialization"
        )
    if holes[:lost].any() or (holes.any() and lost > left_out):
        raise _not_comparable(
            "the statsmodels fit's likelihood is not exact when values are missing among those "
            "that differencing uses up, or under simple_differencing. Fit both to a later stretch"
        )
    present = np.flatnonzero(~holes)
    return checksum(values[present[0] : present[-1] + 1])


def _not_comparable(reason: str) -> ValueError:
    return ValueError(f"The likelihoods are not comparable: {reason}.")
