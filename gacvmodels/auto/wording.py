"""The candidates in words, for the summary."""

from __future__ import annotations

from gacvmodels.auto.candidates import Candidate


def _scale(candidate: Candidate) -> str:
    return "logarithms" if candidate.log else "original units"


def _difference(candidate: Candidate) -> str:
    return "first difference" if candidate.specification.diff else "no first difference"


def _trend(candidate: Candidate) -> str:
    if len(candidate.specification.differences) > 1:
        return "a changing slope"
    return "a constant drift" if candidate.trend == "t" else "none"


def seasonality(candidate: Candidate) -> str:
    """Return the seasonal factors in a few letters, such as ``AR 24, diff + MA 168``."""
    parts = [
        f"diff + MA {season.period}" if season.diff else f"AR {season.period}"
        for season in candidate.specification.seasonal
    ]
    return ", ".join(parts) or "none"


def dynamics(candidate: Candidate) -> str:
    """Return the usual name of the factors that are not seasonal."""
    order, lam, ma = candidate.dynamics
    if ma:
        return f"ARMA({order}, {ma})"
    if not order:
        return "white noise"
    names = {-1.0: f"AR({order})", 0.0: f"EXP({order})", 1.0: f"MA({order})"}
    return names.get(lam, f"GLCM({order}, lam={lam:g})")


#: The subjects on which candidates differ, and how to say what one of them does.
CHOICES = {
    "Scale": _scale,
    "Differencing": _difference,
    "Trend": _trend,
    "Seasonality": seasonality,
    "Dynamics": dynamics,
}


def strength(share: float) -> str:
    """Return how firmly a share of the weight supports a choice."""
    if share >= 0.95:
        return "clear"
    return "likely" if share >= 0.7 else "open"


def sentence(candidate: Candidate, name: str, has_terms: bool) -> str:
    """Return what a candidate does, and the call that builds it."""
    spec = candidate.specification
    steps = []
    if candidate.log:
        steps.append("takes logarithms")
    if spec.differences:
        lags = " and ".join(map(str, spec.differences))
        steps.append(f"differences at {'lags' if len(spec.differences) > 1 else 'lag'} {lags}")
    if candidate.trend != "n":
        steps.append("has a drift" if candidate.trend == "t" else "has a constant mean")
    factors = [dynamics(candidate)] if spec.order or not spec.seasonal else []
    for season in spec.seasonal:
        kind = "moving average" if season.diff else "autoregression"
        factors.append(f"a seasonal {kind} at lag {season.period}")
    options = candidate.arguments()
    arguments = [f"log({name})" if candidate.log else name, str(options.pop("order"))]
    for key, value in options.items():
        if value or (key == "lam" and spec.order):
            arguments.append(f"{key}={value:g}" if key == "lam" else f"{key}={value!r}")
    if has_terms:
        arguments.append("deterministic=terms")
    return (
        f"The best candidate {', '.join(steps)}, and describes the rest by "
        f"{' times '.join(factors)}. It is GLCM({', '.join(arguments)})."
    )
