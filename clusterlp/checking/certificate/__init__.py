"""Verifies a certificate of a lower bound, in integer arithmetic and with none of the solvers' code.

A clustering costs the weight of all positive pairs less its gain, the weight of the pairs inside
its clusters. Without weights an edge weighs 1 and any other pair -1. No cluster gains from spanning
two components of the positive pairs, and each proof bounds the gain of one component from above.

A proof is either a price for each vertex, such that no set gains more than its prices
(`prices.py`), or a branch-and-bound tree (`trees.py`), which is stored under "star_proofs". The
prices of the last vertices, the core, may be proven by a packing of stars instead of a search
(`packings.py`). Tiny components need no proof, as the verifier solves them (`tiny.py`), and one
packing of cycles may cover many components. A certificate is the parsed JSON that
docs/formats.md describes.
"""

from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from clusterlp.checking.certificate.nodes import NodeGraph, components
from clusterlp.checking.certificate.packings import check_core, gains_by_cycles
from clusterlp.checking.certificate.prices import check_prices
from clusterlp.checking.certificate.reading import Rejected, integers, rejecting_bad_fields, require
from clusterlp.checking.certificate.tiny import MOST_NODES, best_gains
from clusterlp.checking.certificate.trees import most_gain_by_tree
from clusterlp.checking.certificate.watch import Undecided, Watch
from clusterlp.checking.costs import Array
from clusterlp.checking.weights import Groups, IntegerWeights, memberships

__all__ = ["Rejected", "Undecided", "Watch", "verified_bound", "verified_weighted_bound"]


def verified_bound(
    n: int, edges: Array, certificate: dict[str, Any], watch: Watch | None = None
) -> int:
    """Return the lower bound that the certificate proves for an unweighted graph.

    Raises `Rejected` if it does not prove the bound that it claims, and `Undecided` if the time
    limit of `watch` ends first.
    """
    pulls, no_cannot_link = np.full(len(edges), 2), sparse.csr_array((n, 0), dtype=np.int64)
    with rejecting_bad_fields():
        gains = _Gains(
            NodeGraph.of(edges, pulls, np.ones(n, np.int64), 1, no_cannot_link), certificate
        )
        gains.apply_prices(watch or Watch())
        gains.apply_joint_proofs(watch or Watch())
        gains.apply_trees(watch or Watch())
        return _claim(certificate, len(edges) - gains.total)


def verified_weighted_bound(
    true_weights: IntegerWeights,
    together: Groups,
    apart: Groups,
    certificate: dict[str, Any],
    watch: Watch | None = None,
) -> Fraction:
    """Return the lower bound that the certificate proves under weights and constraints.

    `together` and `apart` are the must-link and the cannot-link groups. The proofs name nodes: the
    sets of vertices that must-link groups join, numbered in the order of their least vertices. It
    raises as `verified_bound` does.
    """
    with rejecting_bad_fields():
        edges, listed, sizes, penalty, unit = _understated(true_weights, certificate)
        pulls = listed + penalty * sizes[edges].prod(axis=1)
        nodes = NodeGraph.of(edges, pulls, sizes, penalty, memberships(apart, len(sizes)))
        starts, members = together
        if len(members):
            nodes = nodes.joined(np.repeat(members[starts[:-1]], np.diff(starts)), members)
        gains = _Gains(nodes._replace(names=np.arange(len(nodes.sizes))), certificate)
        gains.apply_joint_proofs(watch or Watch())
        gains.apply_trees(watch or Watch())
        positive = int(listed[listed > 0].sum())
        return _claim(certificate, positive - nodes.inner_gain - gains.total) * unit


