"""The suite `scale`: the default solver on a large graph, on hubs, and from a cold start.

The large graph has planted clusters and 10 million edges. It is solved beside igraph's Leiden, and
again under a time limit. Graphs with hubs, vertices adjacent to nearly all others, show whether the
time stays linear in the degree. A cold start is a run of the command `solve` that must first
compile its Numba kernels.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from clusterlp import Graph, cluster
from clusterlp.cli.console import note
from harness.bench.findings import Findings, Row, Target, column_max
from harness.bench.peers import igraph_leiden
from harness.bench.timing import command_seconds, in_own_process, timed
from instances.generate.families import generate
from instances.write.files import write_pace
from solvers.methods.dispatch import warm_up

_LIMIT = 10
_ALLOWED = 1.1 * _LIMIT + 1  # seconds for a run with that time limit


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite. It needs no data and draws no plot."""
    warm_up("auto", None, certify=True)
    note("10 million edges")
    (cost, seconds), memory = in_own_process(_solve_large)
    graph = _large()
    peer = igraph_leiden(graph)
    limited = timed(cluster, graph, time_limit=_LIMIT, certify=True)[1]
    large = {
        "m": graph.m,
        "cost": cost,
        "igraph's cost": peer.cost,
        "seconds": seconds,
        "igraph's seconds": peer.seconds,
    }
    note("hubs")
    hubs = [_hub_row(shape) for shape in ("star", "three hubs", "fan")]
    note("cold start")
    cold, warm = _cold_and_warm_seconds()
    return Findings(
        f"{graph.m:,} edges in {seconds:.0f} s and {memory:.1f} GB on one thread, "
        f"{peer.seconds / seconds:.1f}× as fast as igraph's Leiden, at "
        f"{cost / peer.cost:.4f}× its cost",
        "The large graph is planted, with a million vertices, clusters of 21 and noise 0.3. "
        "Hubs: a star; three hubs that share all leaves; a hub over a path. The command is "
        "`solve` on 100 vertices, first with an empty kernel cache, then the least of five runs.",
        [
            Target("large: time / igraph's", seconds / peer.seconds, "≤", 1),
            Target("large: cost / igraph's", cost / peer.cost, "≤", 1),
            Target("large: peak memory, GB", memory, "≤", 2),
            Target(f"large: seconds with --certify --time-limit {_LIMIT}", limited, "≤", _ALLOWED),
            Target("hubs: worst time for 10× the leaves", column_max(hubs, "ratio"), "≤", 20),
            Target("whole command, compiled, seconds", warm, "≤", 1.5),
            Target("whole command, first run, seconds", cold, "≤", 60),
        ],
        {"Large graph": [large], "Hubs": hubs},
    )


def _large() -> Graph:
    return Graph.from_edges(*generate("planted", 1_000_000, 0, size=21, noise=0.3))


def _solve_large() -> tuple[float, float]:
    warm_up("auto", None, certify=False)
    result, seconds = timed(cluster, _large(), threads=1)
    return result.cost, seconds


def _hub_row(shape: str) -> Row:
    def seconds(leaves: int) -> float:
        spokes = np.arange(3, leaves + 3)
        edges = [
            np.column_stack([np.full(leaves, hub), spokes])
            for hub in range(3 if shape == "three hubs" else 1)
        ]
        if shape == "fan":
            edges.append(np.column_stack([spokes[:-1], spokes[1:]]))
        return timed(cluster, Graph.from_edges(leaves + 3, np.vstack(edges)))[1]

    small, large = seconds(100_000), seconds(1_000_000)
    return {
        "shape": shape,
        "100,000 leaves, s": small,
        "1,000,000 leaves, s": large,
        "ratio": large / small,
    }


def _cold_and_warm_seconds() -> tuple[float, float]:
    with TemporaryDirectory() as folder:
        path = Path(folder, "small.gr")
        write_pace(path, Graph.from_edges(*generate("planted", 100, 0)))
        cold, *warm = (command_seconds(folder, "solve", path) for _ in range(6))
    return cold, min(warm)
