"""Find each round's disjoint sets for the weight loop (Cao et al., the nearly linear algorithm).

A *node* of the covering LP is a vertex or a near-clique, and cover(S) is the cost of a set of nodes
in that LP. Each node has a weight w: the paper's distribution p, times its guess R of the optimum. A
set has a *small ratio* if cover(S) <= w(S); its *slack* is 1 - cover(S) / w(S).

Searches from randomly sampled nodes, the *roots*, find such sets. They enter a priority queue
together with the sets of recent rounds, and the queue picks disjoint ones, the highest slack first:
the round's *family*. A queued set that has lost nodes is *refreshed* by a new search. A search grows
its set greedily or, for a random share of the roots and wherever lists are unread, works in chunks.

A large graph may come in *bands*, which are runs of breadth-first layers, each with its own queue.
Under the sublinear method only a sample of the neighbour lists was read, and there is one band. On
all but small graphs the searches fade once a band's families have settled on known sets.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.random import Generator

from solvers.paper.mwu.covering import CoveringLP, prices_at
from solvers.paper.mwu.parameters import Parameters, SearchEffort
from solvers.paper.mwu.pool import Pool, aged, chosen_sets, extended, score
from solvers.paper.mwu.queue import Refreshing, drain
from solvers.paper.mwu.roots import RootSampler
from solvers.paper.mwu.search import Workspace
from solvers.paper.mwu.sets import Family
from solvers.runtime.arrays import Floats, Ints, Rows, Words
from solvers.runtime.randomness import new_stream
from solvers.runtime.threads import spread

# The searches of a lone band are cut into jobs that read this many list entries.
_WORK_PER_JOB, _FEWEST_JOBS, _MOST_JOBS = 2**16, 4, 64
_NO_ROOTS = np.empty((0, 2), np.int64)


@dataclass
class _Band:
    """A band's nodes and its number of links, with the state that it keeps between calls."""

    nodes: Ints
    links: int
    rng: Generator
    pool: Pool = field(default_factory=Pool.empty)
    novelty: float = 0  # the share of its last family that lay in new sets
    effort: SearchEffort = field(init=False)  # in this round
    budget: int = field(init=False)  # the list entries that it may still refresh in this round


class QueueFinder:
    """A callable that takes the nodes' weights and returns a family of disjoint small-ratio sets.

    A set lies within three layers of its root, and a search reads one layer more. So bands of seven
    layers or more that do not touch can fill the family at the same time: the even ones, or the
    odd. `bands` holds each node's band.
    """

    def __init__(
        self, lp: CoveringLP, params: Parameters, rng: Generator, bands: Ints | None = None
    ) -> None:
        self._lp, self._params, self._idle = lp, params, list[Workspace]()
        n, link_counts = len(lp.sizes), lp.links.sizes
        self._band_of = np.zeros(n, np.int32) if bands is None else bands
        self._bands = [
            _Band(nodes, int(link_counts[nodes].sum()), rng.spawn(1)[0])
            for nodes in Rows.from_labels(self._band_of, 1).each()
        ]
        self._rng, self._roots, self._rounds = rng, RootSampler(lp, params), 0
        self._by_chunks = self._roots.by_sampling
        self.refreshes = np.zeros(n, np.int8)  # each root's refreshes in the last round

    def __call__(self, weights: Floats) -> Family:
        self._weights, self._prices = weights, prices_at(self._lp.cross, weights)
        params = self._params
        for band in self._bands:
            band.effort = params.effort(self._rounds, len(self._lp.links.items), band.novelty)
            band.budget = max(params.least_work, params.refresh_work * band.links)
        self._rounds += 1
        self.refreshes[:], even, odd = 0, self._bands[::2], self._bands[1::2]
        if share := params.chunk_share:
            self._by_chunks = self._roots.by_sampling | (self._rng.random(len(weights)) < share)
        if not odd:
            return self._in_one_band(even[0])
        spread(lambda band: self._offer(band, self._drawn(band)), self._bands)
        # The even bands take their better half first, so that neither side wins all borders.
        spread(partial(self._choose, self._median_slack()), even)
        return Family.stack(
            *spread(self._choose_the_rest, odd), *spread(self._choose_the_rest, even)
        )

    def _in_one_band(self, band: _Band) -> Family:
        """Return the family of a graph that cannot be cut into bands.

        Many searches run beside the queue, on their own prices, and their sets wait for the next round.
        """
        roots = self._drawn(band)
        count = min(self._roots.work(roots) // _WORK_PER_JOB + 1, _MOST_JOBS)

        def family_with(offered: Ints) -> Family:
            self._offer(band, offered)
            return self._choose_the_rest(band)

        if count < _FEWEST_JOBS:
            return family_with(roots)
        prices = self._prices.copy()
        jobs: list[Callable[[], Any]] = [
            partial(self._drain, band, Pool.empty(), prices, np.inf, part, new_stream(band.rng))
            for part in np.array_split(roots, count)
        ]
        jobs.insert(0, partial(family_with, _NO_ROOTS))
        family, *outcomes = spread(lambda job: job(), jobs)
        for found, _ in outcomes:
            band.pool = extended(band.pool, found)
        return cast(Family, family)

    def _drawn(self, band: _Band) -> Ints:
        effort = band.effort.roots
        return self._roots.drawn(band.nodes, band.pool, effort, band.rng) if effort else _NO_ROOTS

    def _offer(self, band: _Band, roots: Ints) -> None:
        """Score the band's recent sets, and add those found from these roots."""
        score(band.pool, self._weights, self._prices)
        if len(roots):  # Under an infinite floor nothing is chosen, so the prices stay as they are.
            self._choose(np.inf, band, roots)

    def _choose(self, floor: float, band: _Band, roots: Ints = _NO_ROOTS) -> None:
        """Search from any roots, and choose among the band's sets whose slack is above `floor`."""
        band.pool, band.budget = self._drain(
            band, band.pool, self._prices, floor, roots, new_stream(band.rng)
        )

    def _median_slack(self) -> float:
        """Return about the median of the positive slacks, or 0 if there are none."""
        samples = [band.pool.slacks[: band.pool.height : 16] for band in self._bands]
        slacks = np.concatenate(samples)
        slacks = np.sort(slacks[slacks > 0])
        return float(slacks[len(slacks) // 2]) if len(slacks) else 0.0

    def _choose_the_rest(self, band: _Band) -> Family:
        """Choose until no set of the band waits, and remember and return all that it chose."""
        self._choose(0.0, band)
        family, band.novelty = chosen_sets(band.pool)
        # Old sets that use up the budget leave the rest of the family without refreshes.
        memory = self._params.queue_memory if band.budget > 0 else self._params.crowded_memory
        band.pool = aged(band.pool, memory)
        if band.effort.roots:
            self._roots.remember(family.sets)
        return family

    def _drain(
        self, band: _Band, pool: Pool, prices: Floats, floor: float, roots: Ints, stream: Words
    ) -> tuple[Pool, int]:
        """Call `drain` with a workspace that no other thread is using."""
        try:
            work = self._idle.pop()
        except IndexError:
            work = Workspace.for_lp(self._lp)
        _, share, chance = band.effort
        refreshing = Refreshing(
            self._params.similarity, share, chance, band.budget, self.refreshes, self._band_of
        )
        lp, weights = self._lp, self._weights
        outcome = drain(
            lp, weights, prices, pool, floor, roots, self._by_chunks, refreshing, work, stream
        )
        self._idle.append(work)
        return outcome
