"""An estimated log variance profile, as tests, tables and plots use it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gacvmodels.core.input.series import Sample
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array, Axes
from gacvmodels.report import plots
from gacvmodels.report.summary import interval_frame

NAMED_POWERS = {-1.0: "interpolation variance", 0.0: "prediction variance", 1.0: "variance"}


@dataclass(frozen=True)
class LogProfile(Stored):
    """Estimates of ln v_p with their covariance."""

    sample: Sample
    powers: Array
    logs: Array
    covariance: Array

    def at(self, powers: Array) -> LogProfile:
        """Return the estimates at some of the powers, which must be in increasing order here."""
        rows = np.searchsorted(self.powers, powers)
        return LogProfile(self.sample, powers, self.logs[rows], self.covariance[np.ix_(rows, rows)])

    def normalised(self) -> LogProfile:
        """Return the estimates of ``ln(v_p / v_1)``. The powers must include 1."""
        weights = np.eye(self.powers.size) - (self.powers == 1)
        covariance = weights @ self.covariance @ weights.T
        return LogProfile(self.sample, self.powers, weights @ self.logs, covariance)

    def contrast(self, weights: Array) -> tuple[float, float]:
        """Return a linear combination and its standard error."""
        return float(weights @ self.logs), float(np.sqrt(weights @ self.covariance @ weights))

    def to_frame(self, alpha: float, name: str = "profile") -> pd.DataFrame:
        """Return v_p with standard errors and intervals."""
        values, log_bse = np.exp(self.logs), np.sqrt(np.diag(self.covariance))
        index = pd.Index(self.powers, name="power")
        frame = interval_frame(values, log_bse, index, alpha, log=True)
        frame.insert(0, name, values)
        frame.insert(1, "std err", values * log_bse)
        return frame

    def draw(self, ax: Axes, alpha: float, label: str) -> None:
        """Draw v_p and its band."""
        draw_profile(ax, self.to_frame(alpha), f"{plots.plain(label)}, {plots.level(alpha)} band")


def draw_profile(ax: Axes, frame: pd.DataFrame, label: str, marker: str = ".") -> None:
    """Draw the table of a profile as a line in a band."""
    (line,) = ax.plot(frame.index, frame["profile"].to_numpy(), marker=marker, label=label)
    plots.draw_band(ax, frame.index, frame[["lower", "upper"]], None, line.get_color())


def label_profiles(ax: Axes, powers: Array, title: str, normalised: bool) -> None:
    """Label a plot of profiles, naming the powers -1, 0 and 1 under their ticks."""
    from matplotlib import ticker

    def tick(power: float, _: int) -> str:
        power = round(power, 9) + 0.0
        number = ticker.Formatter.fix_minus(f"{power:g}")
        if power in NAMED_POWERS:
            return "\n".join([number, *NAMED_POWERS[power].split()])
        return number

    if np.ptp(powers) >= 1:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 5, 10]))
    ax.xaxis.set_major_formatter(ticker.FuncFormatter(tick))
    ylabel = "Power mean over the variance" if normalised else "Power mean of the spectrum"
    ax.set(xlabel="Power", ylabel=ylabel, title=title)
    ax.legend()
