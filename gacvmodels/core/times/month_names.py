"""The names of the months in the languages of western Europe."""

from __future__ import annotations

import re
import unicodedata

_ENGLISH = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
#: Danish, Dutch, English, French, German, Italian, Norwegian, Portuguese, Spanish and Swedish.
_NAMES = (
    "january januari janvier janner janeiro enero gennaio",
    "february februari fevrier febrero fevereiro febbraio",
    "march marz maerz mrz mars marts marzo marco maart mrt",
    "april avril abril aprile",
    "mayo maio maggio mei maj",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "augustus augusti aout agosto",
    "september septembre septiembre setiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember desember decembre diciembre dicembre dezembro",
)
_WORD = re.compile(r"[^\W\d_]{3,}\.?")


def in_english(labels: list[str]) -> list[str] | None:
    """Return labels with their months in English, or None if they name fewer than three months.

    One or two such words, like "set" or "gen", may mean anything.
    """
    words = {word for label in labels for word in _WORD.findall(label)}
    months = {word: month for word in words if (month := _month(word))}
    if len(set(months.values())) < 3:
        return None
    return [_WORD.sub(lambda word: months.get(word[0], word[0]), label) for label in labels]


def _month(word: str) -> str | None:
    """Return the one month whose name in some language starts with a word."""
    start = unicodedata.normalize("NFKD", word.rstrip(".").lower())
    start = "".join(letter for letter in start if not unicodedata.combining(letter))
    pairs = zip(_ENGLISH, _NAMES, strict=True)
    found = [month for month, names in pairs if f" {start}" in f" {names}"]
    return found[0] if len(found) == 1 else None
