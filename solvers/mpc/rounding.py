"""The roundings as rounds. Each random choice is a hash, so all machines agree on it."""

import numpy as np
from numpy.random import Generator

from solvers.model.graph import row_holds, transpose
from solvers.model.point import Point
from solvers.mpc.shards import Shard, Sharded
from solvers.rounding.mixture import choose_clocks
from solvers.rounding.rules import Rule, join_chance
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.kernel import kernel, lean_kernel
from solvers.runtime.randomness import scramble

_UNDECIDED = -1
_RANK, _DRAWN_SET, _CLOCK = -1, -2, -3


def draw_in_rounds(graph: Sharded, point: Point, count: int, rng: Generator, rule: Rule) -> Ints:
    """`count` draws of the mixture, a row each, side by side in the same rounds."""
    by_clocks, seeds = choose_clocks(count, rng, rule), rng.integers(2**62, size=count)
    sets_of, draws = transpose(point.sets, graph.n), np.empty((count, graph.n), np.int32)
    draws[by_clocks] = graph.each_vertex(_first_clocks, point, sets_of, seeds[by_clocks]).T
    draws[~by_clocks] = pivot_in_rounds(graph, point, sets_of, seeds[~by_clocks], rule)
    return draws


def pivot_in_rounds(graph: Sharded, point: Point, sets_of: Rows, seeds: Ints, rule: Rule) -> Ints:
    """The same clustering as taking the pivots one by one in the order of their ranks."""
    labels = np.full((graph.n, len(seeds)), _UNDECIDED, np.int32)
    while (labels == _UNDECIDED).any():
        labels = graph.each_vertex(_follow_pivots, point, sets_of, seeds, rule.code, labels)
    return labels.T


@lean_kernel
def _coin(seed: int, first: int, second: int) -> float:
    word = scramble(scramble(np.uint64(seed + first)) + np.uint64(second + 4))
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@kernel
def _first_clocks(shard: Shard, point: Point, sets_of: Rows, seeds: Ints) -> Ints:
    labels = np.empty((len(shard.vertices), len(seeds)), np.int32)
    for row, vertex in enumerate(shard.vertices):
        for draw, seed in enumerate(seeds):
            earliest = np.inf
            for index in sets_of.items[sets_of.starts[vertex] : sets_of.starts[vertex + 1]]:
                ring = -np.log(1 - _coin(seed, index, _CLOCK)) / point.weights[index]
                if ring < earliest:
                    earliest, labels[row, draw] = ring, index
    return labels


@kernel
def _follow_pivots(
    shard: Shard, point: Point, sets_of: Rows, seeds: Ints, rule: int, known: Ints
) -> Ints:
    """A vertex looks for the earliest possible pivot that would take it.

    With none before its own rank it is a pivot. If that one is a pivot it joins, and else it waits.
    """
    labels = np.empty((len(shard.vertices), len(seeds)), np.int32)
    together, reached = np.zeros(len(known)), np.empty(len(known), np.int32)
    for row, vertex in enumerate(shard.vertices):
        own = sets_of.items[sets_of.starts[vertex] : sets_of.starts[vertex + 1]]
        count = 0
        for draw, seed in enumerate(seeds):
            labels[row, draw] = known[vertex, draw]
            if known[vertex, draw] != _UNDECIDED:
                continue
            for index in own[:0] if count else own:
                for other in point.sets.items[
                    point.sets.starts[index] : point.sets.starts[index + 1]
                ]:
                    if together[other] == 0:
                        reached[count] = other
                        count += 1
                    together[other] += point.weights[index]
            first, earliest = vertex, _coin(seed, vertex, _RANK)
            for other in reached[:count]:
                if (known[other, draw] < 0 or known[other, draw] == other) and _coin(
                    seed, other, _RANK
                ) < earliest:
                    in_drawn_set = row_holds(
                        sets_of, vertex, _drawn_set(point, sets_of, seed, other)
                    )
                    chance = join_chance(
                        rule, row_holds(shard.lists, row, other), together[other], in_drawn_set
                    )
                    if _coin(seed, other, vertex) < chance:
                        first, earliest = other, _coin(seed, other, _RANK)
            if first == vertex or known[first, draw] == first:
                labels[row, draw] = first
        for other in reached[:count]:
            together[other] = 0
    return labels


@lean_kernel
def _drawn_set(point: Point, sets_of: Rows, seed: int, pivot: int) -> int:
    position, slot = _coin(seed, pivot, _DRAWN_SET), sets_of.starts[pivot]
    while slot + 1 < sets_of.starts[pivot + 1] and position >= point.weights[sets_of.items[slot]]:
        position, slot = position - point.weights[sets_of.items[slot]], slot + 1
    return sets_of.items[slot]
