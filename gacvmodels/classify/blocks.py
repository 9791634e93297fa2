"""Work on the periodograms of many series, in blocks and in parallel."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import joblib
import numpy as np
import pandas as pd

from gacvmodels.core.input.panels import Panel
from gacvmodels.core.parallel import check_jobs, run_all
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.screening import looks_nonstationary, warn_nonstationary
from gacvmodels.core.typing import Array

#: Blocks hold about this many observations whatever `n_jobs` is, so results do not depend on it.
_BLOCK = 2**17


def map_panel(
    panel: Panel, task: Callable[[Periodogram], Array], n_jobs: Any, progress: bool
) -> Array:
    """Return a task's row for each series, from the periodograms of blocks of one length."""
    check_jobs(n_jobs)
    lengths, blocks = np.array([values.size for values in panel.series]), []
    for length in np.unique(lengths):
        members, size = np.flatnonzero(lengths == length), max(_BLOCK // length, 1)
        blocks += np.split(members, range(size, members.size, size))
    calls = (
        joblib.delayed(_run)(task, np.array([panel.series[at] for at in block]), panel.names[block])
        for block in blocks
    )
    results = run_all(calls, len(blocks), n_jobs, progress, "block")
    order = np.argsort(np.concatenate(blocks))
    rows, trending = (np.concatenate(part)[order] for part in zip(*results, strict=True))
    if trending.any():
        others = f" (like {trending.sum() - 1} more)" if trending.sum() > 1 else ""
        warn_nonstationary(f"Series {panel.names[trending.argmax()]}{others}")
    return rows


def _run(
    task: Callable[[Periodogram], Array], block: Array, names: pd.Index
) -> tuple[Array, Array]:
    periodogram = Periodogram.of(block)
    try:
        return task(periodogram), looks_nonstationary(block, periodogram)
    except ValueError as error:
        if len(block) == 1:
            raise ValueError(f"Series {names[0]}: {error}") from None
        for row in range(len(block)):  # find the series at fault
            _run(task, block[row : row + 1], names[row : row + 1])
        raise
