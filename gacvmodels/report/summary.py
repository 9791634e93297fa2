"""Summary tables, in which names stay plain text in every output format."""

from __future__ import annotations

import csv
import html
import io
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special
from statsmodels.iolib import summary as sm_summary
from statsmodels.iolib.table import SimpleTable

from gacvmodels.core.arguments import critical_value
from gacvmodels.core.storage import Stored
from gacvmodels.core.typing import Array
from gacvmodels.report.formats import describe_pvalue as describe_pvalue
from gacvmodels.report.formats import format_frame
from gacvmodels.report.formats import format_pvalue as format_pvalue
from gacvmodels.report.formats import format_value as format_value

_WIDTH = 78
#: A spreadsheet evaluates a cell that starts with one of these signs, unless it is a number.
_FORMULA = re.compile(r"(?![-+]?(\d+\.?\d*(e[-+]?\d+)?%?)$)[=+@-]")
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
    }
)


class _Table(SimpleTable):
    """A table whose CSV keeps each cell whole, and as text."""

    def as_csv(self, **fmt_dict: Any) -> str:
        """Return the title and the rows as CSV; with any of its options, as `SimpleTable` does."""
        if fmt_dict:
            return super().as_csv(**fmt_dict)
        title = [[self.title]] if self.title else []
        return _as_csv([*title, *([str(cell.data) for cell in row] for row in self)])


def _as_csv(rows: Iterable[list[str]]) -> str:
    lines = []
    for row in rows:
        cells = [cell.strip() for cell in row]
        line = io.StringIO()
        csv.writer(line).writerow(f"'{cell}" if _FORMULA.match(cell) else cell for cell in cells)
        lines.append(line.getvalue().removesuffix("\r\n"))
    return "\n".join(lines)


class Summary(sm_summary.Summary):
    """A statsmodels summary built from facts, labelled frames and notes.

    Parameters
    ----------
    title : str
        The heading.
    facts : mapping
        Labels and values, set in two columns.
    frames : mapping, optional
        Tables by title; a title may be empty.
    notes : iterable of str, optional
        Remarks, numbered at the foot.
    unshown : iterable of str, optional
        The titles of frames that are in ``tables`` and the CSV, but not in text, HTML or LaTeX.
    """

    _unshown: tuple[str, ...] = ()

    def __init__(
        self,
        title: str,
        facts: Mapping[str, Any],
        frames: Mapping[str, pd.DataFrame] | None = None,
        notes: Iterable[str] = (),
        unshown: Iterable[str] = (),
    ) -> None:
        super().__init__()
        self._unshown = tuple(unshown)
        pairs = [[f"{label}:", format_value(value)] for label, value in facts.items()]
        half = (len(pairs) + 1) // 2
        rows = [a + b for a, b in zip_longest(pairs[:half], pairs[half:], fillvalue=["", ""])]
        self._blocks: list[tuple[str, list[list[str]], bool]] = [(title, rows, False)]
        self._blocks += [
            (name, format_frame(frame), True) for name, frame in (frames or {}).items()
        ]
        self._blocks = [(name, _on_one_line(rows), headed) for name, rows, headed in self._blocks]
        self._notes = [f"[{number}] {note}" for number, note in enumerate(notes, 1)]
        self.tables = self._tables(str)
        if self._notes:
            wrapped = (
                textwrap.fill(note, _WIDTH, subsequent_indent="    ") for note in self._notes
            )
            self.add_extra_txt(["Notes:", *wrapped])

    def _tables(self, escape: Callable[[str], str]) -> list[SimpleTable]:
        width = max(_WIDTH, *(sum(_widths(rows)) for _, rows, _ in self._blocks))
        return [
            _table(escape(title), [[escape(cell) for cell in row] for row in rows], headed, width)
            for title, rows, headed in self._blocks
        ]

    def _shown(self, tables: list[SimpleTable]) -> list[SimpleTable]:
        return [table for table in tables if table.title not in self._unshown]

    def __repr__(self) -> str:
        return self.as_text()

    def as_text(self) -> str:
        """Return the summary as plain text."""
        tables = self._shown(self.tables)
        parts = [("\n" if table.title else "") + table.as_text() for table in tables]
        # Untitled tables share a rule with the one above.
        for position, table in enumerate(tables[1:], 1):
            if not table.title:
                parts[position] = parts[position].partition("\n")[2]
        text = "\n".join([*parts, "", self.extra_txt or ""])
        return "\n".join(line.rstrip() for line in text.strip("\n").splitlines())

    def as_csv(self) -> str:
        """Return the summary as CSV, with a blank line between tables and a row for each note.

        Text that a spreadsheet would run as a formula, such as ``=1+1``, is led by an apostrophe.
        """
        parts = [table.as_csv() for table in self.tables]
        if self._notes:
            parts.append(_as_csv([note] for note in ["Notes:", *self._notes]))
        return "\n\n".join(parts)

    def as_html(self) -> str:
        """Return the summary as HTML."""
        parts = [table.as_html() for table in self._shown(self._tables(html.escape))]
        if self._notes:
            parts.append(f"<p>{'<br/>'.join(map(html.escape, self._notes))}</p>")
        body = "\n".join(parts)
        # The classes stop a notebook from typesetting what lies between two dollar signs.
        return f'<div class="tex2jax_ignore mathjax_ignore">\n{body}\n</div>'

    def as_latex(self) -> str:
        """Return the summary as LaTeX, which needs the ``booktabs`` package."""
        parts = []
        for table in self._shown(self._tables(lambda text: text.translate(_LATEX))):
            heading = [rf"\textbf{{{table.title}}}\par\smallskip"] if table.title else []
            table.title = ""
            body = table.as_latex_tabular(center=False, replacements={})
            parts += [r"\begin{center}", *heading, body, r"\end{center}"]
        return "\n".join(parts + [rf"\noindent {n.translate(_LATEX)}\par" for n in self._notes])


