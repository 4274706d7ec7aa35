"""`Table` and `Column`: the common form of all tabular input, from files and from data frames.

A column keeps its cells as they came, and offers views of them as text, numbers or codes. It also
reports the properties by which its role (a vertex id, a score, or neither) is guessed. Most of
those are judged on a sample, the first `SAMPLED_ROWS` cells, so that unused columns cost little.
"""

import math
import re
from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any

import numpy as np

from instances.columns.cells import (
    NO_VALUE,
    as_number,
    is_date,
    is_number,
    text_of,
    widened,
    yes_or_no,
)
from solvers.runtime.arrays import Floats, Ints

SAMPLED_ROWS = 1000
_PLAIN_NUMBERS = {float, int, np.float64}
# Numbers whose comma or point may be a thousands separator.
_GROUPED = {
    ",": re.compile(r"[+-]?[1-9]\d{0,2},\d{3}"),
    ".": re.compile(r"[+-]?[1-9]\d{0,2}\.\d{3}"),
}


class Kind(Enum):
    """The kind of values that a column holds."""

    EMPTY = auto()
    YES_NO = auto()
    DATE = auto()
    INTEGER = auto()  # numbers, all of them integers
    FRACTION = auto()  # numbers, not all of them integers
    TEXT = auto()
    NESTED = auto()  # lists or records


class Column:
    """A named column of cells, held as a list or as a NumPy or pandas vector.

    None is a missing cell. The name is empty if the column has none.
    """

    def __init__(self, name: str, cells: Any) -> None:
        self.name, self._cells = name, cells

    def __len__(self) -> int:
        return len(self._cells)

    def cells(self, rows: slice = slice(None)) -> list[Any]:
        """Return the cells of the given rows as a list."""
        part = self._cells[rows]
        return part if isinstance(part, list) else part.tolist()

    def text_at(self, row: int) -> str:
        """Return one cell as text."""
        return text_of(self.cells(slice(row, row + 1))[0])

    @cached_property
    def sample(self) -> list[str]:
        """The first cells, as text."""
        return list(map(text_of, self.cells(slice(SAMPLED_ROWS))))

    @cached_property
    def sampled_numbers(self) -> Floats:
        """The first cells as numbers, with NaN for those that are none."""
        return np.array(list(map(as_number, self.sample)))

    @cached_property
    def factorized(self) -> tuple[Ints, list[Any]]:
        """A code for each cell, and the distinct cells in order of first appearance.

        A code is a position among those distinct cells, as in `pandas.factorize`.
        """
        return _factorize(self.cells())

    def numbered_with(self, other: "Column") -> tuple[Ints, Sequence[Hashable]]:
        """Number the values of this and another column together, row by row, as they first appear.

        Return the two numbers of each row, and the value that each number stands for.
        """
        pairs = zip(self.cells(), other.cells(), strict=True)
        numbers, names = _factorize([cell for pair in pairs for cell in pair])
        return numbers.reshape(-1, 2), names

    @cached_property
    def numbers(self) -> Floats:
        """All cells as numbers, with NaN for those that are none.

        Where a comma or point may be either decimal or a thousands separator, as in 1,234, the
        value is infinity, so that callers refuse it.
        """
        dtype = getattr(self._cells, "dtype", None)
        if isinstance(dtype, np.dtype) and dtype.kind in "biuf":
            return widened(np.asarray(self._cells))
        if isinstance(self._cells, list) and set(map(type, self._cells)) <= _PLAIN_NUMBERS:
            with suppress(OverflowError):
                return np.array(self._cells, np.float64)
        return self._parsed()

    def _parsed(self) -> Floats:
        codes, cells = self.factorized
        values = np.array(list(map(as_number, cells)), np.float64)
        texts = [cell if isinstance(cell, str) else "" for cell in cells]
        commas, points = ([k for k, text in enumerate(texts) if mark in text] for mark in ",.")
        if commas:  # Without any comma, a point is always decimal.
            for mark, marked in ((",", commas), (".", points)):
                if marked and all(_GROUPED[mark].fullmatch(texts[k]) for k in marked):
                    values[marked] = math.inf
        return values[codes]

    def naturals(self) -> Ints:
        """Return text cells as integers, with -1 for a cell that is not 1 to 18 digits."""
        values = (
            int(cell) if cell and cell.isascii() and cell.isdigit() and len(cell) < 19 else -1
            for cell in self.cells()
        )
        return np.fromiter(values, np.int64, len(self))

    @cached_property
    def kind(self) -> Kind:
        """The kind of at least 95% of the first cells that hold a value."""
        cells = self.cells(slice(SAMPLED_ROWS))
        if cells and set(map(type, cells)) <= _PLAIN_NUMBERS and all(abs(c) < 1e300 for c in cells):
            return Kind.FRACTION if any(cell % 1 for cell in cells) else Kind.INTEGER
        if not all(isinstance(cell, Hashable) for cell in cells):
            return Kind.NESTED
        texts = [text for text in self.sample if text]
        texts = texts or [text for text in map(text_of, self.factorized[1][:SAMPLED_ROWS]) if text]
        texts = [text for text in texts if not NO_VALUE.fullmatch(text)] or texts
        if not texts:
            return Kind.EMPTY

        def are(test: Callable[[str], object]) -> bool:
            return sum(not test(text) for text in texts) <= len(texts) // 20

        if are(lambda text: yes_or_no(text) is not None):
            return Kind.YES_NO
        if are(is_date):
            return Kind.DATE
        if not are(is_number):
            return Kind.TEXT
        return Kind.FRACTION if any(as_number(text) % 1 > 0 for text in texts) else Kind.INTEGER

    @property
    def is_numeric(self) -> bool:
        """Whether the column's kind is a number."""
        return self.kind in (Kind.INTEGER, Kind.FRACTION)

    @property
    def is_constant(self) -> bool:
        """Whether there are several cells, and all are equal."""
        return len(self) > 1 and len(set(self.sample)) == 1 and len(self.factorized[1]) == 1

    @property
    def is_distinct(self) -> bool:
        """Whether no two cells are equal."""
        return len(set(self.sample)) == len(self.sample) and len(self.factorized[1]) == len(self)

    @property
    def counts_rows(self) -> bool:
        """Whether the first cells are consecutive integers."""
        steps = np.diff(self.sampled_numbers)
        return self.kind is Kind.INTEGER and len(steps) > 0 and bool((steps == 1).all())

    @property
    def holds_signs(self) -> bool:
        """Whether it holds only 1, 0 and -1, which need no threshold, beside any gaps."""
        return self.kind is Kind.INTEGER and bool(
            (np.isin(self.numbers, (-1, 0, 1)) | np.isnan(self.numbers)).all()
        )


