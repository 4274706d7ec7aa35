"""A proximal solver for LPs whose constraints come and go.

It maximises rewards . x - |x - centre|^2 / (2 step) over 0 <= x <= top and rows with entries +1 and
-1, by coordinate descent on the rows' multipliers, and then moves the centre towards x. This
converges to an optimum of the LP, stays near the starting point on the way, and can stop at any time.

A variable is a row of two numbers. FREE is centre + step (reward - load), where the load is what
the multipliers put on it, and x is FREE clipped to the box. A STEP of 0 fixes the variable.
"""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Floats, Ints, Rows, Words
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.runtime.randomness import below

FREE, STEP = range(2)


class Constraints(NamedTuple):
    """Row i: the sum of its first `positives[i]` variables, less the others, is at most `limits[i]`."""

    rows: Rows
    positives: Ints
    limits: Floats
    multipliers: Floats

    @classmethod
    def empty(cls) -> "Constraints":
        return cls(Rows.empty(0), np.empty(0, np.int64), np.empty(0), np.empty(0))

    @property
    def numbers(self) -> tuple[np.ndarray, ...]:
        return self[1:]

    def take(self, indices: Ints) -> "Constraints":
        return Constraints(self.rows.take(indices), *(each[indices] for each in self.numbers))

    def extended(self, more: "Constraints") -> "Constraints":
        columns = map(np.concatenate, zip(self.numbers, more.numbers, strict=True))
        return Constraints(Rows.stack(self.rows, more.rows), *columns)


@kernel
def loads(constraints: Constraints, weights: Ints, width: int) -> Ints:
    """The transposed matrix times these weights."""
    totals, rows = np.zeros(width, np.int64), constraints.rows
    for row in range(len(weights)):
        split = rows.starts[row] + constraints.positives[row]
        for slot in range(rows.starts[row], rows.starts[row + 1] if weights[row] else 0):
            totals[at(rows.items[slot])] += weights[row] if slot < split else -weights[row]
    return totals


@kernel
def advance(
    constraints: Constraints,
    variables: Floats,
    centre: Floats,
    top: float,
    sweeps: int,
    pace: float,
    stream: Words,
) -> float:
    """Sweep over the rows, then move the centre the share `pace` of the way to x.

    Returns by how much x missed a row's limit, on average.
    """
    count, misses = len(constraints.limits), 0.0
    for _ in range(sweeps):
        # Rows in storage order are kind to the cache; a random start and direction break cycles.
        row, direction = below(stream, count), 2 * below(stream, 2) - 1
        for _ in range(count):
            misses += relax(constraints, row, variables, top)
            row += direction
            row = 0 if row == count else count - 1 if row < 0 else row
    for index in range(len(centre)):
        shift = pace * (min(max(variables[index, FREE], 0.0), top) - centre[index])
        variables[index, FREE] += shift
        centre[index] += shift
    return misses / max(1, sweeps * count)


@lean_kernel
def relax(constraints: Constraints, row: int, variables: Floats, top: float) -> float:
    """Change one multiplier towards its best value, never past it. Returns the miss before."""
    items, multiplier = constraints.rows.items, constraints.multipliers[row]
    first, last = (
        np.uint64(constraints.rows.starts[row]),
        np.uint64(constraints.rows.starts[row + 1]),
    )
    split = first + np.uint64(constraints.positives[row])
    excess, slope, steps = -constraints.limits[row], 0.0, 1e-300
    for slot in range(first, last):
        free, step = variables[at(items[slot]), FREE], variables[at(items[slot]), STEP]
        value = min(max(free, 0.0), top)
        excess += value if slot < split else -value
        slope += step * (value == free)
        steps += step
    if abs(excess) < 1e-10 or (excess < 0 and multiplier == 0):
        return 0.0

    # Clipped variables do not move at first. Count those that the longest change would wake.
    longest = max(-multiplier, excess / max(slope, steps / (last - first)))
    slope = 0.0
    for slot in range(first, last):
        free, step = variables[at(items[slot]), FREE], variables[at(items[slot]), STEP]
        moved = free - step * (longest if slot < split else -longest)
        slope += step * ((max(free, moved) > 0) & (min(free, moved) < top))
    change = longest if abs(excess) >= slope * abs(longest) else excess / slope
    for slot in range(first, last):
        index = at(items[slot])
        variables[index, FREE] -= variables[index, STEP] * (change if slot < split else -change)
    constraints.multipliers[row] = multiplier + change
    return abs(excess) * np.sqrt(3 / (last - first))
