"""Raise a proven bound towards the best clustering, a step at a time.

Each method is a generator that yields the work of each step, about a nanosecond or two a unit. So the
bound is valid whenever the caller stops, and the order of steps never depends on the clock.
"""

import heapq
from collections.abc import Iterator
from itertools import chain

import numpy as np
from numpy.random import Generator

from solvers.bounds.branching import StarSearch
from solvers.bounds.by_prices import PriceProver
from solvers.bounds.ledger import Ledger, Part
from solvers.bounds.proofs import Branch, Packing, StarProof
from solvers.bounds.stars import StarLP
from solvers.exact.enumeration import MAX_VERTICES, optimal_clustering
from solvers.model.arrays import Ints, Rows
from solvers.model.deadline import Deadline
from solvers.model.graph import Graph
from solvers.model.weighted import Weighted
from solvers.search.crossover import Scored
from solvers.search.evolve import Recipe, Search
from solvers.search.reductions import reduce_safely
from solvers.search.schedule import longer_searches

_SMALL = 1_000  # vertices of a component on which the star LP converges fast
_MOST_ATTEMPTS = 100  # of prices that are still converging, before the stars get a turn
_BRANCHING_TRIAL = 1_000_000_000
_SEARCH_RARITY = 10  # The proof gets this much more work than the search for better clusterings.


class Prover:
    def __init__(self, adjacency: Rows, labels: Ints, rng: Generator, deadline: Deadline) -> None:
        self.ledger, self._rng, self._deadline = Ledger(adjacency, labels), rng, deadline
        self._steps = self._all_steps()

    @property
    def is_finished(self) -> bool:
        return not len(self.ledger.open_components())

    def run(self, work: float) -> None:
        """Go on until the best clustering is proven optimal, or the work or the time is spent."""
        while work > 0 and not self._deadline.passed:
            spent = next(self._steps, None)
            if spent is None:
                return
            work -= spent

    def _all_steps(self) -> Iterator[int]:
        ledger = self.ledger
        for rounds in (6, 30):
            components = ledger.open_components()
            if len(components) > 1:
                if rounds > 6:  # The large ones get a prover of their own, and keep it.
                    components = components[ledger.members.sizes[components] <= _SMALL]
                yield from PriceProver(ledger, components, self._rng, self._deadline).attempt(
                    rounds
                )

        # The component that has had the least work goes next, so the easy ones close first.
        queue = [
            (0, component, self._steps_for(component))
            for component in ledger.open_components().tolist()
        ]
        while queue:
            spent, component, steps = heapq.heappop(queue)
            target = 2 * spent + _BRANCHING_TRIAL // 10
            while ledger.is_open(component) and spent < target:
                work = next(steps)
                spent += work
                yield work
            if ledger.is_open(component):
                heapq.heappush(queue, (spent, component, steps))

    def _steps_for(self, component: int) -> Iterator[int]:
        """Never ends before the component is closed."""
        is_small = self.ledger.members.sizes[component] <= _SMALL
        prices = PriceProver(self.ledger, np.array([component]), self._rng, self._deadline)
        yield from prices.attempt(8)
        yield from prices.attempt(16)
        for _ in range(_MOST_ATTEMPTS):
            if prices.is_exact and not prices.has_converged:
                yield from prices.attempt(16)

        part = self.ledger.part(np.array([component]), by_degeneracy=False)
        helpers = self._search_steps(part)
        if not is_small:
            helpers = chain(self._price_steps(component, prices), helpers)
        lead = -_BRANCHING_TRIAL if is_small else 0
        for work in self._star_steps(component, part, prices if is_small else None):
            lead += work
            yield work
            while lead > 0:
                work = next(helpers, lead)
                lead -= work
                yield work

    def _price_steps(self, component: int, prices: PriceProver) -> Iterator[int]:
        """Ever more patient pricing, for as long as the stars have not overtaken it."""
        while not (
            prices.has_converged or prices.has_stalled or self.ledger.has_star_proof(component)
        ):
            yield from prices.attempt(16)
        if prices.has_converged:
            yield from prices.close_gap()

    def _star_steps(self, component: int, part: Part, prices: PriceProver | None) -> Iterator[int]:
        ledger, reduced = self.ledger, reduce_safely(Weighted.of(part.adjacency), self._deadline)
        merged_gain, graph = reduced.inner_gain, reduced.graph
        least = np.unique(reduced.node_of, return_index=True)[1]
        names, merges = part.vertices[least], [part.vertices[pairs] for pairs in reduced.merges]

        def best_labels() -> Ints:
            return np.unique(ledger.labels[names], return_inverse=True)[1]

        lp = StarLP(graph, best_labels(), self._rng)
        search = StarSearch(lp, Scored.of(graph, best_labels()), self._rng, self._deadline)

        def report() -> None:
            if merged_gain + search.best.gain > ledger.gain[component]:
                ledger.offer(part, search.best.labels[reduced.node_of])
            elif merged_gain + search.best.gain < ledger.gain[component]:
                search.offer(best_labels())
            if merged_gain + search.tree_gain < ledger.certified_gain[component]:
                proof = StarProof(
                    int(names[0]), merges, [_named(node, names) for node in search.tree]
                )
                ledger.accept_stars(component, merged_gain + search.tree_gain, proof)
            ledger.accept_bound(component, merged_gain + search.most_gain)

        for work in search.solve_root():
            report()
            yield work
        spent, shortcuts = 0, self._shortcuts(component, part, prices)
        for work in search.branch():
            report()
            yield work
            spent += work
            if spent > _BRANCHING_TRIAL:  # A short tree makes a certificate; these make none.
                yield from shortcuts
        report()
        yield 0

    def _shortcuts(self, component: int, part: Part, prices: PriceProver | None) -> Iterator[int]:
        if len(part.vertices) <= MAX_VERTICES:
            self.ledger.offer(
                part, optimal_clustering(Graph(part.adjacency, range(len(part.vertices))))
            )
            self.ledger.accept_bound(component, int(self.ledger.gain[component]))
            yield _BRANCHING_TRIAL // 10
        elif prices and prices.has_converged:
            yield from prices.close_gap()

    def _search_steps(self, part: Part) -> Iterator[int]:
        search = Search(Weighted.of(part.adjacency), self._rng, Recipe())
        search.offer(self.ledger.labels_on(part))
        for work in longer_searches(search, self._deadline):
            self.ledger.offer(part, search.best.labels)
            yield _SEARCH_RARITY * 20 * work


def _named(node: Branch | Packing, names: Ints) -> Branch | Packing:
    if isinstance(node, Branch):
        return Branch(int(names[node.first]), int(names[node.second]))
    return Packing(Rows(node.stars.starts, names[node.stars.items]), node.weights)
