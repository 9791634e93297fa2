"""What a band says of a pair of series, in words."""

from __future__ import annotations

import math

from gacvmodels.report.plots import level
from gacvmodels.report.summary import describe_pvalue
from gacvmodels.vector.cross.band_lead import BandLead


def describe_band(periods: tuple[float, float], unit: str) -> str:
    """Return a band as a reader would say it, such as ``periods of 6 to 32 quarters``."""
    shortest, longest = periods
    if math.isfinite(longest):
        return f"periods of {shortest:g} to {longest:g} {unit}"
    return "all periods" if shortest == 2 else f"periods of {shortest:g} {unit} or more"


def verdict(band: BandLead, x: str, y: str, unit: str, alpha: float) -> str:
    """Say whether x moves with y or against it, which comes first, and how surely."""
    if band.pvalue >= alpha:
        return (
            f"{x} and {y} show no significant relation ({describe_pvalue(band.pvalue)}), so "
            "neither can be said to lead."
        )
    correlation = band.table.loc["correlation", "estimate"]
    lead, error, lower, upper = band.table.loc["lead"]
    # Two digits of the standard error would be false precision in a sentence, so it shows one.
    digits = min(max(-math.floor(math.log10(max(error, 1e-3))), 1), 2)
    if band.rivals:
        readings = [(correlation, lead), *band.rivals[:1]]
        first, second = (
            f"moves {_direction(value)} {y} and {_timing(shift, digits, unit)}"
            for value, shift in readings
        )
        return (
            f"{x} and {y} are related ({describe_pvalue(band.pvalue)}), but which leads is not "
            f"settled, because cycles repeat: that {x} {first} fits about as well as that it "
            f"{second}. A wider band may tell these apart."
        )
    opening = f"{x} moves {_direction(correlation)} {y} (correlation {correlation:.2f})"
    if lower <= 0 <= upper:
        return (
            f"{opening}, and neither leads significantly: the {level(alpha)} interval runs from a "
            f"lag of {abs(lower):.{digits}f} to a lead of {upper:.{digits}f} {unit}."
        )
    least, most = sorted([abs(lower), abs(upper)])
    return (
        f"{opening}, and {_timing(lead, digits, unit)} ({level(alpha)} interval "
        f"{least:.{digits}f} to {most:.{digits}f})."
    )


def _direction(correlation: float) -> str:
    return "with" if correlation > 0 else "against"


def _timing(lead: float, digits: int, unit: str) -> str:
    return f"{'leads' if lead > 0 else 'lags'} it by {abs(lead):.{digits}f} {unit}"
