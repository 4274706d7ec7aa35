"""Find the atoms: near-cliques with few outside edges, which no set of the cluster LP may split.

This is the agreement algorithm of Cohen-Addad et al., "Correlation clustering in constant many
parallel rounds" (ICML 2021). Two neighbours *agree* if their closed neighbourhoods differ by less
than a share beta. A vertex that fails to agree with over a share lambda of its neighbours is
*light*, and the others are *heavy*. The atoms are the components of the agreeing edges that have a
heavy end. Each vertex tests a bounded number of its edges, so the time is linear.

The graph comes as a `Sketch`, which may hold the lists of only a sample of the vertices. A sampled
vertex has a *mass*, the number of vertices that it stands for, and sizes are sums of masses.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from solvers.model.graph import component_labels
from solvers.model.layers import job_count
from solvers.model.sketch import Sketch
from solvers.runtime.arrays import Bools, Floats, Ints, Rows, Words
from solvers.runtime.kernel import at, kernel, lean_kernel
from solvers.runtime.randomness import below, new_stream
from solvers.runtime.threads import spread

EDGE_TESTS = 16  # A vertex tests at most this many of its edges.


def find_atoms(sketch: Sketch, looseness: float, rng: Generator) -> Ints:
    """Return the label of each vertex's atom. A vertex outside all atoms has a label of its own.

    A member of an atom K disagrees with at most `looseness` x |K| vertices.
    """
    n = len(sketch.degrees)
    light, sizes = np.zeros(n, bool), _neighbourhood_sizes(sketch)

    def tested(vertices: Ints, attaching: bool) -> list[Ints]:
        parts = np.array_split(vertices, job_count(sketch.seen))
        return spread(
            lambda job: agreeing_pairs(sketch, sizes, job[0], light, attaching, looseness, job[1]),
            [(part, new_stream(rng)) for part in parts],
        )

    pairs = tested(np.arange(n), False)
    pairs += tested(np.flatnonzero(light), True)
    labels = component_labels(n, *np.hstack(pairs))
    return drop_loose_members(sketch.cost_shares, labels, looseness)


def agreeing_pairs(
    sketch: Sketch,
    sizes: Floats,
    vertices: Ints,
    light: Bools,
    attaching: bool,
    looseness: float,
    stream: Words,
) -> Ints:
    """Test edges at these vertices, and return those whose ends agree, as two rows of ends.

    `sizes` are those of the closed neighbourhoods. Without `attaching`, a vertex that fails too
    many tests keeps no edge and is marked in `light`. With it, each vertex looks for one heavy
    partner. lambda is `looseness`; beta is half as large again, since two members differ in the
    disagreements of both.
    """
    partners = _test_edges(
        sketch, sizes, vertices, light, attaching, 1.5 * looseness, looseness, stream
    )
    rows, tests = np.nonzero(partners >= 0)
    return np.vstack([vertices[rows], partners[rows, tests]])


def drop_loose_members(
    cost_shares: Callable[[Ints], Floats], labels: Ints, looseness: float
) -> Ints:
    """Return the labels after removing the members that fit their atoms badly.

    The paper assumes that atoms are near-cliques, but a chain of agreements can drift far. A member
    of K may disagree with at most `looseness` x |K| vertices, inside and outside together. Members
    past that leave; an atom that still has one after two rounds of this is dissolved.
    `cost_shares(labels)` gives half the disagreements at each vertex.
    """
    alone = len(labels) + np.arange(len(labels))
    for dissolve in (False, False, True):
        sizes = np.bincount(labels)[labels]
        loose = (2 * cost_shares(labels) > looseness * sizes) & (sizes > 1)
        if dissolve:
            loose = np.bincount(labels, loose)[labels] > 0
        labels = np.unique(np.where(loose, alone, labels), return_inverse=True)[1]
        if not loose.any():
            break
    return labels


@kernel
def _neighbourhood_sizes(sketch: Sketch) -> Floats:
    sizes = np.empty(len(sketch.degrees))
    for vertex in range(len(sizes)):
        sizes[vertex] = _mass_around(sketch.seen, vertex, sketch.masses)
    return sizes


@kernel
def _test_edges(
    sketch: Sketch,
    sizes: Floats,
    vertices: Ints,
    light: Bools,
    attaching: bool,
    beta: float,
    share: float,
    stream: Words,
) -> Ints:
    """Return a row for each vertex with its agreeing partners, padded by -1. `share` is lambda."""
    seen, marked = sketch.seen, np.zeros(len(sizes))
    partners = np.full((len(vertices), EDGE_TESTS), -1, np.int32)
    for row, vertex in enumerate(vertices):
        neighbours = seen.items[seen.starts[vertex] : seen.starts[vertex + 1]]
        _mark_around(sketch, vertex, marked, 1.0)
        tests, lost = min(len(neighbours), EDGE_TESTS), 0
        for test in range(tests):
            other = neighbours[test if tests == len(neighbours) else below(stream, len(neighbours))]
            if attaching and light[other]:
                continue
            # |N[u] xor N[v]| < beta max(|N[u]|, |N[v]|); the sizes alone may refute it.
            limit = beta * max(sizes[vertex], sizes[other])
            if abs(sizes[vertex] - sizes[other]) < limit and (
                sizes[vertex] + sizes[other] - 2 * _mass_around(seen, other, marked) < limit
            ):
                partners[row, test] = other
                if attaching:
                    break
            elif not attaching:
                lost += 1
                if lost > share * tests:
                    light[vertex], partners[row, :] = True, -1
                    break
        _mark_around(sketch, vertex, marked, 0.0)
    return partners


@lean_kernel
def _mass_around(seen: Rows, vertex: int, masses: Floats) -> float:
    """Return the sum of `masses` over the vertex and its sampled neighbours."""
    total = masses[vertex]
    for slot in range(seen.starts[vertex], seen.starts[vertex + 1]):
        total += masses[at(seen.items[np.uint64(slot)])]
    return total


@lean_kernel
def _mark_around(sketch: Sketch, vertex: int, marked: Floats, factor: float) -> None:
    """Set `marked` to `factor` times the mass, at the vertex and its sampled neighbours."""
    marked[vertex] = factor * sketch.masses[vertex]
    for other in sketch.seen.items[sketch.seen.starts[vertex] : sketch.seen.starts[vertex + 1]]:
        marked[at(other)] = factor * sketch.masses[at(other)]
