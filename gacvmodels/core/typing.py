"""Type aliases shared by the package."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: Whatever a user may pass as data; the validators decide what is usable.
Data: TypeAlias = Any
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

# Matplotlib is imported by the first plot, not with the package.
if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.figure import Figure as Figure
else:
    Axes = Figure = Any
