"""What is wrong with a cell that is not a number, or whose number is a code for none."""

from __future__ import annotations

import datetime
import re
from typing import Any

import numpy as np
import pandas as pd

from gacvmodels.core.times.reading import as_times
from gacvmodels.core.typing import Array

#: Runs of nines, the limits of 16 and 32 bits, and the fill values of netCDF and its relatives.
_CODES = frozenset(
    f"{sign * code:.7g}"
    for sign in (1, -1)
    for code in (
        *(
            float(f"{'9' * whole}.{'9' * part}")
            for whole in range(2, 8)
            for part in range(8 - whole)
        ),
        *(9.9, 9.99, 888, 8888, 998, 9998, 32767, 32768, 65535, 2**31),
        *(1e20, 1e30, 1e35, 1e36, 9.96921e36, 3.4028235e38),
    )
)
#: A code lies at least this many standard deviations beyond every other value.
_FAR = 5

_NUMBER = r"[-+]?(\d[\d,]*\.?\d*|\.\d+)"
#: A comma is decimal after another separator, or if three digits do not follow it.
_DECIMAL_COMMA = r"(\d{1,3}([.\s'’]\d{3})+,\d+|\d+,(\d\d?|\d{4,}))"
_MONTH = r"(?i)\b(jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)"
#: Patterns of text that holds a number, each with the way to get at it.
_REMEDIES = (
    (
        r"[-+]?[1-9]\d{0,2},\d{3}",
        "read the file with decimal=',' or thousands=',', whichever the comma means",
    ),
    (
        r"[-+]?\d{1,3}(,\d{2,3})*,\d{3}\.\d*|[-+]?\d{1,3}(,\d{2,3})+,\d{3}",
        "read the file with thousands=','",
    ),
    # One number with a point in it would leave the whole column as text.
    (
        r"[-+]?\d+,\d+",
        "read the file with decimal=',', and also thousands='.' if some numbers are like 1.201,3",
    ),
    (r"[-+]?\d{1,3}(\.\d{3}){2,}", "remove the thousands separator with .str.replace('.', '')"),
    (r"[-+]?[\d.]+(,[-+]?[\d.]+){2,}|[-+]?\d*\.\d+,[-+]?\d*\.\d+", "read the file with sep=','"),
    (r".*;.*", "read the file with sep=';'"),
    (r".*\t.*", r"read the file with sep='\t'"),
    (
        r"(?i)[-+]?[\d.,]+\s*(k|m|b|t|bn|mn)",
        "if the letters stand for thousands or millions, multiply them out; else remove them",
    ),
    (
        rf"[-+]?[^\d.(+-]{{0,4}}[-+]?{_DECIMAL_COMMA}[^\d-]{{0,8}}",
        r"keep the digits and the decimal comma with .str.replace('[^0-9,-]', '', regex=True)"
        ".str.replace(',', '.')",
    ),
    (rf"{_NUMBER}\s*%", "remove the sign with .str.rstrip('%'), and divide by 100 for fractions"),
    (
        rf"\(\D?{_NUMBER}\)",
        "if brackets mark a negative amount, use .str.replace('(', '-').str.rstrip(')')",
    ),
    (
        rf"{_NUMBER}-",
        r"move the minus to the front with .str.replace(r'(.*)-$', r'-\1', regex=True)",
    ),
)


def is_missing_code(value: float) -> bool:
    """Tell whether a number is one of those that files use to mark a missing value."""
    return f"{value:.7g}" in _CODES


def find_missing_code(values: Array) -> float | None:
    """Return the least or greatest value if it looks like a code and lies far from the rest."""
    if values.size == 0:
        return None
    for extreme in (float(np.fmin.reduce(values)), float(np.fmax.reduce(values))):
        if not is_missing_code(extreme):
            continue
        # A file may use several codes, and one must not hide another.
        ends = np.unique(values[~np.isnan(values)])
        codes = [value for value in (*ends[:3], *ends[-3:]) if is_missing_code(value)]
        rest = values[~np.isnan(values) & ~np.isin(values, codes)]
        if rest.size < 2 or not 0 < np.ptp(rest) < 1e100:
            continue
        beyond = max(rest.min() - extreme, extreme - rest.max())
        if beyond > _FAR * rest.std():
            return extreme
    return None


def not_a_number(name: str, cell: Any, place: str) -> Exception:
    """Return the error for a cell that cannot be read, with the remedy that fits it."""
    if isinstance(cell, complex | np.complexfloating):
        return TypeError(f"{name} holds complex values. Pass the real part or the modulus.")
    if isinstance(cell, datetime.date | datetime.timedelta | pd.Period):
        return TypeError(f"{name} holds dates, not numbers. Make them the index, with set_index().")
    if not isinstance(cell, str):
        return TypeError(f"{name} holds a {type(cell).__name__} at {place}, not a number.")
    cell = str(cell)
    return ValueError(f"{name} holds the text {cell!r} at {place}, not a number: {_remedy(cell)}.")


def _remedy(cell: str) -> str:
    text = cell.strip()
    if minus := re.match(r"[−–—‐‑－](?=\s*\W?\d)", text):
        return f"its minus is not the ASCII one, so use .str.replace({minus[0]!r}, '-')"
    for pattern, remedy in _REMEDIES:
        if re.fullmatch(pattern, text):
            return remedy
    if grouped := re.fullmatch(r"[-+]?\d{1,3}(([\s'’])\d{3})+(\.\d+)?", text):
        return f"remove the thousands separator with .str.replace({grouped[2]!r}, '')"
    marked = re.fullmatch(rf"[-+]?([^\d.+-]{{0,4}}){_NUMBER}(\D{{0,8}})", text)
    # A number with a unit can pass for a year, so it is a date only beside the name of a month.
    if (not marked or re.search(_MONTH, text)) and as_times(pd.Index([text])) is not None:
        return "make the dates the index, with index_col= or set_index()"
    if marked:
        marks = "".join(dict.fromkeys(marked[1] + marked[3] + ("," if "," in text else "")))
        # A point among the marks, as in "lbs.", must not take the decimal point with it.
        pattern = r"[^\d.]+\.?$|," if "." in marks else f"[{re.escape(marks)}]"
        return f"remove what is not part of it with .str.replace({pattern!r}, '', regex=True)"
    return (
        f"if it marks a missing value, read the file with na_values={cell!r}; if it is a "
        "heading, use skiprows=; for decimal commas, use decimal=','"
    )
