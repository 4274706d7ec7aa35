"""A proof as plain data, which is what gets stored and verified. Vertices are numbered from 0."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.model.graph import Graph, constraints_of, weights_of
from solvers.model.proofs import SCALE, Branch, Packing, Proof
from solvers.model.scaling import Scaled
from solvers.model.terms import OBJECTIVES

PLAIN_VERSION, WEIGHTED_VERSION = 1, 2


@dataclass(frozen=True, repr=False)
class Certificate:
    """Evidence that no clustering of one graph costs less than a bound. `check` verifies it."""

    _record: dict[str, Any]

    def __repr__(self) -> str:
        bound, unit = self._record.get("lower_bound"), self._record.get("unit")
        with suppress(TypeError, LookupError, ArithmeticError):  # Version 1 counts in whole edges.
            bound = bound * unit[0] / unit[1]  # type: ignore[index]
        return f"Certificate(claimed_bound={bound!r})"


def record_of(certificate: Certificate) -> dict[str, Any]:
    if not isinstance(certificate, Certificate):
        raise TypeError(
            "expected a certificate, from cluster(..., certify=True) or load_certificate(), "
            f"not {type(certificate).__name__}"
        )
    return certificate._record


def fingerprint(graph: Graph) -> dict[str, Any]:
    """Whatever decides the cost of a clustering, or whether it is allowed."""
    found = {"n": graph.n, "m": graph.m, "sha256": _digest("<i8", graph.edges)}
    if weights := weights_of(graph):
        is_network = weights.kind in OBJECTIVES
        found["objective"] = weights.kind if is_network else "signed"
        found["resolution" if is_network else "unlisted"] = (
            weights.resolution if is_network else weights.unlisted + 0.0
        )
        found["weights"] = _digest("<f8", weights.values + 0.0, weights.loops)
    if constraints := constraints_of(graph):
        found["must_link"], found["cannot_link"] = (_digest("<i8", *rows) for rows in constraints)
    return found


def _digest(layout: str, *arrays: np.ndarray) -> str:
    return hashlib.sha256(b"".join(each.astype(layout).tobytes() for each in arrays)).hexdigest()


def certificate_of(
    graph: Graph, proof: Proof, scale: int = SCALE, scaled: Scaled | None = None
) -> Certificate:
    record = {
        "format_version": WEIGHTED_VERSION if scaled else PLAIN_VERSION,
        "graph": fingerprint(graph),
        "lower_bound": proof.lower_bound,
        "scale": scale,
    }
    if scaled:
        record["unit"] = list(scaled.unit.as_integer_ratio())
        record |= {"weights": scaled.listed.tolist(), "penalty": scaled.penalty}
        record["sizes"] = scaled.sizes.tolist()
    else:
        record |= {"priced_vertices": proof.priced.tolist(), "prices": proof.prices.tolist()}
    record["star_proofs"] = [
        {
            "vertex": each.vertex,
            "merges": [pairs.tolist() for pairs in each.merges],
            "tree": [_node_record(node) for node in each.tree],
        }
        for each in proof.star_proofs
    ]
    return Certificate(record)


def _node_record(node: Branch | Packing) -> dict[str, Any]:
    if isinstance(node, Branch):
        return {"branch": list(node)}
    weighted = zip(node.weights.tolist(), node.stars.each(), strict=True)
    return {"stars": [[weight, *star.tolist()] for weight, star in weighted if weight]}
