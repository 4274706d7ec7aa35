"""Atoms: near-cliques with few outside edges, which no set of the LP may split.

This is the agreement algorithm of Cohen-Addad et al., "Correlation clustering in constant many
parallel rounds" (ICML 2021). Each vertex tests a bounded number of its edges, so the time is linear.
"""

import numpy as np
from numpy.random import Generator

from solvers.model.arrays import Bools, Floats, Ints, Words
from solvers.model.graph import component_labels
from solvers.model.kernel import kernel, lean_kernel
from solvers.model.randomness import below, new_stream
from solvers.model.sketch import Sketch

EDGE_TESTS = 16


def find_atoms(sketch: Sketch, tolerance: float, rng: Generator) -> Ints:
    """Label each vertex with its atom; a vertex outside all atoms has a label of its own."""
    n = len(sketch.degrees)
    partners, light = _agreeing_neighbours(sketch, tolerance, new_stream(rng))
    tails, tests = np.nonzero(partners >= 0)
    heads = partners[tails, tests]
    kept = ~(light[tails] & light[heads])
    return drop_loose_members(sketch, component_labels(n, tails[kept], heads[kept]), tolerance)


def drop_loose_members(sketch: Sketch, labels: Ints, tolerance: float) -> Ints:
    """Enforce what the paper assumes of an atom, as a chain of agreements can drift far.

    A member may disagree with at most `tolerance` x |K| vertices, inside and outside together.
    Members past that leave; an atom that still has one afterwards is dissolved.
    """
    for dissolve in (False, True):
        sizes = np.bincount(labels)[labels]
        disagreements = sketch.degrees + sizes - 1 - 2 * degrees_inside(sketch, labels)
        loose = disagreements > tolerance * sizes
        if dissolve:
            loose = np.bincount(labels, loose)[labels] > 0
        own = len(labels) + np.arange(len(labels))
        labels = np.unique(np.where(loose, own, labels), return_inverse=True)[1]
    return labels


@kernel
def degrees_inside(sketch: Sketch, labels: Ints) -> Floats:
    """d(v, K(v)): counted for a landmark, estimated from the landmarks for any other vertex."""
    n = len(labels)
    size, mass = np.zeros(n), np.zeros(n)
    for vertex in range(n):
        size[labels[vertex]] += 1
        mass[labels[vertex]] += sketch.masses[vertex]
    inside = np.zeros(n)
    for vertex in range(n):
        label, is_landmark = labels[vertex], sketch.masses[vertex] > 0
        if size[label] == 1 or mass[label] == 0:
            continue
        rows = sketch.lists if is_landmark else sketch.seen
        for other in rows.items[rows.starts[vertex] : rows.starts[vertex + 1]]:
            if labels[other] == label:
                inside[vertex] += 1.0 if is_landmark else sketch.masses[other]
        if not is_landmark:
            inside[vertex] = min(
                inside[vertex] * (size[label] - 1) / mass[label], sketch.degrees[vertex]
            )
    return inside


@kernel
def _agreeing_neighbours(sketch: Sketch, tolerance: float, stream: Words) -> tuple[Ints, Bools]:
    """For each vertex, the tested neighbours that agree (-1 for the rest), and whether it is light."""
    seen, n = sketch.seen, len(sketch.degrees)
    partners = np.empty((n, EDGE_TESTS), np.int32)
    light = np.zeros(n, np.bool_)
    marks = np.zeros(n, np.int32)
    for vertex in range(n):
        neighbours = seen.items[seen.starts[vertex] : seen.starts[vertex + 1]]
        marks[vertex] = vertex + 1
        mass = sketch.masses[vertex]
        for other in neighbours:
            marks[other] = vertex + 1
            mass += sketch.masses[other]
        tests, lost = min(len(neighbours), EDGE_TESTS), 0
        for test in range(EDGE_TESTS):
            partners[vertex, test] = -1
        for test in range(tests):
            other = neighbours[test if tests == len(neighbours) else below(stream, len(neighbours))]
            if _agrees(sketch, vertex, other, mass, marks, tolerance):
                partners[vertex, test] = other
            else:
                lost += 1
        light[vertex] = lost > tolerance * tests
    return partners, light


@lean_kernel
def _agrees(
    sketch: Sketch, vertex: int, other: int, mass: float, marks: Ints, tolerance: float
) -> bool:
    """Is |N[u] xor N[v]| < tolerance x max(|N[u]|, |N[v]|)? N[vertex] is marked and weighs `mass`."""
    degree, other_degree = sketch.degrees[vertex], sketch.degrees[other]
    if abs(degree - other_degree) >= tolerance * (max(degree, other_degree) + 1):
        return False
    other_mass = shared = sketch.masses[other]
    for third in sketch.seen.items[sketch.seen.starts[other] : sketch.seen.starts[other + 1]]:
        other_mass += sketch.masses[third]
        shared += sketch.masses[third] * (marks[third] == vertex + 1)
    return mass + other_mass - 2 * shared < tolerance * max(mass, other_mass)