def _understated(true_weights: IntegerWeights, certificate: dict[str, Any]) -> IntegerWeights:
    """Return the integer weights that the certificate states, after checking them.

    Each must lie between 0 and the true weight. Then so does every clustering's cost, and a lower
    bound under these weights holds under the true ones.
    """
    ratio = certificate["unit"]
    require(
        len(ratio) == 2 and all(type(v) is int and v > 0 for v in ratio), "its unit is no fraction"
    )
    ours, theirs = (Fraction(*ratio) / true_weights.unit).as_integer_ratio()
    stated = true_weights.listed
    if is_restated := bool(certificate.get("weights")) or ours != theirs:
        weights = certificate.get("weights") or (stated * theirs // ours).tolist()
        stated = integers(weights, 2**60, -(2**60)).astype(object)
    sizes = np.ones(len(true_weights.sizes), np.int64)
    if "sizes" in certificate:
        sizes = integers(certificate["sizes"], 2**31)
    penalty = int(integers([certificate["penalty"]], 2**60)[0])
    require(
        (len(stated), len(sizes)) == (len(true_weights.listed), len(true_weights.sizes)),
        "it lacks weights",
    )
    require(
        abs(stated).sum() + max(penalty, 1) * int(sizes.sum()) ** 2 < 2**60,
        "its weights are too large for 64 bits",
    )
    if is_restated:
        true = theirs * true_weights.listed
        is_between = (ours * stated >= np.minimum(true, 0)) & (ours * stated <= np.maximum(true, 0))
        require(is_between.all(), "it overstates a weight")
    if penalty:
        most = theirs * true_weights.penalty * true_weights.sizes**2
        require(
            (ours * penalty * sizes.astype(object) ** 2 <= most).all(), "it overstates a weight"
        )
    listed = stated.astype(np.int64)
    return IntegerWeights(true_weights.edges, listed, sizes, penalty, Fraction(*ratio))


class _Gains:
    """An upper bound on the gain of each component, which the certificate's proofs lower.

    It starts at the weight of the component's positive pairs.
    """

    def __init__(self, nodes: NodeGraph, certificate: dict[str, Any]) -> None:
        self._nodes, self._certificate, self._n = nodes, certificate, len(nodes.sizes)
        self._scale = int(integers([certificate["scale"]], 2**20 + 1)[0])
        require(self._scale > 0, "its scale is 0")
        links = sparse.triu(nodes.pulls, 1).tocoo()
        first, second = links.row, links.col
        rewards = links.data - nodes.penalty * nodes.sizes[first] * nodes.sizes[second]
        attracts = (rewards > 0) & ~nodes.cannot_link_pairs(first, second)
        count, self._component_of = components(self._n, first[attracts], second[attracts])
        self._most = np.zeros(count, np.int64)
        np.add.at(self._most, self._component_of[first[attracts]], rewards[attracts])

    @property
    def total(self) -> int:
        return int(self._most.sum())

    def apply_prices(self, watch: Watch) -> None:
        """Verify the prices, and lower their components' bounds. The graph must be unweighted."""
        priced = integers(self._certificate["priced_vertices"], self._n)
        prices = integers(self._certificate["prices"], 2**62 // (self._n + 1))
        covered = np.unique(self._component_of[priced])
        members = np.flatnonzero(np.isin(self._component_of, covered))
        require(
            len(prices) == len(priced) and np.array_equal(np.sort(priced), members),
            "its prices do not cover whole components, once each",
        )
        core = self._certificate.get("core", {"size": 0})
        roots = len(priced) - int(integers([core["size"]], len(priced) + 1)[0])
        if roots < len(priced):
            ascending = roots + np.argsort(priced[roots:])
            check_core(
                self._nodes.take(priced[ascending]), core["stars"], prices[ascending], self._scale
            )
        check_prices(self._nodes.take(priced).pulls.sign(), prices, self._scale, roots, watch)
        totals = np.zeros_like(self._most)
        np.add.at(totals, self._component_of[priced], prices)
        self._most[covered] = np.minimum(self._most[covered], totals[covered] // self._scale)

    def apply_joint_proofs(self, watch: Watch) -> None:
        """Verify the proofs that serve many components at once, and lower their bounds."""
        most_nodes = int(integers([self._certificate.get("enumerated", 0)], MOST_NODES + 1)[0])
        for batch, gains in best_gains(
            self._nodes, self._component_of, self._most, most_nodes, watch
        ):
            self._most[batch] = np.minimum(self._most[batch], gains)
        if cycles := self._certificate.get("cycles"):
            gains = gains_by_cycles(self._nodes, self._component_of, cycles, self._scale)
            self._most = np.minimum(self._most, gains)

    def apply_trees(self, watch: Watch) -> None:
        """Verify each tree, and lower its component's bound."""
        if not self._certificate["star_proofs"]:
            return
        order = np.argsort(self._component_of, kind="stable")
        starts = np.searchsorted(self._component_of[order], np.arange(len(self._most) + 1))
        ordered = self._nodes.take(order)
        for proof in watch.over(self._certificate["star_proofs"], "components"):
            component = self._component_of[integers([proof["vertex"]], self._n)[0]]
            part = ordered.take(slice(*starts[component : component + 2]))
            gain = most_gain_by_tree(part, proof, self._scale, watch)
            self._most[component] = max(0, min(int(self._most[component]), gain))


def _claim(certificate: dict[str, Any], proven: int) -> int:
    """Return the bound that the certificate claims, or reject it if that exceeds the proven one."""
    claimed = int(integers([certificate["lower_bound"]], 2**62)[0])
    require(claimed <= proven, f"it claims the bound {claimed} but proves only {proven}")
    return claimed
