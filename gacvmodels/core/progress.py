"""Optional progress bars."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from time import monotonic
from typing import TypeVar

from tqdm import tqdm

from gacvmodels.core.arguments import as_bool

_Item = TypeVar("_Item")

#: The seconds that work may run in silence when the user has not chosen.
_PATIENCE = 3.0


def track(items: Iterable[_Item], progress: bool | None, total: int, unit: str) -> Iterable[_Item]:
    """Return the items, behind a progress bar on standard error.

    The bar appears at once if `progress` is True, and never if it is False. If it is None, the
    bar appears with the first item to finish after three seconds, unless that is the last.
    """
    if progress is None:
        return _track_when_slow(items, total, unit)
    return tqdm(items, total=total, unit=unit) if as_bool(progress, "progress") else items


def _track_when_slow(items: Iterable[_Item], total: int, unit: str) -> Iterator[_Item]:
    # tqdm's own `delay` would make short work pay for a bar, a lock and a monitoring thread.
    deadline, remaining = monotonic() + _PATIENCE, iter(items)
    for done, item in enumerate(remaining, 1):
        yield item
        if done < total and monotonic() > deadline:
            yield from tqdm(remaining, total=total, initial=done, unit=unit)
            return
