"""The steps of the local search, and how much work each gets.

A search *opens* with one episode in each chain, and then runs *cycles* of the steps in `SCHEDULE`.
The first cycle is the default search. Under a time limit, ever longer ones follow.

Work follows gain. On a large graph, the default search goes on only while its steps pay. In
the longer cycles, a step that gains far less for its work than another loses part of its share.

The *gain* is the total weight inside clusters. *Work* counts the links that a step reads, and a
*sweep* visits each node once. The other constants are in `parameters.py`.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, cast

from solvers.runtime.deadline import Deadline
from solvers.runtime.threads import thread_count
from solvers.search import episodes, parameters
from solvers.search.iterated import Episode, Search
from solvers.search.weighted import WeightedSearch


class SearchStep(NamedTuple):
    """A way to improve the best clustering, in *units*: episodes, sweeps or children."""

    run: Callable[[Search, int, Deadline], None]  # runs this many units
    unit_work: Callable[[Search], int]
    longest: float = math.inf  # the most units that are worth one run
    shortest: Callable[[Search], int] = lambda search: 1  # and the fewest


class Budget(NamedTuple):
    """What a step gets on one kind of graph."""

    work: float  # in the default search ...
    fewest: int  # ... but at least this many units ...
    most: int  # ... and at most this many
    share: float  # its work in a longer cycle, as a multiple of the cycle's
    follows_gain: bool = False  # whether, with only its fewest units, it runs as PAYING_SHARES say


class ScheduledStep(NamedTuple):
    """A step, and its budget on each kind of graph. It does not run where that is None."""

    step: SearchStep
    plain: Budget | None  # without weights
    sparse: Budget | None  # with weights
    dense: Budget | None  # with weights on so many pairs that a population can run
    network: Budget | None  # under modularity or CPM, where the default must keep up with Leiden


def _exploring(episode: Episode) -> SearchStep:
    return SearchStep(
        lambda search, count, deadline: search.explore(episode, count, deadline),
        lambda search: parameters.EPISODE_SWEEPS * search.sweep_work + parameters.EPISODE_OVERHEAD,
    )


_ANNEAL = SearchStep(
    lambda search, sweeps, deadline: search.anneal(sweeps, deadline),
    lambda search: search.sweep_work,
    parameters.LONGEST_ANNEAL,
    shortest=lambda search: search.fewest_sweeps,
)
_BREED = SearchStep(
    lambda search, children, deadline: cast(WeightedSearch, search).breed(children, deadline),
    lambda search: cast(WeightedSearch, search).child_work,
    shortest=lambda search: parameters.FEWEST_CHILDREN,
)

# The episodes of the even and the odd chain.
OPENINGS: dict[str, tuple[Episode, Episode]] = {
    "plain": (episodes.descent, episodes.warm_descent),
    "sparse": (episodes.contraction, episodes.fresh_descent),
    "network": (episodes.fresh_descent, episodes.fresh_descent),
}
# With these, and with quick descents, a very large graph opens, or a large one under a short limit.
QUICK_OPENINGS: dict[str, tuple[Episode, Episode]] = {
    "plain": (episodes.node_descent, episodes.node_descent),
    "network": (episodes.descent, episodes.fresh_descent),
}

# The last step of each kind cools slowly, and one long run of it beats several short ones.
SCHEDULE = (
    ScheduledStep(
        _exploring(episodes.fresh_descent),
        plain=None,
        sparse=Budget(7e6, 1, 14, share=2.8, follows_gain=True),
        dense=Budget(7e6, 0, 14, share=0.03),
        network=Budget(3.8e5, 0, 3, share=2.8),
    ),
    ScheduledStep(
        _exploring(episodes.noisy_contraction),
        plain=None,
        sparse=Budget(1.4e7, 0, 14, share=2.8),
        dense=Budget(7e6, 0, 14, share=0.03),
        network=Budget(0, 0, 0, share=1),
    ),
    ScheduledStep(
        _exploring(episodes.perturbation),
        plain=Budget(2e7, 0, 40, share=1),
        sparse=Budget(6e6, 0, 12, share=2.4),
        dense=Budget(6e6, 0, 12, share=0.03),
        network=Budget(0, 0, 0, share=2.4),
    ),
    ScheduledStep(
        _ANNEAL,
        plain=Budget(4e7, 1, 300, share=4),
        sparse=Budget(4e7, 12, 300, share=4, follows_gain=True),
        dense=None,
        network=Budget(0, 0, 0, share=4),
    ),
    ScheduledStep(
        _BREED, plain=None, sparse=None, dense=Budget(8e7, 0, 100, share=2.5), network=None
    ),
)


@dataclass
class _StepRecord:
    """How a step has fared on this graph."""

    favour: float = 1  # the part of its share that it gets
    gain_per_work: float = 0  # in its last run
    seconds_per_work: float = 0  # likewise; 0 before its first


class Scheduler:
    """Runs the steps of `SCHEDULE` on one search."""

    def __init__(self, search: Search, is_network: bool = False) -> None:
        self.search, self._records = search, {each.step: _StepRecord() for each in SCHEDULE}
        self._kind = "network" if is_network else "sparse" if search.has_weights else "plain"
        fewest, most = (search.sweep_work * each for each in parameters.FIRST_CYCLE_SWEEPS)
        self.cycle_work = max(fewest, min(parameters.FIRST_CYCLE_WORK, most))  # of the next one

    def run_default(self, deadline: Deadline) -> None:
        """Run the opening and the first cycle. The work is linear on a large graph."""
        search = self.search
        is_hurried = deadline.left < parameters.QUICK_PACES * search.pace
        is_huge = search.sweep_work > parameters.QUICK_WORK
        search.is_quick = self._kind in QUICK_OPENINGS and (is_huge or is_hurried)
        search.start((QUICK_OPENINGS if search.is_quick else OPENINGS)[self._kind], deadline)
        budgets = _budgets("dense" if self._kind == "sparse" and self._can_breed else self._kind)
        plan = {}
        for step, budget in budgets.items():
            if units := min(max(budget.fewest, self._affordable(step, budget.work)), budget.most):
                plan[step] = max(units, step.shortest(search))
        gain = math.inf  # of the last run
        for step, units, time_share in self._with_time_shares(plan):
            budget, own_time = budgets[step], deadline.share(time_share)
            if not budget.follows_gain or units > budget.fewest:
                gain = self._run(step, units, own_time)
                continue
            for share in parameters.PAYING_SHARES:
                if gain <= share * search.cost:
                    break
                gain, units = self._run(step, units, own_time), 2 * units

    def longer_cycle(self, deadline: Deadline) -> Iterator[int]:
        """Run the next cycle. Yield the work of each step before it runs."""
        search = self.search
        search.is_quick = False
        if deadline.is_finite:  # Only then may the result depend on the threads.
            search.add_chains(thread_count())
        kind = "dense" if search.is_dense else self._kind
        growth = parameters.POPULATION_GROWTH if search.is_dense else parameters.CYCLE_GROWTH
        plan = {}
        for step, budget in _budgets(kind).items():
            work = budget.share * self._records[step].favour * self.cycle_work
            units = max(self._affordable(step, work), step.shortest(search))
            plan[step] = int(min(units, step.longest))
        for step, units, time_share in self._with_time_shares(plan):
            yield units * step.unit_work(search)
            if time_share == 1:
                units = self._stretched(step, units, growth, deadline)
            self._run(step, units, deadline.share(time_share))
        self._follow_gain([self._records[step] for step in plan])
        longest = parameters.LONGEST_ANNEAL * search.sweep_work
        self.cycle_work = min(growth * self.cycle_work, longest)

    @property
    def _can_breed(self) -> bool:
        """Whether the graph is dense, and the default search can pay for a population on it."""
        if not self.search.is_dense:
            return False
        children = self._affordable(_BREED, _budgets("dense")[_BREED].work)
        return children >= parameters.FEWEST_CHILDREN

    def _affordable(self, step: SearchStep, work: float) -> int:
        return int(work // step.unit_work(self.search))

    def _with_time_shares(
        self, plan: dict[SearchStep, int]
    ) -> Iterator[tuple[SearchStep, int, float]]:
        """Yield each step and its units, with the share of the time left that it may take."""
        works = {step: units * step.unit_work(self.search) for step, units in plan.items()}
        left = sum(works.values())
        for step, work in works.items():
            share = min(parameters.TIME_MARGIN * work / left, parameters.MOST_EXPLORING_TIME)
            left -= work
            yield step, plan[step], share if left else 1

    def _run(self, step: SearchStep, units: int, deadline: Deadline) -> int:
        """Run the step, record how it fared, and return what it gained."""
        search, record = self.search, self._records[step]
        if deadline.passed:
            return 0
        before, work = search.best.gain, units * step.unit_work(search)
        started = time.perf_counter()
        step.run(search, units, deadline)
        record.seconds_per_work = (time.perf_counter() - started) / work
        record.gain_per_work = (search.best.gain - before) / work
        return search.best.gain - before

    def _stretched(self, step: SearchStep, units: int, growth: int, deadline: Deadline) -> int:
        """Return the units that fill the time left, if no longer run would fit after this one."""
        unit_seconds = self._records[step].seconds_per_work * step.unit_work(self.search)
        if deadline.left >= (1 + growth) * units * unit_seconds:
            return units
        fitting = min(parameters.STRETCH_EXCESS * deadline.left / unit_seconds, step.longest)
        return max(int(fitting), step.shortest(self.search))

    def _follow_gain(self, records: list[_StepRecord]) -> None:
        """Halve the favour of each step that fell far behind the best, and double the others'."""
        best = max(record.gain_per_work for record in records)
        for record in records:
            if parameters.FAR_BEHIND * record.gain_per_work < best:
                record.favour = max(record.favour / 2, parameters.LEAST_FAVOUR)
            else:
                record.favour = min(record.favour * 2, 1)


def _budgets(kind: str) -> dict[SearchStep, Budget]:
    """Return the steps that run on this kind of graph, in order, with their budgets."""
    return {each.step: getattr(each, kind) for each in SCHEDULE if getattr(each, kind)}
