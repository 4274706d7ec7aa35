"""The ways to raise a bound. Each is a generator that yields its work as it goes.

A unit of work takes a nanosecond or two. `prover.py` says when each way runs.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from numpy.random import Generator

from solvers.bounds.ledger import Ledger, Part
from solvers.bounds.packings.prover import StarProver
from solvers.bounds.prices.prover import PriceProver
from solvers.exact.enumeration import optimal_clustering
from solvers.model.graph import Graph
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.search.evolve import Recipe
from solvers.search.schedule import longer_searches, search_for

_ENUMERATION_WORK = 100_000_000
_WORK_PER_SEARCHED_LINK = 20


@dataclass
class Target:
    """The components that steps work on, and what one step leaves to the next.

    Only `price` takes several components.
    """

    ledger: Ledger
    components: Ints
    rng: Generator
    deadline: Deadline

    @property
    def component(self) -> int:
        return self.components.item()

    @cached_property
    def part(self) -> Part:
        return self.ledger.part(self.components, by_degeneracy=False)

    @cached_property
    def prices(self) -> PriceProver:
        return PriceProver(self.ledger, self.components, self.rng, self.deadline)

    @cached_property
    def stars(self) -> StarProver:
        return StarProver(self.ledger, self.part, self.rng, self.deadline)


def price(target: Target, rounds: int) -> Iterator[int]:
    """Rounds of column generation, then exact pricing, which turns the prices into a bound."""
    return target.prices.attempt(rounds)


def price_while_easy(target: Target, rounds: int, attempts: int) -> Iterator[int]:
    """Price again, while exact pricing gets through and the prices still move."""
    for _ in range(attempts):
        if target.prices.is_exact and not target.prices.has_converged:
            yield from target.prices.attempt(rounds)


def price_while_ahead(target: Target, rounds: int) -> Iterator[int]:
    """Price ever more patiently, until the stars prove more or patience no longer helps."""
    prices, ledger = target.prices, target.ledger
    while not (
        prices.has_converged or prices.has_stalled or ledger.has_star_proof(target.component)
    ):
        yield from prices.attempt(rounds)


def choose_among_listed_sets(target: Target) -> Iterator[int]:
    """At converged prices few sets can be in a better clustering. HiGHS tries them all."""
    if target.prices.has_converged:
        yield from target.prices.close_gap()


def pack_stars(target: Target) -> Iterator[int]:
    return target.stars.pack()


def branch(target: Target, work: float = math.inf) -> Iterator[int]:
    return target.stars.branch(work)


def enumerate_sets(target: Target) -> Iterator[int]:
    ledger, part = target.ledger, target.part
    ledger.offer(part, optimal_clustering(Graph(part.adjacency, range(len(part.vertices)))))
    ledger.accept_bound(target.component, int(ledger.gain[target.component]))
    yield _ENUMERATION_WORK


def search_on(target: Target, rarity: int) -> Iterator[int]:
    """Look for a better clustering. Its work counts `rarity` times, so it gets few turns."""
    search = search_for(target.part.graph, target.ledger.has_weights, target.rng, Recipe())
    search.offer(target.ledger.labels_on(target.part))
    for links in longer_searches(search, target.deadline):
        target.ledger.offer(target.part, search.best.labels)
        yield rarity * _WORK_PER_SEARCHED_LINK * links
