"""The choice of link and order by an information criterion."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gacvmodels.core.arguments import as_choice, as_grid, as_int, check_memory, even_grid
from gacvmodels.core.exceptions import ConvergenceWarning, warn
from gacvmodels.core.pooling import as_power
from gacvmodels.core.progress import track
from gacvmodels.core.typing import Array, Data
from gacvmodels.models.base import SpectralModel
from gacvmodels.models.estimators.solver.search import search_grid
from gacvmodels.models.estimators.solver.whittle import WhittleLoss
from gacvmodels.models.glcm import GLCM, LAM_BOUNDS, LAM_STEP
from gacvmodels.models.glcm_profile import as_link
from gacvmodels.models.inference import CRITERIA, criterion
from gacvmodels.models.yule_walker import POWER_BOUNDS, GeneralisedYuleWalker, power_grid
from gacvmodels.report import plots
from gacvmodels.report.summary import Summarised, Summary

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: The plot's colours stop at this distance from the best criterion.
_HOPELESS = 20


class OrderSelection(Summarised):
    """Likelihoods and criteria over a grid of links and orders.

    Each cell is that of the model with its link fixed, so it equals what ``model.fit()`` reports.

    Attributes
    ----------
    order : int
        The order chosen.
    lam, power : float
        The link chosen: `lam` from `glcm_select_order`, `power` from `gyw_select_order`.
    model : GLCM or GeneralisedYuleWalker
        The model chosen, ready to fit.
    ic : str
        The criterion that chose it.
    """

    lam: float
    power: float

    def __init__(
        self, model: SpectralModel, grid: Array, llf: Array, ic: str, notes: list[str]
    ) -> None:
        self.model: Any = model
        self._grid, self._llf, self.ic, self._notes = grid, llf, ic, notes
        self._counts = model._count_parameters(0) + np.arange(llf.shape[1])
        link, self.order = self._best(ic)
        setattr(self, model._link_name, link)
        if self.order and grid.size > 2 and link in grid[[0, -1]]:
            self._notes.append(model._warn_at_edge(link, f"{model._link_name}s"))

    def _table(self, values: Array) -> pd.DataFrame:
        index = pd.Index(self._grid, name=self.model._link_name)
        return pd.DataFrame(values, index, pd.RangeIndex(values.shape[1], name="order"), copy=True)

    def _criterion(self, name: str) -> pd.DataFrame:
        model = self.model
        return self._table(criterion(name, self._llf / model._correction, self._counts, model.nobs))

    def _best(self, name: str) -> tuple[float, int]:
        values = self._criterion(name).to_numpy()
        order = int(values.min(axis=0).argmin())
        return float(self._grid[self._best_row(order)]), order

    def _best_row(self, order: int) -> int:
        """Return the row of the best link; where all tie, that of the link nearest zero."""
        return int(np.lexsort([np.abs(self._grid), -self._llf[:, order]])[0])

    @property
    def llf(self) -> pd.DataFrame:
        """The log-likelihoods: a row for each link and a column for each order."""
        return self._table(self._llf)

    @property
    def aic(self) -> pd.DataFrame:
        """Akaike's criterion, laid out as `llf`."""
        return self._criterion("aic")

    @property
    def bic(self) -> pd.DataFrame:
        """Schwarz's criterion, laid out as `llf`."""
        return self._criterion("bic")

    @property
    def hqic(self) -> pd.DataFrame:
        """The Hannan-Quinn criterion, laid out as `llf`."""
        return self._criterion("hqic")

    def to_frame(self) -> pd.DataFrame:
        """Return, for each order, the best link with its likelihood and criteria."""
        orders = np.arange(self._llf.shape[1])
        rows = [self._best_row(order) for order in orders.tolist()]
        columns = {self.model._link_name: self._grid[rows], "llf": self._llf[rows, orders]}
        columns |= {name: self._criterion(name).to_numpy()[rows, orders] for name in CRITERIA}
        return pd.DataFrame(columns, pd.Index(orders, name="order"))

    def summary(self) -> Summary:
        """Return the summary: the best link at each order, and each criterion's choice."""
        name, frame = self.model._link_name, self.to_frame()
        facts = {
            **self.model._sample.facts(),
            **self.model._facts(),
            "Criterion": self.ic.upper(),
            "Order chosen": self.order,
            f"Link chosen ({name})": f"{getattr(self, name):g}",
            "Links tried": f"{self._grid.size}, from {self._grid[0]:g} to {self._grid[-1]:g}",
        }
        table = pd.DataFrame({name: frame[name].map("{:g}".format)})
        table["Log-likelihood"] = frame["llf"].map("{:.3f}".format)
        for ic in CRITERIA:
            marks = np.where(frame.index == self._best(ic)[1], "*", "")
            table[ic.upper()] = marks + frame[ic].map("{:.3f}".format).astype(object)
        notes = [*self._notes, f"Each row shows the best {name}; * marks a criterion's choice."]
        return Summary(f"{type(self.model).__name__} Order Selection", facts, {"": table}, notes)

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """Plot each cell's distance from the best criterion.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.
        """
        values, name = self._criterion(self.ic).to_numpy(), self.model._link_name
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
        ax.set_title(plots.plain(self.model._sample.name))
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
    progress: bool = False,
) -> OrderSelection:
    """Choose the link and order of a `GLCM`.

    Parameters
    ----------
    endog : array_like
        The series.
    max_order : int
        The highest order; every one from 0 is tried.
    lams : array_like, optional
        The links to try; by default -3 to 2 in steps of 0.05.
    ic : {"bic", "aic", "hqic"}
        The criterion.
    exog, taper, taper_correction
        As in `GLCM`.
    progress : bool
        Whether to show a progress bar.

    Examples
    --------
    >>> import gacvmodels as gm
    >>> y = gm.CepstralSpectrum([0.5, -0.3], lam=-2).simulate(2000, rng=0)
    >>> sel = gm.glcm_select_order(y, 4, lams=[-3, -2, -1, 0, 1])
    >>> sel.order, sel.lam
    (2, -2.0)
    """
    ic, max_order = as_choice(ic, "ic", CRITERIA), as_int(max_order, "max_order")
    grid = even_grid(*LAM_BOUNDS, LAM_STEP) if lams is None else as_grid(lams, "lams")
    for end in grid[[0, -1]]:
        as_link(end, "lams")
    model = GLCM(endog, max_order, lam=0, exog=exog, taper=taper, taper_correction=taper_correction)
    check_memory(8 * grid.size * (max_order + 1) ** 2, f"{grid.size} links by {max_order} orders")
    model._screen(leakage=model._taper_weights is None)
    search = search_grid(WhittleLoss(model._periodogram, max_order), grid)
    minima = list(track(search, progress, max_order + 1, "order"))
    llf, notes = model._llf(np.column_stack([found.loss for found in minima])), []
    if failures := sum(np.count_nonzero(~found.converged) for found in minima):
        notes.append(
            f"{failures} of {llf.size} fits did not converge, so their likelihoods may be too "
            "low. Use a taper, a lower max_order or links nearer zero."
        )
        warn(notes[-1], ConvergenceWarning)
    chosen = OrderSelection(model, grid, llf, ic, notes)
    start = minima[chosen.order].a[chosen._best_row(chosen.order)]
    chosen.model = model._replace(order=chosen.order, lam=chosen.lam, _start=start)
    return chosen


def gyw_select_order(
    endog: Data,
    max_order: int,
    *,
    powers: Data = None,
    pool: int | None = None,
    ic: str = "bic",
    exog: Data = None,
    progress: bool = False,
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
    ic : {"bic", "aic", "hqic"}
        The criterion.
    exog : array_like, optional
        Regressors.
    progress : bool
        Whether to show a progress bar.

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
    ic, max_order = as_choice(ic, "ic", CRITERIA), as_int(max_order, "max_order")
    pool = None if pool is None else as_int(pool, "pool", 1)
    grid = power_grid(POWER_BOUNDS, pool) if powers is None else as_grid(powers, "powers")
    as_power(np.abs(grid).min())
    model = GeneralisedYuleWalker(endog, max_order, power=grid[0], pool=pool, exog=exog)
    model._screen(leakage=True)
    orders = np.arange(max_order + 1)
    llf = [model._likelihoods(power, orders) for power in track(grid, progress, grid.size, "power")]
    chosen = OrderSelection(model, grid, np.array(llf), ic, [])
    chosen.model = model._replace(order=chosen.order, power=chosen.power, _power=chosen.power)
    return chosen
