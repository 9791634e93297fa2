"""The settings of an automatic search."""

from __future__ import annotations

from dataclasses import dataclass

from gacvmodels.auto.history import History
from gacvmodels.core.arguments import as_bool, as_choice, as_int
from gacvmodels.core.storage import Stored
from gacvmodels.models.data.dataset import check_positive
from gacvmodels.models.likelihoods.base import CRITERIA

_MAX_ORDER = 24


@dataclass(frozen=True)
class Options(Stored, stored_as="AutoOptions"):
    """The arguments of `auto_glcm` that do not describe the data. `log` is None for ``"auto"``."""

    log: bool | None
    ic: str
    max_order: int
    skip_outlier: bool
    calendar: bool | str = False
    outliers: bool = False

    @classmethod
    def of(
        cls,
        log: bool | str,
        ic: str,
        max_order: int,
        skip_outlier: bool,
        calendar: bool | str = False,
        outliers: bool = False,
    ) -> Options:
        """Validate what the user passed. A search for outliers takes the place of skipping one."""
        outliers = as_bool(outliers, "outliers")
        if isinstance(calendar, str):
            calendar = as_choice(calendar, "calendar, unless it is True or False,", ("auto",))
        else:
            calendar = as_bool(calendar, "calendar")
        if isinstance(log, str):
            as_choice(log, "log, unless it is True or False,", ("auto",))
        if as_int(max_order, "max_order") > _MAX_ORDER:
            raise ValueError(
                f"max_order must be at most {_MAX_ORDER}, not {max_order}. For a long lag, give "
                "the seasonal period."
            )
        return cls(
            None if isinstance(log, str) else as_bool(log, "log"),
            as_choice(ic, "ic", CRITERIA),
            int(max_order),
            as_bool(skip_outlier, "skip_outlier") and not outliers,
            calendar,
            outliers,
        )

    def logs(self, history: History) -> tuple[bool, ...]:
        """Return the values that ``Candidate.log`` takes for a series."""
        if self.log is None:
            return (False, True) if history.suits_logs else (False,)
        if self.log:
            check_positive(history.levels.series)
        return (self.log,)
