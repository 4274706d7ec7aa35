"""`check`: the cost of a stored clustering, and the bound of a stored certificate."""

from pathlib import Path

from harness.commands.files import open_whole
from harness.commands.summary import quality
from harness.judge.certificate import Rejected
from harness.verify.clustering import judged_bound, judged_cost
from instances.certificates import load_certificate
from instances.clusterings import read_clustering
from instances.read.listing import ReadOptions


def check_files(
    source: Path, reading: ReadOptions, clustering: Path, certificate: Path | None
) -> bool:
    """Whether every claim holds."""
    graph = open_whole(source, reading)[0]
    stored = read_clustering(clustering, graph)
    cost = judged_cost(graph, stored.labels)
    if stored.claimed_cost not in (None, cost):
        print(
            f"rejected: the clustering claims the cost {stored.claimed_cost!r}, but has cost {cost:,}"
        )
        return False
    try:
        bound = judged_bound(graph, load_certificate(certificate)) if certificate else None
    except Rejected as reason:
        print(f"cost {cost:,}; the certificate is rejected: {reason}")
        return False
    print(quality(cost, bound) + "; the certificate is valid" * bool(certificate))
    return True
