"""Kernels over the bytes of a text file. A field is a span (begin, end) of those bytes."""

import numpy as np
from numpy.typing import NDArray

from solvers.runtime.arrays import Ints
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.runtime.randomness import scramble

Bytes = NDArray[np.uint8]
BLANKS = 0  # as a delimiter: any run of spaces and tabs
_TAB, _LF, _SPACE, _QUOTE, _HASH, _PERCENT = b'\t\n "#%'


@kernel
def split_fields(data: Bytes, delimiter: int, spans: Ints, row_starts: Ints) -> tuple[int, int]:
    """Fill `spans` and `row_starts`; return the rows, and where a quote is broken, or -1.

    `data` ends with a line feed, and doubled quotes are undone in place. Blanks around a field,
    empty fields at the end of a row, empty rows and lines that start with "# " or "% " are dropped.
    """
    position = fields = rows = 0
    row_starts[0] = 0
    while position < len(data):
        position, filled = _skip_blanks(data, position, delimiter), fields
        if data[position] in (_HASH, _PERCENT) and data[position + 1] in (_SPACE, _TAB, _LF):
            while data[position] != _LF:
                position += 1
        while data[at(position)] != _LF:
            begin = position
            if data[at(position)] == _QUOTE:
                end, closing = _unquote(data, position)
                position = _skip_blanks(data, closing + 1, delimiter) if closing >= 0 else 0
                ends_field = data[position] in (_LF, delimiter) or (
                    delimiter == BLANKS and position > closing + 1
                )
                if closing < 0 or not ends_field:
                    return rows, begin
                begin += 1
            elif delimiter == BLANKS:
                while data[at(position)] > _SPACE or data[at(position)] not in (_SPACE, _TAB, _LF):
                    position += 1
                end = position
            else:
                while data[at(position)] != delimiter and data[at(position)] != _LF:
                    position += 1
                end = position
                while end > begin and data[at(end - 1)] in (_SPACE, _TAB):
                    end -= 1
            spans[at(fields), 0], spans[at(fields), 1] = begin, end
            fields += 1
            filled = fields if end > begin else filled
            position = _skip_blanks(data, position + (data[at(position)] == delimiter), delimiter)
        position, fields = position + 1, filled
        if fields > row_starts[at(rows)]:
            rows += 1
            row_starts[at(rows)] = fields
    return rows, -1


@lean_kernel
def _skip_blanks(data: Bytes, position: int, delimiter: int) -> int:
    while data[at(position)] == _SPACE or (data[at(position)] == _TAB and delimiter != _TAB):
        position += 1
    return position


@lean_kernel
def _unquote(data: Bytes, opening: int) -> tuple[int, int]:
    """The end of the field's text, and the closing quote, or -1 if there is none."""
    end = position = opening + 1
    while position < len(data) - 1:
        if data[position] == _QUOTE:
            if data[position + 1] != _QUOTE:
                for stale in range(end, position):
                    data[stale] = _QUOTE
                return end, position
            position += 1
        data[end] = data[position]
        end, position = end + 1, position + 1
    return end, -1


@kernel
def parse_naturals(data: Bytes, spans: Ints) -> Ints:
    """Each field as a whole number, capped at 10^17; -1 where it is not all digits."""
    values = np.empty(len(spans), np.int64)
    for field in range(len(spans)):
        value = 0 if spans[field, 1] > spans[field, 0] else -1
        for position in range(spans[field, 0], spans[field, 1]):
            digit = int(data[at(position)]) - 48
            if not 0 <= digit <= 9:
                value = -1
                break
            value = min(10 * value + digit, 10**17)
        values[field] = value
    return values


@kernel
def number_texts(data: Bytes, spans: Ints) -> tuple[Ints, Ints]:
    """Number the distinct texts in order of first appearance; also gives each one's first field."""
    keys = np.empty(len(spans), np.uint64)
    for field in range(len(spans)):
        key, is_long = np.uint64(0), spans[field, 1] - spans[field, 0] > 7
        for position in range(spans[field, 0], spans[field, 1]):
            key = (scramble(key) if is_long else key << np.uint64(8)) + data[at(position)]
        # Up to 7 bytes are their own key. Longer texts are hashed, and marked for comparing.
        keys[field] = key << np.uint64(1) | np.uint64(is_long)

    numbers, firsts, count = np.empty(len(spans), np.int32), np.empty(len(spans), np.int32), 0
    table = np.zeros((1024, 2), np.uint64)  # a key, and its number + 1
    for field in range(len(spans)):
        key, mask = keys[field], np.uint64(len(table) - 1)
        slot = scramble(key) & mask
        while table[slot, 1] and not (
            table[slot, 0] == key
            and (
                not key & np.uint64(1)
                or _same_text(data, spans, field, firsts[table[slot, 1] - np.uint64(1)])
            )
        ):
            slot = (slot + np.uint64(1)) & mask
        if not table[slot, 1]:
            firsts[count] = field
            count += 1
            table[slot, 0], table[slot, 1] = key, count
        numbers[field] = table[slot, 1] - np.uint64(1)
        if 2 * count > len(table):
            table = np.zeros((2 * len(table), 2), np.uint64)
            for number in range(count):
                slot = scramble(keys[firsts[number]]) & np.uint64(len(table) - 1)
                while table[slot, 1]:
                    slot = (slot + np.uint64(1)) & np.uint64(len(table) - 1)
                table[slot, 0], table[slot, 1] = keys[firsts[number]], number + 1
    return numbers, firsts[:count]


@lean_kernel
def _same_text(data: Bytes, spans: Ints, field: int, other: int) -> bool:
    length = spans[field, 1] - spans[field, 0]
    differences = length ^ (spans[other, 1] - spans[other, 0])
    for offset in range(0 if differences else length):
        differences |= data[spans[field, 0] + offset] ^ data[spans[other, 0] + offset]
    return differences == 0


@kernel
def join_texts(data: Bytes, spans: Ints) -> Bytes:
    """The fields, each followed by a NUL, so that Python can decode them in one go."""
    size = 0
    for field in range(len(spans)):
        size += spans[field, 1] - spans[field, 0] + 1
    joined, filled = np.zeros(size, np.uint8), 0
    for field in range(len(spans)):
        for position in range(spans[field, 0], spans[field, 1]):
            joined[filled] = data[position]
            filled += 1
        filled += 1
    return joined
