"""The covering LP, on a graph whose nodes are the atoms that are still open."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Bools, Floats, Ints, Rows
from solvers.model.kernel import lean_kernel
from solvers.model.sketch import Sketch
from solvers.precluster.preclustering import Preclustering


class CoveringLP(NamedTuple):
    """cover(S) = cost(S) + d_cross(S) = 1.5 d_cross(S) - gain(S).

    gain(S) is what S saves over leaving each of its atoms alone. A set holds at most one atom of
    several vertices, so the links lead to singletons only: from such an atom to its candidates,
    and from a singleton to its singleton neighbours.
    """

    sizes: Floats
    cross: Floats
    degrees: Floats  # of a member, with its self-loop
    masses: Floats  # of a singleton, as in the sketch
    links: Rows
    atom_edges: Floats  # edges behind each link of a large atom; these atoms come first


def reduce_to_covering(sketch: Sketch, pre: Preclustering) -> tuple[Rows, Rows, CoveringLP]:
    """The settled atoms, the vertices of the open ones, and the LP over the latter.

    An atom is a cluster of its own when it has no cross cost, or nothing that could join it.
    """
    sizes = pre.atoms.sizes
    is_open = (pre.cross > 0) & ((sizes == 1) | (pre.candidates.sizes > 0))
    large, single = np.flatnonzero(is_open & (sizes > 1)), np.flatnonzero(is_open & (sizes == 1))
    order = np.concatenate([large, single])
    vertices = pre.atoms.take(order)
    leaders = vertices.items[vertices.starts[:-1]]

    # Singletons keep the order of their vertices, so their links stay sorted.
    node_of = np.full(len(pre.labels), -1, np.int32)
    node_of[leaders[len(large) :]] = np.arange(len(large), len(order))
    links = Rows.stack(pre.candidates.take(large), sketch.lists.take(leaders[len(large) :]))
    links = Rows(links.starts, node_of[links.items])
    covering = CoveringLP(
        sizes=sizes[order].astype(np.float64),
        cross=pre.cross[order],
        degrees=sketch.closed_degrees[leaders].astype(np.float64),
        masses=sketch.masses[leaders],
        links=links.keep(links.items >= 0),
        atom_edges=pre.candidate_links,
    )
    return pre.atoms.take(np.flatnonzero(~is_open)), vertices, covering


def prices_at(lp: CoveringLP, weights: Floats) -> Floats:
    """cover(K) - w(K), which a set's gain must pay. At 0 the atom has a small ratio on its own."""
    return np.maximum(1.5 * lp.cross - weights, 0.0)


@lean_kernel
def gain_of(lp: CoveringLP, nodes: Ints, marks: Bools) -> float:
    """gain(S), with the density among singletons taken from the landmarks. Leaves `marks` clear."""
    singles, atom_size = 0, 0.0
    for node in nodes:
        marks[node] = True
        singles += lp.sizes[node] == 1
    atom_edges = degree_sum = mass = 0.0
    for node in nodes:
        first, last = lp.links.starts[node], lp.links.starts[node + 1]
        if lp.sizes[node] > 1:
            atom_size = lp.sizes[node]
            for slot in range(first, last):
                atom_edges += lp.atom_edges[slot] * marks[lp.links.items[slot]]
        else:
            inside = 0
            for other in lp.links.items[first:last]:
                inside += marks[other]
            degree_sum += lp.masses[node] * inside
            mass += lp.masses[node]
    for node in nodes:
        marks[node] = False
    if mass > 0:
        degree_sum *= singles / mass
    return 2 * atom_edges - atom_size * singles + degree_sum - singles * (singles - 1) / 2
