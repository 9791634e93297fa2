"""Optional progress bars."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TypeVar

from tqdm import tqdm

from gacvmodels.core.arguments import as_bool

_Item = TypeVar("_Item")


def track(items: Iterable[_Item], progress: bool, total: int, unit: str) -> Iterable[_Item]:
    """Return the items, behind a progress bar on standard error if `progress`."""
    return tqdm(items, total=total, unit=unit) if as_bool(progress, "progress") else items
