"""The choice of link and order by an information criterion."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import (
    as_choice,
    as_grid,
    as_int,
    critical_value,
)
from gacvmodels.core.exceptions import BoundaryWarning, VolatilityWarning, once_each, warn
from gacvmodels.core.robust.sandwich import as_cov_type
from gacvmodels.core.robust.volatility import VOLATILITY_NOTE, volatility_matters
from gacvmodels.core.spectral.pooling import as_power
from gacvmodels.core.typing import Array, Axes, Data, Figure, Seed
from gacvmodels.models.base import estimator_of, model_with
from gacvmodels.models.estimators.base import warn_at_edge
from gacvmodels.models.estimators.moments import POWER_BOUNDS, power_grid
from gacvmodels.models.estimators.notes import not_identified
from gacvmodels.models.glcm import GLCM
from gacvmodels.models.likelihoods.base import CRITERIA
from gacvmodels.models.results.results import SpectralResultsWrapper
from gacvmodels.models.selection.grid import Cells, GLCMCells, YuleWalkerCells, best_row
from gacvmodels.models.specification import Seasonal, as_link
from gacvmodels.models.yule_walker import GeneralisedYuleWalker
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary

#: The plot's colours stop at this distance from the best criterion.
_HOPELESS = 20
_TABULATED = ("aic", "bic", "hqic")
_ROBUST_NOTE = (
    "The criteria count each coefficient as its robust variance over its usual one, so they differ "
    "from those of a single fit."
)


class OrderSelection(Summarised):
    """Likelihoods and criteria over a grid of links and orders.

    Each cell is that of the model with its link fixed, so its criteria do not count the link.
    Those of `fit` do. The summary gives both, and says if an autoregression or a moving average
    among the cells does better once the link is counted.

    Attributes
    ----------
    order : int
        The order chosen.
    lam, power : float
        The link chosen: `lam` from `glcm_select_order`, `power` from `gyw_select_order`.
    model : GLCM or GeneralisedYuleWalker
        The model of the chosen cell, which holds the link fixed. Prefer `fit`, which counts it.
    ic, cov_type : str
        The criterion that chose it, and how that counted the parameters.
    """

    _stored: ClassVar = {
        "model": "model",
        "grid": "_grid",
        "llf": "_llf",
        "counts": "_counts",
        "ic": "ic",
        "cov_type": "cov_type",
        "notes": "_notes",
        "warned": "_warned",
        "order": "order",
        "lam": "lam",
        "power": "power",
    }
    lam: float
    power: float
    cov_type = "nonrobust"
    #: The causes of the warnings given, which `fit` does not repeat.
    _warned: Collection[str] = ()

    def __init__(self, cells: Cells, ic: str, cov_type: str) -> None:
        self._grid, self._llf, self._notes = cells.grid, cells.llf, cells.notes
        self.ic, self.cov_type = ic, cov_type
        self.model: Any = cells.model
        self._counts = cells.counts(robust=cov_type == "robust")
        self.order = self._best_order(ic)
        row = best_row(self._grid, self._llf[:, self.order])
        self.model = cells.model_at(self.order, row, searched=self._link_searched)
        setattr(self, self._name, float(self._grid[row]))
        if self._link_searched and self._grid.size > 2 and row in (0, self._grid.size - 1):
            with once_each(cells.warned):
                self._notes.append(self._warn_at_edge())
        self._warned = sorted(cells.warned)
        if cov_type == "robust":
            self._notes.append(_ROBUST_NOTE)
        elif self.order and volatility_matters(cells.shocks):
            self._notes.append(VOLATILITY_NOTE)
            robust = self._criterion(ic, cells.counts(robust=True)).min().idxmin()
            if robust != self.order:
                warn(
                    "Volatility changes over the sample, which can pass for serial correlation: "
                    f'the order chosen is {self.order}, and {robust} with cov_type="robust". Use '
                    "that option.",
                    VolatilityWarning,
                )

    @property
    def _estimator(self) -> Any:
        return estimator_of(self.model)

    @property
    def _name(self) -> str:
        return "power" if isinstance(self.model, GeneralisedYuleWalker) else "lam"

    @property
    def _link_searched(self) -> bool:
        return self.order > 0 and self._grid.size > 1

    def _warn_at_edge(self) -> str:
        """Warn that the best link is an end of the grid, or that every link fits as well."""
        llf = self._llf[:, self.order] / self._estimator.likelihood.correction
        if self._name == "lam" and 2 * np.ptp(llf) < critical_value(0.05) ** 2:
            message = not_identified("lam", self._grid[0], self._grid[-1])
            warn(message, BoundaryWarning)
            return message
        return warn_at_edge(self._name, getattr(self, self._name), f"{self._name}s")

    def _table(self, values: Array) -> pd.DataFrame:
        index = pd.Index(self._grid, name=self._name)
        return pd.DataFrame(values, index, pd.RangeIndex(values.shape[1], name="order"), copy=True)

    def _criterion(self, name: str, counts: Array | None = None) -> pd.DataFrame:
        counts = self._counts if counts is None else counts
        return self._table(self._estimator.likelihood.criterion(name, self._llf, counts))

    def _best_order(self, name: str) -> int:
        return int(self._criterion(name).to_numpy().min(axis=0).argmin())

    @property
    def llf(self) -> pd.DataFrame:
        """The log-likelihoods: a row for each link and a column for each order."""
        return self._table(self._llf)

    @property
    def aic(self) -> pd.DataFrame:
        """Akaike's criterion, laid out as `llf`."""
        return self._criterion("aic")

    @property
    def aicc(self) -> pd.DataFrame:
        """Akaike's criterion for small samples, laid out as `llf`."""
        return self._criterion("aicc")

    @property
    def bic(self) -> pd.DataFrame:
        """Schwarz's criterion, laid out as `llf`."""
        return self._criterion("bic")

    @property
    def hqic(self) -> pd.DataFrame:
        """The Hannan-Quinn criterion, laid out as `llf`."""
        return self._criterion("hqic")

    def fit(
        self,
        *,
        start_params: Data = None,
        maxiter: int | None = None,
        kurtosis: float | str | None = None,
        disp: bool = False,
        cov_type: str | None = None,
        progress: bool | None = None,
        draws: int | None = None,
        rng: Seed = 0,
    ) -> SpectralResultsWrapper:
        """Fit the chosen order with its link estimated, over the range that was searched.

        The link then counts in the criteria, and the standard errors of a GLCM allow for it.
        ``selection.model.fit()`` does neither, which flatters it by one parameter. A warning that
        the selection gave is not repeated.

        Parameters
        ----------
        start_params, maxiter, progress : optional
            As in `GLCM.fit`, for a selection by `glcm_select_order`.
        kurtosis, disp : optional
            As in the model's ``fit``, and with its defaults.
        cov_type : {"nonrobust", "iid", "robust"}, optional
            By default that of the selection.
        draws, rng : optional
            As in `GeneralisedYuleWalker.fit`, for a selection by `gyw_select_order`.

        Returns
        -------
        GLCMResults or GeneralisedYuleWalkerResults

        Examples
        --------
        >>> import gacvmodels as gm
        >>> y = gm.CepstralSpectrum([0.5, -0.3], lam=-1.5).simulate(2000, rng=0)
        >>> list(gm.glcm_select_order(y, 4).fit().params.index)
        ['a.L1', 'a.L2', 'sigma2', 'lam']
        """
        model = self.model
        if self._link_searched:
            bounds = float(self._grid[0]), float(self._grid[-1])
            model = model_with(type(model), self._estimator.searching(bounds))
        options: dict[str, Any] = {"start_params": start_params, "maxiter": maxiter}
        options.update(kurtosis=kurtosis, cov_type=cov_type, progress=progress, draws=draws)
        given = {name: value for name, value in options.items() if value is not None}
        if self._name == "power":
            given["rng"] = rng
        with once_each(set(self._warned)):
            return model.fit(**{"disp": disp, "cov_type": self.cov_type, **given})

    def to_frame(self) -> pd.DataFrame:
        """Return, for each order, the best link with its likelihood and criteria."""
        orders = np.arange(self._llf.shape[1])
        rows = [best_row(self._grid, column) for column in self._llf.T]
        columns = {self._name: self._grid[rows], "llf": self._llf[rows, orders]}
        for name in dict.fromkeys([*_TABULATED, self.ic]):
            columns[name] = self._criterion(name).to_numpy()[rows, orders]
        return pd.DataFrame(columns, pd.Index(orders, name="order"))

    def summary(self) -> Summary:
        """Return the summary: the best link at each order, and each criterion's choice."""
        name, frame, estimator = self._name, self.to_frame(), self._estimator
        chosen, tried = "Link chosen (lam)", "Links tried"
        if name == "power":
            chosen, tried = "Power chosen", "Powers tried"
        facts = {
            **estimator.likelihood.outline.sample.facts(),
            **estimator.settings(),
            "Covariance Type": self.cov_type,
            "Criterion": self.ic.upper(),
            "Order chosen": self.order,
            chosen: f"{getattr(self, name):g}",
            tried: f"{self._grid.size}, from {self._grid[0]:g} to {self._grid[-1]:g}",
        }
        table = pd.DataFrame({name: frame[name].map("{:g}".format)})
        table["Log-likelihood"] = frame["llf"].map("{:.3f}".format)
        for ic in frame.columns[2:]:
            marks = np.where(frame.index == self._best_order(ic), "*", "")
            table[ic.upper()] = marks + frame[ic].map("{:.3f}".format).astype(object)
        notes = [*self._notes, f"Each row shows the best {name}; * marks a criterion's choice."]
        if estimator.specification.differences or not estimator.specification.is_one_factor:
            notes.append(f"The model chosen is {estimator.specification.label()}.")
        if self._link_searched:
            notes += self._notes_on_counting_the_link()
        return Summary(f"{type(self.model).__name__} Order Selection", facts, {"": table}, notes)

    def _notes_on_counting_the_link(self) -> list[str]:
        """Return the criterion with the link counted, and any plain model that then beats it."""
        name, ic = self._name, self.ic.upper()
        charged = self._criterion(self.ic, self._counts + 1)[self.order].min()
        notes = [
            f"The table does not count {name} as a parameter, although it was searched for. "
            f"Counting it, as fit() does, makes the {ic} of the choice {charged:.3f}."
        ]
        cells = self._criterion(self.ic).to_numpy()
        lams = self._grid if name == "lam" else -self._grid
        # At order 0 the link has no effect, so there is nothing to count.
        rivals = [(cells[:, 0].min(), 0, 0)]
        for row in np.flatnonzero(np.isclose(np.abs(lams), 1)).tolist():
            rivals.append((cells[row].min(), int(cells[row].argmin()), row))
        value, order, row = min(rivals)
        if value >= charged:
            return notes
        rival, option = "Order 0", "max_order=0"
        if order:
            kind = "An autoregression" if lams[row] < 0 else "A moving average"
            rival, option = f"{kind} of order {order}", f"{name}s=[{self._grid[row]:g}]"
        if name == "power":
            option += f", pool={self._estimator.pool}"  # the default depends on the powers
        function = "glcm_select_order" if name == "lam" else "gyw_select_order"
        return [
            *notes,
            f"{rival} then does better: its {ic} is {value:.3f}. To fit it, use "
            f"{function}(..., {option}).fit().",
        ]

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Plot each cell's distance from the best criterion.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.
        """
        values, name = self._criterion(self.ic).to_numpy(), self._name
        distance, orders = (values - values.min()).clip(0, 2 * _HOPELESS), np.arange(len(values.T))
        fig, ax = plots.single_panel(ax)
        mesh = ax.pcolormesh(
            plots.cell_edges(self._grid),
            plots.cell_edges(orders),
            distance.T,
            cmap="viridis_r",
            vmin=0,
            vmax=_HOPELESS,
        )
        ax.figure.colorbar(mesh, ax=ax, extend="max", label=f"{self.ic.upper()} above the best")
        link = getattr(self, name)
        label = f"Chosen: order {self.order}, {name} = {link:g}"
        ax.plot(link, self.order, "*", color="C3", markersize=13, label=label)
        ax.set(xlabel="λ" if name == "lam" else "Power", ylabel="Order")
        ax.set_title(plots.plain(self._estimator.likelihood.outline.sample.name))
        ax.locator_params(axis="y", integer=True)
        ax.legend(loc="lower right")
        return fig


def glcm_select_order(
    endog: Data,
    max_order: int,
    *,
    lams: Data = None,
    ic: str = "bic",
    exog: Data = None,
    taper: Any = None,
    taper_correction: bool = True,
    progress: bool | None = None,
    diff: int = 0,
    d: float | None = 0,
    ma: int = 0,
    seasonal: Seasonal | Sequence[Seasonal] | None = None,
    trend: str | None = None,
    likelihood: str = "whittle",
    cov_type: str = "nonrobust",
    log: bool = False,
    deterministic: Any = None,
) -> OrderSelection:
    """Choose the link and order of the main factor of a `GLCM`.

    Parameters
    ----------
    endog : array_like
        The series.
    max_order : int
        The highest order; every one from 0 is tried.
    lams : array_like, optional
        The links to try; by default -3 to 2 in steps of 0.05. The steps are 0.25 with the exact
        likelihood, a second factor or memory, where each fit costs more.
    ic : {"bic", "aic", "hqic", "aicc"}
        The criterion.
    exog, taper, taper_correction, diff, d, ma, seasonal, trend, likelihood, log, deterministic
        As in `GLCM`. They are the same in every model tried.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after three seconds.
    cov_type : {"nonrobust", "iid", "robust"}
        With ``"robust"``, each coefficient counts in the criteria as its robust variance over its
        usual one, so that changing volatility does not pass for serial correlation.

    Returns
    -------
    OrderSelection

    Examples
    --------
    >>> import gacvmodels as gm
    >>> y = gm.CepstralSpectrum([0.5, -0.3], lam=-2).simulate(2000, rng=0)
    >>> sel = gm.glcm_select_order(y, 4, lams=[-3, -2, -1, 0, 1])
    >>> sel.order, sel.lam
    (2, -2.0)
    """
    ic, cov_type = as_choice(ic, "ic", CRITERIA), as_cov_type(cov_type)
    grid = None if lams is None else as_grid(lams, "lams")
    if grid is not None:
        for end in grid[[0, -1]]:
            as_link(end, "lams")
    model = GLCM(
        endog,
        as_int(max_order, "max_order"),
        lam=0,
        exog=exog,
        taper=taper,
        taper_correction=taper_correction,
        diff=diff,
        d=d,
        ma=ma,
        seasonal=seasonal,
        trend=trend,
        likelihood=likelihood,
        log=log,
        deterministic=deterministic,
    )
    return OrderSelection(GLCMCells(model, grid, progress), ic, cov_type)


def gyw_select_order(
    endog: Data,
    max_order: int,
    *,
    powers: Data = None,
    pool: int | None = None,
    ic: str = "bic",
    exog: Data = None,
    progress: bool | None = None,
    diff: int = 0,
    trend: str | None = None,
    cov_type: str = "nonrobust",
) -> OrderSelection:
    """Choose the power and order of a `GeneralisedYuleWalker` by the Whittle deviance.

    Parameters
    ----------
    endog : array_like
        The series.
    max_order : int
        The highest order; every one from 0 is tried.
    powers : array_like, optional
        The powers to try; by default -1 to 4 in steps of 0.05, less those within 0.1 of zero
        and those that `pool` does not allow.
    pool : int, optional
        One pool serves every power; by default that of the lowest.
    ic : {"bic", "aic", "hqic", "aicc"}
        The criterion.
    exog, diff, trend
        As in `GeneralisedYuleWalker`.
    progress : bool, optional
        Whether to show a progress bar. By default one appears after three seconds.
    cov_type : {"nonrobust", "iid", "robust"}
        With ``"robust"``, each coefficient counts in the criteria as its robust variance over its
        usual one, so that changing volatility does not pass for serial correlation.

    Returns
    -------
    OrderSelection

    Notes
    -----
    Where the equations are singular, the likelihood is ``-inf``.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> y = gm.CepstralSpectrum([0.5, -0.3], lam=-2).simulate(2000, rng=0)
    >>> sel = gm.gyw_select_order(y, 4, powers=[0.5, 1, 2, 4])
    >>> sel.order, sel.power
    (2, 2.0)
    """
    ic, cov_type = as_choice(ic, "ic", CRITERIA), as_cov_type(cov_type)
    pool = None if pool is None else as_int(pool, "pool", 1)
    grid = power_grid(POWER_BOUNDS, pool) if powers is None else as_grid(powers, "powers")
    for power in (np.abs(grid).min(), grid[-1]):
        as_power(power)
    max_order = as_int(max_order, "max_order")
    model = GeneralisedYuleWalker(
        endog, max_order, power=grid[0], pool=pool, exog=exog, diff=diff, trend=trend
    )
    return OrderSelection(YuleWalkerCells(model, grid, progress), ic, cov_type)
