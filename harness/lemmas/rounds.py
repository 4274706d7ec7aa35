"""Lemmas on the multiplicative-weights loop of Cao et al., and on the sets that each round finds.

The loop covers the *atoms*, groups of vertices that stay together, by sets S of cost cover(S). The
atoms have the weights R p, where the shares p sum to 1 and R guesses the optimum. Each round finds
a *family* F of disjoint sets, either by the sequential *queue* or by the *marks* of the parallel
(MPC) algorithm. Each test yields *slacks*, which are at least 0 where its statement in `LEMMAS`
holds.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import islice, pairwise
from unittest.mock import patch

import numpy as np

from clusterlp import Graph
from clusterlp.checking.costs import Array
from harness.lemmas.cases import Case, Lemma, Preclustered
from harness.lemmas.gathered import GatheredLoop
from harness.lemmas.structure import tightness
from instances.generate.families import generate
from solvers.paper.mpc.shards import Plan, Sharded
from solvers.paper.mwu.family import QueueFinder
from solvers.paper.mwu.parameters import Parameters
from solvers.paper.mwu.roots import RootSampler
from solvers.paper.mwu.sets import Family
from solvers.paper.mwu.weights import FamilyFinder, Round, weight_rounds
from solvers.runtime.arrays import Floats, Ints, Rows

GAMMA = 0.05  # the paper's error parameter, at a value that our constants can meet
_AMPLE_WORDS = 10**9


class LoopRun:
    """The record of one run of the weight loop.

    `atom_of` labels each vertex with its atom. `atoms` and `cross` hold the vertices and the
    d_cross of the open atoms, those that the loop covers. `observed` holds the value of `observe()`
    before the first round and after each.
    """

    def __init__(
        self,
        instance: Preclustered,
        atom_of: Ints,
        atoms: Rows,
        cross: Floats,
        finder: FamilyFinder,
        rounds: Iterator[Round],
        observe: Callable[[], float],
    ) -> None:
        self.instance, self.atom_of, self.atoms = instance, atom_of, atoms
        self.cross, self.finder, self.observed = cross, finder, [observe()]
        self.rounds: list[Round] = []
        if len(cross):
            for current in rounds:
                self.rounds.append(current)
                self.observed.append(observe())
        self.averaged = self.rounds[-instance.params.averaged_rounds :]

    def covers(self, sets: Rows) -> Array:
        """Return cover(S) for each set of open atoms, from the definition."""
        costs = self.instance.costs(self.instance.members(sets.expand(self.atoms)))
        return np.asarray(costs + sets.sums(self.cross[sets.items]))

    def covered(self, family: Family, weights: Floats) -> Array:
        """Return which atoms are covered: by the family, or as a lone atom of ratio at most R."""
        return np.isin(np.arange(len(weights)), family.sets.items) | (1.5 * self.cross <= weights)

    def best_cover(self, optimum: float) -> float:
        """Return cover(OPT) on the open atoms, given the least cost of a clustering."""
        is_settled = ~np.isin(np.arange(len(self.atom_of)), self.atoms.items)
        settled_cost = self.instance.disagreements(self.atom_of)[is_settled].sum() / 2
        return float(optimum - settled_cost + self.cross.sum())


LoopRuns = Callable[[Case], list[LoopRun]]  # the first is on the small graph


@lru_cache(maxsize=1)
def by_queue(case: Case) -> list[LoopRun]:
    """Return runs of the sequential loop, which observe the most refreshes of any one root."""

    def run(each: Preclustered) -> LoopRun:
        finder = QueueFinder(each.lp, case.params, case.rng)
        parts = each.pre.labels, each.open_atoms, each.lp.cross
        rounds = weight_rounds(each.lp.cross, finder, each.params)
        return LoopRun(each, *parts, finder, rounds, lambda: finder.refreshes.max(initial=0))

    return [run(case.small), run(case.cliques), run(case.hubs)]


@lru_cache(maxsize=1)
def by_marks(case: Case) -> list[LoopRun]:
    """Return runs of the MPC loop, which observe the communication rounds spent so far."""

    def run(each: Preclustered) -> LoopRun:
        seen = GatheredLoop(case.sharded(each), case.params, case.rng)
        parts = seen.atom_of, seen.atoms, seen.cross
        return LoopRun(each, *parts, seen.family_at, seen.rounds(), seen.rounds_spent)

    return [run(case.small), run(case.cliques)]


def _disjoint(runs: LoopRuns, case: Case) -> Iterator[float]:
    for run in runs(case):
        for current in run.rounds:
            yield 1.0 - np.bincount(current.family.sets.items).max(initial=1)


def _small_ratio(runs: LoopRuns, case: Case) -> Iterator[float]:
    for run in runs(case):
        for current in (each for each in run.rounds[::3] if each.family.sets.height):
            sets = current.family.sets
            yield (
                1 - run.covers(sets) / sets.sums(current.guess * current.shares[sets.items])
            ).min()


def _covers_enough(runs: LoopRuns, case: Case) -> Iterator[float]:
    """Test the finder at (1 + gamma) cover(OPT), the least R for which the statement claims this."""
    run = runs(case)[0]
    for current in run.rounds[::15]:
        weights = (1 + GAMMA) * run.best_cover(case.truth.optimum.high) * current.shares
        yield current.shares[run.covered(run.finder(weights), weights)].sum() - GAMMA


def _coverage(run: LoopRun) -> Array:
    return np.array([run.covered(r.family, r.guess * r.shares) for r in run.averaged])


def _covers_on_average(runs: LoopRuns, case: Case) -> Iterator[float]:
    for run in (each for each in runs(case) if each.rounds):
        mean = (_coverage(run) * [current.shares for current in run.averaged]).sum(axis=1).mean()
        yield 2 * GAMMA - abs(mean - case.params.family_mass)


def _guess_settles(runs: LoopRuns, case: Case) -> Iterator[float]:
    run = runs(case)[0]
    if run.rounds:
        best = run.best_cover(case.truth.optimum.high)
        yield 1 + 2 * GAMMA - np.mean([current.guess for current in run.averaged]) / best


def _update_rule(runs: LoopRuns, case: Case) -> Iterator[float]:
    for run in runs(case):
        for current, following in pairwise(run.rounds):
            weights = current.guess * current.shares
            margins = run.covered(current.family, weights) / case.params.family_mass - 1
            wanted = weights * np.exp(-current.step * margins)
            yield -abs(following.guess * following.shares / wanted - 1).max()


def _range_of_shares(case: Case) -> Iterator[float]:
    for run in (each for each in by_queue(case) if each.rounds):
        drift = np.array([current.shares for current in run.rounds]) * run.cross.sum() / run.cross
        yield min(drift.min() - 1 / 4, 2 - drift.max())


def _few_uncovered(case: Case) -> Iterator[float]:
    gamma = max(GAMMA, case.params.epsilon / 2)  # A larger epsilon gets fewer rounds.
    for run in (each for each in by_queue(case) if each.rounds):
        is_short = _coverage(run).mean(axis=0) / case.params.family_mass <= 1 - 2 * gamma
        yield 2 * gamma - run.cross[is_short].sum() / run.cross.sum()


def _few_refreshes(case: Case) -> Iterator[float]:
    return (1.0 - most for run in by_queue(case) for most in run.observed[1:])


def _searches_fade(case: Case) -> Iterator[float]:
    """Count the rounds that draw roots. Needless searches cost time, but show in no result."""
    blocks = generate("blocks", 1500, case.seed, size=60, inside=0.8, outside=0.02)
    lp = Preclustered(Graph.from_edges(*blocks), case.params, case.rng).lp
    with patch.object(RootSampler, "drawn", autospec=True, side_effect=RootSampler.drawn) as draw:
        rounds = list(weight_rounds(lp.cross, QueueFinder(lp, case.params, case.rng), case.params))
    share = draw.call_count / len(rounds)
    yield min(share - 0.5, 0.7 - share)


def _most_rounds(params: Parameters, for_each_pass: int) -> float:
    """Return the bound on the communication rounds for a family: its passes, and one to spare."""
    return for_each_pass * (5.5 + 3 * math.log2(max(1, 0.1 / params.epsilon))) + 1


def _few_rounds(case: Case) -> Iterator[float]:
    most = _most_rounds(case.params, 2)
    return (most - spent for run in by_marks(case) for spent in np.diff(run.observed))


def _fewer_rounds(case: Case) -> Iterator[float]:
    graph = Sharded.from_graph(case.small.graph, Plan(8, limit=_AMPLE_WORDS))
    loop = GatheredLoop(graph, case.params, case.rng)
    if len(loop.cross):
        spent = [loop.rounds_spent() for _ in islice(loop.rounds(), 4)]
        yield _most_rounds(case.params, 1) - np.diff(spent).max()


def _parallel_atoms(case: Case) -> Iterator[float]:
    for run in by_marks(case):
        yield from tightness(run.instance, run.atom_of)
        true_cross = 2 * run.instance.costs(run.instance.members(run.atoms))
        yield -abs(run.cross - true_cross).max(initial=0)


def _finder_lemmas(name: str, runs: LoopRuns) -> list[Lemma]:
    statements = {
        "the family's sets are disjoint": _disjoint,
        "each set has cover(S) ≤ R p(S)": _small_ratio,
        "p(F) ≥ γ where R ≥ (1+γ) cover(OPT)": _covers_enough,
        "at the steered R, the mean of p(F) is within 2γ of μ": _covers_on_average,
        "R settles at no more than (1+2γ) cover(OPT)": _guess_settles,
    }
    return [Lemma(f"{name}: {text}", partial(slacks, runs)) for text, slacks in statements.items()]


_UPDATE = "weight R p_v is multiplied by exp(−step × margin)"
LEMMAS = [
    *_finder_lemmas("Queue", by_queue),
    Lemma("Queue: a root's cluster is refreshed at most once in a round", _few_refreshes),
    Lemma("Queue: on large clear clusters, 50% to 70% of the rounds draw roots", _searches_fade),
    Lemma(f"Each {_UPDATE}", partial(_update_rule, by_queue)),
    Lemma("p_v stays between 1/4 and 2 times d_cross(v)/d_cross(V)", _range_of_shares),
    Lemma(
        "Atoms covered at most 1 − 2γ hold at most 2γ of d_cross(V); above ε = 0.1, with γ = ε/2",
        _few_uncovered,
    ),
    Lemma("MPC: atoms are as tight, and their d_cross(K) is 2 cost(K)", _parallel_atoms),
    *_finder_lemmas("MPC", by_marks),
    Lemma(f"MPC: each {_UPDATE}", partial(_update_rule, by_marks)),
    Lemma(
        "MPC: a family and the weights' update take 12 + 6 log₂(0.1/ε) rounds or fewer", _few_rounds
    ),
    Lemma("MPC: with ample memory they take 6.5 + 3 log₂(0.1/ε) or fewer", _fewer_rounds),
]