def _on_one_line(rows: list[list[str]]) -> list[list[str]]:
    """Replace the line breaks that the headings of spreadsheets often hold."""
    return [[" ".join(cell.splitlines()) for cell in row] for row in rows]


def _widths(rows: list[list[str]]) -> list[int]:
    return [max(map(len, column)) + 2 for column in zip(*rows, strict=True)]


def _table(title: str, rows: list[list[str]], headed: bool, width: int) -> SimpleTable:
    widths = _widths(rows)
    spare, count = max(width - sum(widths), 0), len(widths)
    widths = [size + (spare + column) // count for column, size in enumerate(widths)]
    if not headed:
        rows = [[*row[:2], "  " + row[2], row[3]] for row in rows]
    aligns = "l" + "r" * (count - 1) if headed else "lrlr"
    rules = {"table_dec_above": "=", "table_dec_below": "=", "header_dec_below": "-"}
    table = _Table(
        rows[1:] if headed else rows,
        headers=rows[0] if headed else None,
        title=title,
        txt_fmt={"colwidths": widths, "colsep": "", "header_align": "r", **rules},
        ltx_fmt={"header_align": "r"},
        data_aligns=aligns,
    )
    if headed:
        table[0][0].datatype = "stub"
    return table


class Interval(NamedTuple):
    """A confidence interval for one quantity."""

    lower: float
    upper: float


def by_lag(values: Array, name: str, first: int = 0) -> pd.Series:
    """Return a copy of the values, labelled by lag."""
    index = pd.RangeIndex(first, first + len(values), name="lag")
    return pd.Series(values, index, name=name, copy=True)


def row_norms(root: Array) -> Array:
    """Return the standard errors of a covariance ``root @ root.T``, without forming squares."""
    largest = np.abs(root).max(axis=1, initial=0.0)
    return largest * np.linalg.norm(root / np.where(largest > 0, largest, 1.0)[:, None], axis=1)


def _normal_limits(estimate: Array, bse: Array, alpha: float, *, log: bool = False) -> Array:
    margin = critical_value(alpha) * np.multiply.outer(np.asarray(bse), [-1.0, 1.0])
    centre = np.asarray(estimate)[:, None]
    with np.errstate(over="ignore"):
        return centre * np.exp(margin) if log else centre + margin


def interval_frame(
    estimate: Array, bse: Array, index: Any, alpha: float, *, log: bool = False
) -> pd.DataFrame:
    """Return normal intervals; with `log`, `bse` is the standard error of ``ln(estimate)``."""
    limits = _normal_limits(estimate, bse, alpha, log=log)
    return pd.DataFrame(limits, index=index, columns=["lower", "upper"])


def estimate_frame(
    estimate: Array, bse: Array, index: Any, alpha: float, name: str = "coef"
) -> pd.DataFrame:
    """Return estimates with standard errors and normal intervals."""
    values = np.column_stack([estimate, bse, _normal_limits(estimate, bse, alpha)])
    return pd.DataFrame(values, index=index, columns=[name, "std err", "lower", "upper"])


def estimate_table(estimate: Array, bse: Array, index: Any, alpha: float) -> pd.DataFrame:
    """Return the columns ``estimate``, ``std_err``, ``lower`` and ``upper``."""
    frame = estimate_frame(estimate, bse, index, alpha, "estimate")
    return frame.rename(columns={"std err": "std_err"})


def normal_pvalue(statistic: Any) -> Any:
    """Return two-sided p-values of standard normal statistics."""
    return 2 * special.ndtr(-np.abs(statistic))


def for_display(frame: pd.DataFrame, alpha: float, *, tests: bool = False) -> pd.DataFrame:
    """Head an `estimate_frame` as statsmodels does, adding z tests of zero if asked."""
    frame = frame.rename(columns={"lower": f"[{alpha / 2:g}", "upper": f"{1 - alpha / 2:g}]"})
    if tests:
        statistic = frame.iloc[:, 0] / frame["std err"]
        frame.insert(2, "z", statistic.map("{:.3f}".format))
        frame.insert(3, "P>|z|", normal_pvalue(statistic))
    return frame


class Summarised(Stored):
    """Mixin that shows a result as its summary."""

    def summary(self) -> Summary:
        """Return the summary, which renders as text, HTML, LaTeX and CSV."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()
