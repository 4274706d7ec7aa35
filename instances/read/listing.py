"""What every reader returns, and the options that steer the readers."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import NamedTuple

from solvers.api.constraints import Groups
from solvers.api.framing import Framing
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
    weights: str | None = None
    unlisted: float | None = None
    objective: str | None = None
    resolution: float | None = None
    must_link: str | PathLike[str] | Groups | None = None
    cannot_link: str | PathLike[str] | Groups | None = None

    @property
    def framing(self) -> Framing:
        is_signed = self.format == "cplib" and self.threshold is None and not self.objective
        return Framing(
            weights=self.weights or ("signed" if is_signed else None),
            threshold=self.threshold,
            unlisted=self.unlisted,
            objective=self.objective,
            resolution=self.resolution,
        )

    @property
    def files(self) -> list[str | PathLike[str]]:
        named = self.vertices, self.must_link, self.cannot_link
        return [each for each in named if isinstance(each, str | PathLike)]

    @property
    def is_plain(self) -> bool:
        return not self.framing.is_weighted and self.must_link is None and self.cannot_link is None
