"""A proof as plain data, which is what gets stored and verified. Vertices are numbered from 0."""

import hashlib
from dataclasses import dataclass
from typing import Any

from solvers.model.graph import Graph
from solvers.model.proofs import SCALE, Branch, Packing, Proof

FORMAT_VERSION = 1


@dataclass(frozen=True, repr=False)
class Certificate:
    """Evidence that no clustering of one graph costs less than a bound. `check` verifies it."""

    _record: dict[str, Any]

    def __repr__(self) -> str:
        return f"Certificate(claimed_bound={self._record.get('lower_bound')!r})"


def record_of(certificate: Certificate) -> dict[str, Any]:
    if not isinstance(certificate, Certificate):
        raise TypeError(
            "expected a certificate, from cluster(..., certify=True) or load_certificate(), "
            f"not {type(certificate).__name__}"
        )
    return certificate._record


def fingerprint(graph: Graph) -> dict[str, Any]:
    digest = hashlib.sha256(graph.edges.astype("<i8").tobytes()).hexdigest()
    return {"n": graph.n, "m": graph.m, "sha256": digest}


def certificate_of(graph: Graph, proof: Proof) -> Certificate:
    record = {
        "format_version": FORMAT_VERSION,
        "graph": fingerprint(graph),
        "lower_bound": proof.lower_bound,
        "scale": SCALE,
        "priced_vertices": proof.priced.tolist(),
        "prices": proof.prices.tolist(),
        "star_proofs": [
            {
                "vertex": each.vertex,
                "merges": [pairs.tolist() for pairs in each.merges],
                "tree": [_node_record(node) for node in each.tree],
            }
            for each in proof.star_proofs
        ],
    }
    return Certificate(record)


def _node_record(node: Branch | Packing) -> dict[str, Any]:
    if isinstance(node, Branch):
        return {"branch": list(node)}
    weighted = zip(node.weights.tolist(), node.stars.each(), strict=True)
    return {"stars": [[weight, *star.tolist()] for weight, star in weighted if weight]}
