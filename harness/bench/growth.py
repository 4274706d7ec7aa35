"""How time and memory grow when a generated graph gets ten times as large."""

from collections.abc import Callable

from clusterlp import Graph
from harness.bench.findings import Row, Target
from harness.bench.timing import in_own_process, peak_memory

Shape = Callable[[int], Graph]  # makes a graph of about this many vertices
Task = Callable[[Graph], float]  # does some work on a graph, and returns its seconds

_WARM_UP_SIZE, _RUNS = 600, 2


def growth_row(name: str, shape: Shape, task: Task, size: int) -> Row:
    """Run the task at a tenth of the size and at the size, each in a fresh process."""
    (small, small_memory), (large, memory) = (
        in_own_process(_seconds_and_memory, shape, task, each)[0] for each in (size // 10, size)
    )
    return {
        "case": name,
        "vertices": size,
        "seconds": large,
        "× those at a tenth": large / small,
        "GB": memory,
        "× that at a tenth": memory / small_memory,
    }


def growth_targets(rows: list[Row]) -> list[Target]:
    """Return the targets on the largest growth of time and of memory."""
    time, memory = (max(row[f"× {w} at a tenth"] for row in rows) for w in ("those", "that"))
    return [
        Target("ten times the size: most growth in time", time, "≤", 13),
        Target("ten times the size: most growth in memory", memory, "≤", 11),
    ]


def _seconds_and_memory(shape: Shape, task: Task, size: int) -> tuple[float, float]:
    """Return the best time of the runs, and the peak memory above that of a tiny graph's run."""
    task(shape(_WARM_UP_SIZE))
    before, graph = peak_memory(), shape(size)
    seconds = task(graph)
    memory = peak_memory() - before
    return min(seconds, *(task(graph) for _ in range(_RUNS - 1))), memory
