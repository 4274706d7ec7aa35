"""Each round's point, and the potential of the weights."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import numpy as np

from harness.lemmas.cases import Case, Lemma, mask_of
from harness.lemmas.searches import best_set
from solvers.mwu.family import QueueFinder
from solvers.mwu.reference import Cluster, polynomial_family
from solvers.mwu.weights import Round, weight_rounds
from solvers.runtime.arrays import Floats

GAMMA = 0.05


@lru_cache(maxsize=1)
def _rounds(case: Case) -> list[Round]:
    if not len(case.lp.cross):
        return []
    return list(
        weight_rounds(case.lp.cross, QueueFinder(case.lp, case.params, case.rng), case.params)
    )


def _averaged(case: Case) -> list[Round]:
    return _rounds(case)[-case.params.averaged_rounds :]


def _family_masks(case: Case, played: Round) -> list[int]:
    alone = np.setdiff1d(np.flatnonzero(played.covered), played.family.sets.items)
    sets = [*played.family.sets.expand(case.open_atoms).each(), *case.open_atoms.take(alone).each()]
    return [mask_of(each) for each in sets]


def _covers_enough(case: Case) -> Iterator[float]:
    return (played.shares[played.covered].sum() - GAMMA for played in _averaged(case))


def _covers_on_average(case: Case) -> Iterator[float]:
    if _rounds(case):
        mean = np.mean([played.shares[played.covered].sum() for played in _averaged(case)])
        yield mean - (1 - 2 * GAMMA) * case.params.family_mass


def _small_ratio(case: Case) -> Iterator[float]:
    settled = sum(case.covers[mask_of(each)] for each in case.settled.each())
    best = case.optimum + case.cross.sum() - settled
    for played in _averaged(case):
        if played.covered.any():
            ratio = (
                case.covers[_family_masks(case, played)].sum() / played.shares[played.covered].sum()
            )
            yield 1 + 5 * GAMMA - ratio / best


def _whole_atoms(case: Case) -> Iterator[float]:
    return (
        -float((~case.keeps_atoms[_family_masks(case, played)]).sum()) for played in _rounds(case)
    )


def _disjoint(case: Case) -> Iterator[float]:
    return (
        1.0 - case.members[_family_masks(case, played)].sum(axis=0).max()
        for played in _rounds(case)
    )


def _potential(case: Case) -> Iterator[float]:
    """The sum of the weights R p is R."""
    for played, following in pairwise(_rounds(case)):
        margins, step = played.covered / case.params.family_mass - 1, played.step
        yield step**2 - step * played.shares @ margins - np.log(following.guess / played.guess)


def _few_uncovered(case: Case) -> Iterator[float]:
    if _rounds(case):
        coverage = (
            np.mean([played.covered for played in _averaged(case)], axis=0)
            / case.params.family_mass
        )
        yield 2 * GAMMA - case.lp.cross[coverage <= 1 - 2 * GAMMA].sum() / case.lp.cross.sum()


def _polynomial_finder(case: Case) -> Iterator[float]:
    if not case.cross.any():
        return
    shares = (case.cross * np.exp(case.rng.normal(0, 0.3, case.graph.n))[case.pre.labels]).astype(
        np.float64
    )
    shares, best = shares / shares.sum(), case.optimum + case.cross.sum()

    def find_cluster(root: int, weights: Floats) -> Cluster:
        return best_set(case, root, weights)

    family = polynomial_family(case.adjacent, case.cross, shares, best, GAMMA, find_cluster)
    masks = [mask_of(each) for each in family]
    uses = case.members[masks].sum(axis=0)
    is_proper = uses.max() == 1 and case.keeps_atoms[masks].all()
    mass = float(shares @ uses)
    yield (
        min(mass - GAMMA, 1 + 5 * GAMMA - case.covers[masks].sum() / mass / best)
        if is_proper
        else -1
    )


LEMMAS = [
    Lemma(
        "Round's point, 1: the family has weight p(F) ≥ γ, so z = 1/p(F) meets the single constraint",
        _covers_enough,
        "R is steered rather than guessed from above, so a graph of one or two clusters has rounds "
        "with no family. Those add nothing to the average; the next row takes this one's place.",
    ),
    Lemma(
        "Round's point, 1, on average: the mean of p(F) is at least 0.75 (1 − 2γ)",
        _covers_on_average,
    ),
    Lemma("Round's point, 2: cover(z) ≤ (1+5γ) cover(OPT)", _small_ratio),
    Lemma("Round's point, 3: no atom is split", _whole_atoms),
    Lemma("Round's point, 4: the sets are disjoint", _disjoint),
    Lemma("The polynomial-time finder's point has all four properties", _polynomial_finder),
    Lemma("Potential: ln Φ grows by at most step² − step ⟨p, m⟩ in a round", _potential),
    Lemma(
        "Atoms covered at most 1 − 2γ hold at most 2γ of d_cross(V)",
        _few_uncovered,
        "It needs log(1/γ)/γ⁴ rounds. In ours an atom can fall further short, which is why the "
        "conversion tries larger scalings and keeps the cheapest.",
    ),
]
