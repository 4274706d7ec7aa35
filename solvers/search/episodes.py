"""The *episodes* of the local search: the ways to reach another local optimum.

Each takes a `Search` and its best labels, changes them or builds others, and ends with a descent.
`schedule.py` decides how many of each to run.
"""

import numpy as np
from numpy.random import Generator

from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.search.crossover import ScoredClustering
from solvers.search.greedy import contracted, with_noise
from solvers.search.iterated import Cooling, Search
from solvers.search.kicks import kick
from solvers.search.multilevel import descended, visit_order
from solvers.search.parameters import (
    CONTRACTION_NOISE,
    CONTRACTION_PACES,
    CONTRACTION_TIME,
    MILD,
    OPENING_SWEEPS,
    OPENING_TIME,
    REHEAT_CHANCE,
    REHEAT_LOWEST,
    REHEAT_SPAN,
    REHEAT_SWEEPS,
    RESTART_CHANCE,
    RESTART_SWEEPS,
    RESTART_TEMPERATURES,
)


def descent(search: Search, labels: Ints, rng: Generator, deadline: Deadline) -> ScoredClustering:
    """Descend from the labels at once, which gives an answer soonest."""
    return search.polished(labels, rng, deadline)


def node_descent(
    search: Search, labels: Ints, rng: Generator, deadline: Deadline
) -> ScoredClustering:
    """Move single nodes only. That is enough before an anneal, which melts the clusters anyway."""
    graph = search.graph
    return ScoredClustering.of(graph, descended(graph, labels, visit_order(graph, rng), deadline))


def warm_descent(
    search: Search, labels: Ints, rng: Generator, deadline: Deadline
) -> ScoredClustering:
    """Descend after a brief anneal, which is slower to merge the wrong clusters."""
    labels = search.cooled(labels, Cooling(MILD, OPENING_SWEEPS), rng, deadline.share(OPENING_TIME))
    return search.polished(labels, rng, deadline)


def fresh_descent(search: Search, _: Ints, rng: Generator, deadline: Deadline) -> ScoredClustering:
    """Descend from singletons."""
    return search.polished(np.arange(search.graph.n), rng, deadline)


def contraction(search: Search, _: Ints, rng: Generator, deadline: Deadline) -> ScoredClustering:
    """Descend from what greedy contraction finds. Only on a large graph is that cut short."""
    labels = contracted(
        search.graph, deadline.share(CONTRACTION_TIME) if search.pace else Deadline()
    )
    return search.polished(labels, rng, deadline)


def noisy_contraction(
    search: Search, labels: Ints, rng: Generator, deadline: Deadline
) -> ScoredClustering:
    """Descend from what greedy contraction finds under noise on the weights, if there is time."""
    if deadline.left < CONTRACTION_PACES * search.pace:
        return ScoredClustering.of(search.graph, labels)
    noisy = with_noise(search.graph, CONTRACTION_NOISE, rng)
    return search.polished(contracted(noisy, deadline.share(CONTRACTION_TIME)), rng, deadline)


def perturbation(
    search: Search, labels: Ints, rng: Generator, deadline: Deadline
) -> ScoredClustering:
    """Descend after a restart, which anneals singletons, or after a kick to the labels."""
    restarts, kicks = search.recipe.restarts, search.recipe.kicks
    if restarts and (not kicks or rng.random() < RESTART_CHANCE):
        cooling = Cooling(rng.uniform(*RESTART_TEMPERATURES), RESTART_SWEEPS)
        labels = search.cooled(np.arange(search.graph.n), cooling, rng, deadline)
    elif kicks:
        labels = kick(search.graph, labels, rng)
        if rng.random() < REHEAT_CHANCE:
            cooling = Cooling(REHEAT_LOWEST * REHEAT_SPAN ** rng.random(), REHEAT_SWEEPS)
            labels = search.cooled(labels, cooling, rng, deadline)
    return search.polished(labels, rng, deadline)


# These decide borders as a whole, so they must see the whole graph and not tiles of it.
WHOLE_GRAPH = contraction, noisy_contraction
