"""Preclustering in a constant number of rounds."""

import numpy as np
from numpy.random import Generator

from solvers.model.graph import component_labels
from solvers.mpc.regions import Region, fetch_regions
from solvers.mpc.shards import Sharded
from solvers.precluster.atoms import agreeing_pairs, drop_loose_members
from solvers.runtime.arrays import Bools, Ints, Words
from solvers.runtime.randomness import new_stream


def find_atoms(graph: Sharded, homes: Ints, looseness: float, rng: Generator) -> Ints:
    """Each machine tests the edges of its own vertices; the driver unites what they joined."""
    machines, light, joined = graph.machines, np.zeros(graph.n, bool), []
    regions = fetch_regions(graph, homes, np.ones(graph.n, bool))
    for attaching in (False, True):
        shared = machines.share(light)
        tests = [(region, shared, attaching, looseness, new_stream(rng)) for region in regions]
        light = light.copy()
        for found_light, forest in machines.run(_test_edges, tests):
            light[found_light] = True
            joined.append(forest)
    labels = component_labels(graph.n, *np.hstack(joined))
    return drop_loose_members(graph.cost_shares, labels, looseness)


def _test_edges(
    region: Region, light: Bools, attaching: bool, looseness: float, stream: Words
) -> tuple[Ints, Ints]:
    """The light vertices, and a spanning forest of the edges that stay."""
    light, sizes = light[region.vertices], region.sketch.closed_degrees.astype(np.float64)
    tested = np.flatnonzero(region.is_own & (light | (not attaching)))
    pairs = agreeing_pairs(region.sketch, sizes, tested, light, attaching, looseness, stream.copy())
    groups = component_labels(len(light), *pairs)
    leaders = region.vertices[np.unique(groups, return_index=True)[1][groups]]
    return region.vertices[light], np.vstack([region.vertices, leaders])[
        :, region.vertices != leaders
    ]
