"""Long memory and predictability in powers of absolute returns."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd
from scipy import special

from gacvmodels.core.arguments import as_float, as_grid, even_grid
from gacvmodels.core.exceptions import NonStationaryWarning, SpecificationWarning, warn
from gacvmodels.core.input.series import Sample, as_series, check_variation
from gacvmodels.core.progress import track
from gacvmodels.core.robust.bootstrap import DEFAULT_DRAWS, Draws
from gacvmodels.core.robust.sandwich import as_cov_type
from gacvmodels.core.spectral.periodogram import Periodogram
from gacvmodels.core.spectral.pooling import choose_pool
from gacvmodels.core.typing import Array, Data, Seed
from gacvmodels.memory.assumptions import Contradiction, contradiction
from gacvmodels.memory.estimators import Estimator
from gacvmodels.memory.settings import MemorySettings
from gacvmodels.profile.inference import SANDWICH_NOTE, covariance_note
from gacvmodels.profile.variance.estimators import ProfileEstimator
from gacvmodels.profile.variance.log_profile import draw_profile, label_profiles
from gacvmodels.profile.variance.sample import profile_powers
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary, estimate_frame, for_display

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The paper's shift of 0.001 is about this share of the deviation of daily stock returns.
_RELATIVE_SHIFT = 0.1
_LAM_LABEL = "Box-Cox power of |returns|"


class MemoryByTransform(Summarised):
    """Estimates of d for each Box-Cox power. Returned by `memory_by_transform`.

    Attributes
    ----------
    best : float
        The power with the highest d.
    shift : float
        What was added to the absolute returns.
    method, cov_type : str
        As in `LongMemory`.
    """

    _stored: ClassVar = {
        "method": "method",
        "shift": "shift",
        "best": "best",
        "cov_type": "cov_type",
        "sample": "_sample",
        "lams": "_lams",
        "d": "_d",
        "bse": "_bse",
        "sizes": "_sizes",
        "draws": "_draws",
        "notes": "_notes",
    }
    cov_type: str = "nonrobust"
    _sizes: Array | None = None
    _draws: Draws | None = None
    _notes: Sequence[str] = ("The standard errors assume independent innovations.",)

    def __init__(
        self,
        sample: Sample,
        lams: Array,
        estimates: Array,
        method: str,
        shift: float,
        *,
        sizes: Array | None = None,
        draws: Draws | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        self._sample, self._lams, (self._d, self._bse) = sample, lams, estimates.T
        self.method, self.shift, self.best = method, shift, float(lams[self._d.argmax()])
        self._sizes, self._draws, self._notes = sizes, draws, list(notes)
        self.cov_type = "nonrobust" if draws is None else "robust"

    @property
    def d(self) -> pd.Series:
        """The estimates, by power."""
        return self.to_frame()["d"]

    @property
    def bse(self) -> pd.Series:
        """The standard errors of `d`."""
        return self.to_frame()["std err"]

    def to_frame(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Return `d` with its standard errors and pointwise intervals.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        DataFrame
            ``d``, ``std err``, ``lower`` and ``upper``, by Box-Cox power.
        """
        return estimate_frame(self._d, self._bse, pd.Index(self._lams, name="lam"), alpha, "d")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return pointwise intervals for `d`.

        Parameters
        ----------
        alpha : float
            One minus the coverage.

        Returns
        -------
        DataFrame
            The ``lower`` and ``upper`` limits, by Box-Cox power.
        """
        return self.to_frame(alpha=alpha)[["lower", "upper"]]

    def profiles(
        self,
        lams: Data = None,
        *,
        powers: Data = None,
        pool: int | None = None,
        alpha: float = 0.05,
    ) -> pd.DataFrame:
        """Return the variance profile of each transform, divided by its variance.

        The lower a profile lies, the more predictable that transform is. The estimates and their
        standard errors follow `cov_type`.

        Parameters
        ----------
        lams : array_like, optional
            The Box-Cox powers; by default those of `d`.
        powers : array_like, optional
            The powers of the profile, as in `VarianceProfile`.
        pool : int, optional
            The pool of the profile, as in `VarianceProfile`.
        alpha : float
            One minus the coverage of the pointwise intervals.

        Returns
        -------
        DataFrame
            The ``profile``, ``std err``, ``lower`` and ``upper``, by ``lam`` and ``power``.

        Examples
        --------
        >>> import gacvmodels as gm
        >>> returns = gm.simulate_garch(3000, alpha=0.08, beta=0.9, rng=0)
        >>> table = gm.memory_by_transform(returns, lams=[0, 1], method="gph").profiles()
        >>> float(table["profile"].xs(0, level="power").idxmin())
        1.0
        """
        if self._sizes is None:
            raise ValueError(
                "This result was saved without its series, so it cannot give profiles. Call "
                "memory_by_transform() again."
            )
        grid = self._lams if lams is None else as_grid(lams, "lams")
        _check_transformable(self._sizes, grid, self.shift)
        powers = profile_powers(powers, pool)
        lowest = min(powers[0], -1) if pool is None else powers[0]
        pool = choose_pool(pool, lowest, self._sample.nobs)
        frames = {}
        for lam in grid.tolist():
            values = _box_cox(self._sizes, lam)
            estimator = ProfileEstimator(values, self._sample, Periodogram.of(values), pool)
            if self._draws is not None:
                estimator = estimator.robust(self._draws)
            frames[lam] = estimator.normalised(powers).to_frame(alpha)
        return pd.concat(frames, names=["lam"])

    def summary(self, alpha: float = 0.05) -> Summary:
        """Return the summary, which lists about ten of the powers and the best.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the intervals.

        Returns
        -------
        Summary
            It renders as text, HTML and LaTeX.
        """
        facts = {
            **self._sample.facts(),
            "Covariance Type": self.cov_type,
            "Method": self.method,
            "Shift": self.shift,
            "Highest d at lam": f"{self.best:g}",
        }
        shown = np.union1d(self._lams[:: max(self._lams.size // 10, 1)], self.best)
        table = for_display(self.to_frame(alpha=alpha).loc[shown], alpha)
        return Summary("Long Memory by Box-Cox Power", facts, {"": table}, self._notes)

    def plot(self, *, alpha: float = 0.05, ax: Axes | None = None) -> Figure:
        """Plot `d` with the band of `conf_int`.

        Parameters
        ----------
        alpha : float
            One minus the coverage of the band.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure that holds the axes.
        """
        fig, ax = plots.single_panel(ax)
        label = f"{plots.plain(self._sample.name)}: highest at {self.best:g}"
        color = ax.plot(self._lams, self._d, label=label)[0].get_color()
        plots.draw_band(ax, self._lams, self.conf_int(alpha), None, color)
        ax.plot(self.best, self._d.max(), "o", color=color)
        ylabel = f"d, with {plots.level(alpha)} band"
        ax.set(xlabel=_LAM_LABEL, ylabel=ylabel, title="Long memory by Box-Cox power")
        ax.legend()
        return fig

    def plot_profiles(
        self,
        lams: Data = (0, 1, 2),
        *,
        pool: int | None = None,
        alpha: float = 0.05,
        fig: Figure | None = None,
    ) -> Figure:
        """Plot `profiles` against the Box-Cox power, and a few of them against their own power.

        Parameters
        ----------
        lams : array_like
            The Box-Cox powers whose whole profiles are drawn, in the second panel.
        pool : int, optional
            The pool of the profile, as in `VarianceProfile`.
        alpha : float
            One minus the coverage of the pointwise bands.
        fig : Figure, optional
            Where to draw.

        Returns
        -------
        Figure
            The figure, with two panels.
        """
        whole = self.profiles(lams, pool=pool, alpha=alpha)
        powers = whole.index.unique("power").to_numpy()
        across = self.profiles(
            powers=np.intersect1d(powers, [-1, -0.5, 0, 0.5]), pool=pool, alpha=alpha
        )
        fig, (left, right) = plots.panels(fig, 1, 2)
        for power, frame in across.groupby(level="power"):
            draw_profile(left, frame.droplevel("power"), f"p = {power:g}", marker="")
        for lam, frame in whole.groupby(level="lam"):
            draw_profile(right, frame.droplevel("lam"), f"lam = {lam:g}", marker="")
        label_profiles(right, powers, f"Profiles, with {plots.level(alpha)} bands", normalised=True)
        title = f"{plots.plain(self._sample.name)}: lower is more predictable"
        left.set(xlabel=_LAM_LABEL, ylabel=right.get_ylabel(), title=title)
        plots.legend_above(left)
        return fig


def memory_by_transform(
    returns: Data,
    *,
    lams: Data = None,
    shift: float | None = None,
    method: str = "profile",
    pool: int | None = None,
    bandwidth: int | None = None,
    cov_type: str = "nonrobust",
    draws: int = DEFAULT_DRAWS,
    rng: Seed = 0,
    progress: bool = False,
) -> MemoryByTransform:
    """Estimate the memory of ``(abs(returns) + shift)**lam`` for a range of powers.

    Parameters
    ----------
    returns : array_like
        The series.
    lams : array_like, optional
        The Box-Cox powers, 0 being the logarithm; by default -0.5 to 2.3 in steps of 0.05.
    shift : float, optional
        It keeps the transforms of zero returns finite. The default is a tenth of the standard
        deviation.
    method, pool, bandwidth, cov_type, draws, rng
        As in `LongMemory`. Absolute returns are seldom fractional noise, and their own volatility
        changes, so ``method="local"`` with ``cov_type="robust"`` usually suits them.
    progress : bool
        Whether to show a progress bar.

    Returns
    -------
    MemoryByTransform
        The estimates, which can also give the variance profile of each transform.

    Warns
    -----
    SpecificationWarning
        As `LongMemory` does, for the transform with the highest d.
    NonStationaryWarning
        If d reaches 1/2, unless the method is ``"exact-local"``.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> returns = gm.simulate_garch(3000, alpha=0.08, beta=0.9, rng=0)
    >>> bool((gm.memory_by_transform(returns, lams=[1, 2], method="gph").d > 0.1).all())
    True
    """
    series = as_series(returns, "returns")
    grid = even_grid(-0.5, 2.3, 0.05) if lams is None else as_grid(lams, "lams")
    settings = MemorySettings.of(series.nobs, method, pool=pool, bandwidth=bandwidth)
    signs = Draws.of(draws, rng) if as_cov_type(cov_type) == "robust" else None
    scale = float(series.values.std())
    shift = _RELATIVE_SHIFT * scale if shift is None else as_float(shift, "shift")
    sizes = (np.abs(series.values) + shift) / scale
    _check_transformable(sizes, grid, shift)
    check_variation(replace(series, values=sizes, name=f"The absolute value of {series.name}"))

    def estimator_at(lam: float) -> Estimator:
        values = _box_cox(sizes, lam)
        periodogram = Periodogram.of(values)
        periodogram.check_random(series.name)
        return settings.estimator(values, periodogram)

    estimates = np.empty((grid.size, 2))
    for row, lam in enumerate(track(grid, progress, grid.size, "power")):
        estimator = estimator_at(lam)
        estimate = estimator.usual if signs is None else estimator.robust(signs)
        estimates[row] = estimate.d, estimate.bse

    sample, best = series.sample(), estimates[:, 0].argmax()
    notes = _check(
        estimator_at(grid[best]), grid[best], estimates[best, 0], sample, settings, signs
    )
    return MemoryByTransform(
        sample, grid, estimates, settings.method, shift, sizes=sizes, draws=signs, notes=notes
    )


def _check(
    estimator: Estimator,
    lam: float,
    d: float,
    sample: Sample,
    settings: MemorySettings,
    draws: Draws | None,
) -> list[str]:
    """Warn of what is amiss with the highest estimate, and return the summary's notes."""
    found = Contradiction()
    if settings.assumes_fractional_noise(sample.nobs):
        named = replace(sample, name=f"the transform of {sample.name} with lam={lam:g}")
        found = contradiction(estimator, d, named, draws is not None)
    if d >= 0.5 and settings.method != "exact-local" and not found.decisive:
        warn(
            f"The absolute values of {sample.name} look non-stationary, since d reaches 1/2. "
            'Check that the series holds returns, not prices. If so, use method="exact-local".',
            NonStationaryWarning,
        )
    elif found.message:
        warn(found.message, SpecificationWarning)
    notes = [found.message] if found.message else []
    if draws is not None and settings.method != "profile":
        return [*notes, SANDWICH_NOTE]
    return [*notes, covariance_note(draws, draws is None and estimator.is_volatile)]


def _check_transformable(sizes: Array, lams: Array, shift: float) -> None:
    if shift < 0 or (lams[0] <= 0 and not sizes.all()):
        raise ValueError(
            f"shift={shift:g} leaves no finite transform. It must not be negative, and must be "
            "positive if some returns are zero and some powers are not above zero."
        )


def _box_cox(sizes: Array, lam: float) -> Array:
    # Dividing by the extreme keeps every power within the range of a float.
    return special.boxcox(sizes / (sizes.max() if lam > 0 else sizes.min()), lam)
