"""A text file as rows of fields. Every error names its line."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from instances.read.scanning import Bytes, join_texts, number_texts, parse_naturals, split_fields
from solvers.runtime.arrays import Floats, Ints

_SIGNS = {"+": "1", "-": "-1", "−": "-1"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")


@dataclass(frozen=True)
class Fields:
    data: Bytes
    spans: Ints  # of every field
    firsts: Ints  # each row's first field
    widths: Ints

    @classmethod
    def split(cls, text: bytes, delimiter: int, *, lenient: bool = False) -> "Fields":
        """With `lenient`, a broken quote just ends the rows."""
        data = np.empty(len(text) + 1, np.uint8)
        data[:-1], data[-1] = np.frombuffer(text, np.uint8), ord("\n")
        # Room for the worst case costs nothing, as pages that stay untouched take no memory.
        spans, starts = np.empty((len(data), 2), np.int32), np.empty(len(data) // 2 + 2, np.int32)
        rows, broken = split_fields(data, delimiter, spans, starts)
        if broken >= 0 and not lenient:
            line = text.count(b"\n", 0, broken) + 1
            raise ValueError(f"line {line}: a quote is not closed at the end of its field")
        return cls(data, spans[: starts[rows]], starts[:rows], np.diff(starts[: rows + 1]))

    def __len__(self) -> int:
        return len(self.firsts)

    def rows(self, which: slice | Ints) -> "Fields":
        return replace(self, firsts=self.firsts[which], widths=self.widths[which])

    def row(self, index: int) -> list[str]:
        return self.texts(self.spans[self.firsts[index] : self.firsts[index] + self.widths[index]])

    @cached_property
    def initials(self) -> Bytes:
        """The first byte of each row."""
        return self.data[self.spans[self.firsts, 0]]

    def lines(self, spans: Ints) -> Ints:
        return np.searchsorted(np.flatnonzero(self.data == ord("\n")), spans[:, 0]) + 1

    def line_of(self, row: int) -> int:
        return int(np.count_nonzero(self.data[: self.spans[self.firsts[row], 0]] == ord("\n"))) + 1

    def error(self, row: int, cause: str) -> ValueError:
        return ValueError(f"line {self.line_of(row)}: {cause}")

    def require_widths(self, least: int, most: int, expected: str) -> None:
        for row in np.flatnonzero((self.widths < least) | (self.widths > most))[:1].tolist():
            raise self.error(row, f"expected {expected}, but found {shown(self.row(row))}")

    def columns(self, *indices: int) -> Ints:
        """The spans of these columns, row after row. Each row must have them."""
        if len(self) and indices == tuple(range(len(indices))):
            first, count = int(self.firsts[0]), len(self) * len(indices)
            if self.firsts[-1] + len(indices) == first + count:  # The rows hold nothing else.
                return self.spans[first : first + count]
        return np.take(
            self.spans, (self.firsts[:, None] + np.array(indices, np.int32)).ravel(), axis=0
        )

    def texts(self, spans: Ints) -> list[str]:
        return join_texts(self.data, spans).tobytes().decode(errors="replace").split("\0")[:-1]

    def numbered(self, spans: Ints) -> tuple[Ints, list[str]]:
        """A number for each field, and the distinct texts in order of first appearance."""
        numbers, firsts = number_texts(self.data, spans)
        return numbers, self.texts(np.take(spans, firsts, axis=0))

    def naturals(self, spans: Ints, least: int, most: int, what: str) -> Ints:
        values = parse_naturals(self.data, spans)
        if len(values) and not least <= values.min() <= values.max() <= most:
            bad = spans[np.flatnonzero((values < least) | (values > most))[:1]]
            found = shown(self.texts(bad))
            raise ValueError(
                f"line {self.lines(bad)[0]}: {what} must be from {least} to {most:,}, not {found}"
            )
        return values

    def scores(self, spans: Ints) -> Floats:
        numbers, texts = self.numbered(spans)
        values = np.array([as_number(text) for text in texts])
        commas = [text for text in texts if "," in text]
        if commas and all(map(_GROUPED.fullmatch, commas)):
            values[texts.index(commas[0])] = math.inf
        for number in np.flatnonzero(~np.isfinite(values))[:1].tolist():
            cause = (
                "may have a decimal or a thousands comma"
                if "," in texts[number] and values[number] > 0
                else "is not a number"
            )
            line = self.lines(spans[numbers == number][:1])[0]
            raise ValueError(f"line {line}: the score {shown([texts[number]])} {cause}")
        return values[numbers]


def as_number(text: str) -> float:
    """NaN if it is none. A decimal comma, a bare sign and a typographic minus are understood."""
    text = _SIGNS.get(text, text).replace(",", ".").replace("−", "-").strip()
    return float(text) if _NUMBER.fullmatch(text) else math.nan


def shown(texts: list[str]) -> str:
    """For an error message: short, on one line, and harmless in a terminal."""
    quoted = [repr(text if len(text) <= 40 else text[:37] + "...") for text in texts[:6]]
    return ", ".join(quoted) + ", ..." * (len(texts) > 6)
