"""The suite `start`: the time of a first run, of later runs, and of a call on a small graph.

The first run compiles the Numba kernels that its input reaches and saves them in the kernel cache;
later runs load them. The inputs are tiny, so nearly all of the time is start-up. The suite also
checks that after the command `compile` a first run is about as fast as a later one.
"""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import networkx as nx

from clusterlp import Graph, cluster
from clusterlp.cli.console import note
from harness.bench.findings import Findings, Row, Target, column_max
from harness.bench.timing import ROOT, command_seconds, python_seconds, timed
from instances.generate.families import generate
from instances.write.files import write_pace
from solvers.runtime.seeds import seeded

_RECORDS = """left,right,score
Acme Ltd,ACME Limited,0.95
Acme Ltd,Acme,0.88
Acme,ACME Limited,0.84
Acme,Apex,0.71
Apex,Apex Inc,0.93
Apex Inc,Zenith,0.20
"""
_FLORENTINE = """import networkx as nx
from clusterlp import cluster
result = cluster(nx.florentine_families_graph(), certify=True)
print(result.clusters, result.cost, result.certified_bound)
"""
_FIRST, _CPU, _LATER = "first run, s", "its CPU time", "later, s"
_EARLIER, _LOUVAIN = "CPU time / the earlier release's", "/ Louvain on the karate club"
_CALLS = 200


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite. `data`, if given, is a checkout of an earlier release. It draws no plot."""
    with TemporaryDirectory() as folder:
        records, planted = Path(folder, "matches.csv"), Path(folder, "planted.gr")
        records.write_text(_RECORDS)
        write_pace(planted, Graph.from_edges(*generate("planted", 100, 0)))
        solve, weights = ("-m", "harness", "solve"), ("--weights", "probability", "--adaptive")
        output = "-o", Path(folder, "clusters.csv")
        examples = [
            _row("six records", data, *solve, records, *weights, "--certify", *output),
            _row("Florentine families", data, "-c", _FLORENTINE),
        ]
        plain = _row("100 vertices", data, *solve, planted)
        certified = _row("100 vertices, --certify", data, *solve, planted, "--certify")
        compiling = command_seconds(folder, "compile")
        after_compile = command_seconds(folder, "solve", planted, "--certify")
    signed, karate, *others = _call_rows()
    targets = [
        Target(
            "first run after compile / a later one", after_compile / certified[_LATER], "≤", 1.5
        ),
        *(Target(f"{row['case']} {_LOUVAIN}", row[_LOUVAIN], "≤", 1) for row in (signed, karate)),
    ]
    if data:
        targets += [
            Target(f"{row['case']}: {_EARLIER}", row[_EARLIER], "≤", 1 / 3) for row in examples
        ]
    return Findings(
        f"The first run of the README's two examples takes up to {column_max(examples, _FIRST):.1f} s, "
        f"and one with a proof on 100 vertices {certified[_FIRST]:.0f} s, where a later run takes "
        f"{certified[_LATER]:.1f} s. A call on the karate club takes {karate['ms']:.1f} ms",
        "A run is a whole process: first with an empty kernel cache, then the least of three. Its CPU "
        "time includes the processes that compile ahead. The earlier release is the checkout in "
        "`--data`, and runs without `--adaptive`. "
        "The six records and the Florentine families "
        "are the README's examples, which enumeration solves; the planted graph of 100 vertices needs "
        "the search and a proof by prices. A call of `cluster` starts from a list of pairs or "
        f"a graph, and ends with `clusters`. Its time is the median of {_CALLS} seeds, in turns with "
        "NetworkX's Louvain. The signed graphs are complete, with normal weights; in the planted ones "
        "their mean is 1 inside groups of four, and -1 between those.",
        targets,
        {
            "Runs": [*examples, plain, certified],
            "Calls": [signed, karate, *others],
            "compile": [{"seconds": compiling, "then 100 vertices, --certify, s": after_compile}],
        },
    )


def _row(case: str, earlier: Path | None, *arguments: str | Path) -> Row:
    """Time `python ARGUMENTS` with an empty cache, and then take the best of three more runs."""
    note(case)
    with TemporaryDirectory() as cache:
        (first, cpu), *later = (python_seconds(ROOT, cache, *arguments) for _ in range(4))
    row = {"case": case, _FIRST: first, _CPU: cpu, _LATER: min(later)[0]}
    if earlier:
        with TemporaryDirectory() as cache:
            python_seconds(earlier, cache, "-m", "compileall", "-q", ".")
            known = (each for each in arguments if each != "--adaptive")  # It is a later option.
            row[_EARLIER] = cpu / python_seconds(earlier, cache, *known)[1]
    return row


def _call_rows() -> list[Row]:
    def signed(n: int, signal: int) -> Callable[..., object]:
        rng, pairs = seeded(0, "signed"), combinations(range(n), 2)
        rows = [(u, v, rng.normal(signal if u // 4 == v // 4 else -signal)) for u, v in pairs]
        return lambda seed: cluster(rows, weights="signed", seed=seed).clusters

    def network(graph: nx.Graph) -> Callable[..., object]:
        return lambda seed: cluster(graph, objective="modularity", seed=seed).clusters

    calls = {
        "signed, 8 vertices": signed(8, 0),
        "modularity, karate club": network(nx.karate_club_graph()),
        "signed, 16 vertices": signed(16, 0),
        "planted, 32 vertices": signed(32, 1),
        "planted, 64 vertices": signed(64, 1),
        "modularity, Les Misérables": network(nx.les_miserables_graph()),
    }
    return [_call_row(*each) for each in calls.items()]


def _call_row(case: str, call: Callable[..., object]) -> Row:
    louvain = partial(nx.community.louvain_communities, nx.karate_club_graph())
    turns = [[timed(each, seed=seed)[1] for each in (call, louvain)] for seed in range(_CALLS)]
    ours, theirs = map(median, zip(*turns, strict=True))
    return {"case": case, "ms": 1000 * ours, _LOUVAIN: ours / theirs}
