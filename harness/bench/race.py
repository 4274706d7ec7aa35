"""The suite `race`: the default solver with the time and the threads of each peer, on large graphs.

The peers are other solvers: for cluster editing, igraph's and leidenalg's Leiden, and Pivot; for
modularity, igraph's Leiden, and NetworKit's parallel Louvain and Leiden; for signed weights,
bioimage-cpp's greedy contraction. The suite also measures the default run for modularity, and its
memory.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from clusterlp import Graph, cluster, read_graph
from clusterlp.cli.console import note
from harness.bench import peers, shapes
from harness.bench.data import pace_track
from harness.bench.findings import Findings, Row, Target, column_max
from harness.bench.large import generated_graph, pass_seconds, peak_gigabytes
from harness.bench.peers import CheckedRun, run_clusterlp
from instances.objects import as_graph
from instances.options import ReadOptions
from solvers.methods.warm_up import load_for_large_graphs, sample_graph
from solvers.model.graph import positive_part

_LEAST_EDGES, _TURNS, _LONGEST_LIMIT = 100_000, 3, 3.0
_PLAIN = {"geometric": 1, "geometric 3D": 1, "power-law": 1, "LFR": 2}  # with millions of edges
_MOST_GIGABYTES = 0.175


class Rival(NamedTuple):
    """A peer, with the threads that it uses."""

    name: str
    run: Callable[[Graph], CheckedRun]
    threads: int = 1


_FOR_EDITING = (
    Rival("igraph", peers.igraph_leiden),
    Rival("leidenalg", peers.leidenalg_leiden),
    Rival("Pivot", peers.pivot),
)
_FOR_MODULARITY = (
    Rival("igraph", peers.modularity_leiden),
    *(
        Rival(name, partial(peers.networkit_run, algorithm=name, threads=threads), threads)
        for name in ("PLM", "ParallelLeiden")
        for threads in (1, 2)
    ),
)
_CONTRACTION = Rival("contraction", peers.greedy_contraction)


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite, with the PACE graphs in `data`. It draws no plot."""
    pace = {each.name: each.read() for each in pace_track(data, "heur")}
    for path in sorted(Path(data or "", "dense").glob("*.gr*")):
        pace[path.name.split(".")[0]] = read_graph(path)
    plain = {name: graph for name, graph in pace.items() if graph.m > _LEAST_EDGES}
    plain |= {family: generated_graph(family, millions) for family, millions in _PLAIN.items()}
    networks = {
        family: _for_modularity(generated_graph(family, millions))
        for family, millions in (_PLAIN | {"neighbours": 1}).items()
    }
    grids = {"pixels": shapes.pixels(shapes.PIXELS), "voxels": shapes.voxels(shapes.VOXELS)}
    peers.pivot(sample_graph())
    races = {
        "Cluster editing": [
            _race(*each, rival) for each in plain.items() for rival in _FOR_EDITING
        ],
        "Modularity": [
            _race(*each, rival) for each in networks.items() for rival in _FOR_MODULARITY
        ],
        "Signed weights": [_race(*each, _CONTRACTION) for each in grids.items()],
    }
    defaults = [_default_row(*each) for each in networks.items()]
    memory = _memory_row(plain["LFR"])
    rows = [row for table in races.values() for row in table]
    won, slowest = sum(row["no worse"] for row in rows), column_max(defaults, "time / igraph's")
    return Findings(
        f"With a peer's time and threads, `auto` is no worse than that peer in {won} of {len(rows)} "
        f"races on graphs of over {_LEAST_EDGES:,} edges. For modularity, its default takes at most "
        f"{slowest:.2f}× the time of igraph's Leiden",
        f"The two sides take {_TURNS} turns, or one where the peer needs over {_LONGEST_LIMIT:.0f} s. "
        f"Our time limit is the peer's time in that turn, but at most {_LONGEST_LIMIT:.0f} s. "
        "Values are means, recomputed by the code behind `check`: a cost, or a modularity, which is "
        "compared to six decimals. "
        "Times are medians. PLM, a parallel Louvain, and ParallelLeiden are "
        "NetworKit's, with their defaults. The generated graphs are those of the suites `speed` and "
        "`signed`. LFR has communities of 20 to 1,000 vertices, which 30% of the edges leave. In "
        "`neighbours`, each of 100,000 points around 50 centres in 12 dimensions has weighted edges to "
        "its 15 nearest. A pass is SciPy's product of the adjacency matrix and a vector. Memory is the "
        "peak of a fresh process that builds the graph and solves it on two threads, above that of an "
        "idle one.",
        [
            *(
                Target(
                    f"{title}: races not lost", sum(r["no worse"] for r in table), "≥", len(table)
                )
                for title, table in races.items()
            ),
            Target(
                "worst time / (1.1 × limit + 50 ms)", column_max(rows, "time / allowed"), "≤", 1
            ),
            Target("default modularity: worst time / igraph's", slowest, "≤", 0.7),
            Target(
                "default modularity: least lead over igraph",
                min(row["above igraph"] for row in defaults),
                "≥",
                0,
            ),
            Target("LFR: peak memory, GB", memory["GB"], "≤", _MOST_GIGABYTES),
        ],
        {
            **races,
            "Default for modularity, one thread": defaults,
            "Memory for modularity": [memory],
        },
    )


