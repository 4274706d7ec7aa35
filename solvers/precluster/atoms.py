"""Atoms: near-cliques with few outside edges, which no set of the LP may split.

This is the agreement algorithm of Cohen-Addad et al., "Correlation clustering in constant many
parallel rounds" (ICML 2021). Each vertex tests a bounded number of its edges, so the time is linear.
"""

import numpy as np
from numpy.random import Generator

from solvers.model.arrays import Bools, Floats, Ints, Rows, Words
from solvers.model.graph import component_labels
from solvers.model.kernel import at, kernel, lean_kernel
from solvers.model.randomness import below, new_stream
from solvers.model.sketch import Sketch

EDGE_TESTS = 16


def find_atoms(sketch: Sketch, looseness: float, rng: Generator) -> Ints:
    """Label each vertex with its atom; a vertex outside all atoms has a label of its own.

    lambda is `looseness`. beta is half as large again, since two members differ in the
    disagreements of both.
    """
    partners = _agreeing_neighbours(sketch, 1.5 * looseness, looseness, new_stream(rng))
    tails, tests = np.nonzero(partners >= 0)
    labels = component_labels(len(partners), tails, partners[tails, tests])
    return drop_loose_members(sketch, labels, looseness)


def drop_loose_members(sketch: Sketch, labels: Ints, looseness: float) -> Ints:
    """Enforce what the paper assumes of an atom, as a chain of agreements can drift far.

    A member may disagree with at most `looseness` x |K| vertices, inside and outside together.
    Members past that leave; an atom that still has one after a few rounds of this is dissolved.
    """
    for dissolve in (False, False, True):
        loose = 2 * sketch.cost_shares(labels) > looseness * np.bincount(labels)[labels]
        labels, changed = _separate(labels, loose, dissolve)
        if not changed:
            break
    return labels


def _separate(labels: Ints, loose: Bools, dissolve: bool) -> tuple[Ints, bool]:
    """Make each loose vertex, or with `dissolve` its whole atom, singletons."""
    loose = loose & (np.bincount(labels)[labels] > 1)
    if dissolve:
        loose = np.bincount(labels, loose)[labels] > 0
    own = len(labels) + np.arange(len(labels))
    return np.unique(np.where(loose, own, labels), return_inverse=True)[1], bool(loose.any())


@kernel
def _agreeing_neighbours(sketch: Sketch, beta: float, share: float, stream: Words) -> Ints:
    """For each vertex, the ends of its tested edges that stay, and -1 for the others."""
    seen, n = sketch.seen, len(sketch.degrees)
    partners = np.full((n, EDGE_TESTS), -1, np.int32)
    light, marked, sizes = np.zeros(n, np.bool_), np.zeros(n), np.empty(n)
    for vertex in range(n):
        sizes[vertex] = _mass_around(seen, vertex, sketch.masses)
    # First each vertex learns whether it is light; then the light ones look for a heavy partner.
    for attaching in (False, True):
        for vertex in range(n):
            if attaching and not light[vertex]:
                continue
            neighbours = seen.items[seen.starts[vertex] : seen.starts[vertex + 1]]
            _mark_around(sketch, vertex, marked, 1.0)
            tests, lost = min(len(neighbours), EDGE_TESTS), 0
            for test in range(tests):
                other = neighbours[
                    test if tests == len(neighbours) else below(stream, len(neighbours))
                ]
                if attaching and light[other]:
                    continue
                # |N[u] xor N[v]| < beta max(|N[u]|, |N[v]|); the sizes alone may refute it.
                limit = beta * max(sizes[vertex], sizes[other])
                if abs(sizes[vertex] - sizes[other]) < limit and (
                    sizes[vertex] + sizes[other] - 2 * _mass_around(seen, other, marked) < limit
                ):
                    partners[vertex, test] = other
                    if attaching:
                        break
                elif not attaching:
                    lost += 1
                    if lost > share * tests:
                        light[vertex] = True
                        partners[vertex, :] = -1
                        break
            _mark_around(sketch, vertex, marked, 0.0)
    return partners


@lean_kernel
def _mass_around(seen: Rows, vertex: int, masses: Floats) -> float:
    total = masses[vertex]
    for slot in range(seen.starts[vertex], seen.starts[vertex + 1]):
        total += masses[at(seen.items[np.uint64(slot)])]
    return total


@lean_kernel
def _mark_around(sketch: Sketch, vertex: int, marked: Floats, factor: float) -> None:
    marked[vertex] = factor * sketch.masses[vertex]
    for other in sketch.seen.items[sketch.seen.starts[vertex] : sketch.seen.starts[vertex + 1]]:
        marked[at(other)] = factor * sketch.masses[at(other)]
