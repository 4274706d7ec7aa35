"""The inequalities that every clustering satisfies, with x = 1 for a pair in one cluster.

A split has centres C and leaves T, and says x(C, T) - x(inside C) - x(inside T) <= |C|. It is
Groetschel and Wakabayashi's 2-partition inequality. A star is a split with one centre.
A cycle says that if all pairs along a path of k steps are joined, then so are its ends:
x(path) - x(ends) <= k - 1.

A new cut moves x at once, so that the search for the next one looks elsewhere.
"""

from typing import NamedTuple

import numpy as np

from solvers.bounds.packings.pairs import Pairs, number_of
from solvers.bounds.proximal import Constraints, relax
from solvers.runtime.arrays import Ints, Rows, padded
from solvers.runtime.kernel import kernel, lean_kernel, wide

MOST_MEMBERS = 64
MOST_ENTRIES = MOST_MEMBERS * (MOST_MEMBERS + 1) // 2  # of one cut


class Cuts(NamedTuple):
    """The arrays have room for more."""

    constraints: Constraints
    members: Rows  # the centres, then the leaves; or the path
    centres: Ints  # their count; 0 for a cycle
    filled: Ints  # holds the count of the cuts

    @classmethod
    def empty(cls) -> "Cuts":
        return cls(Constraints.empty(), Rows.empty(0), np.empty(0, np.int64), np.zeros(1, np.int64))

    @property
    def entries(self) -> int:
        return int(self.constraints.rows.starts[self.filled[0]])

    @property
    def used(self) -> "Cuts":
        """A view without the room."""
        count = self.filled[0]
        rows, members = (
            Rows(each.starts[: count + 1], each.items[: each.starts[count]])
            for each in (self.constraints.rows, self.members)
        )
        constraints = Constraints(rows, *(each[:count] for each in self.constraints.numbers))
        return Cuts(constraints, members, self.centres[:count], self.filled)

    def copy(self, room: int = 0) -> "Cuts":
        """With room for this many entries. A cut has at least two, and no more members."""
        constraints, members, centres, filled = self.used
        rows, members = (
            Rows(padded(each.starts, room // 2), padded(each.items, room))
            for each in (constraints.rows, members)
        )
        constraints = Constraints(rows, *(padded(each, room // 2) for each in constraints.numbers))
        return Cuts(constraints, members, padded(centres, room // 2), filled.copy())

    def with_room(self, entries: int) -> "Cuts":
        used = self.used
        room = min(
            len(self.constraints.rows.items) - self.entries,
            len(self.members.items) - len(used.members.items),
            2 * (len(self.centres) - len(used.centres)),
        )
        return self if room >= entries else self.copy(2 * entries + self.entries // 2)


@kernel
def drop_idle(cuts: Cuts) -> None:
    """Those whose multiplier is 0."""
    constraints, kept = cuts.constraints, 0
    for row in range(cuts.filled[0]):
        if constraints.multipliers[row] > 0:
            if kept < row:
                _move_up(constraints.rows, row, kept)
                _move_up(cuts.members, row, kept)
                constraints.positives[kept] = constraints.positives[row]
                constraints.limits[kept], cuts.centres[kept] = (
                    constraints.limits[row],
                    cuts.centres[row],
                )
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


class Draft(NamedTuple):
    """One search for cuts. Both `cuts` and `pairs` have room for its entries, and one more cut."""

    cuts: Cuts
    pairs: Pairs
    has_floors: bool  # whether a centre's pair with itself counts, as a leaf that has no other pair
    least_violation: float
    progress: Ints


@lean_kernel
def goes_on(draft: Draft) -> bool:
    return draft.progress[WORK_LEFT] > 0 and draft.progress[ENTRIES_LEFT] > 0


@lean_kernel
def offer(draft: Draft, members: Ints, size: int, centres: int) -> None:
    """Keep the cut on members[:size] if x violates it."""
    (constraints, kept, _, filled), pairs = draft.cuts, draft.pairs
    row = filled[0]
    items, first = constraints.rows.items, constraints.rows.starts[row]
    positives = centres * (size - centres + draft.has_floors) if centres else size - 1
    front, back = first, first + positives
    for place in range(size):
        kept.items[kept.starts[row] + place] = members[place]
        is_centre = place < centres
        begin = place + 1 - (is_centre and draft.has_floors)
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
    constraints.limits[row], draft.cuts.centres[row] = centres or size - 2, centres
    relax(constraints, row, pairs.variables, 1.0)
    filled[0] += constraints.multipliers[row] > 0
    draft.progress[WORK_LEFT] -= 10 * (back - first)
    draft.progress[ENTRIES_LEFT] -= back - first
