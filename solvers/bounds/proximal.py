"""A proximal solver for LPs whose constraints come and go.

It maximises rewards . x - |x - centre|^2 / (2 step) over a box and rows with entries +1 and -1, by
coordinate descent on the rows' multipliers, and then moves the centre to x. This converges to an
optimum of the LP, stays near the starting point on the way, and can be stopped at any time.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Floats, Ints, Rows, Words
from solvers.runtime.deadline import Deadline
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.runtime.randomness import below

_SWEEPS = 2  # over the rows, for each move of the centre


class Constraints(NamedTuple):
    """Row i: the sum of its first `positives[i]` variables, less the others, is at most `limits[i]`."""

    rows: Rows
    positives: Ints
    limits: Floats

    @classmethod
    def empty(cls) -> "Constraints":
        return cls(Rows.from_lists([]), np.empty(0, np.int64), np.empty(0))

    def take(self, indices: Ints) -> "Constraints":
        return Constraints(self.rows.take(indices), self.positives[indices], self.limits[indices])

    def extended(self, more: "Constraints") -> "Constraints":
        return Constraints(
            Rows.stack(self.rows, more.rows),
            np.concatenate([self.positives, more.positives]),
            np.concatenate([self.limits, more.limits]),
        )


@dataclass
class ProximalLP:
    """Methods replace arrays and never write into them, so a shallow copy is a snapshot."""

    rewards: Floats
    lower: Floats
    upper: Floats
    centre: Floats
    constraints: Constraints = field(default_factory=Constraints.empty)
    multipliers: Floats = field(default_factory=lambda: np.empty(0))

    def add(self, more: Constraints) -> None:
        self.constraints = self.constraints.extended(more)
        self.multipliers = np.concatenate([self.multipliers, np.zeros(len(more.limits))])

    def keep(self, indices: Ints) -> None:
        self.constraints, self.multipliers = (
            self.constraints.take(indices),
            self.multipliers[indices],
        )

    def advance(self, steps: Floats, moves: int, stream: Words, deadline: Deadline) -> int:
        """Move the centre `moves` times, or fewer if the time ends. Returns the work."""
        self.centre, self.multipliers = self.centre.copy(), self.multipliers.copy()
        pulls = self.rewards - loads(self.constraints, self.multipliers, len(steps))
        variables = np.column_stack([self.centre + steps * pulls, self.lower, self.upper, steps])
        for _ in range(moves):
            if not deadline.passed:
                _move_centre(self.constraints, self.multipliers, variables, self.centre, stream)
        return moves * (4 * _SWEEPS * len(self.constraints.rows.items) + 2 * len(steps))


FREE, LOWER, UPPER, STEP = range(4)  # x is FREE, clipped to the box.


@kernel
def loads(constraints: Constraints, multipliers: np.ndarray, width: int) -> np.ndarray:
    """The transposed matrix times the multipliers, which may be floats or integers."""
    totals, rows = np.zeros(width, multipliers.dtype), constraints.rows
    for row in range(len(multipliers)):
        split = rows.starts[row] + constraints.positives[row]
        for slot in range(rows.starts[row], rows.starts[row + 1] if multipliers[row] else 0):
            totals[at(rows.items[slot])] += multipliers[row] if slot < split else -multipliers[row]
    return totals


@kernel
def _move_centre(
    constraints: Constraints, multipliers: Floats, variables: Floats, centre: Floats, stream: Words
) -> None:
    count = len(multipliers)
    for _ in range(_SWEEPS):
        # Rows in storage order are kind to the cache; a random start and direction break cycles.
        first, direction = below(stream, count), 2 * below(stream, 2) - 1
        for offset in range(count):
            row = (first + direction * offset) % count
            multipliers[row] += _relax(constraints, row, multipliers[row], variables)
    for index in range(len(centre)):
        value = min(max(variables[index, FREE], variables[index, LOWER]), variables[index, UPPER])
        variables[index, FREE] += value - centre[index]
        centre[index] = value


@lean_kernel
def _relax(constraints: Constraints, row: int, multiplier: float, variables: Floats) -> float:
    """Change one multiplier towards its best value, never past it; returns the change."""
    items = constraints.rows.items
    first, last = (
        np.uint64(constraints.rows.starts[row]),
        np.uint64(constraints.rows.starts[row + 1]),
    )
    split = first + np.uint64(constraints.positives[row])
    excess, slope = -constraints.limits[row], 0.0
    for slot in range(first, last):
        index = at(items[slot])
        free = variables[index, FREE]
        value = min(max(free, variables[index, LOWER]), variables[index, UPPER])
        excess += value if slot < split else -value
        slope += variables[index, STEP] * (value == free)
    if abs(excess) < 1e-10 or (excess < 0 and multiplier == 0):
        return 0.0

    # Clipped variables do not move at first. Count those that the longest change would wake.
    longest = max(-multiplier, excess / max(slope, variables[at(items[first]), STEP]))
    slope = 0.0
    for slot in range(first, last):
        index = at(items[slot])
        free, step = variables[index, FREE], variables[index, STEP]
        moved = free - step * (longest if slot < split else -longest)
        wakes = (max(free, moved) > variables[index, LOWER]) & (
            min(free, moved) < variables[index, UPPER]
        )
        slope += step * wakes
    change = longest if abs(excess) >= slope * abs(longest) else excess / slope
    for slot in range(first, last):
        index = at(items[slot])
        variables[index, FREE] -= variables[index, STEP] * (change if slot < split else -change)
    return change
