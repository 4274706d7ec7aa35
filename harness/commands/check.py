"""`check`: the cost of any clustering, and the bound of a certificate."""

from pathlib import Path

from harness.commands.files import open_graph
from harness.commands.solve import quality
from harness.judge.certificate import Rejected, verified_bound
from harness.judge.definitions import disagreements
from instances.certificates import fingerprint
from instances.clusterings import parse_json, read_clustering
from instances.read import errors_naming
from instances.read.listing import ReadOptions
from instances.read.text import read_bytes
from solvers.model.convert import as_graph


def check_files(
    source: Path, reading: ReadOptions, clustering: Path, certificate: Path | None
) -> bool:
    """Whether every claim holds."""
    graph = as_graph(open_graph(source, reading))
    stored, bound = read_clustering(clustering, graph), None
    cost = int(disagreements(graph.edges, stored.labels[None])[0])
    if stored.claimed_cost not in (None, cost):
        print(
            f"rejected: the clustering claims the cost {stored.claimed_cost!r}, but has cost {cost:,}"
        )
        return False
    if certificate:
        with errors_naming(certificate):
            record = parse_json(read_bytes(certificate))
        try:
            if record.get("graph") != fingerprint(graph):
                raise Rejected("it is for another graph, or another order of the vertices")
            bound = verified_bound(graph.n, graph.edges, record)
        except Rejected as reason:
            print(f"cost {cost:,}; the certificate is rejected: {reason}")
            return False
    print(quality(cost, bound) + "; the certificate is valid" * bool(certificate))
    return True
