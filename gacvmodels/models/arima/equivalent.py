"""A fitted model in ARIMA's terms: its name, its polynomials and their roots.

A factor whose link is fixed at -1 is an autoregression, and one at 1 is a moving average.
"""

from __future__ import annotations

import numpy as np

from gacvmodels.core.typing import Array
from gacvmodels.models.specification import Block, Parameters, Specification

_KINDS = {-1.0: "ar", 1.0: "ma"}
#: A polynomial with more coefficients than this is written with its first and last.
_MOST_WRITTEN = 3


def _factors(spec: Specification) -> list[Block]:
    return [block for block in spec.blocks if block.names]


def _kind(block: Block) -> str | None:
    """Return "ar" or "ma", or None for a factor that is neither."""
    return _KINDS.get(block.lam) if block.link is None else None


def familiar_name(spec: Specification) -> str | None:
    """Return a name such as ``SARIMA(0,1,1)(0,1,1)12``, if the model has one."""
    factors, fractional = _factors(spec), "F" if spec.d != 0 else ""
    if not all(map(_kind, factors)):
        exponential = spec.lam == 0 and len(spec.blocks) == 1 and not spec.differences
        return f"{fractional}EXP({spec.order})" if exponential else None

    def orders(period: int, diff: int | str) -> str:
        own = [block for block in factors if block.period == period]
        p, q = (sum(len(b.names) for b in own if _kind(b) == kind) for kind in ("ar", "ma"))
        return f"({p},{diff},{q})"

    diff = str(spec.diff)
    if fractional:
        diff = f"{spec.diff}+d" if spec.diff else "d"
    periods = sorted({season.period for season in spec.seasonal if season.order or season.diff})
    seasons = [f"{orders(period, spec.differences.count(period))}{period}" for period in periods]
    return f"{'S' if seasons else ''}AR{fractional}IMA{orders(1, diff)}{''.join(seasons)}"


def factor_notes(spec: Specification) -> list[str]:
    """Return the note that says what each factor is, written out so that its signs show."""
    written = {
        kind: " ".join(_written(block) for block in _factors(spec) if _kind(block) == kind)
        for kind in ("ar", "ma", None)
    }
    sentences = []
    if written["ar"]:
        sentences.append(f"The autoregressive part is {written['ar']}.")
    if written["ma"]:
        sentences.append(f"The moving average part is {written['ma']}.")
    if sentences:
        sentences.append("These are the signs of statsmodels and R.")
    if written[None] and not spec.yule_walker:
        sentences.append(
            f"The innovations pass through {written[None]}. A link of -1 would make a factor "
            "autoregressive, and 1 a moving average."
        )
    return [" ".join([*sentences, "B is the lag operator."])] if sentences else []


def _written(block: Block) -> str:
    """Return a factor as a function of the lag operator."""
    lags = [block.period * k for k in range(1, len(block.names) + 1)]
    terms = [
        f"{name} B" if lag == 1 else f"{name} B^{lag}"
        for name, lag in zip(block.names, lags, strict=True)
    ]
    if len(terms) > _MOST_WRITTEN:
        terms = [terms[0], "...", terms[-1]]
    if kind := _kind(block):
        sign = " - " if kind == "ar" else " + "
        return f"({sign.join(['1', *terms])})"
    total, link = " + ".join(terms), block.link_name
    if block.link is None and block.lam == 0:
        return f"exp({total})"
    return f"(1 + {link} ({total}))^(1/{link})"


def arima_names(spec: Specification) -> dict[str, str]:
    """Return statsmodels' name for each AR and MA coefficient, unless another one has it."""
    names: dict[str, str] = {}
    for block in _factors(spec):
        if kind := _kind(block):
            prefix = kind if block.period == 1 else f"{kind}.S"
            own = {name: f"{prefix}.{name.rpartition('.')[2]}" for name in block.names}
            if set(own.values()).isdisjoint([*spec.names, *names.values()]):
                names |= own
    return names


def roots(spec: Specification, parameters: Parameters, kind: str) -> Array:
    """Return the roots of the product of the "ar" or the "ma" factors, the smallest first."""
    found = [np.empty(0)]
    for block, (a, lam, period) in zip(spec.blocks, parameters.terms, strict=True):
        if block.names and _kind(block) is None:
            raise _no_roots(spec, block, kind)
        if _kind(block) == kind:
            # A seasonal factor is a short polynomial in z**period.
            powers = np.roots(np.r_[1.0, lam * a][::-1]).astype(complex)
            turns = np.exp(2j * np.pi * np.arange(period) / period)
            found.append(powers if period == 1 else np.outer(powers ** (1 / period), turns).ravel())
    every = np.concatenate(found)
    every = every[np.argsort(np.abs(every), kind="stable")]
    return every if every.imag.any() else every.real


def _no_roots(spec: Specification, block: Block, kind: str) -> ValueError:
    if spec.yule_walker:
        cause, remedy = f"the power is {-block.lam:.3g}", "power=1"
    else:
        state = f"{block.lam:.3g}" if block.link is None else "estimated"
        cause, remedy = f"{block.link_name} is {state}", "lam=-1 or lam=1 in that factor"
    return ValueError(
        f"{kind}roots needs every factor to be an autoregression or a moving average, but "
        f"{cause}. Fit with {remedy}, or find this model's cycles with peaks()."
    )
