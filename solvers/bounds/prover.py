"""Which bound runs when, and why.

Budgets count work, so the order of steps never depends on the clock. The ledger's bound is valid
whenever the caller stops, and a component gets no further step once its bound meets its cost.
"""

import heapq
from collections.abc import Callable, Iterator
from enum import Enum, auto
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.bounds import steps
from solvers.bounds.ledger import Ledger
from solvers.bounds.steps import Target
from solvers.exact import enumeration
from solvers.model.graph import MAX_VERTICES
from solvers.model.problem import Problem
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline


class Stage(Enum):
    BATCH = auto()  # on all open components at once, while there are several
    OPENING = auto()  # from here on, on one component
    MAIN = auto()
    BESIDE = auto()  # in turns with MAIN, for as much work


class Step(NamedTuple):
    stage: Stage
    sizes: range  # the vertices of the components that it is for
    run: Callable[[Target], Iterator[int]]
    needs_plain: bool = False  # no weights and no constraints


PLAIN = True
ANY = range(MAX_VERTICES + 1)
TINY = ANY[: enumeration.MAX_VERTICES + 1]
SMALL = ANY[:1_001]  # The star LP converges fast on these.
MEDIUM, LARGE = ANY[TINY.stop : SMALL.stop], ANY[SMALL.stop :]

SHORT_TREE = 1_000_000_000  # work of a tree that is worth waiting for, since it is a certificate
HEAD_START = SHORT_TREE  # of MAIN over BESIDE, on a small component
FIRST_TURN = 100_000_000  # work of a component's first turn; each later turn doubles its total

SCHEDULE = (
    # Most components are easy, and one call for all of them saves a call for each.
    Step(Stage.BATCH, ANY, partial(steps.price, rounds=6), PLAIN),
    Step(Stage.BATCH, SMALL, partial(steps.price, rounds=30), PLAIN),
    # Prices come first: where clusters are small, they are the stronger bound and the cheaper.
    Step(Stage.OPENING, ANY, partial(steps.price, rounds=8), PLAIN),
    Step(Stage.OPENING, ANY, partial(steps.price, rounds=16), PLAIN),
    Step(Stage.OPENING, ANY, partial(steps.price_while_easy, rounds=16, attempts=100), PLAIN),
    # Stars reach large clusters, and branching closes the gap that any LP leaves.
    Step(Stage.MAIN, ANY, steps.pack_stars),
    Step(Stage.MAIN, ANY, partial(steps.branch, work=SHORT_TREE)),
    # These two are faster than a long tree, but rest on floating point and leave no certificate.
    Step(Stage.MAIN, TINY, steps.enumerate_sets, PLAIN),
    Step(Stage.MAIN, MEDIUM, steps.choose_among_listed_sets, PLAIN),
    # The last resort, which closes any component in the end.
    Step(Stage.MAIN, ANY, steps.branch),
    # On a large component the stars are slow, so prices stay in the race.
    Step(Stage.BESIDE, LARGE, partial(steps.price_while_ahead, rounds=16), PLAIN),
    Step(Stage.BESIDE, LARGE, steps.choose_among_listed_sets, PLAIN),
    # The gap may be the clustering's fault, and not the bound's.
    Step(Stage.BESIDE, ANY, partial(steps.search_on, rarity=10)),
)


class Prover:
    def __init__(self, problem: Problem, labels: Ints, rng: Generator, deadline: Deadline) -> None:
        self.ledger, self._deadline = Ledger(problem, labels), deadline
        self._steps = [step for step in SCHEDULE if problem.is_plain or not step.needs_plain]
        self._target = partial(Target, self.ledger, rng=rng, deadline=deadline)
        self._sizes = self.ledger.members.sizes
        self._work = self._whole_schedule()

    @property
    def is_finished(self) -> bool:
        return not len(self.ledger.open_components())

    def run(self, work: float) -> None:
        """Go on until the best clustering is proven optimal, or the work or the time is spent."""
        while work > 0 and not self._deadline.passed:
            spent = next(self._work, None)
            if spent is None:
                return
            work -= spent

    def _whole_schedule(self) -> Iterator[int]:
        for step in self._steps:
            components = self.ledger.open_components()
            if step.stage is Stage.BATCH and len(components) > 1:
                fits = [size in step.sizes for size in self._sizes[components].tolist()]
                yield from step.run(self._target(components[fits]))
        yield from self._in_turns(self.ledger.open_components().tolist())

    def _in_turns(self, components: list[int]) -> Iterator[int]:
        """The component that has had the least work goes next, so the easy ones close first."""
        queue = [(0, component, self._on_one(component)) for component in components]
        while queue:
            spent, component, remaining = heapq.heappop(queue)
            turn_ends = 2 * spent + FIRST_TURN
            while self.ledger.is_open(component) and spent < turn_ends:
                work = next(remaining)
                spent += work
                yield work
            if self.ledger.is_open(component):
                heapq.heappush(queue, (spent, component, remaining))

    def _on_one(self, component: int) -> Iterator[int]:
        target, size = self._target(np.array([component])), int(self._sizes[component])

        def stage(wanted: Stage) -> Iterator[int]:
            for step in self._steps:
                if step.stage is wanted and size in step.sizes:
                    yield from step.run(target)

        yield from stage(Stage.OPENING)
        beside, lead = stage(Stage.BESIDE), -HEAD_START if size in SMALL else 0
        for work in stage(Stage.MAIN):
            lead += work
            yield work
            while lead > 0:
                work = next(beside, lead)
                lead -= work
                yield work
