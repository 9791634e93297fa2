"""What an index says about time: its order, its gaps, its unit and how it continues.

The work is done in `gacvmodels.core.times`; the rest of the package imports it from here.
"""

from gacvmodels.core.times.checks import check_index
from gacvmodels.core.times.future import comparable_times, future_index, joined_index
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.times.spacing import (
    as_instants,
    describe,
    describe_all,
    infer_freq,
    period_unit,
)
from gacvmodels.core.times.stacking import find_stacking

__all__ = [
    "as_instants",
    "as_times",
    "check_index",
    "comparable_times",
    "describe",
    "describe_all",
    "find_stacking",
    "future_index",
    "infer_freq",
    "joined_index",
    "period_unit",
]
