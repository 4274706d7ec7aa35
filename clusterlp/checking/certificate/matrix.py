"""Verifies a proof by prices under any weights, on a small component.

The proof gives each node a price, in units of 1 / scale, and claims that no clustering gains more
than `most_gain`. The gain is the weight of the pairs inside clusters.

Call price(S) - gain(S) the slack of a set. A clustering gains the sum of all prices less the slacks
of its clusters. If no slack is negative, then one that beats the claim has a total slack of at most
`spare`, and so has each of its clusters. One search lists these sets, and another (`partitions.py`)
shows that they form no such partition.
"""

from typing import Any

import numpy as np

from clusterlp.checking.certificate.nodes import NodeGraph
from clusterlp.checking.certificate.partitions import MOST_NODES, has_partition
from clusterlp.checking.certificate.reading import Rejected, integers, require
from clusterlp.checking.certificate.watch import Watch
from clusterlp.checking.compiled import compiled, is_raised
from clusterlp.checking.costs import Array

_NODES_FIXED_BY_A_TASK, _NODES_LEFT_TO_A_TASK = 12, 30
_MOST_SETS = 40_000_000


def matrix_gain(graph: NodeGraph, leaf: dict[str, Any], scale: int, watch: Watch) -> int:
    """Return the bound on the gain that this leaf of a proof tree claims, or raise `Rejected`."""
    order, n = graph.positions_of(leaf["nodes"]), len(graph.sizes)
    prices, claim = integers(leaf["prices"], 2**60), int(integers([leaf["most_gain"]], 2**60)[0])
    require(
        n <= MOST_NODES and len(prices) == n and np.array_equal(np.sort(order), np.arange(n)),
        f"its prices do not cover a component of up to {MOST_NODES} nodes, once each",
    )
    weights, total = _weights(graph.take(order)), sum(prices.tolist())
    require(
        scale * abs(weights).astype(object).sum() + 2 * total < 2**61,
        "its prices are too large for 64 bits",
    )
    # With x the indicator of a set, x' form x is -2 times its slack.
    form, spare = scale * weights - 2 * np.diag(prices), total - scale * (claim + 1)
    tables, limits = _pruning_tables(form, leaf, -2 * max(spare, 0))
    fixed = min(_NODES_FIXED_BY_A_TASK, max(0, n - _NODES_LEFT_TO_A_TASK))

    def search(prefix: int, flag: Array) -> Array:
        return _sets_of_small_slack(form, spare, tables, limits, fixed, prefix, flag)

    parts, count = [], 0
    for found in watch.results(search, range(1 << fixed), "searches for sets"):
        parts.append(found)
        count += len(found)
        require((found[:, 0] >= 0).all(), "a set of vertices gains more than its prices")
        require(count < _MOST_SETS, "its prices leave too many sets to search")
    require(
        not has_partition(n, np.concatenate(parts), spare, watch),
        "a clustering gains more than it claims",
    )
    return claim


def _weights(graph: NodeGraph) -> Array:
    """Return the matrix of weights, with very negative and cannot-link pairs made moderate.

    Raising a weight is safe, and so is any weight on a cannot-link pair. Moderate weights make the
    search faster.
    """
    n = len(graph.sizes)
    first, second = np.divmod(np.arange(n * n), n)
    weights = np.where(first == second, 0, graph.rewards(first, second)).reshape(n, n)
    forbidden = (graph.cannot_link_pairs(first, second) & (first != second)).reshape(n, n)
    positive = np.where(forbidden, 0, weights.clip(0)).sum(axis=0)
    enough = -1 - np.minimum(positive[:, None], positive)
    return np.where(forbidden | (weights < enough), enough, weights)