def _factorize(cells: list[Any]) -> tuple[Ints, list[Any]]:
    index: dict[Any, int] = {}
    try:
        codes = [index.setdefault(cell, len(index)) for cell in cells]
    except TypeError as error:
        raise ValueError(f"a name or a score must be a single value ({error})") from None
    return np.array(codes, np.int32), list(index)


def row_number(row: int) -> str:
    """Return what a message calls the row with this index, if the table has no line numbers."""
    return f"row {row + 1}"


@dataclass(frozen=True)
class Table:
    """Columns of equal length, with what their reader has to tell the user."""

    columns: Sequence[Column]
    has_header: bool = True
    place: Callable[[int], str] = row_number  # says where a row is in the input, as in "line 7"
    notes: tuple[str, ...] = ()  # what the reader decided
    warnings: tuple[str, ...] = ()  # what may be a mistake in the input

    @property
    def height(self) -> int:
        """The number of rows, without the header."""
        return len(self.columns[0]) if self.columns else 0

    @property
    def header(self) -> tuple[str, ...]:
        """The name of each column."""
        return tuple(column.name for column in self.columns)

    def title(self, index: int) -> str:
        """Return what a message calls a column: its name, or else its number from 1."""
        return self.columns[index].name or str(index + 1)

    def error(self, row: int, cause: str) -> ValueError:
        """Return an error that says where the row is in the input, for the caller to raise."""
        return ValueError(f"{self.place(row)}: {cause}")
