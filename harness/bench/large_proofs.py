"""The part of the suite `weighted` that certifies large graphs, and very many small components."""

import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from clusterlp import (
    Clustering,
    Graph,
    check,
    cluster,
    load_certificate,
    read_graph,
    save_certificate,
)
from harness.bench import shapes
from harness.bench.data import plain_or_gzipped
from harness.bench.findings import Row, Target
from harness.bench.growth import growth_row, growth_targets
from harness.bench.proofs import gap_target, proof_row, timed_proof
from harness.bench.timing import timed
from instances.generate.families import generate
from instances.generate.shapes import hub
from instances.objects import as_graph
from instances.options import ReadOptions
from solvers.model.graph import terms_of

_LIMIT, _TRIANGLES, _STAR, _NETWORK = 10, 1_000_000, 160_000, 200_000


def large_proofs(data: Path | None) -> tuple[list[Target], dict[str, list[Row]]]:
    """Return the targets and the tables. `data` holds the signed Slashdot network."""
    assert data
    slashdot = read_graph(plain_or_gzipped(data / "large/slashdot.csv"), weights="signed")
    rows = [
        proof_row("pixels", shapes.pixels(shapes.PIXELS), "auto", _LIMIT),
        proof_row("slashdot", slashdot, "auto", _LIMIT),
        proof_row("voxels", shapes.voxels(shapes.VOXELS), "auto", _LIMIT),
        proof_row("hub", hub(shapes.HUB), "auto", _LIMIT),
    ]
    triangles, network = _triangles_row(), _out_of_reach_row()
    growth = [
        growth_row("triangles: certify, check", shapes.triangles, _proof_seconds, 3 * _TRIANGLES),
        growth_row("hub: certify, check", hub, _proof_seconds, 10 * shapes.HUB),
        growth_row("star: check", shapes.star, _check_seconds, _STAR),
    ]
    targets = [
        gap_target(rows[0], 2, f"pixels, {_LIMIT} s"),
        gap_target(rows[1], 4, f"slashdot, {_LIMIT} s"),
        Target(
            "large graphs: longest run, seconds", max(r["seconds"] for r in rows), "≤", 1.1 * _LIMIT
        ),
        Target("triangles: time with a checked proof / without", triangles["ratio"], "≤", 3),
        Target("no bound in reach: time with `--certify` / without", network["ratio"], "≤", 1.2),
        *growth_targets(growth),
    ]
    tables = {f"Large graphs, {_LIMIT} s": rows, "Triangles": [triangles]}
    return targets, tables | {"No bound in reach": [network], "Growth": growth}


def _triangles_row() -> Row:
    made = shapes.triangles(3 * _TRIANGLES)
    _proof_seconds(shapes.triangles(30))
    with TemporaryDirectory() as folder:
        pairs, proof = Path(folder, "pairs.csv"), Path(folder, "proof.json")
        table = np.column_stack([made.edges, terms_of(made).values])
        np.savetxt(pairs, table, "%d", ",", header="source,target,weight", comments="")
        graph, reading = timed(read_graph, pairs, weights="signed")
        searching = timed(cluster, graph)[1]

        def certify() -> Clustering:
            result = cluster(graph, certify=True)
            assert result.certificate
            save_certificate(result.certificate, proof)
            return result

        result, certifying = timed(certify)
        with warnings.catch_warnings(action="ignore"):  # The file lists the ids in another order.
            labels = result.labels
        checked, checking = timed(lambda: check(graph, labels, load_certificate(proof)))
    seconds = {"read": reading, "search": searching, "certify": certifying, "check": checking}
    ratio = (reading + certifying + checking) / (reading + searching)
    return {"triangles": _TRIANGLES, "proven": checked.optimal, **seconds, "ratio": ratio}


def _out_of_reach_row() -> Row:
    """Time modularity on a million edges, whose conflicts no proof can hold."""
    edges = generate("power-law", _NETWORK, 0, links=5, triangles=0.3)[1]
    graph = as_graph(edges.tolist(), ReadOptions(objective="modularity", is_file=False))
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        certifying = timed_proof(graph, "auto", None)[1]
    searching = timed(cluster, graph)[1]
    is_told = any("in reach" in str(each.message) for each in raised)
    row = {"edges": graph.m, "warned": is_told, "search": searching, "certify": certifying}
    return row | {"ratio": certifying / searching}


def _proof_seconds(graph: Graph) -> float:
    result, seconds = timed_proof(graph, "auto", None)
    return seconds + timed(lambda: check(graph, result.labels, result.certificate))[1]


def _check_seconds(graph: Graph) -> float:
    result = timed_proof(graph, "auto", None)[0]
    return timed(check, graph, result.labels, result.certificate)[1]
