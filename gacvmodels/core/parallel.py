"""Tasks shared among joblib's workers."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import joblib

from gacvmodels.core.arguments import as_int
from gacvmodels.core.progress import track


def check_jobs(n_jobs: Any) -> None:
    """Refuse a number of workers that joblib cannot use."""
    if n_jobs is not None and as_int(n_jobs, "n_jobs", -1024) == 0:
        raise ValueError("n_jobs must not be 0. Use 1 for a serial run or -1 for every core.")


def run_all(
    calls: Iterable[Any], count: int, n_jobs: int | None, progress: bool | None, unit: str
) -> list[Any]:
    """Return the results of `count` calls made by ``joblib.delayed``, in order."""
    try:
        parallel = joblib.Parallel(n_jobs, return_as="generator")
    except ValueError:  # some backends return all results at once
        parallel = joblib.Parallel(n_jobs)
    return list(track(parallel(calls), progress, count, unit))
