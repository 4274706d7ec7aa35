"""Versions of `Column` whose cells pyarrow holds, for Parquet, Arrow, Polars and large text files.

They give the same answers as the base class, but work on whole arrays where they can, and fall back
on it where they cannot. pyarrow is slow to import, so import this module only where an input needs
it.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from instances.columns.cells import widened
from instances.columns.table import SAMPLED_ROWS, Column, Kind, Table
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.kernel import at, kernel
from solvers.runtime.threads import both

_TEXT_TYPES = pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary(), pa.binary_view()


class ArrowColumn(Column):
    """A column that holds only its `first` cells until more are needed.

    The first cells are often enough to tell that a column can be ignored. `height` is the number of
    all cells, and `load` returns them as a chunked array.
    """

    def __init__(self, name: str, first: Any, height: int, load: Callable[[], Any]) -> None:
        super().__init__(name, first)
        self._height, self._load, self._array = height, load, None

    @classmethod
    def of(cls, name: str, cells: Any) -> "ArrowColumn":
        """Return the column for a chunked array that is already in memory."""
        return cls(name, cells[:SAMPLED_ROWS], len(cells), lambda: cells)

    @property
    def array(self) -> Any:
        """All cells as a chunked array, which is loaded on first use."""
        if self._array is None:  # Before Python 3.12, cached_property would keep threads waiting.
            self._array = _plain(self._load())
        return self._array

    def __len__(self) -> int:
        return self._height

    def cells(self, rows: slice = slice(None)) -> list[Any]:
        is_early = rows.stop is not None and rows.stop <= len(self._cells)
        source = self._cells if is_early or len(self._cells) == self._height else self.array
        return _for_python(_plain(source[rows])).to_pylist()

    @cached_property
    def kind(self) -> Kind:
        return Kind.NESTED if pa.types.is_nested(self._cells.type) else super().kind

    @cached_property
    def factorized(self) -> tuple[Ints, list[Any]]:
        if not self._holds_ids:
            return super().factorized
        codes, distinct = _encoded(self.array)
        return codes, distinct.to_pylist()

    def numbered_with(self, other: Column) -> tuple[Ints, Sequence[Hashable]]:
        if not isinstance(other, ArrowColumn):
            return super().numbered_with(other)
        first, second = both(self._small_ids, other._small_ids)
        if first is not None and second is not None and self._is_text == other._is_text:
            pairs = np.column_stack([first, second])
            ids = _renumber(pairs.reshape(-1), int(pairs.max()) + 1)
            return pairs, NumberNames(ids) if self._is_text else ids.tolist()
        if not self._holds_ids or self.array.type != other.array.type:
            return super().numbered_with(other)
        # Encode the two columns in parallel, and then merge their dictionaries.
        (first, own), (second, others) = both(
            partial(_encoded, self.array), partial(_encoded, other.array)
        )
        codes, names = _encoded(pa.chunked_array([own, others]))
        pairs = np.column_stack([first, codes[len(own) :][second]])
        order = _renumber(pairs.reshape(-1), len(names))
        return pairs, names.take(_arrow(order)).to_pylist()

    @cached_property
    def numbers(self) -> Floats:
        if self.array.type == pa.float32():
            return widened(self.array.to_numpy())
        if self._holds_ids or pa.types.is_floating(self.array.type):
            with suppress(pa.ArrowInvalid):
                if not self.array.null_count:
                    values = _numpy(self.array.cast(pa.float64()), np.float64)
                    return np.where(np.isinf(values), np.nan, values)
        return self._parsed()

    def naturals(self) -> Ints:
        if pc.all(pc.ascii_is_decimal(self.array), skip_nulls=False).as_py():
            with suppress(pa.ArrowInvalid):
                return _numpy(self.array.cast(pa.int32()), np.int32)
        return super().naturals()

    @property
    def _is_text(self) -> bool:
        return bool(self.array.type == pa.string())

    @property
    def _holds_ids(self) -> bool:
        """Whether the cells are text or integers, the types that have fast paths here."""
        return self._height > 0 and (self._is_text or pa.types.is_integer(self.array.type))

    def _small_ids(self) -> Ints | None:
        """Return the cells as integers if they are small and plainly written, and else None.

        Such ids can be numbered through an array, which is faster than a hash table.
        """
        array = self.array
        if array.null_count or not self._holds_ids:
            return None
        if self._is_text:
            if (
                not all(map(str.isdigit, self.sample))
                or not pc.all(pc.ascii_is_decimal(array)).as_py()
            ):
                return None
            zeros = pc.binary_length(array.filter(pc.starts_with(array, "0")))
            if (pc.max(zeros).as_py() or 1) > 1:
                return None
        try:
            ids = _numpy(array.cast(pa.int32()), np.int32)
        except pa.ArrowInvalid:
            return None
        return _if_small(ids)


class DigitColumn(ArrowColumn):
    """A text column that was parsed straight into integers.

    All its cells are whole numbers without leading zeros, so their text is made again on demand.
    """

    def __init__(self, name: str, numbers: Any) -> None:
        values = self._numbers = _numpy(numbers, np.int32)

        def texts(rows: int | None = None) -> Any:
            return pa.chunked_array([_arrow(values[:rows]).cast(pa.string())])

        super().__init__(name, texts(SAMPLED_ROWS), len(values), texts)

    def naturals(self) -> Ints:
        return self._numbers

    @property
    def _is_text(self) -> bool:
        return True

    def _small_ids(self) -> Ints | None:
        return _if_small(self._numbers)


def _if_small(ids: Ints) -> Ints | None:
    """Return the ids if an array indexed by them would be at most about 8 times as long."""
    return ids if 0 <= ids.min() <= ids.max() <= 8 * len(ids) else None


class NumberNames(Sequence[str]):
    """A sequence of vertex names that are stored as integers and turned into text on access."""

    def __init__(self, numbers: Ints) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, index: Any) -> Any:
        found = self._numbers[index]
        return NumberNames(found) if isinstance(index, slice) else str(found)

    def __iter__(self) -> Iterator[str]:
        return map(str, self._numbers.tolist())


def arrow_table(source: Any) -> Table:
    """Return the table of an object with Arrow's stream interface, as Polars and DuckDB offer."""
    table = pa.table(source)
    return Table(list(map(ArrowColumn.of, table.column_names, table.columns)))


