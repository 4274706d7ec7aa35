"""Hill climbing with restarts, and shrinking, for any kind of candidate."""

import math
import sys
from collections.abc import Callable, Iterator
from typing import Protocol, Self, TypeVar

from numpy.random import Generator

_PATIENCE = 8  # A climb restarts after this part of all steps without progress.
_KEPT_SHARE = 0.98  # Shrinking keeps this much of the ratio's excess over 1.


class Candidate(Protocol):
    def mutated(self, rng: Generator) -> Self: ...

    def smaller(self) -> Iterator[Self]: ...


Found = TypeVar("Found", bound=Candidate)


def climb(
    start: Callable[[Generator], Found], ratio: Callable[[Found], float], steps: int, rng: Generator
) -> Found:
    current = best = start(rng)
    height = record = ratio(current)
    idle = 0
    for _ in range(steps):
        if record == math.inf:
            break
        restarts = idle > steps / _PATIENCE
        trial = start(rng) if restarts else current.mutated(rng)
        value = ratio(trial)
        idle = 0 if restarts or value > height + 1e-4 else idle + 1
        if restarts or value >= height:
            current, height = trial, value
        if height > record:
            best, record = current, height
    return best


def shrink(found: Found, ratio: Callable[[Found], float], limit: float) -> Found:
    """A violation of the limit stays one."""
    value = ratio(found)
    least = max(1 + _KEPT_SHARE * (value - 1), limit if value > limit else 0)
    least = min(least, sys.float_info.max)  # An infinite ratio shrinks to another.
    while smaller := next((each for each in found.smaller() if ratio(each) > least), None):
        found = smaller
    return found
