"""The fast path for large files that hold two plain numbers on each line, and nothing else.

Anything unusual makes it return None, and the general reader takes over, with its messages.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np

from instances.read.scanning import Bytes
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.runtime.kernel import at, kernel
from solvers.runtime.threads import both

_HEAD_BYTES = 1 << 14
_LF, _ZERO = b"\n0"


class NumberNames(Sequence[str]):
    """Names that are plain numbers, turned into text only when asked for."""

    def __init__(self, numbers: Ints) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers)

    def __getitem__(self, index: Any) -> Any:
        return (
            NumberNames(self._numbers[index])
            if isinstance(index, slice)
            else str(self._numbers[index])
        )

    def __iter__(self) -> Iterator[str]:
        return map(str, self._numbers.tolist())


def split_head(text: bytes) -> tuple[bytes, int] | None:
    """The first lines, for the general reader, and where the rest begins; None for a small file."""
    end = text.find(b"\n", _HEAD_BYTES) + 1
    return (
        (text[:end], end) if end and len(text) > 64 * _HEAD_BYTES and text.endswith(b"\n") else None
    )


def plain_pairs(text: bytes, start: int, above: Ints) -> Ints | None:
    """The pairs `above`, followed by those on the lines from `start` on."""
    last_line = text[text.rfind(b"\n", 0, start - 1) + 1 : start - 1]
    delimiter = last_line.strip(b"0123456789")
    if len(delimiter) != 1:
        return None
    data, middle = (
        np.frombuffer(text, np.uint8),
        text.index(b"\n", (start + len(text)) // 2 - 1) + 1,
    )
    halves = data[start:middle], data[middle:]
    first, second = both(
        partial(_count_lines, halves[0]), partial(_count_lines, halves[1]), Deadline()
    )
    pairs = np.empty((len(above) + first + second, 2), np.int32)
    top, upper, lower = np.split(pairs, [len(above), len(above) + first])
    top[:] = above
    parsed = both(
        partial(_parse, halves[0], delimiter[0], upper),
        partial(_parse, halves[1], delimiter[0], lower),
        Deadline(),
    )
    return pairs if all(parsed) else None


def renumber_in_place(pairs: Ints) -> NumberNames | None:
    """Number the vertices by first appearance and give their names, unless the ids are sparse."""
    largest = int(pairs.max())
    if largest > 8 * len(pairs):
        return None
    return NumberNames(_renumber(pairs.reshape(-1), largest))


@kernel
def _count_lines(data: Bytes) -> int:
    count = 0
    for position in range(len(data)):
        count += data[position] == _LF
    return count


@kernel
def _parse(data: Bytes, delimiter: int, pairs: Ints) -> bool:
    position = 0
    for row in range(len(pairs)):
        for side in range(2):
            begin, value = position, 0
            while at(data[at(position)] - _ZERO) < 10:
                value = 10 * value + data[at(position)] - _ZERO
                position += 1
            is_plain = position == begin + 1 or (
                begin < position <= begin + 9 and data[at(begin)] != _ZERO
            )
            if not is_plain or data[at(position)] != (_LF if side else delimiter):
                return False
            pairs[row, side] = value
            position += 1
    return True


@kernel
def _renumber(ends: Ints, largest: int) -> Ints:
    number_of, ids, count = np.zeros(largest + 1, np.int32), np.empty(largest + 1, np.int32), 0
    for index in range(len(ends)):
        if not number_of[at(ends[index])]:
            ids[count] = ends[index]
            count += 1
            number_of[at(ends[index])] = count
        ends[index] = number_of[at(ends[index])] - 1
    return ids[:count]
