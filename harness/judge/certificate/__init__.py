"""Verify a certificate in integer arithmetic, with none of the solver's code.

A clustering of a connected component costs its edges less its gain, where each pair in a cluster
gains 1 if it is an edge and -1 if not. Each proof bounds the gain of a component from above.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from harness.judge.certificate.prices import check_prices
from harness.judge.certificate.reading import Rejected, integers, require
from harness.judge.certificate.stars import most_gain_by_stars
from harness.judge.definitions import Array

__all__ = ["Rejected", "verified_bound"]


def verified_bound(n: int, edges: Array, certificate: dict[str, Any]) -> int:
    """The lower bound that the certificate claims, if it proves it; else `Rejected` is raised."""
    try:
        claimed = int(integers([certificate["lower_bound"]], 2**62)[0])
        proven = _proven_bound(n, edges, certificate)
    except (KeyError, TypeError, AttributeError) as error:
        raise Rejected(f"it is malformed ({error!r})") from None
    require(claimed <= proven, f"it claims the bound {claimed} but proves only {proven}")
    return claimed


def _proven_bound(n: int, edges: Array, certificate: dict[str, Any]) -> int:
    upper = sparse.csr_array((np.ones(len(edges), np.int64), edges.T), (n, n))
    adjacency = upper + upper.T
    count, component_of = connected_components(adjacency, directed=False)
    most_gain = np.bincount(component_of[edges[:, 0]], minlength=count)
    scale = int(integers([certificate["scale"]], 2**20 + 1)[0])
    require(scale > 0, "its scale is 0")

    priced = integers(certificate["priced_vertices"], n)
    prices = integers(certificate["prices"], 2**62 // (n + 1))
    components = np.unique(component_of[priced])
    require(
        len(prices) == len(priced)
        and np.array_equal(np.sort(priced), np.flatnonzero(np.isin(component_of, components))),
        "its prices do not cover whole components, once each",
    )
    check_prices(adjacency[priced][:, priced], prices, scale)
    totals = np.zeros(count, np.int64)
    np.add.at(totals, component_of[priced], prices)
    most_gain[components] = np.minimum(most_gain[components], totals[components] // scale)

    by_component = np.argsort(component_of, kind="stable")
    starts = np.searchsorted(component_of[by_component], np.arange(count + 1))
    for proof in certificate["star_proofs"]:
        component = component_of[integers([proof["vertex"]], n)[0]]
        vertices = by_component[starts[component] : starts[component + 1]]
        gain = most_gain_by_stars(adjacency[vertices][:, vertices], vertices, proof, scale)
        most_gain[component] = min(most_gain[component], gain)
    return len(edges) - int(most_gain.sum())
