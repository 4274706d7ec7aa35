"""The tracks: the methods that narrow the gap of one component, behind one interface.

The gap lies between the gain of the best clustering, which is the weight inside its clusters, and a
proven upper bound on any gain. The ledger (`ledger.py`) holds both. A track is a generator that
takes one small step, writes its results to the ledger, and yields a report. `prover.py` decides
from the reports which track goes next.

Prices are dual values of the cluster LP, one for each vertex. A packing is a dual solution of the
LP on pairs. Safe merges contract nodes that some optimal clustering keeps together.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.bounds.dense.pricing import fits_a_matrix
from solvers.bounds.dense.prover import MatrixSearch
from solvers.bounds.ledger import Ledger, Subgraph
from solvers.bounds.merged import MergedComponent
from solvers.bounds.packings.branching import PackingSearch
from solvers.bounds.packings.flows import FlowPacker
from solvers.bounds.packings.lp import PairLP, has_long_cycles
from solvers.bounds.prices.prover import PriceProver
from solvers.runtime.deadline import Deadline
from solvers.search.default import search_from
from solvers.search.schedule import Scheduler

_WORK_PER_SEARCHED_LINK = 5
_SMALL = 1_000  # Merges are tried first on a component of fewer nodes.
# An LP on pairs with more entries does not fit the CPU cache, so its work counts double.
_CACHED_ENTRIES, _OUT_OF_CACHE = 1_000_000, 2
# In multiples of a step's work, while prices lead. Their core packs the same stars, where they count.
_PAUSE_BESIDE_A_CORE = 30
# HiGHS's integer solver gives no certificate, so branching goes first where it has a chance.
_PAUSE_FOR_A_CERTIFICATE, _TOO_LARGE_TO_BRANCH = 4e10, 1_000


class TrackReport(NamedTuple):
    """What a track tells the scheduler after one step."""

    work: int  # in units of a nanosecond or two
    expected_bound: float = math.inf  # the bound on the gain that it has proven, or is about to
    pause: float = 0  # work that the other tracks get before this one goes on


@dataclass
class Subproblem:
    """One component of the ledger, and what its tracks share."""

    ledger: Ledger
    component: int
    rng: Generator
    deadline: Deadline
    has_core: bool = False  # whether the track of prices has set up a core

    @cached_property
    def part(self) -> Subgraph:
        """The component as a graph of its own."""
        return self.ledger.part(np.array([self.component]), by_degeneracy=False)

    @cached_property
    def merged(self) -> MergedComponent:
        """The component after its safe merges."""
        return MergedComponent(self.ledger, self.part, self.deadline)


def by_packings(subproblem: Subproblem) -> Iterator[TrackReport]:
    """Bound the gain by branch and cut on the LP on pairs, until it meets the best clustering's."""
    merged, rng = subproblem.merged, subproblem.rng
    best = merged.best()
    yield TrackReport(0)  # Each stage of the set-up takes long on a large graph.
    lp = PairLP(merged.graph, best.labels, rng, subproblem.ledger.scale)
    yield TrackReport(0)
    lp.start_from(merged.cycles())
    search = PackingSearch(lp, best, rng, subproblem.deadline, merged.tolerance)
    for work in chain(search.solve_root(), search.branch(), [0]):
        search.best = merged.exchange(search.best)
        merged.report(search.tree_gain, search.tree)
        merged.report(search.most_gain)
        slowdown = _OUT_OF_CACHE if lp.size > _CACHED_ENTRIES else 1
        bound = merged.inner_gain + search.most_gain
        is_behind = bound > subproblem.ledger.most_gain[subproblem.component]
        pause = _PAUSE_BESIDE_A_CORE * work if subproblem.has_core and is_behind else 0
        yield TrackReport(slowdown * work, bound, pause)


def by_flows(subproblem: Subproblem) -> Iterator[TrackReport]:
    """Bound the gain by a packing of flows, if unlisted pairs repel, but only slightly."""
    merged = subproblem.merged
    if not merged.graph.penalty or not has_long_cycles(merged.graph) or merged.graph.is_settled:
        return
    packer = FlowPacker(merged.graph, merged.best().labels, subproblem.ledger.scale)
    for work in chain(packer.improve(), [0]):
        merged.report(packer.most_gain, [packer.packing])
        yield TrackReport(work, merged.inner_gain + packer.expected_bound)


def by_merges(subproblem: Subproblem) -> Iterator[TrackReport]:
    """Prove a small component by safe merges alone, if they leave no pair that would gain."""
    is_small = subproblem.ledger.members.sizes[subproblem.component] < _SMALL
    if is_small and subproblem.merged.graph.is_settled:
        yield from by_packings(subproblem)


def by_sparse_prices(subproblem: Subproblem) -> Iterator[TrackReport]:
    """Bound the gain of an unweighted component by column generation with exact pricing.

    If pricing could search every set, HiGHS's integer solver then tries to close the gap.
    """
    ledger, component = subproblem.ledger, subproblem.component
    prover = PriceProver(ledger, np.array([component]), subproblem.rng, subproblem.deadline)
    for work in prover.keep_attempting():
        subproblem.has_core = prover.has_core
        # The first attempt is short and has no bound until it ends, so assume that it succeeds.
        is_first_attempt = prover.most_gain == math.inf
        yield TrackReport(
            work, ledger.gain[component] if is_first_attempt else prover.expected_bound
        )
    if prover.is_exact:
        may_branch = ledger.members.sizes[component] < _TOO_LARGE_TO_BRANCH
        yield TrackReport(0, prover.most_gain, _PAUSE_FOR_A_CERTIFICATE if may_branch else 0)
        for work in prover.close_gap():
            yield TrackReport(work, prover.most_gain)


def by_matrix_prices(subproblem: Subproblem) -> Iterator[TrackReport]:
    """Bound the gain by prices under any weights, if the component fits in a small matrix."""
    merged, rng = subproblem.merged, subproblem.rng
    scale, deadline = subproblem.ledger.scale, subproblem.deadline
    if not fits_a_matrix(merged.graph, scale):
        return
    search = MatrixSearch(merged.graph, merged.best(), scale, rng, deadline, merged.tolerance)
    for work in chain(search.close_gap(), [0]):
        search.best = merged.exchange(search.best)
        if search.proof:
            merged.report(search.proof.most_gain, [search.proof])
        yield TrackReport(work, merged.inner_gain + search.expected_bound)


def by_searching(subproblem: Subproblem) -> Iterator[TrackReport]:
    """Look for a better clustering by ever longer local searches.

    A step cannot be paused, so it waits until the other tracks have had as much work as it takes.
    """
    ledger, part = subproblem.ledger, subproblem.part
    search = search_from(part.graph, ledger.labels_on(part), ledger.has_weights, subproblem.rng)
    search.pace, scheduler, spent = ledger.pace, Scheduler(search), 0
    while True:
        for links in scheduler.longer_cycle(subproblem.deadline):
            if spent:
                ledger.offer(part, search.best.labels)
            yield TrackReport(spent, pause=_WORK_PER_SEARCHED_LINK * links)
            spent = _WORK_PER_SEARCHED_LINK * links
