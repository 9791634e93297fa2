"""What the components are estimated from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from gacvmodels.core.input.series import TimeSeries
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.spectra.base import Spectrum


@dataclass(frozen=True)
class ComponentModel(Stored):
    """A series that is a regression plus errors whose differences have a `spectrum`.

    The differences are ``(1 - B)**order`` times the sum over one `period`, which is 1 without a
    seasonal difference. `observed` is in the data's units, and the model is of its logarithm if
    `log`. Each column of the `design` belongs to the part that `roles` names. A seasonal column
    leaves its mean, which is among the `centres`, to the trend.
    """

    observed: TimeSeries
    log: bool
    spectrum: Spectrum
    order: int
    period: int
    design: Array
    coefficients: Array
    roles: list[str]
    centres: Array
    label: str

    @property
    def values(self) -> Array:
        """The series on the model's scale."""
        return np.log(self.observed.values) if self.log else self.observed.values

    def columns(self, part: str) -> Array:
        """Return the design with only what belongs to a part, or to the adjusted series."""
        if part == "adjusted":
            return self.design - self.columns("seasonal") - self.columns("calendar")
        own = np.where([role == part for role in self.roles], self.design, 0.0)
        return own + {"trend": 1, "seasonal": -1}.get(part, 0) * self.centres

    def in_units(self, values: Any) -> Any:
        """Return values on the model's scale in the data's units."""
        return np.exp(values) if self.log else values
