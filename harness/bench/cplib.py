"""The suite `cplib`: the default solver against the best known values of CP-Lib.

CP-Lib (Sørensen and Letchford) is a library of clique partitioning instances: complete graphs with
signed weights. Its value of a clustering is the weight inside clusters, which is the total positive
weight less our cost. Two other solvers, the peers, run on the same instances.
"""

from pathlib import Path
from statistics import fmean

from clusterlp.cli.console import tracked
from harness.bench.data import BenchmarkInstance, listed_instances
from harness.bench.findings import Findings, Row, Target
from harness.bench.peers import CheckedRun, kernighan_lin, memetic, run_clusterlp
from harness.bench.timing import our_threads
from solvers.model.graph import terms_of

_SMALL = 130  # vertices
_ALONE = "2 s, one thread"


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite on the instances in `data`. It draws no plot."""
    listed = listed_instances(data, "cplib", "cplib/{}.txt")
    rows = [_row(each) for each in tracked(listed, len(listed), "CP-Lib")]
    small, large = [r for r in rows if "2 s" in r], [r for r in rows if "60 s" in r]
    reached, mean = sum(row["2 s"] <= 0 for row in small), fmean(max(0, r["60 s"]) for r in large)
    better = [row["instance"] for row in rows if row["found"] > row["best known"]]
    return Findings(
        f"The best known value on {reached} of {len(small)} instances of up to {_SMALL} vertices in "
        f"2 s on {our_threads()}, and on average {mean:.3f}% short of it on the {len(large)} larger "
        f"ones in 60 s. In 2 s on one thread it reaches {sum(row[_ALONE] <= 0 for row in small)} of "
        f"the small ones, and the memetic solver {sum(row['memetic'] <= 0 for row in small)}",
        "Seed 0. Values are weights inside clusters, recomputed by the code behind `check`; each "
        "solver's column says how many percent it falls short of the best known. In the mean, a better "
        "value counts as 0. The peers are bioimage-cpp's greedy contraction with Kernighan–Lin, run to "
        "its end, and chszlablib's memetic solver for 2 s; both use one thread. So does clusterlp "
        f"in the column that says so, and else it has {our_threads()}. "
        "Instances and best known values: CP-Lib, by Sørensen and Letchford. Better than the value "
        f"listed for them: {', '.join(better) or 'none'}.",
        [
            Target("2 s: small instances at the best known", reached, "≥", len(small)),
            Target("10 s: worst % short", max(row["10 s"] for row in large), "≤", 0.3),
            Target("60 s: mean % short", mean, "≤", 0.05),
        ],
        {f"Up to {_SMALL} vertices": small, "Larger": large},
    )


def _row(reference: BenchmarkInstance) -> Row:
    """Return an instance's row, with the percentage by which each run falls short of the best
    known.
    """
    graph, best = reference.read(format="cplib"), int(reference.values["best_inside"])
    positive = int(terms_of(graph).values.clip(0).sum())

    def short(found: CheckedRun) -> float:
        return 100 * (best - (positive - found.cost)) / best

    runs = {
        f"{limit} s": run_clusterlp(graph, limit, threads=None)
        for limit in ((2,) if graph.n <= _SMALL else (10, 60))
    }
    runs[_ALONE] = run_clusterlp(graph, 2)
    peers = {"bioimage-cpp": kernighan_lin(graph), "memetic": memetic(graph, 2)}
    return {
        "instance": reference.name,
        "n": graph.n,
        "best known": best,
        "found": positive - min(found.cost for found in runs.values()),
        **{name: short(found) for name, found in (runs | peers).items()},
        "longest run, s": max(found.seconds for found in runs.values()),
    }
