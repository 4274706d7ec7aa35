"""What a check can say."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

TOLERANCE = 1e-6


class Verdict(StrEnum):
    """From best to worst."""

    PASSED = "passed"
    UNDECIDED = "undecided"
    FAILED = "failed"


class Check(NamedTuple):
    name: str
    verdict: Verdict
    detail: str


class Interval(NamedTuple):
    low: float
    high: float

    @property
    def exact(self) -> float | None:
        return self.high if self.high - self.low <= TOLERANCE else None


def require(name: str, holds: bool, detail: str) -> Check:
    return Check(name, Verdict.PASSED if holds else Verdict.FAILED, detail)


def at_most(name: str, left: Interval, right: Interval, detail: str) -> Check:
    """left <= right, for two numbers of which only intervals are known."""
    if left.high <= right.low + TOLERANCE:
        return Check(name, Verdict.PASSED, detail)
    refuted = left.low > right.high + TOLERANCE
    return Check(name, Verdict.FAILED if refuted else Verdict.UNDECIDED, detail)


def exactly(value: float) -> Interval:
    return Interval(value, value)


def worst(verdicts: Iterable[str]) -> Verdict:
    return max(map(Verdict, verdicts), key=list(Verdict).index, default=Verdict.PASSED)
