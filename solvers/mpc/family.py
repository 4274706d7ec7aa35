"""The paper's parallel family finder: sampled centres, marks, and the best of several trials."""

import numpy as np
from numpy.random import Generator

from solvers.mpc.centres import search_site, site_nodes
from solvers.mpc.machines import Handle, Machines
from solvers.mwu.covering import prices_at
from solvers.mwu.parameters import Parameters
from solvers.mwu.sets import Family, RecentSets
from solvers.runtime.arrays import Bools, Floats, Ints, Rows
from solvers.runtime.kernel import kernel


class ParallelFinder:
    """Runs on the driver, which sees weights and sets but no edge."""

    def __init__(
        self,
        machines: Machines,
        sites: list[Handle],
        homes: Ints,
        cross: Floats,
        params: Parameters,
        rng: Generator,
    ) -> None:
        self._machines, self._sites, self._cross = machines, sites, cross
        self._params, self._rng, self._recent = params, rng, RecentSets(params.memory)
        self._nodes: list[Ints] = machines.run(site_nodes, zip(sites))
        self._are_own = [homes[nodes] == home for home, nodes in enumerate(self._nodes)]

    def __call__(self, weights: Floats) -> Family:
        prices, chosen = prices_at(self._cross, weights), []
        proposals, is_centre = self._recent.family, None
        for _ in range(self._params.parallel_searches):
            proposals = Family.stack(proposals, *self._search(prices, is_centre))
            masses = proposals.sets.sums(weights[proposals.sets.items])
            ratios = (proposals.sets.sums(prices[proposals.sets.items]) - proposals.gains) / masses
            small = np.argsort(ratios, kind="stable")[: np.count_nonzero(ratios < 0)]
            proposals, masses = proposals.take(small), masses[small]

            trials = [self._trial(proposals.sets, number) for number in range(self._params.trials)]
            winners = max(trials, key=lambda won: masses[won].sum())
            chosen.append(proposals.take(np.flatnonzero(winners)))
            prices[chosen[-1].sets.items] = np.inf
            is_centre = _centres_of_losers(proposals.sets, prices)
            if not is_centre.any():
                break
        family = Family.stack(*chosen)
        self._recent.add(family)
        return family

    def _search(self, prices: Floats, is_centre: Bools | None) -> list[Family]:
        seeds = self._rng.integers(2**62, size=len(self._sites)).tolist()
        requests = []
        for site, nodes, is_own, seed in zip(
            self._sites, self._nodes, self._are_own, seeds, strict=True
        ):
            centres = None if is_centre is None else np.flatnonzero(is_centre[nodes] & is_own)
            if len(nodes if centres is None else centres):
                requests.append((site, prices[nodes], centres, self._params.similarity, seed))
        return self._machines.run(search_site, requests)

    def _trial(self, sets: Rows, number: int) -> Bools:
        """The first trial takes every centre; each other one draws its centres afresh."""
        plays = self._rng.random(sets.height) < (self._params.trial_share if number else 1)
        return _uncontested(sets, plays, len(self._cross), self._params.marking_passes)


@kernel
def _uncontested(sets: Rows, plays: Bools, n: int, passes: int) -> Bools:
    """Each set marks its nodes, and a node with several marks is removed from all but the first set.

    The sets come in order of ratio. One that keeps all its nodes wins, and its rivals stop playing.
    """
    wins, taken, first_mark = (
        np.zeros(len(plays), np.bool_),
        np.zeros(n, np.bool_),
        np.empty(n, np.int32),
    )
    for _ in range(passes):
        for index in range(len(plays) - 1, -1, -1):
            members = sets.items[sets.starts[index] : sets.starts[index + 1] if plays[index] else 0]
            for node in members:
                plays[index] &= not taken[node]
            for node in members if plays[index] else members[:0]:
                first_mark[node] = index
        for index in range(len(plays)):
            if plays[index]:
                members = sets.items[sets.starts[index] : sets.starts[index + 1]]
                wins[index] = True
                for node in members:
                    wins[index] &= first_mark[node] == index
                for node in members if wins[index] else members[:0]:
                    taken[node] = True
    return wins


@kernel
def _centres_of_losers(sets: Rows, prices: Floats) -> Bools:
    """A set that lost contested nodes searches again without them, from the first node it has left."""
    is_centre = np.zeros(len(prices), np.bool_)
    for index in range(len(sets.starts) - 1):
        left = first = 0
        for node in sets.items[sets.starts[index] : sets.starts[index + 1]]:
            if prices[node] < np.inf:
                first, left = first if left else node, left + 1
        is_centre[first] |= 1 < left < sets.starts[index + 1] - sets.starts[index]
    return is_centre
