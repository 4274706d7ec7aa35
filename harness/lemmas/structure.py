"""Preclustering, the covering LP and the conversion back."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import linprog, milp

from harness.lemmas.cases import Case, Lemma, mask_of
from harness.verify.points import judged
from solvers.mwu.repair import as_point, trim_to_partition
from solvers.mwu.sets import Family
from solvers.runtime.arrays import Rows


def _similar_pairs(case: Case) -> Iterator[float]:
    degrees, similarity = case.adjacent.sum(axis=1), case.params.similarity
    alike = similarity * np.maximum.outer(degrees, degrees) <= np.minimum.outer(degrees, degrees)
    common = (case.adjacent * alike) @ (case.adjacent * alike).T
    for u, v in np.argwhere(case.admissible):
        yield min(
            2 * degrees[v] / similarity - degrees[u],
            common[u, v] - similarity * min(degrees[u], degrees[v]),
            2 * degrees[v] / similarity**3 - case.admissible[v].sum(),
        )


def _tight_atoms(case: Case) -> Iterator[float]:
    sizes, disagreements = case.same_atom.sum(axis=1), (case.adjacent != case.same_atom).sum(axis=1)
    yield from (case.params.looseness * sizes - disagreements)[sizes > 1]


def _loss_to_preclustering(case: Case) -> Iterator[float]:
    forbidden = ~(case.admissible | case.same_atom)
    allowed = case.keeps_atoms & ~((case.members @ forbidden) * case.members).any(axis=1)
    # A set that costs more than its atoms alone is of no use.
    allowed &= case.costs <= case.members @ case.cross / 2 + 1e-9
    best = milp(
        case.costs[allowed],
        integrality=1,
        constraints=(case.members[allowed].T, 1, 1),
        options={"mip_rel_gap": 0},
    )
    yield (1 + case.params.epsilon) * case.optimum - best.fun


def _cross_costs(case: Case) -> Iterator[float]:
    yield from -abs(case.pre.cross - case.pre.atoms.sums(case.cross[case.pre.atoms.items]))


def _monotone_cover(case: Case) -> Iterator[float]:
    sets = np.flatnonzero(case.keeps_atoms)
    for atom in np.unique(case.atom_masks[case.cross > 0]):
        smaller = sets[sets & atom == 0]
        yield (case.covers[smaller | atom] - case.covers[smaller]).min() - 0.25


def _equal_optima(case: Case) -> Iterator[float]:
    members, ones = case.members[case.keeps_atoms].T, np.ones(case.graph.n)
    covering = linprog(case.covers[case.keeps_atoms], A_ub=-members, b_ub=-ones).fun
    clustering = linprog(case.costs[case.keeps_atoms], A_eq=members, b_eq=ones).fun
    yield -abs(covering - clustering - case.cross.sum())


def _conversion(case: Case) -> Iterator[float]:
    """On a random cover of the open atoms, by sets with at most one large atom each."""
    nodes, capacity, rng = len(case.lp.sizes), int(case.rng.integers(1, 9)), case.rng
    if not nodes:
        return
    singles, coverage, sets = np.flatnonzero(case.lp.sizes == 1), np.zeros(nodes), []
    while coverage.min() < capacity:
        sets.append(np.union1d(singles[rng.random(len(singles)) < 0.3], [rng.integers(nodes)]))
        coverage[sets[-1]] += 1
    family = Family(Rows.from_lists(sets), np.zeros(len(sets)))
    before = (
        sum(case.covers[mask_of(each)] for each in family.sets.expand(case.open_atoms).each())
        / capacity
    )
    packing = trim_to_partition(case.lp, family, np.ones(len(sets), np.int64), [capacity])
    point = as_point(packing, case.settled, case.open_atoms)
    after = case.covers[[mask_of(each) for each in point.sets.each()]] @ point.weights
    before += sum(case.covers[mask_of(each)] for each in case.settled.each())
    yield min(
        before - after,
        point.weights.min() - 1 / capacity,
        -abs(judged(case.graph, point).masses - 1).max(),
    )


LEMMAS = [
    Lemma(
        "ε-similarity: an admissible pair has similar degrees and common neighbours; d_adm ≤ 2d/ε³",
        _similar_pairs,
    ),
    Lemma(
        "ε-similarity: a member of an atom K disagrees with at most 3ε of K's size", _tight_atoms
    ),
    Lemma(
        "The best clustering that respects the preclustering costs at most (1+ε) OPT",
        _loss_to_preclustering,
    ),
    Lemma("The solver's d_cross(K) is 2 cost(K)", _cross_costs),
    Lemma(
        "cover is strictly monotone: adding an atom with d_cross > 0 adds at least 1/4",
        _monotone_cover,
    ),
    Lemma(
        "Covering optimum = cluster optimum + d_cross(V), over sets that split no atom",
        _equal_optima,
    ),
    Lemma("The conversion gives mass 1 and z ≥ Δ, and does not raise cover(z)", _conversion),
]
