"""One timed proof and its independent check, for the suites `exact` and `bounds`."""

from pathlib import Path
from tempfile import TemporaryDirectory

from harness.bench.tools import Reference, Row, Target, timed
from harness.verify.clustering import judged_bound, judged_cost
from instances import load_certificate, save_certificate
from solvers import cluster
from solvers.api.methods import warm_up


def proof_row(reference: Reference, method: str, limit: float) -> Row:
    graph = reference.read()
    warm_up(method, limit, certify=True)
    result, seconds = timed(cluster, graph, method, time_limit=limit, certify=True)
    assert result.certificate
    with TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        save_certificate(result.certificate, path)
        size, certificate = path.stat().st_size, load_certificate(path)
    verified, checking = timed(judged_bound, graph, certificate)
    return {
        "graph": reference.name,
        "n": graph.n,
        "m": graph.m,
        "cost": judged_cost(graph, result.labels),
        "bound": result.lower_bound,
        "verified bound": int(verified),
        "seconds": round(seconds, 2),
        "check seconds": round(checking, 2),
        "certificate kB": size // 1000,
    }


def safety_targets(rows: list[Row], limit: float, memory: float) -> list[Target]:
    return [
        Target(
            "bounds above a known cost",
            sum(r["bound"] > min(r["cost"], r["best known"]) for r in rows),
            "≤",
            0,
        ),
        Target("longest run, seconds", max(row["seconds"] for row in rows), "≤", 1.1 * limit + 1),
        Target("peak memory with the checks, GB", memory, "≤", 4),
    ]
