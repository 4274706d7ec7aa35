"""Passes over a graph's edges that read its sorted neighbour lists, and need no list of the edges.

An array with a value for each edge is in the order of `Graph.edges`. A *link* is an entry of a
neighbour list, so an edge has two. The arrays are made here, as kernels that make none compile faster.
"""

import numpy as np

from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.interpreting import interpretable
from solvers.runtime.kernel import at, lean_kernel
from solvers.runtime.loops import slots


def on_links(links: Rows, values: np.ndarray) -> np.ndarray:
    """Return, for each link, the value of its edge."""
    spread = np.empty(len(links.items), values.dtype)
    _spread(links, values, links.starts.copy(), spread)
    return spread


def strengths(links: Rows, values: np.ndarray, loops: np.ndarray) -> np.ndarray:
    """Return each vertex's weighted degree, in which its self-loop counts twice."""
    sums = 2 * loops
    _add_at_ends(links, values, sums)
    return sums


def products(links: Rows, sizes: np.ndarray) -> np.ndarray:
    """Return size(u) size(v) for each edge."""
    found = np.empty(len(links.items) // 2, sizes.dtype)
    _multiply_ends(links, sizes, found)
    return found


def inner_clusters(links: Rows, labels: Ints) -> Ints:
    """Return the cluster that holds each edge, or -1 for an edge between two."""
    found = np.empty(len(links.items) // 2, np.int32)
    _compare_ends(links, labels.astype(np.int32, copy=False), found)
    return found


@interpretable
@lean_kernel
def _spread(links: Rows, values: np.ndarray, unfilled: Ints, spread: np.ndarray) -> None:
    """Write each edge's value to both of its links. `unfilled` holds each list's next free slot."""
    edge = 0
    for tail in range(len(unfilled) - 1):
        for slot in range(unfilled[tail], links.starts[tail + 1]):
            head = at(links.items[slot])
            spread[slot] = spread[unfilled[head]] = values[edge]
            unfilled[head] += 1
            edge += 1


@interpretable
@lean_kernel
def _add_at_ends(links: Rows, values: np.ndarray, sums: np.ndarray) -> None:
    edge = 0
    for tail in range(len(sums)):
        for slot in slots(links, tail):
            if links.items[slot] > tail:
                sums[tail] += values[edge]
                sums[at(links.items[slot])] += values[edge]
                edge += 1


@interpretable
@lean_kernel
def _multiply_ends(links: Rows, sizes: np.ndarray, found: np.ndarray) -> None:
    edge = 0
    for tail in range(len(sizes)):
        for slot in slots(links, tail):
            if links.items[slot] > tail:
                found[edge] = sizes[tail] * sizes[at(links.items[slot])]
                edge += 1


@interpretable
@lean_kernel
def _compare_ends(links: Rows, labels: Ints, found: Ints) -> None:
    edge = 0
    for tail in range(len(labels)):
        for slot in slots(links, tail):
            if links.items[slot] > tail:
                found[edge] = labels[tail] if labels[tail] == labels[at(links.items[slot])] else -1
                edge += 1
