"""A certificate as JSON. Vertices are numbered from 0, in the order of the input."""

import hashlib
from typing import Any

from solvers import Graph
from solvers.bounds.proofs import SCALE, Branch, Certificate, Packing

FORMAT_VERSION = 1


def fingerprint(graph: Graph) -> dict[str, Any]:
    digest = hashlib.sha256(graph.edges.astype("<i8").tobytes()).hexdigest()
    return {"n": graph.n, "m": graph.m, "sha256": digest}


def certificate_record(graph: Graph, certificate: Certificate) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "graph": fingerprint(graph),
        "lower_bound": certificate.lower_bound,
        "scale": SCALE,
        "priced_vertices": certificate.priced.tolist(),
        "prices": certificate.prices.tolist(),
        "star_proofs": [
            {
                "vertex": proof.vertex,
                "merges": [pairs.tolist() for pairs in proof.merges],
                "tree": [_node_record(node) for node in proof.tree],
            }
            for proof in certificate.star_proofs
        ],
    }


def _node_record(node: Branch | Packing) -> dict[str, Any]:
    if isinstance(node, Branch):
        return {"branch": list(node)}
    weighted = zip(node.weights.tolist(), node.stars.each(), strict=True)
    return {"stars": [[weight, *star.tolist()] for weight, star in weighted if weight]}
