"""What a model is, apart from any data: its factors, links and differences, and their names.

This is the only file that knows where a parameter stands in ``params``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from gacvmodels.core.arguments import as_float, as_int, as_vector
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array, Data
from gacvmodels.spectra import derivatives
from gacvmodels.spectra.autocovariance import Slopes
from gacvmodels.spectra.factors import Term, lag_sum, log_gain
from gacvmodels.spectra.families import CepstralSpectrum
from gacvmodels.spectra.model import ModelSpectrum

#: Beyond this the polynomial cannot carry a spectrum in double precision.
MAX_LINK = 50
#: Each difference amplifies rounding error, and no real series needs more than two or three.
_MOST_DIFFERENCES = 5


def as_link(value: Any, name: str) -> float:
    """Return a value of λ."""
    return as_float(value, name, -MAX_LINK, MAX_LINK) + 0.0


def as_diff(value: Any, name: str = "diff") -> int:
    """Return a number of differences."""
    diff = as_int(value, name)
    if diff > _MOST_DIFFERENCES:
        raise ValueError(
            f"{name}={diff} asks for that many differences, and the limit is {_MOST_DIFFERENCES}. "
            f"For one difference at lag {diff}, use seasonal=Seasonal({diff}, 0, diff=1)."
        )
    return diff


def as_memory(value: Any) -> float | None:
    """Return a value of d, or None if it is to be estimated."""
    if value is None:
        return None
    d = as_float(value, "d")
    if d >= 0.5:
        raise ValueError(
            f"d={d:g} is not stationary: it must be below 1/2. Whole differences are given by "
            f"diff, so use diff={round(d + 1e-9)} with d={d - round(d + 1e-9):g}."
        )
    if d <= -0.5:
        raise ValueError(f"d={d:g} is not invertible: it must be above -1/2. Lower diff instead.")
    return d + 0.0


@dataclass(frozen=True)
class Seasonal(Stored):
    """A seasonal factor of a `GLCM`: a cepstral model in ``B**period``, and its differences.

    Parameters
    ----------
    period : int
        The number of observations in a cycle, such as 12 for monthly data.
    order : int
        The number of coefficients, at lags ``period``, ``2 * period`` and so on. With 0, the
        factor only differences.
    lam : float, optional
        The factor's own link: -1 for a seasonal autoregression and 1 for a seasonal moving
        average. By default it is estimated.
    diff : int
        The number of seasonal differences.

    Examples
    --------
    SARIMA's ``seasonal_order=(1, 1, 1, 12)`` is a list of two factors:

    >>> import gacvmodels as gm
    >>> [gm.Seasonal(12, lam=-1), gm.Seasonal(12, lam=1, diff=1)]
    [Seasonal(12, 1, lam=-1), Seasonal(12, 1, lam=1, diff=1)]
    """

    period: int
    order: int = 1
    _: KW_ONLY
    lam: float | None = None
    diff: int = 0

    def __post_init__(self) -> None:
        if isinstance(self.period, float | np.floating) and self.period > 2 and self.period % 1 > 0:
            raise TypeError(
                f"period must be an integer, not {self.period:g}. For such a period use "
                f"deterministic=[Fourier({self.period:g}, {min(int(self.period // 2), 4)})], with "
                "Fourier from statsmodels.tsa.deterministic."
            )
        checked = {
            "period": as_int(self.period, "period", 2),
            "order": as_int(self.order, "the seasonal order"),
            "lam": None if self.lam is None else as_link(self.lam, "the seasonal lam"),
            "diff": as_diff(self.diff, "the seasonal diff"),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def __repr__(self) -> str:
        arguments = [str(self.period), str(self.order)]
        if self.lam is not None:
            arguments.append(f"lam={self.lam:.3g}")
        if self.diff:
            arguments.append(f"diff={self.diff}")
        return f"Seasonal({', '.join(arguments)})"


def as_seasonal(value: Any) -> tuple[Seasonal, ...]:
    """Return the seasonal factors that the argument `seasonal` names."""
    if value is None:
        return ()
    factors = tuple(value) if isinstance(value, list | tuple) else (value,)
    if not all(isinstance(factor, Seasonal) for factor in factors):
        raise TypeError(
            f"seasonal must be a Seasonal or a list of them, not {value!r}. For example, a "
            "monthly moving average after a seasonal difference is Seasonal(12, 1, lam=1, diff=1)."
        )
    return factors


class Block(NamedTuple):
    """The parameters of one factor, with their positions in the shape vector.

    `link` is the position of an estimated link, and None if the link is fixed at `lam`. `kept`
    picks the estimated coefficients, which have `names`, from all `order` of them.
    """

    title: str
    names: list[str]
    period: int
    coefficients: slice
    lam: float
    link: int | None
    link_name: str
    order: int
    kept: slice | list[int]

    @property
    def lags(self) -> list[int]:
        """The lag of each estimated coefficient."""
        return (self.period * np.arange(1, self.order + 1))[self.kept].tolist()

    @property
    def has_gaps(self) -> bool:
        """Whether some coefficients are held at zero."""
        return len(self.names) < self.order

    def padded(self, estimated: Array) -> Array:
        """Return the coefficient of every lag, along the last axis, from the estimated ones."""
        every = np.zeros((*estimated.shape[:-1], self.order))
        every[..., self.kept] = estimated
        return every


class Parameters(NamedTuple):
    """A vector of parameters, by name. There is one term for each block, fixed links filled in."""

    regression: Array
    terms: list[Term]
    d: float
    sigma2: float


@dataclass(frozen=True)
class Specification(Stored):
    """A regression whose errors, once differenced, have a product of cepstral factors as spectrum.

    ``params`` holds the regression coefficients, each factor's coefficients, d, σ² and the links,
    of which d and the links appear only if they are estimated. The *shape vector* is ``params``
    without the regression and σ², which searches concentrate out. The *spectral parameters* are
    ``params`` without the regression; derivatives in them are taken by ln σ², not σ².

    With `yule_walker`, the coefficients are the φ = -λa of an autoregression. With `log`, the
    regression is of the logarithm of the series. `skipped` names coefficients that are held at
    zero, and so are not among ``params``.
    """

    order: int
    lam: float | None
    ma: int = 0
    d: float | None = 0.0
    diff: int = 0
    seasonal: tuple[Seasonal, ...] = ()
    regressors: tuple[str, ...] = ()
    yule_walker: bool = False
    log: bool = False
    skipped: tuple[str, ...] = ()

    # The layout.

    @cached_property
    def blocks(self) -> list[Block]:
        """The factors: the main one, which may be empty, then those that have coefficients."""
        prefix = "phi" if self.yule_walker else "a"
        factors = [(prefix, "lam", 1, self.order, self.lam)]
        if self.ma:
            factors.append(("ma", "", 1, self.ma, 1.0))
        taken: set[int] = set()
        for number, season in enumerate(self.seasonal, 1):
            lags = set(range(season.period, season.period * season.order + 1, season.period))
            # A factor that shares a lag with an earlier one is told apart by its number.
            tag = f"S{number}" if lags & taken else "S"
            taken |= lags
            if lags:
                link_name = f"lam.{tag}.L{season.period}"
                factors.append((f"a.{tag}", link_name, season.period, season.order, season.lam))

        blocks, start = [], 0
        next_link = self.count_coefficients + (self.d is None)
        for prefix, link_name, period, order, lam in factors:
            link = None
            if lam is None and order:
                link, next_link = next_link, next_link + 1
            title = f"{prefix} (all lags)" if period == 1 else f"{prefix} (period {period})"
            names = [f"{prefix}.L{period * k}" for k in range(1, order + 1)]
            kept: slice | list[int] = slice(None)
            if not set(names).isdisjoint(self.skipped):
                kept = [k for k, name in enumerate(names) if name not in self.skipped]
                names = [names[k] for k in kept]
            rows = slice(start, start + len(names))
            fixed = 0.0 if lam is None else lam  # unused if the link is estimated or has no effect
            blocks.append(Block(title, names, period, rows, fixed, link, link_name, order, kept))
            start += len(names)
        return blocks

    @property
    def count_coefficients(self) -> int:
        """The number of coefficients in all the factors."""
        seasonal = sum(season.order for season in self.seasonal)
        return self.order + self.ma + seasonal - len(self.skipped)

    @cached_property
    def links(self) -> dict[str, int]:
        """The position in the shape vector of each estimated link, by name."""
        return {block.link_name: block.link for block in self.blocks if block.link is not None}

    @property
    def memory(self) -> int | None:
        """The position of d in the shape vector, if it is estimated."""
        return self.count_coefficients if self.d is None else None

    @property
    def scale(self) -> int:
        """The position of σ² among the spectral parameters."""
        return self.count_coefficients + (self.d is None)

    @property
    def shape_size(self) -> int:
        """The length of the shape vector."""
        return self.scale + len(self.links)

    @property
    def regression(self) -> slice:
        """The positions of the regression coefficients in ``params``."""
        return slice(0, len(self.regressors))

    @property
    def spectral(self) -> slice:
        """The positions of the spectral parameters in ``params``."""
        return slice(len(self.regressors), None)

    @cached_property
    def names(self) -> list[str]:
        """The names of ``params``."""
        names = [*self.regressors, *(name for block in self.blocks for name in block.names)]
        if self.d is None:
            names.append("d")
        return [*names, "sigma2", *self.links]

    def positions(self, names: list[str]) -> list[int]:
        """Return the positions of some parameters in ``params``."""
        return [self.names.index(name) for name in names]

    def check_names(self) -> None:
        """Refuse a regressor that has the name of another parameter."""
        if len(set(self.names)) < len(self.names):
            clash = next(name for name in self.names if self.names.count(name) > 1)
            raise ValueError(f"The regressor {clash} has the name of a parameter. Rename it.")

    @property
    def is_one_factor(self) -> bool:
        """Whether the spectrum is a single cepstral factor, as in the papers."""
        return len(self.blocks) == 1 and self.d == 0 and not self.skipped

    @property
    def differences(self) -> tuple[int, ...]:
        """The lag of each difference that is taken."""
        lags = [1] * self.diff
        for season in self.seasonal:
            lags += [season.period] * season.diff
        return tuple(sorted(lags))

    def with_regressors(self, names: list[str]) -> Specification:
        """Return the model with these regression coefficients."""
        return replace(self, regressors=tuple(names))

    def with_link_estimated(self, name: str) -> Specification:
        """Return the model in which the named link is estimated."""
        if name == "lam":
            return replace(self, lam=None)
        names = [block.link_name for block in self.blocks if block.period > 1]
        links = [season.lam for season in self.seasonal if season.order]
        links[names.index(name)] = None
        return self._with_seasonal_links(links)

    def _with_seasonal_links(self, links: Sequence[float | None]) -> Specification:
        """Return the model with a new link for each seasonal factor that has coefficients."""
        seasonal = list(self.seasonal)
        having = [number for number, season in enumerate(seasonal) if season.order]
        for number, lam in zip(having, links, strict=True):
            seasonal[number] = replace(seasonal[number], lam=lam)
        return replace(self, seasonal=tuple(seasonal))

    # From vectors to named values and back.

    @property
    def _unit(self) -> float:
        """What the coefficients in ``params`` are multiplied by to give a."""
        return -1 / self.blocks[0].lam if self.yule_walker else 1.0

    def terms(self, shape: Array) -> list[Term]:
        """Return each block's term at a shape vector, or at rows of them that share their links."""
        return [
            Term(
                block.padded(self._unit * shape[..., block.coefficients]),
                block.lam if block.link is None else shape.item(block.link),
                block.period,
            )
            for block in self.blocks
        ]

    def memory_at(self, shape: Array) -> Any:
        """Return d at a shape vector. Rows of them give a column, if d is estimated."""
        if self.d is not None:
            return self.d
        return float(shape[self.memory]) if shape.ndim == 1 else shape[:, self.memory, None]

    def shape(self, terms: list[Term], d: float) -> Array:
        """Return the shape vector of some terms. Coefficients that a term lacks are zero."""
        shape = np.zeros(self.shape_size)
        for block, term in zip(self.blocks, terms, strict=True):
            every = np.zeros(block.order)
            every[: term.a.size] = term.a / self._unit
            shape[block.coefficients] = every[block.kept]
            if block.link is not None:
                shape[block.link] = term.lam
        if self.d is None:
            shape[self.memory] = d
        return shape

    def shape_slopes(self, slopes: Slopes) -> Array:
        """Lay out derivatives by the terms and by d as a shape vector."""
        terms = [Term(a, lam) for a, lam in zip(slopes.a, slopes.lam, strict=True)]
        return self.shape(terms, slopes.d)

    def split(self, params: Data) -> Parameters:
        """Validate a vector of parameters, and name its parts."""
        params = as_vector(params, "params")
        if params.size != len(self.names):
            raise ValueError(
                f"params has {params.size} values, but the model has {len(self.names)}: "
                f"{', '.join(self.names)}."
            )
        spectral = params[self.spectral]
        sigma2, shape = float(spectral[self.scale]), np.delete(spectral, self.scale)
        if sigma2 <= 0:
            raise ValueError(f"sigma2 must be positive, not {sigma2}.")
        d = self.memory_at(shape)
        as_memory(d)
        return Parameters(params[self.regression], self.terms(shape), d, sigma2)

    def join(self, parameters: Parameters) -> Array:
        """Return ``params``."""
        shape = self.shape(parameters.terms, parameters.d)
        parts = parameters.regression, shape[: self.scale], [parameters.sigma2], shape[self.scale :]
        return np.concatenate(parts)

    def per_log_scale(self, sigma2: float) -> Array:
        """Return the derivative of each spectral parameter by itself, but of σ² by ln σ²."""
        factors = np.ones(self.shape_size + 1)
        factors[self.scale] = sigma2
        return factors

    # The spectrum and its derivatives.

    def spectrum(self, parameters: Parameters) -> CepstralSpectrum | ModelSpectrum:
        """Return the spectrum of the differenced errors."""
        if self.is_one_factor:
            (term,) = parameters.terms
            return CepstralSpectrum(term.a, term.lam, parameters.sigma2)
        return ModelSpectrum(parameters.sigma2, parameters.terms, parameters.d)

    def log_gain(self, terms: list[Term], d: float | Array, freq: Array) -> Array:
        """Return ln(2πf / σ²), with a row for each model if the terms hold rows."""
        logs = d * derivatives.memory_slope(freq) if np.any(d) else np.zeros(freq.size)
        for a, lam, period in terms:
            total = lag_sum(a, period * freq)
            logs = logs + log_gain(total.real, total.imag, lam)
        return logs

    def _rows(self, block: Block) -> tuple[list[int], slice | list[int]]:
        """Return where a block's parameters stand among the spectral ones, and among its own.

        Its own are the coefficients of every lag, and then any estimated link.
        """
        rows, own = list(range(block.coefficients.start, block.coefficients.stop)), block.kept
        if block.link is None:
            return rows, own
        return [*rows, block.link + 1], own if isinstance(own, slice) else [*own, block.order]

    def jacobian(self, terms: list[Term], freq: Array) -> Array:
        """Return ∂ ln f. The axes are the spectral parameters, any rows of models, and `freq`."""
        rows = np.empty((self.shape_size + 1, *terms[0].a.shape[:-1], freq.size))
        rows[self.scale] = 1.0
        for block, (a, lam, period) in zip(self.blocks, terms, strict=True):
            own = derivatives.jacobian(a, lam, period * freq, block.link is not None)
            if self.yule_walker:
                own *= self._unit
            positions, kept = self._rows(block)
            rows[positions] = own[kept]
        if self.d is None:
            rows[self.memory] = derivatives.memory_slope(freq)
        return rows

    def shape_jacobian(self, terms: list[Term], freq: Array) -> Array:
        """Return the `jacobian` without the entry for σ²."""
        return self.jacobian(terms, freq)[np.arange(self.shape_size + 1) != self.scale]

    def curvature(self, terms: list[Term], freq: Array, weights: Array) -> Array:
        """Return ``Σ weights ∂² ln f`` in the spectral parameters."""
        matrix = np.zeros((self.shape_size + 1, self.shape_size + 1))
        for block, (a, lam, period) in zip(self.blocks, terms, strict=True):
            own = derivatives.curvature(a, lam, period * freq, weights, block.link is not None)
            rows, kept = self._rows(block)
            matrix[np.ix_(rows, rows)] = own[kept][:, kept] * self._unit**2
        return matrix

    # Names for people.

    @property
    def model_name(self) -> str:
        """The name of the public class."""
        return "GeneralisedYuleWalker" if self.yule_walker else "GLCM"

    def label(self) -> str:
        """Return the model as it would be typed."""
        if self.yule_walker:
            arguments = [f"power={-self.blocks[0].lam:.3g}"]
        else:
            arguments = ["lam=None" if self.lam is None else f"lam={self.lam:.3g}"]
        if self.diff:
            arguments.append(f"diff={self.diff}")
        if self.d != 0:
            arguments.append("d=None" if self.d is None else f"d={self.d:.3g}")
        if self.ma:
            arguments.append(f"ma={self.ma}")
        if self.seasonal:
            shown = self.seasonal[0] if len(self.seasonal) == 1 else list(self.seasonal)
            arguments.append(f"seasonal={shown!r}")
        if self.log:
            arguments.append("log=True")
        without = f" without {', '.join(self.skipped)}" if self.skipped else ""
        return f"{self.model_name}({self.order}, {', '.join(arguments)}){without}"

    def resolved(self, parameters: Parameters) -> Specification:
        """Return the model with its estimated links and d fixed at these values."""
        links = [term.lam for term in parameters.terms if term.period > 1]
        main = parameters.terms[0]
        return replace(self._with_seasonal_links(links), lam=main.lam, d=parameters.d)
