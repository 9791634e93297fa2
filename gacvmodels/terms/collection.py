"""The deterministic terms of a model, and the columns that they give it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.deterministic import DeterministicProcess, DeterministicTerm

from gacvmodels.core.storage import State, Stored
from gacvmodels.core.times.future import future_index
from gacvmodels.core.times.reading import as_times
from gacvmodels.core.typing import Array
from gacvmodels.terms.storing import as_plain, from_plain

#: A column this small beside the others of its term is zero, as the last sine of a `Fourier` is.
_ROUNDING = 1e-8


def as_terms(deterministic: Any) -> list[DeterministicTerm]:
    """Return the terms that the argument `deterministic` names."""
    if deterministic is None:
        return []
    if isinstance(deterministic, DeterministicProcess):
        return list(deterministic.terms)
    terms = list(deterministic) if isinstance(deterministic, list | tuple) else [deterministic]
    for term in terms:
        if not isinstance(term, DeterministicTerm):
            found = (
                f"the class {term.__name__}"
                if isinstance(term, type)
                else f"a {type(term).__name__}"
            )
            raise TypeError(
                "deterministic takes a list of terms, such as [TradingDays(), Easter()], or a "
                f"DeterministicProcess, not {found}. Columns of numbers belong in exog."
            )
    return terms


@dataclass(frozen=True, eq=False)
class Terms(Stored, stored_as="DeterministicTerms"):
    """Terms, with the `matrix` of their columns on the dates of a sample.

    `groups` names the columns that are used, by term. `left_out` names those that are zero
    throughout the sample that was fitted. Columns are found again by their `positions` among those
    of all the terms, since statsmodels names some differently under other versions of pandas.
    `owners` gives the place in `terms` of the term that each column comes from.
    """

    terms: Sequence[DeterministicTerm] = ()
    groups: dict[str, list[str]] = field(default_factory=dict)
    left_out: Sequence[str] = ()
    positions: Sequence[int] = ()
    owners: Sequence[int] = ()
    matrix: Array = field(default_factory=lambda: np.empty((0, 0)))

    @classmethod
    def of(cls, terms: Sequence[DeterministicTerm], index: pd.Index, has_constant: bool) -> Terms:
        """Choose the columns. Beside a constant, a full set of dummies loses its first."""
        frames = [_evaluate(term, index, 0) for term in terms]
        every = pd.Index([name for frame in frames for name in frame.columns])
        if every.has_duplicates:
            raise ValueError(
                f"deterministic gives the column {every[every.duplicated()][0]} twice. Drop one."
            )
        groups, left_out = {}, []
        for term, frame in zip(terms, frames, strict=True):
            first = int(term.is_dummy and has_constant)
            has_constant = has_constant or term.is_dummy
            names, sizes = frame.columns[first:], np.abs(frame.to_numpy()[:, first:]).max(axis=0)
            used = sizes > _ROUNDING * sizes.max(initial=0.0)
            left_out += names[~used].tolist()
            if used.any():
                groups[names[0] if len(names) == 1 else str(term)] = names[used].tolist()
        positions = [every.get_loc(name) for names in groups.values() for name in names]
        owners = [number for number, frame in enumerate(frames) for _ in frame.columns]
        owners = [owners[position] for position in positions]
        return cls(
            list(terms), groups, left_out, positions, owners, np.hstack(frames)[:, positions]
        )

    @property
    def names(self) -> list[str]:
        """The names of the columns of `matrix`."""
        return [name for names in self.groups.values() for name in names]

    def on(self, index: pd.Index) -> Terms:
        """Return the same columns on other dates."""
        return replace(self, matrix=self._columns(index, 0)) if self.terms else self

    def ahead(self, index: pd.Index, steps: int) -> Array:
        """Return the columns for some periods after a sample."""
        return self._columns(index, steps)

    def _columns(self, index: pd.Index, steps: int) -> Array:
        return np.hstack([_evaluate(term, index, steps) for term in self.terms])[:, self.positions]

    def __getstate__(self) -> State:
        return super().__getstate__() | {"terms": [as_plain(term) for term in self.terms]}

    def __setstate__(self, state: State) -> None:
        super().__setstate__(state | {"terms": [from_plain(term) for term in state["terms"]]})


def _evaluate(term: DeterministicTerm, index: pd.Index, steps: int) -> pd.DataFrame:
    """Return a term's columns for `steps` periods after the sample, or with 0 for the sample."""
    # Our terms read dates in every form, and statsmodels' only as pandas holds them.
    if not isinstance(term, Stored) and (times := as_times(index)) is not None:
        index = times
    try:
        if steps:
            frame = term.out_of_sample(steps, index, future_index(index, steps))
        else:
            frame = term.in_sample(index)
    except TypeError as error:
        raise ValueError(
            f"The term {term} cannot be evaluated: {error}. If it needs dates, give the series "
            "an index of them that follows a regular calendar."
        ) from error
    values, rows = np.asarray(frame, dtype=float), steps or len(index)
    if len(values) != rows or not np.isfinite(values).all():
        raise ValueError(
            f"The term {term} must give a finite value for each of {rows} periods. Correct its "
            f"{'out_of_sample' if steps else 'in_sample'} method."
        )
    return pd.DataFrame(values, columns=list(map(str, frame.columns)))
