"""The conversion to equality in two rounds: each atom picks its copies, then each set regroups."""

import numpy as np

from solvers.model.graph import transpose
from solvers.mpc.machines import Machines
from solvers.mwu.repair import Packing, filled
from solvers.runtime.arrays import Ints, Rows


def trim_in_parallel(
    machines: Machines, count: int, sets: Rows, uses: Ints, nodes: int, capacity: int
) -> Packing:
    """`sets` come in order of priority."""
    sets_of = transpose(sets, nodes)
    by_node = [sets_of.take(part) for part in np.array_split(np.arange(nodes), count)]
    kept = np.concatenate(
        machines.run(_kept_copies, [(Rows(r.starts, uses[r.items]), capacity) for r in by_node])
    )

    order = np.argsort(sets_of.items, kind="stable")
    members, copies = Rows(sets.starts, sets_of.owners[order]), Rows(sets.starts, kept[order])
    parts = np.array_split(np.arange(sets.height), count)
    pieces = machines.run(
        _nested_sets, [(members.take(part), copies.take(part).items) for part in parts]
    )
    trimmed = Rows.stack(*(piece for piece, _ in pieces))
    return filled(trimmed, np.concatenate([numbers for _, numbers in pieces]), nodes, capacity)


def _kept_copies(offers: Rows, capacity: int) -> Ints:
    """Each node accepts copies from its sets, in order, until it is covered exactly."""
    before = np.cumsum(offers.items) - offers.items
    return np.clip(capacity - (before - before[offers.starts[offers.owners]]), 0, offers.items)


def _nested_sets(members: Rows, copies: Ints) -> tuple[Rows, Ints]:
    """The j-th copy of a set holds the members that kept at least j copies."""
    base = int(copies.max(initial=0)) + 1
    owners, levels = np.divmod(
        np.unique((members.owners.astype(np.int64) * base + copies)[copies > 0]), base
    )
    below = np.where(np.diff(owners, prepend=-1) == 0, np.roll(levels, 1), 0)
    pieces = members.take(owners)
    pieces = pieces.keep(Rows(members.starts, copies).take(owners).items >= levels[pieces.owners])
    several = np.flatnonzero(pieces.sizes > 1)
    return pieces.take(several), (levels - below)[several]
