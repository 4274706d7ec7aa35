"""What every reader returns, and the options that steer the readers."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import NamedTuple

from solvers.runtime.arrays import Floats, Ints


class Listing(NamedTuple):
    names: Sequence[Hashable]
    pairs: Ints  # m x 2, as listed: with repeats and self-loops
    scores: Floats | None = None
    notes: tuple[str, ...] = ()  # what the reader decided, for the user to see
    lists_both_ways: bool = False
    warnings: tuple[str, ...] = ()  # what may be a mistake in the file
    columns: tuple[str, ...] = ()  # of a table: the two ends, and perhaps the score


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    format: str | None = None
    threshold: float | None = None
    columns: Sequence[str] | None = None
    header: bool | None = None
    encoding: str | None = None
    vertices: str | PathLike[str] | None = None
