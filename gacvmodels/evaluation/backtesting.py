"""`backtest`: it runs every model at every origin, and reports what went wrong."""

from __future__ import annotations

import inspect
import re
import warnings
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import joblib
import numpy as np

from gacvmodels.core.arguments import as_bool, check_memory
from gacvmodels.core.exceptions import GacvWarning, once_each, warn
from gacvmodels.core.parallel import check_jobs, run_all
from gacvmodels.core.typing import Data
from gacvmodels.evaluation.origins import Entrant, Outcome, run_block
from gacvmodels.evaluation.results import Backtest, describe_failures
from gacvmodels.evaluation.schedule import Schedule, make_schedule


def backtest(
    endog: Data,
    models: Mapping[str, Callable[..., Any]],
    *,
    start: Any,
    horizon: int = 1,
    exog: Data = None,
    window: int | None = None,
    refit: int = 1,
    n_jobs: int | None = 1,
    progress: bool | None = None,
) -> Backtest:
    """Forecast a series from many past origins with several models, and score the forecasts.

    Parameters
    ----------
    endog : array_like
        The series. It may have missing values, whose forecasts are not scored.
    models : dict
        For each name, a function that takes the data up to an origin and returns a fitted model
        with ``get_forecast`` or ``forecast``: one of this package, or of statsmodels. It gets a
        Series if the data are labelled, and otherwise an array. Its forecasts must be in the
        data's units.
    start : date or int
        The first period to be forecast, or its position. -24 forecasts the last 24 periods.
    horizon : int
        How many periods to forecast from each origin.
    exog : array_like or DataFrame, optional
        Regressors, with a row for every period. They go to each function that has a parameter
        ``exog``, and its forecasts use their actual later values.
    window : int, optional
        Fit to this many of the latest periods. By default, fit to all that are known.
    refit : int
        Estimate the parameters at every origin (1), at every k-th (k), or only at the first (0).
        In between, the new observations are appended to the sample that was fitted.
    n_jobs : int
        The number of joblib workers that share the fits; -1 uses every core.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after three seconds.

    Returns
    -------
    Backtest

    Notes
    -----
    A model that fails at an origin does not end the run. One warning reports all such failures,
    and the scores use the origins that all models share. A warning that the models repeat is
    shown once.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> from statsmodels.tsa.ar_model import AutoReg
    >>> y = gm.ARFIMASpectrum(ma=[0.9]).simulate(300, rng=0)
    >>> models = {
    ...     "MA(1)": lambda y: gm.GLCM(y, 1, lam=1).fit(),
    ...     "AR(1)": lambda y: AutoReg(y, 1).fit(),
    ... }
    >>> race = gm.backtest(y, models, start=-60, refit=0)
    >>> race.accuracy()["rmse"].idxmin()[0]
    'MA(1)'
    """
    check_jobs(n_jobs)
    if progress is not None:
        as_bool(progress, "progress")
    shown: set[str] = set()
    with once_each(shown):
        schedule = make_schedule(endog, exog, start, horizon, window, refit)
    entrants = _entrants(models, schedule)
    shape = len(entrants), len(schedule.origins), schedule.horizon, 3
    check_memory(3 * np.prod(shape, dtype=float), "The forecasts", "Start later or lower horizon.")

    outcomes = _run(entrants, schedule.blocks(), n_jobs, progress)
    names, forecasts, failures = list(models), np.full(shape, np.nan), []
    for outcome in outcomes:
        row = outcome.origin - schedule.start
        if outcome.forecasts is None:
            failures.append((outcome.name, row, str(outcome.failure)))
        else:
            forecasts[names.index(outcome.name), row, : len(outcome.forecasts)] = outcome.forecasts

    result = Backtest(schedule, names, forecasts, failures)
    report = " ".join(describe_failures(result.failures, len(schedule.origins), schedule.series))
    if len(failures) == len(outcomes):
        raise ValueError(f"No model gave a forecast. {report}")
    _repeat_once(outcomes, shown, len(schedule.origins))
    if failures:
        warn(
            f"{report} The scores use the origins that the working models share, and .failures "
            "lists every error. If the first samples are too short, start later.",
            GacvWarning,
        )
    return result


def _entrants(models: Any, schedule: Schedule) -> list[Entrant]:
    example = '{"AR(1)": lambda y: gm.GLCM(y, 1, lam=-1).fit()}'
    if not isinstance(models, Mapping):
        raise TypeError(
            f"models must be a dict of names and functions, such as {example}, not a "
            f"{type(models).__name__}."
        )
    if not models:
        raise ValueError(f"models is empty. Give at least one, such as {example}.")
    entrants, without_exog = [], replace(schedule, exog=None)
    for name, function in models.items():
        if not isinstance(name, str):
            raise TypeError(f"The names of the models must be strings, not {name!r}.")
        if not callable(function):
            raise TypeError(
                f"models[{name!r}] is a {type(function).__name__}, but each origin needs a fit of "
                f"its own. Give a function of the data, as in {example}."
            )
        entrants.append(
            Entrant(name, function, schedule if _takes_exog(function) else without_exog)
        )
    if schedule.exog is not None and all(entrant.schedule.exog is None for entrant in entrants):
        raise TypeError(
            "exog was given, but no function has a parameter of that name. Write one as "
            "lambda y, exog: gm.GLCM(y, 1, exog=exog).fit(), or leave exog out."
        )
    return entrants


def _takes_exog(function: Callable[..., Any]) -> bool:
    try:
        inspect.signature(function).bind_partial(exog=None)
    except (TypeError, ValueError):
        return False
    return True


def _run(
    entrants: list[Entrant], blocks: list[range], n_jobs: int | None, progress: bool | None
) -> list[Outcome]:
    """Return the outcomes in order of time. A faulty function is met among the first tasks."""
    calls = [joblib.delayed(run_block)(entrant, block) for block in blocks for entrant in entrants]
    # Workers that are threads share the filters of warnings, and may restore them out of turn.
    with warnings.catch_warnings():
        done = run_all(calls, len(calls), n_jobs, progress, "fit")
        return [outcome for outcomes in done for outcome in outcomes]


def _cause(message: str) -> str:
    """Return a warning's first sentence without its figures, which vary with the sample."""
    return re.sub(r"[-+]?\d+(\.\d+)?(e[-+]?\d+)?", "#", message.partition(". ")[0])


def _repeat_once(outcomes: list[Outcome], shown: set[str], origins: int) -> None:
    """Issue each warning of the models once, unless it was `shown` for the whole series."""
    firsts: dict[str, tuple[Any, str]] = {}
    counts: dict[str, Counter[str]] = {}
    for outcome in outcomes:
        for cause, warning in {
            _cause(text): (kind, text) for kind, text in outcome.warnings
        }.items():
            firsts.setdefault(cause, warning)
            counts.setdefault(cause, Counter())[outcome.name] += 1
    known = set(map(_cause, shown))
    for cause, (category, message) in firsts.items():
        if cause not in known:
            sources = " and ".join(f"{name!r} at {count}" for name, count in counts[cause].items())
            warn(f"{message} (From {sources} of {origins} origins.)", category)
