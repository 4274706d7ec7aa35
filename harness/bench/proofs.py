"""One timed proof and its independent check, for the suites `exact` and `bounds`."""

import json

from harness.bench.tools import Reference, Row, Target, judged_cost, timed
from harness.judge.certificate import verified_bound
from instances.certificates import certificate_record
from solvers import cluster
from solvers.api import warm_up


def proof_row(reference: Reference, method: str, limit: float) -> Row:
    graph = reference.read()
    warm_up(method, limit, certify=True)
    result, seconds = timed(cluster, graph, method, time_limit=limit, certify=True)
    text = json.dumps(certificate_record(graph, result._certificate), separators=(",", ":"))
    verified, checking = timed(verified_bound, graph.n, graph.edges, json.loads(text))
    return {
        "graph": reference.name,
        "n": graph.n,
        "m": graph.m,
        "cost": judged_cost(graph, result.labels),
        "bound": result.lower_bound,
        "verified bound": verified,
        "seconds": round(seconds, 2),
        "check seconds": round(checking, 2),
        "certificate kB": len(text) // 1000,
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
