"""The suite `weighted`: what the method `exact` proves on four kinds of weighted instances.

The kinds are weighted cluster editing, signed networks, multicut and modularity. An instance counts
as proven only if `check` accepts a certificate whose bound equals the cost. Otherwise its gap is
the percentage by which the cost exceeds that bound. The peers are other solvers, whose results the
data folder lists. The editing instances and their optima are from a course at TU Berlin. Under
modularity, the cost is the weight lost against a modularity that no clustering can exceed.
"""

from pathlib import Path

from clusterlp.cli.console import tracked
from harness.bench.data import BenchmarkInstance, listed_instances
from harness.bench.findings import Findings, Row, Target
from harness.bench.large_proofs import large_proofs
from harness.bench.proofs import (
    checked_row,
    gap_target,
    proof_row,
    proven_count,
    safety_targets,
    timed_proof,
)
from harness.bench.timing import in_own_process

_LIMIT = 60
_LARGE_SIGNED_NETWORK = 2_000  # vertices
_KNOWN_COSTS = "optimum", "kernighan_lin_cost", "memetic_cost"
_LAST_DIGIT = 1e-6  # of a listed modularity


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite on the instances in `data`. It draws no plot."""
    listed = [listed_instances(data, k, f"{k}/{{}}.csv") for k in ("editing", "signed", "multicut")]
    (editing, signed, multicut, networks), memory = in_own_process(
        _tables, listed, listed_instances(data, "modularity", "modularity/{}.gr")
    )
    known = [row for row in editing if row["best known"] is not None]
    others = [row for row in editing if row["best known"] is None]
    small = [row for row in signed if row["n"] < _LARGE_SIGNED_NETWORK]
    aloise = [row for row in networks if row["solved by Aloise et al."]]
    too_low = sum(
        row["modularity bound"] < row["peers' modularity"] - _LAST_DIGIT for row in networks
    )
    tables = {"editing": editing, "signed": signed, "multicut": multicut, "modularity": networks}
    by_name = {row["graph"]: row for row in networks}
    large_targets, large_tables = large_proofs(data)
    return Findings(
        f"Proven optimal in {_LIMIT} s each, with a verified certificate: "
        + ", ".join(f"{proven_count(rows)} of {len(rows)} in {k}" for k, rows in tables.items()),
        "`--method exact`, seed 0. Each certificate is checked by the code behind `check`. Best known "
        "is the course's optimum for cluster editing, and else the better of two peers. Aloise et al. "
        "(2010) solved the marked networks by column generation. The large graphs get the default "
        "method with `--certify`. The triangles are read from CSV, and their certificate is saved, "
        "loaded and checked. Neither side of their ratio counts the first read of `labels`.",
        [
            Target("editing: known optima proven", proven_count(known), "≥", len(known)),
            Target("editing: others proven", proven_count(others), "≥", 8),
            Target("signed: small networks proven", proven_count(small), "≥", len(small)),
            *(
                gap_target(row, 3, row["graph"])
                for row in signed
                if row["n"] >= _LARGE_SIGNED_NETWORK
            ),
            *(gap_target(row, 2, row["graph"]) for row in multicut),
            Target("modularity: proven, of Aloise et al.'s", proven_count(aloise), "≥", 5),
            Target(
                "modularity: networks with a verified bound on the cost above 0",
                sum(row["verified bound"] > 0 for row in networks),
                "≥",
                len(networks),
            ),
            Target("modularity: bounds below the peers' value", too_low, "≤", 0),
            gap_target(by_name["power"], 30, "power"),
            Target(
                "as-22july06: modularity bound",
                by_name["as-22july06"]["modularity bound"],
                "≤",
                0.8,
            ),
            *large_targets,
            *safety_targets([row for rows in tables.values() for row in rows], _LIMIT, memory),
        ],
        {kind.capitalize(): rows for kind, rows in tables.items()} | large_tables,
    )


def _tables(
    edge_lists: list[list[BenchmarkInstance]], networks: list[BenchmarkInstance]
) -> list[list[Row]]:
    """Return a table for each kind of signed edge list, and then one for the modularity networks."""
    return [
        *(
            [_edge_list_row(each) for each in tracked(kind, len(kind), "graphs")]
            for kind in edge_lists
        ),
        [_modularity_row(each) for each in tracked(networks, len(networks), "networks")],
    ]


def _edge_list_row(reference: BenchmarkInstance) -> Row:
    costs = [float(cost) for key in _KNOWN_COSTS if (cost := reference.values.get(key))]
    row = proof_row(reference.name, reference.read(weights="signed"), "exact", _LIMIT)
    return row | {"best known": min(costs, default=None)}


def _modularity_row(reference: BenchmarkInstance) -> Row:
    graph = reference.read(objective="modularity")
    result, seconds = timed_proof(graph, "exact", _LIMIT)
    return checked_row(reference.name, graph, result, seconds) | {
        "modularity": result.modularity,
        "modularity bound": result.modularity_bound,
        "peers' modularity": float(reference.values["peer_modularity"]),
        "solved by Aloise et al.": reference.values["solved_by_aloise"] == "1",
    }