def _for_modularity(graph: Graph) -> Graph:
    return as_graph(graph, ReadOptions(objective="modularity", is_file=False))


def _race(name: str, graph: Graph, rival: Rival) -> Row:
    note(f"{name}: {rival.name}")
    theirs, ours = list[CheckedRun](), list[CheckedRun]()
    while len(theirs) < _TURNS and all(run.seconds <= _LONGEST_LIMIT for run in theirs):
        theirs.append(rival.run(graph))
        limit = min(theirs[-1].seconds, _LONGEST_LIMIT)
        ours.append(run_clusterlp(graph, limit, len(ours), rival.threads))
    its, our = (median(run.seconds for run in runs) for runs in (theirs, ours))
    its_value, our_value = _value(theirs), _value(ours)
    lead = round(our_value - its_value, 6) * (1 if ours[0].modularity else -1)
    return {
        "graph": name,
        "peer": rival.name,
        "threads": rival.threads,
        "its value": its_value,
        "our lead": lead + 0,
        "no worse": lead >= 0,
        "its seconds": its,
        "our seconds": our,
        "time / allowed": our / (1.1 * min(its, _LONGEST_LIMIT) + 0.05),
    }


def _value(runs: list[CheckedRun]) -> float:
    return fmean(run.modularity or run.cost for run in runs)


def _default_row(name: str, graph: Graph) -> Row:
    """Return the row of the default run for modularity, in turns with igraph's Leiden and PLM."""
    turns = [
        (
            run_clusterlp(graph, seed=seed),
            peers.modularity_leiden(graph, seed),
            peers.networkit_run(graph, "PLM", 1),
        )
        for seed in range(_TURNS)
    ]
    ours, leiden, louvain = map(list, zip(*turns, strict=True))
    seconds = [median(run.seconds for run in runs) for runs in (ours, leiden, louvain)]
    return {
        "graph": name,
        "edges": graph.m,
        "modularity": _value(ours),
        "above igraph": round(_value(ours) - _value(leiden), 6),
        "above PLM": round(_value(ours) - _value(louvain), 6),
        "seconds": seconds[0],
        "passes": round(seconds[0] / pass_seconds(positive_part(graph))),
        "time / igraph's": seconds[0] / seconds[1],
        "time / PLM's": seconds[0] / seconds[2],
    }


def _memory_row(graph: Graph) -> Row:
    ours = partial(cluster, objective="modularity", threads=2)
    theirs = partial(_louvain, threads=2)
    return {
        "graph": "LFR",
        "GB": peak_gigabytes(graph, ours, _load_ours),
        "PLM, GB": peak_gigabytes(graph, theirs, partial(theirs, sample_graph())),
    }


def _load_ours() -> None:
    run_clusterlp(_for_modularity(sample_graph()))
    load_for_large_graphs(True)


def _louvain(graph: Graph, threads: int) -> None:
    """Run PLM without scoring its result, which would count in its memory."""
    peers.networkit_solver(graph, "PLM", threads).run()