def _pruning_tables(form: Array, leaf: dict[str, Any], least: int) -> tuple[Array, Array]:
    """Return the tables and limits by which the search prunes at each depth.

    If x' form x >= least, then for each d the first d entries of x reach limits[d] on the quadratic
    form tables[d]. To get these, add any sum of squares to the form, and count at its best what
    that leaves of the later entries. The leaf's "floor" and "diagonals" are hints, which choose
    squares that leave next to nothing. No hint can make the result untrue.
    """
    n, floor = len(form), integers([leaf["floor"]], 1, -(2**62))[0]
    require(
        [len(each) for each in leaf["diagonals"]] == list(range(n - 1, 0, -1)), "it lacks diagonals"
    )
    half = (48 - int(abs(form).sum()).bit_length()) // 2
    up, down = 4 ** max(half, 0), 4 ** max(-half, 0)
    rounded_up, softened = -(-form * up // down), np.maximum(form, floor) * (1.0 - np.eye(n))
    tables, limits = np.tile(rounded_up, (n + 1, 1, 1)), [least * up // down] * (n + 1)
    for depth, hint in enumerate(leaf["diagonals"], 1):
        diagonal = integers(hint, 2**62, -(2**62))
        try:
            lower = np.linalg.cholesky(np.diag(diagonal) - softened[depth:, depth:])
        except np.linalg.LinAlgError:
            raise Rejected("one of its diagonals is too small") from None
        linear = np.c_[softened[depth:, :depth], diagonal / 2 + form.diagonal()[depth:] / 2]
        shifts = -np.linalg.solve(lower, linear)
        terms = np.rint(np.c_[shifts[:, :depth], lower.T, shifts[:, depth]] * 2.0**half)
        terms = terms if np.square(abs(terms).sum(axis=1)).sum() < 2.0**61 else np.zeros_like(terms)
        factors, constants = terms[:, :n].astype(np.int64), terms[:, n].astype(np.int64)
        tables[depth] += factors.T @ factors + 2 * np.diag(constants @ factors)
        later = np.maximum.outer(np.arange(n), np.arange(n)) >= depth
        limits[depth] -= int(constants @ constants) + int(tables[depth][later].clip(0).sum())
    return tables, np.array([max(limit, -(2**62)) for limit in limits])


@compiled
def _sets_of_small_slack(
    form: Array, spare: int, tables: Array, limits: Array, fixed: int, prefix: int, flag: Array
) -> Array:
    """Return the sets with a slack up to `spare`, as rows of the slack and two words of members.

    Only sets whose first `fixed` nodes agree with the bits of `prefix` are searched. The search
    stops at a negative slack, at too many sets, or when `flag` is raised.

    Of all best clusterings, take one with the most clusters. There each member gains from the rest
    of its cluster, so other sets are left out, unless their slack is negative.
    """
    n, found = len(form), [0][:0]
    members, waiting = np.zeros(n + 1, np.uint32), np.zeros((n + 2, 2), np.int64)
    top = 1  # A row of `waiting`: how many nodes are decided, and how many are members.
    while top and not is_raised(flag):
        top -= 1
        depth, size = waiting[top, 0], waiting[top, 1]
        while depth < n:
            table, members[size] = np.uint32(depth + 1), depth
            without = more = 0
            for place in range(np.uint32(size)):
                node, pairs = members[place], 0
                for earlier in range(place):
                    pairs += tables[table, node, members[earlier]]
                without += 2 * pairs + tables[table, node, node]
                more += tables[table, members[size], node]
            can_join = without + 2 * more + tables[table, depth, depth] >= limits[table]
            can_stay_out = without >= limits[table]
            if depth < fixed:
                can_join &= prefix >> depth & 1 == 1
                can_stay_out &= prefix >> depth & 1 == 0
            if not (can_join or can_stay_out):
                break
            depth += 1
            waiting[top, 0], waiting[top, 1] = depth, size
            top += can_join & can_stay_out  # Both lines are branch-free for speed.
            size += can_join
        if depth < n or size == 0:
            continue
        value = low = high = losers = 0
        for node in members[:size]:
            row = 0
            for other in members[:size]:
                row += form[node, other]
            value += row
            if row <= form[node, node]:  # It gains nothing from the other members.
                losers += 1
            # Set its bit in one of the two words, without a branch.
            low, high = low | (node < 64) << (node & 63), high | (node >= 64) << (node & 63)
        if value > 0 or (-value <= 2 * spare and (size == 1 or losers == 0)):
            found.extend([-value // 2, low, high])
        if value > 0 or len(found) > 3 * _MOST_SETS:
            break
    return np.array(found).reshape(-1, 3)
