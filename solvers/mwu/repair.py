"""From the rounds' average to a solution that covers each atom exactly once."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Ints, Rows
from solvers.model.kernel import kernel
from solvers.mwu.covering import CoveringLP, gain_of
from solvers.mwu.parameters import Parameters
from solvers.mwu.sets import Family, distinct


class Packing(NamedTuple):
    """z = copies / capacity on sets of nodes."""

    sets: Rows
    copies: Ints
    capacity: int
    gain: float


def trim_to_partition(
    lp: CoveringLP, family: Family, uses: Ints, rounds: int, params: Parameters
) -> Packing:
    """Scale the average up by 1 / (1 - slack), trim what is covered too often, fill the rest.

    `uses` counts each set over `rounds` rounds. The cheapest outcome over the slacks is kept.
    """
    capacities = {max(1, round((1 - s) * params.family_mass * rounds)) for s in params.slacks}
    # One order for all atoms, so that a cluster's members leave the same sets.
    order = np.argsort(-uses, kind="stable")
    packings = (
        _packing(lp, family, uses, order, capacity) for capacity in sorted(capacities, reverse=True)
    )
    return max(packings, key=lambda packing: round(packing.gain, 9))


def _packing(lp: CoveringLP, family: Family, uses: Ints, order: Ints, capacity: int) -> Packing:
    room = np.full(len(lp.sizes), capacity)
    trimmed, copies, gains = _trim(lp, family, uses, order, room)
    firsts, numbers = distinct(trimmed)
    short = np.flatnonzero(room)
    return Packing(
        Rows.stack(trimmed.take(firsts), Rows.from_sizes(np.ones_like(short), short)),
        np.concatenate([np.bincount(numbers, copies).astype(np.int64), room[short]]),
        capacity,
        float((gains * copies).sum()) / capacity,
    )


@kernel
def _trim(
    lp: CoveringLP, family: Family, uses: Ints, order: Ints, room: Ints
) -> tuple[Rows, Ints, Floats]:
    """Admit the copies of each set in turn, without the members that have no room left."""
    starts, items, copies, gains = [0], [np.int32(0)][:0], [0][:0], [0.0][:0]
    kept, marks = np.empty(len(room), np.int32), np.zeros(len(room), np.bool_)
    for index in order:
        members = family.sets.items[family.sets.starts[index] : family.sets.starts[index + 1]]
        left = uses[index]
        while left:
            count, admitted = 0, left
            for node in members:
                if room[node]:
                    kept[count] = node
                    count, admitted = count + 1, min(admitted, room[node])
            if count < 2:
                break
            for node in kept[:count]:
                room[node] -= admitted
                items.append(node)
            left -= admitted
            starts.append(len(items))
            copies.append(admitted)
            whole = count == len(members)
            gains.append(family.gains[index] if whole else gain_of(lp, kept[:count], marks))
    return Rows(np.array(starts), np.array(items)), np.array(copies), np.array(gains)
