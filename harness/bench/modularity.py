"""The suite `modularity`: the default solver's modularity, beside igraph's Leiden and VieClus.

Without a time limit the solver is compared with Leiden. With one, it is compared with the memetic
solver VieClus, and with the listed value: the best that those two found in an earlier run, which
the data folder holds.
"""

from pathlib import Path
from statistics import fmean, median

from clusterlp.cli.console import tracked
from harness.bench.data import BenchmarkInstance, listed_instances
from harness.bench.findings import Findings, Row, Target
from harness.bench.peers import modularity_leiden, run_clusterlp, vieclus

_LIMIT, _SEEDS = 10, 9


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite on the networks in `data`. It draws no plot."""
    listed = listed_instances(data, "modularity", "modularity/{}.gr")
    rows = [_row(each) for each in tracked(listed, len(listed), "networks")]
    best = sum(row[f"{_LIMIT} s above listed"] >= 0 for row in rows)
    ahead = sum(row["default above Leiden"] >= 0 for row in rows)
    level = sum(row[f"{_LIMIT} s above VieClus"] >= 0 for row in rows)
    worst_ratio = max(row["default ms"] / row["Leiden ms"] for row in rows)
    total_ratio = sum(row["default ms"] for row in rows) / sum(row["Leiden ms"] for row in rows)
    return Findings(
        f"By default no lower than igraph's Leiden on {ahead} of {len(rows)} networks, in "
        f"{total_ratio:.1f}× its total time and up to {worst_ratio:.0f}× on one network, with "
        f"one thread each; in {_LIMIT} s at least the listed value on {best}, and no "
        f"lower than VieClus in the same time on {level}",
        "Modularity is recomputed by the code behind `check`, and compared to six decimals. For the "
        "default and for Leiden (two iterations) it is the mean, and the time the median, "
        f"of {_SEEDS} seeds. VieClus gets {_LIMIT} s. The listed value is the better of 300 runs of "
        "Leiden and 2 s of VieClus, from an earlier run. "
        "A call of clusterlp takes a millisecond or more however small the graph, which is "
        "many times what Leiden needs on the smallest. The suite `race` has large networks.",
        [
            Target(f"{_LIMIT} s: at least the listed value", best, "≥", len(rows)),
            Target("default: no lower than Leiden", ahead, "≥", len(rows)),
            Target("default: time for all / Leiden's", total_ratio, "≤", 3),
        ],
        {"Networks": rows},
    )


def _row(reference: BenchmarkInstance) -> Row:
    graph = reference.read(objective="modularity")
    theirs = [modularity_leiden(graph, seed) for seed in range(_SEEDS)]
    defaults = [run_clusterlp(graph, seed=seed) for seed in range(_SEEDS)]
    longer = run_clusterlp(graph, _LIMIT)
    listed = float(reference.values["peer_modularity"])

    def above(first: float, second: float) -> float:
        """Return the difference of two modularities, to six decimals."""
        return round(round(first, 6) - round(second, 6), 6)

    return {
        "network": reference.name,
        "edges": graph.m,
        f"{_LIMIT} s": longer.modularity,
        f"{_LIMIT} s above listed": above(longer.modularity, listed),
        f"{_LIMIT} s above VieClus": above(longer.modularity, vieclus(graph, _LIMIT).modularity),
        "default above Leiden": above(
            *(fmean(r.modularity for r in runs) for runs in (defaults, theirs))
        ),
        "default ms": 1000 * median(run.seconds for run in defaults),
        "Leiden ms": 1000 * median(run.seconds for run in theirs),
    }
