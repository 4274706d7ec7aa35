"""Turns the proof of a lower bound into a certificate: plain data that is stored as JSON.

The proof's types are in `proofs.py`, the stored format is in `docs/formats.md`, and the verifier is
in `clusterlp/checking/certificate/`. Vertices are numbered from 0. Version 2 of the format adds
weights and more kinds of proof to version 1. Version 3 holds a certificate for each part of a
graph. Version 4 adds the proofs that serve many components at once.
"""

import hashlib
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from solvers.model.graph import Graph, constraints_of, weights_of
from solvers.model.proofs import SCALE, Branch, MatrixPrices, Packing, Proof, Step
from solvers.model.scaling import Scaled
from solvers.model.terms import OBJECTIVES

_WEIGHTED_VERSION, NEWEST_VERSION = 2, 4


@dataclass(frozen=True, repr=False)
class Certificate:
    """Evidence that no clustering of one graph costs less than a bound. `check` verifies it."""

    _record: dict[str, Any]

    def __repr__(self) -> str:
        if isinstance(parts := self._record.get("parts"), list):
            return f"Certificate(parts={len(parts)})"
        bound, unit = self._record.get("lower_bound"), self._record.get("unit")
        with suppress(TypeError, LookupError, ArithmeticError):  # Version 1 counts in whole edges.
            bound = bound * unit[0] / unit[1]  # type: ignore[index]
        return f"Certificate(claimed_bound={bound!r})"


def record_of(certificate: Certificate) -> dict[str, Any]:
    """Return the certificate's data, ready for JSON. Any other argument raises TypeError."""
    if not isinstance(certificate, Certificate):
        raise TypeError(
            "expected a certificate, from cluster(..., certify=True) or load_certificate(), "
            f"not {type(certificate).__name__}"
        )
    return certificate._record


def fingerprint(graph: Graph) -> dict[str, Any]:
    """Return the counts and hashes that tie a certificate to its graph.

    They cover whatever decides the cost of a clustering, or whether it is allowed.
    """
    # Adding 0.0 turns -0.0 into 0.0.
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
    """Return the certificate of a proof, in the oldest version of the format that can hold it.

    The proof's prices count in units of 1 / `scale`. `scaled` holds the integer weights that it
    used, and is None for a graph without weights or constraints.
    """
    record: dict[str, Any] = {
        "format_version": _WEIGHTED_VERSION,
        "graph": fingerprint(graph),
        "lower_bound": proof.lower_bound,
        "scale": scale,
    }
    if scaled:
        record["unit"] = list(scaled.unit.as_integer_ratio())
        record |= {"penalty": scaled.penalty, "sizes": scaled.sizes.tolist()}
        if not scaled.is_exact:
            record["weights"] = scaled.listed.tolist()
    else:
        record |= {"priced_vertices": proof.priced.tolist(), "prices": proof.prices.tolist()}
    if proof.cores:
        packings = [_packing_record(stars.named(vertices)) for vertices, stars in proof.cores]
        record["core"] = {
            "size": sum(len(core.vertices) for core in proof.cores),
            "stars": [star for packing in packings for star in packing["stars"]],
        }
    record["star_proofs"] = [
        {
            "vertex": each.vertex,
            "merges": [pairs.tolist() for pairs in each.merges],
            "tree": [_step_record(step) for step in each.tree],
        }
        for each in proof.trees
    ]
    if proof.enumerated:
        record |= {"format_version": NEWEST_VERSION, "enumerated": proof.enumerated}
    if cycles := _packing_record(proof.cycles).get("cycles"):
        record |= {"format_version": NEWEST_VERSION, "cycles": cycles}
    if scaled and record["format_version"] == NEWEST_VERSION and (scaled.sizes == 1).all():
        del record["sizes"]
    keys = {key for each in record["star_proofs"] for step in each["tree"] for key in step}
    if not (scaled or proof.cores or proof.enumerated or keys - {"branch", "stars"}):
        record["format_version"] = 1  # Earlier releases can verify it.
    return Certificate(record)


def _step_record(step: Step) -> dict[str, Any]:
    if isinstance(step, Branch):
        return {"branch": list(step)}
    if isinstance(step, MatrixPrices):
        arrays = {"nodes": step.nodes.tolist(), "prices": step.prices.tolist()}
        return step._asdict() | arrays | {"diagonals": [each.tolist() for each in step.diagonals]}
    return _packing_record(step)


def _packing_record(packing: Packing) -> dict[str, Any]:
    """Return the packing's inequalities of nonzero weight, listed by their kind."""
    record: dict[str, Any] = {"stars": []}
    starts, items = (each.tolist() for each in packing.members)
    cuts = zip(packing.weights.tolist(), packing.centres.tolist(), pairwise(starts), strict=True)
    for weight, centres, (first, last) in cuts:
        if weight:
            kind = "cycles" if centres == 0 else "stars" if centres == 1 else "splits"
            head = [weight, centres] if kind == "splits" else [weight]
            record.setdefault(kind, []).append(head + items[first:last])
    return record
