"""Long work: its progress bars, and the limit on its duration."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Iterable, Iterator
from time import monotonic
from typing import TypeVar

from tqdm import tqdm

from gacvmodels.core.arguments import as_bool

_Item = TypeVar("_Item")

#: The seconds that work may run in silence when the user has not chosen.
_PATIENCE = 3.0
#: Work is refused if it is estimated to take more seconds than this.
_MAX_SECONDS = 3600.0


def check_duration(
    seconds: Callable[[int], float], order: int, name: str, size: str, remedy: str
) -> None:
    """Refuse an order whose estimated `seconds` run to hours, stating the highest that does not."""
    if seconds(order) > _MAX_SECONDS:
        highest = bisect(range(order), _MAX_SECONDS, key=seconds) - 1
        raise ValueError(
            f"{name}={order} would take hours or longer, for {size}. Lower it to {highest} at "
            f"most, or {remedy}."
        )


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
