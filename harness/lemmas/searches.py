"""Marginals, their estimators, and each cluster search beside the exact minimum-ratio cluster."""

import math
from collections.abc import Iterator

import numpy as np

from harness.judge.rounding import RISK
from harness.lemmas.cases import Case, Lemma, mask_of
from instances.families import generate
from solvers import Graph
from solvers.model.graph import adjacency_of
from solvers.model.queries import CountedQueries, as_queries
from solvers.model.sketch import degrees_inside
from solvers.mwu.chunks import generate_cluster
from solvers.mwu.reference import (
    Cluster,
    Sampling,
    estimated_marginal,
    generate_cluster_by_sampling,
)
from solvers.mwu.search import Workspace, grow_cluster
from solvers.runtime.arrays import Floats
from solvers.runtime.randomness import new_stream
from solvers.sublinear.landmarks import sample_sketch

TARGET = 1.02  # R, over the least ratio


def best_set(case: Case, root: int, weights: Floats) -> Cluster:
    """By enumeration, the set around the root that minimises cost(T) - w(T), if that is <= 0."""
    excess = np.where(
        case.keeps_atoms & (case.members[:, root] == 1), case.costs - case.members @ weights, np.inf
    )
    return frozenset(
        np.flatnonzero(case.members[excess.argmin()]).tolist() if excess.min() <= 0 else ()
    )


def search_ratios(case: Case) -> dict[str, float]:
    """Each search's best ratio from all roots over the least of any set; inf if it finds none."""
    lp, atoms, rng = case.lp, case.open_atoms, case.rng
    if not len(lp.links.items):
        return {}
    shares = np.zeros(case.graph.n)
    shares[atoms.items] = (np.exp(rng.normal(0, 0.05, atoms.height)) * lp.cross / lp.sizes)[
        atoms.owners
    ]
    with np.errstate(divide="ignore", invalid="ignore"):
        ratios = np.where(case.keeps_atoms, case.covers / (case.members @ shares), np.inf)
    least = np.nanmin(ratios)
    weights = TARGET * least * shares
    prices, taken = (
        np.maximum(1.5 * lp.cross - atoms.sums(weights[atoms.items]), 0),
        np.zeros(atoms.height, bool),
    )

    found: dict[str, list[int]] = {}
    for root, vertices in enumerate(atoms.each()):
        for name, search in (
            ("exact marginals (mwu, mpc)", grow_cluster),
            ("chunks (sublinear)", generate_cluster),
        ):
            work = Workspace.for_lp(lp)
            count, _ = search(
                lp, root, prices, taken, case.params.similarity, work, new_stream(rng)
            )
            found.setdefault(name, []).append(mask_of(atoms.take(work.members[:count]).items))
        atom = frozenset(vertices.tolist())
        is_candidate = case.admissible[vertices].all(axis=0) & (case.same_atom.sum(axis=1) == 1)
        for name, margin in (("literal, the paper's margin", 6), ("literal, no margin", 0)):
            candidates, sampling = (
                frozenset(np.flatnonzero(is_candidate).tolist()),
                Sampling(margin=margin, repeats=1),
            )
            cluster = generate_cluster_by_sampling(
                case.adjacent, atom, candidates, weights - case.cross, sampling, rng
            )
            found.setdefault(name, []).append(mask_of(cluster))
    return {
        name: float(min((ratios[m] for m in masks if m), default=np.inf) / least)
        for name, masks in found.items()
    }


def _marginal_identity(case: Case) -> Iterator[float]:
    sets, sizes = np.arange(len(case.members)), case.members.sum(axis=1)
    for vertex, row in enumerate(case.adjacent):
        formula = (row.sum() - 1) / 2 + sizes - 2 * case.members @ row + case.members[:, vertex]
        yield -abs(
            case.costs[sets | 1 << vertex] - case.costs[sets & ~(1 << vertex)] - formula
        ).max()


def _paper_estimator(case: Case) -> Iterator[float]:
    eta, size, rng = 12, 200, case.rng
    for _ in range(10):
        adjacent = (rng.random((1, size)) < rng.random()).astype(
            np.int64
        )  # the row of a vertex outside T
        exact = (adjacent.sum() - 1) / 2 + size - 2 * adjacent.sum()
        guess = size * (1 + rng.random() / eta)
        estimate = estimated_marginal(adjacent, rng.integers(0, size, eta**3).tolist(), guess, 0)
        yield 5 / eta - abs(estimate - exact) / size


def _landmark_estimator(case: Case) -> Iterator[float]:
    n, rng = 300, case.rng
    graph = Graph.from_edges(*generate("gnp", n, int(rng.integers(2**31)), p=rng.uniform(0.5, 0.9)))
    sketch, labels = (
        sample_sketch(CountedQueries(as_queries(graph)), 64, rng),
        np.zeros(n, np.int64),
    )
    errors = abs(degrees_inside(sketch, labels) - adjacency_of(graph).sizes) / n
    yield math.sqrt(math.log(2 * n / RISK) / (2 * np.count_nonzero(sketch.masses))) - errors.max()


LEMMAS = [
    Lemma("Marginal(T, v) = (d(v) − 1)/2 + size(T) − 2 d(v, T) + 1(v ∈ T)", _marginal_identity),
    Lemma("EstMarg from η³ samples is within 5t/η of the marginal (η = 12)", _paper_estimator),
    Lemma("The landmarks' estimate of d(v, T) is within Hoeffding's bound", _landmark_estimator),
]