def _plain(array: Any) -> Any:
    """Return the array with all kinds of text as `string`, and with categories decoded.

    Bytes are text too, if they are UTF-8.
    """
    if pa.types.is_dictionary(array.type):
        chunks = [
            _plain(each.dictionary).take(each.indices) for each in getattr(array, "chunks", [array])
        ]
        return pa.chunked_array(chunks) if chunks else pa.chunked_array([], pa.string())
    if array.type in _TEXT_TYPES or pa.types.is_fixed_size_binary(array.type):
        with suppress(pa.ArrowInvalid):
            return array.cast(pa.string())
    return array


def _for_python(array: Any) -> Any:
    """Return the array without nanoseconds, which only pandas could hold. None is lost."""
    kind = array.type
    if getattr(kind, "unit", None) != "ns":
        return array
    if pa.types.is_timestamp(kind):
        coarser = pa.timestamp("us", kind.tz)
    else:
        coarser = (pa.duration if pa.types.is_duration(kind) else pa.time64)("us")
    try:
        return array.cast(coarser)
    except pa.ArrowInvalid:
        return array.cast(pa.string())


def _encoded(array: Any) -> tuple[Ints, Any]:
    """Return a code for each cell, and the distinct cells in order of first appearance."""
    chunks = pc.dictionary_encode(array, null_encoding="encode").chunks
    codes = _numpy(pa.chunked_array(each.indices for each in chunks), np.int32)
    return codes, chunks[-1].dictionary


def _numpy(array: Any, dtype: type) -> np.ndarray:
    """Copy a chunked array without nulls to NumPy. pyarrow's own conversion would import pandas."""
    size = np.dtype(dtype).itemsize
    chunks = [each for each in array.chunks if len(each)]
    parts: list[Any] = [
        np.frombuffer(c.buffers()[1], dtype, len(c), c.offset * size) for c in chunks
    ]
    return np.concatenate([np.empty(0, dtype), *parts])


def _arrow(values: Ints) -> Any:
    return pa.Array.from_buffers(pa.int32(), len(values), [None, pa.py_buffer(values)])


@kernel
def _renumber(ends: Ints, limit: int) -> Ints:
    """Replace the ids in `ends`, all below `limit`, by numbers in order of first appearance.

    Return the original id of each number.
    """
    number_of, ids, count = np.zeros(limit, np.int32), np.empty(limit, np.int32), 0
    for index in range(len(ends)):  # `number_of` counts from 1, so that 0 means "not yet seen".
        if not number_of[at(ends[index])]:
            ids[count] = ends[index]
            count += 1
            number_of[at(ends[index])] = count
        ends[index] = number_of[at(ends[index])] - 1
    return ids[:count]
