"""The cuts of the LP on pairs, and their storage.

A cut is an inequality that every clustering satisfies, with x = 1 for a pair in one cluster.

- A split has centres C and leaves T, and says x(C, T) - x(inside C) - x(inside T) <= |C|.
  It is the 2-partition inequality of Groetschel and Wakabayashi (1990).
- A star is a split with one centre.
- A cycle (Chopra and Rao, 1993) says that if all pairs along a path of k steps are joined,
  then so are its ends: x(path) - x(ends) <= k - 1.

A cut's members are its nodes, and its entries are its pairs. A new cut moves x at once, so that the
search for the next one looks elsewhere.
"""

from typing import NamedTuple

import numpy as np

from solvers.bounds.packings.pairs import PairVariables, number_of
from solvers.bounds.proximal import FREE, STEP, Inequalities, relax
from solvers.runtime.arrays import Floats, Ints, Rows, padded
from solvers.runtime.kernel import kernel, lean_kernel, wide
from solvers.runtime.loops import slots

MOST_MEMBERS = 64  # of one cut
MOST_ENTRIES_IN_A_CUT = MOST_MEMBERS * (MOST_MEMBERS + 1) // 2  # of one cut


class Cuts(NamedTuple):
    """The present cuts, both as rows of the LP and as lists of nodes.

    The arrays have spare room, so that kernels can add cuts in place.
    """

    constraints: Inequalities
    members: Rows  # the centres, then the leaves; or the path
    centres: Ints  # the number of each cut's centres; 0 for a cycle
    filled: Ints  # one entry: the number of cuts

    @classmethod
    def empty(cls) -> "Cuts":
        """Return a store with no cuts and no room."""
        return cls(
            Inequalities.empty(), Rows.empty(0), np.empty(0, np.int64), np.zeros(1, np.int64)
        )

    @property
    def entries(self) -> int:
        """The number of entries in all cuts."""
        return int(self.constraints.rows.starts[self.filled[0]])

    @property
    def used(self) -> "Cuts":
        """A view without the spare room."""
        count = self.filled[0]
        rows, members = (
            Rows(each.starts[: count + 1], each.items[: each.starts[count]])
            for each in (self.constraints.rows, self.members)
        )
        constraints = Inequalities(rows, *(each[:count] for each in self.constraints.numbers))
        return Cuts(constraints, members, self.centres[:count], self.filled)

    def copy(self, room: int = 0) -> "Cuts":
        """Return a copy with room for this many more entries.

        A cut has at least two entries, and no more members than entries.
        """
        constraints, members, centres, filled = self.used
        rows, members = (
            Rows(padded(each.starts, room // 2), padded(each.items, room))
            for each in (constraints.rows, members)
        )
        constraints = Inequalities(rows, *(padded(each, room // 2) for each in constraints.numbers))
        return Cuts(constraints, members, padded(centres, room // 2), filled.copy())

    def with_room(self, entries: int) -> "Cuts":
        """Return this store, or a larger copy, with room for this many more entries."""
        used = self.used
        room = min(
            len(self.constraints.rows.items) - self.entries,
            len(self.members.items) - len(used.members.items),
            2 * (len(self.centres) - len(used.centres)),
        )
        return self if room >= entries else self.copy(2 * entries + self.entries // 2)


@kernel
def drop_idle(cuts: Cuts) -> None:
    """Remove the cuts whose multiplier is 0, in place."""
    constraints, kept = cuts.constraints, 0
    for row in range(cuts.filled[0]):
        if constraints.multipliers[row] > 0:
            if kept < row:
                _move_up(constraints.rows, row, kept)
                _move_up(cuts.members, row, kept)
                constraints.positives[kept] = constraints.positives[row]
                constraints.limits[kept] = constraints.limits[row]
                cuts.centres[kept] = cuts.centres[row]
                constraints.multipliers[kept] = constraints.multipliers[row]
            kept += 1
    cuts.filled[0] = kept


@lean_kernel
def _move_up(rows: Rows, row: int, place: int) -> None:
    source, target = np.uint64(rows.starts[row]), np.uint64(rows.starts[place])
    size = np.uint64(rows.starts[row + 1]) - source
    for offset in range(size):
        rows.items[target + offset] = rows.items[source + offset]
    rows.starts[place + 1] = target + size


WORK_LEFT, ENTRIES_LEFT = range(2)


class Separation(NamedTuple):
    """The state of one search for violated cuts, with its budget.

    Both `cuts` and `pairs` have room for the entries of that budget, and for one more cut.
    """

    cuts: Cuts
    pairs: PairVariables
    has_floors: bool  # whether a star also counts its centre's pair with itself, with the sign +1
    least_violation: float  # that makes a cut worth adding
    progress: Ints  # the budget: WORK_LEFT and ENTRIES_LEFT


@lean_kernel
def has_budget(separation: Separation) -> bool:
    """Return whether the search has both work and entries left."""
    return separation.progress[WORK_LEFT] > 0 and separation.progress[ENTRIES_LEFT] > 0


@lean_kernel
def add_if_violated(separation: Separation, members: Ints, size: int, centres: int) -> None:
    """Add the cut on members[:size] if x violates it, and charge it to the budget.

    The first `centres` members are the centres of a split. With 0 centres, the members are the path
    of a cycle.
    """
    constraints, row = separation.cuts.constraints, separation.cuts.filled[0]
    entries = _write(separation, members, size, centres)
    relax(constraints, row, separation.pairs.variables, 1.0)
    if constraints.multipliers[row] > 0:
        separation.cuts.filled[0] += 1
    separation.progress[WORK_LEFT] -= 10 * entries
    separation.progress[ENTRIES_LEFT] -= entries


@kernel
def add_cycles(separation: Separation, paths: Rows, multipliers: Floats) -> None:
    """Add these cycles with these multipliers, whether x violates them or not.

    A path may repeat a node, as after merges. Each loop is then cut out of it.
    """
    constraints, variables = separation.cuts.constraints, separation.pairs.variables
    path = np.empty(MOST_MEMBERS, np.int32)
    for cycle, multiplier in enumerate(multipliers):
        row, size = separation.cuts.filled[0], wide(0)
        for slot in slots(paths, cycle):
            place = 0
            while place < size and path[place] != paths.items[slot]:
                place += 1
            path[place], size = paths.items[slot], place + 1
        if size >= 3:
            _write(separation, path, size, wide(0))
            for place in range(size):
                pair = constraints.rows.items[constraints.rows.starts[row] + place]
                load = multiplier if place < size - 1 else -multiplier
                variables[pair, FREE] -= variables[pair, STEP] * load
            constraints.multipliers[row] = multiplier
            separation.cuts.filled[0] += 1


@lean_kernel
def _write(separation: Separation, members: Ints, size: int, centres: int) -> int:
    """Write a cut after the present ones, with the multiplier 0, and return its number of entries."""
    (constraints, kept, _, filled), pairs = separation.cuts, separation.pairs
    row = filled[0]
    items, first = constraints.rows.items, constraints.rows.starts[row]
    positives = centres * (size - centres) if centres else size - 1
    if separation.has_floors:
        positives += centres
    front, back = first, first + positives  # where the next entries of sign +1 and -1 go
    for place in range(size):
        kept.items[kept.starts[row] + place] = members[place]
        is_centre = place < centres
        begin = place if is_centre and separation.has_floors else place + 1
        for later in range(begin, size if centres else place + 2):
            number = number_of(pairs, wide(members[place]), wide(members[later % size]), 0)
            if (is_centre and not place < later < centres) or (not centres and later < size):
                items[front] = number
                front += 1
            else:
                items[back] = number
                back += 1
    constraints.rows.starts[row + 1], kept.starts[row + 1] = back, kept.starts[row] + size
    constraints.positives[row], constraints.multipliers[row] = positives, 0.0
    constraints.limits[row], separation.cuts.centres[row] = centres or size - 2, centres
    return back - first
