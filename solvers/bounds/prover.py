"""The scheduler that decides which method of bounding runs when, and on which component.

The components of the positive pairs take turns. Within a component several tracks compete. A track
(`tracks.py`) is one method, run in small steps, that lowers the upper bound on the gain, which is
the weight inside clusters, or looks for a better clustering. Results go to the ledger
(`ledger.py`).

Budgets count work, in units of a nanosecond or two, so the order of steps never depends on the
clock. The ledger's bound is valid whenever the caller stops, and a component gets no further step
once its bound meets its best clustering.
"""

import heapq
import math
from bisect import bisect
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.bounds import tracks
from solvers.bounds.ledger import Ledger
from solvers.bounds.packings.greedy import CyclePacker
from solvers.bounds.prices.prover import PriceProver
from solvers.bounds.tracks import Subproblem, TrackReport
from solvers.model.problem import Problem
from solvers.runtime.arrays import Ints
from solvers.runtime.deadline import Deadline
from solvers.search.tiny import TinyOptima

FIRST_TURN = 100_000_000  # work of a component's first turn; each later turn doubles its total
BATCH_ROUNDS = 6, 30  # of column generation, in the two attempts on a batch of components
LARGE_CLUSTERS = 8  # Clusters are large from this gain per vertex, which cliques of 17 have.
BEHIND = 8  # A track that is not catching up gets this many times less work.


class ScheduleEntry(NamedTuple):
    """A track, and how much work another track gets before it starts, for each kind of component.

    The track does not run where the entry is None.
    """

    track: Callable[[Subproblem], Iterator[TrackReport]]
    small_clusters: float | None  # for a graph without weights or constraints
    large_clusters: float | None  # likewise
    weighted: float | None  # for a graph with weights or constraints


SCHEDULE = (
    # Lists of duplicate records often need only merges, which spares a first run most compiling.
    ScheduleEntry(tracks.by_merges, 0, 0, None),
    # Where clusters are small, prices are the stronger bound and the cheaper, at any size.
    ScheduleEntry(tracks.by_sparse_prices, 0, 2e9, None),
    # Packings give a bound at once, reach large clusters, and close any component in the end.
    ScheduleEntry(tracks.by_packings, 2e8, 0, 0),
    # Where the conflicts lie in unlisted pairs of next to no weight, one flow stands for many cycles.
    ScheduleEntry(tracks.by_flows, None, None, 2e8),
    # Where many pairs conflict, packings leave a gap and the cluster LP leaves next to none.
    ScheduleEntry(tracks.by_matrix_prices, 3e8, 2e8, 2e8),
    # The gap may be the clustering's fault, and not the bound's.
    ScheduleEntry(tracks.by_searching, 1e9, 1e9, 5e8),
)


class RunningTrack:
    """A running track and its progress. The track with the least `turn` takes the next step."""

    def __init__(self, reports: Iterator[TrackReport], wait: float) -> None:
        self.reports, self.turn = reports, wait
        self._spent, self._expected_bounds = [0], [math.inf]

    @property
    def expected_bound(self) -> float:
        """The bound on the gain that the track last said it has proven or is about to."""
        return self._expected_bounds[-1]

    def record(self, report: TrackReport, to_beat: float) -> None:
        """Note a step of the track, and postpone its turn by the step's work.

        The work counts BEHIND times unless the track is catching up. It is catching up if twice the
        progress made in the later half of its work would reach the bound `to_beat`.
        """
        self._spent.append(self._spent[-1] + report.work)
        self._expected_bounds.append(report.expected_bound)
        halfway = self._expected_bounds[bisect(self._spent, self._spent[-1] / 2) - 1]
        progress = max(halfway - self.expected_bound, 0) if halfway < math.inf else 0
        is_promising = self.expected_bound - 2 * progress <= to_beat
        self.turn += report.pause + report.work * (1 if is_promising else BEHIND)


