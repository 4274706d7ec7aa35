"""The paper's Algorithm 1, in rounds."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.model.point import Point, Promise
from solvers.mpc.atoms import find_atoms
from solvers.mpc.centres import build_site
from solvers.mpc.family import ParallelFinder
from solvers.mpc.regions import choose_homes, fetch_regions
from solvers.mpc.repair import trim_in_parallel
from solvers.mpc.shards import Sharded
from solvers.mwu.covering import is_worth_opening
from solvers.mwu.parameters import Parameters
from solvers.mwu.repair import as_point
from solvers.mwu.solve import average_rounds
from solvers.runtime.arrays import Floats, Ints, Rows
from solvers.runtime.deadline import Deadline


class Prepared(NamedTuple):
    atom_of: Ints
    settled: Rows
    opened: Rows
    cross: Floats  # of the open atoms
    finder: ParallelFinder


def solve_in_rounds(
    graph: Sharded, params: Parameters, rng: Generator, deadline: Deadline
) -> tuple[Point, float, Promise]:
    """The point, its objective, and what else is promised of it."""
    atom_of, settled, opened, cross, finder = prepare_in_rounds(graph, params, rng)
    family, uses, rounds = average_rounds(cross, finder, params, deadline)
    order = np.argsort(-uses, kind="stable")
    sets, uses, count = family.sets.take(order), uses[order], len(graph.shards)
    packings = (
        trim_in_parallel(graph.machines, count, sets, uses, opened.height, capacity)
        for capacity in params.capacities(rounds)
    )
    points = (as_point(packing, settled, opened) for packing in packings)
    point, objective = min(
        ((point, graph.objective(point)) for point in points), key=lambda pair: pair[1]
    )
    return point, objective, Promise(atom_of, params.delta)


def prepare_in_rounds(graph: Sharded, params: Parameters, rng: Generator) -> Prepared:
    """Precluster, and hand each machine its part of the covering LP."""
    machines, homes = graph.machines, choose_homes(graph, rng)
    atom_of = find_atoms(graph, homes, params.looseness, rng)
    atoms = Rows.from_labels(atom_of)
    cross = 2 * atoms.sums(graph.cost_shares(atom_of)[atoms.items])
    is_open = is_worth_opening(cross, atoms.sizes)
    settled, opened = atoms.take(np.flatnonzero(~is_open)), atoms.take(np.flatnonzero(is_open))

    homes = homes[atoms.firsts]  # An atom moves in with its first vertex.
    shared = [
        machines.share(each) for each in (atom_of, cross, np.cumsum(is_open, dtype=np.int32) - 1)
    ]
    regions = fetch_regions(graph, homes[atom_of], may_visit=atoms.sizes[atom_of] == 1)
    sites = machines.hold(build_site, [(region, *shared, params) for region in regions])
    del regions
    finder = ParallelFinder(machines, sites, homes[is_open], cross[is_open], params, rng)
    return Prepared(atom_of, settled, opened, cross[is_open], finder)