class Prover:
    """A resumable proof of a lower bound, starting from the clustering `labels`.

    `ledger` holds the results, which may include a better clustering.
    """

    def __init__(self, problem: Problem, labels: Ints, rng: Generator, deadline: Deadline) -> None:
        self.ledger, self._rng, self._deadline = Ledger(problem, labels), rng, deadline
        self._is_plain, self._sizes = problem.is_plain, self.ledger.members.sizes
        self._work = self._whole_schedule()

    @property
    def is_finished(self) -> bool:
        """Whether the best clustering is proven optimal."""
        return not len(self.ledger.open_components())

    def run(self, work: float) -> None:
        """Go on until the best clustering is proven optimal, or the work or the time is spent."""
        while work > 0 and not self._deadline.passed:
            spent = next(self._work, None)
            if spent is None:
                return
            work -= spent

    def _has_small_clusters(self, components: Ints) -> np.ndarray:
        return self.ledger.gain[components] < LARGE_CLUSTERS * self._sizes[components]

    def _whole_schedule(self) -> Iterator[int]:
        """Run every step of the proof, and yield the work of each.

        Most components are easy, and a call for each would cost more than the work. So all tiny
        ones are enumerated together. The others then share one packing of cycles or, on an
        unweighted graph, one batch of prices, from which the largest is left out.
        """
        ledger = self.ledger
        wanted = ledger.open_components()
        ledger.accept_optima(TinyOptima.of(ledger.graph, ledger.components, wanted, self._deadline))
        yield 0
        if not self._is_plain:
            yield from self._packing_cycles()
        else:
            for rounds in BATCH_ROUNDS:
                components = self.ledger.open_components()
                components = components[self._has_small_clusters(components)]
                if len(components) > 2:
                    batch = np.delete(components, np.argmax(self._sizes[components]))
                    prover = PriceProver(self.ledger, batch, self._rng, self._deadline)
                    yield from prover.attempt(rounds)
        yield from self._in_turns(self.ledger.open_components().tolist())

    def _packing_cycles(self) -> Iterator[int]:
        """Pack conflicted cycles greedily, in all open components at once."""
        ledger = self.ledger
        is_open = np.zeros(len(self._sizes), bool)
        is_open[ledger.open_components()] = True
        if is_open.any():
            packer = CyclePacker(ledger.graph, ledger.labels, ledger.components, is_open)
            for work in packer.pack():
                ledger.accept_cycles(packer.packing)
                yield work

    def _in_turns(self, components: list[int]) -> Iterator[int]:
        """Give each turn to the component that has had the least work, so easy ones close first."""
        components = sorted(components, key=self._sizes.__getitem__)
        queue = [(0, place, each, self._race(each)) for place, each in enumerate(components)]
        while queue:
            spent, place, component, race = heapq.heappop(queue)
            turn_ends = 2 * spent + FIRST_TURN
            while self.ledger.is_open(component) and spent < turn_ends:
                work = next(race)
                spent += work
                yield work
            if self.ledger.is_open(component):
                heapq.heappush(queue, (spent, place, component, race))

    def _race(self, component: int) -> Iterator[int]:
        """Step through one component's tracks, favouring the best bound and any that is catching up."""
        subproblem = Subproblem(self.ledger, component, self._rng, self._deadline)
        is_small = self._has_small_clusters(np.array(component))
        kind = "small_clusters" if is_small else "large_clusters"
        waits = [getattr(entry, kind if self._is_plain else "weighted") for entry in SCHEDULE]
        runners = [
            RunningTrack(entry.track(subproblem), wait)
            for entry, wait in zip(SCHEDULE, waits, strict=True)
            if wait is not None
        ]
        while runners:
            runner = min(runners, key=lambda each: each.turn)
            if (report := next(runner.reports, None)) is None:
                runners.remove(runner)
                continue
            runner.record(report, min(each.expected_bound for each in runners))
            yield report.work
