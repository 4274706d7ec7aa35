"""Large generated graphs for the suites `speed` and `race`, and measurements on them.

A method is one of clusterlp's solvers, such as `auto` or `mwu`. Its kernels, the functions that
Numba compiles, must be loaded by `load_kernels` before it is timed.
"""

import math
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.spatial import KDTree

from clusterlp import Graph, cluster
from harness.bench.findings import Row
from harness.bench.peers import import_peer
from harness.bench.timing import in_own_process, timed
from instances.generate.families import generate
from solvers.methods.dispatch import warm_up
from solvers.methods.warm_up import load_for_large_graphs
from solvers.model.graph import adjacency_of
from solvers.runtime.seeds import seeded

DEGREE = 20  # the mean degree
_REPEATS = 3  # runs, of which the fastest counts


@cache
def generated_graph(family: str, millions: int) -> Graph:
    """Return a graph with about `millions` million edges, whose vertices are in random order.

    The family is `geometric`, `geometric 3D`, `power-law`, `LFR` or, with weights, `neighbours`.
    """
    n, rng = 2 * millions * 10**6 // DEGREE, seeded(0, family)
    match family:
        case "geometric":
            edges = generate(family, n, 0, radius=math.sqrt(DEGREE / math.pi / n))[1]
        case "geometric 3D":
            radius = (3 * (DEGREE + 1) / (4 * math.pi * n)) ** (1 / 3)  # Borders lose about 1.
            edges = KDTree(rng.random((n, 3))).query_pairs(radius, output_type="ndarray")
        case "power-law":
            edges = generate(family, n, 0, links=DEGREE // 2, triangles=0.5)[1]
        case "LFR":
            edges = rng.permutation(n)[_lfr_edges(n)]
        case _:
            return _nearest_neighbours(n, rng)
    return Graph.from_edges(n, edges)


def _lfr_edges(n: int) -> np.ndarray:
    """Return a benchmark graph of Lancichinetti, Fortunato and Radicchi (2008), made by NetworKit."""
    networkit = import_peer("networkit")
    networkit.setNumberOfThreads(1)
    networkit.setSeed(0, False)
    generator = networkit.generators.LFRGenerator(n)
    generator.generatePowerlawDegreeSequence(DEGREE, 10 * DEGREE, -2)
    generator.generatePowerlawCommunitySizeSequence(20, 1000, -1)
    generator.setMu(0.3)
    return np.array(list(generator.generate().iterEdges()))


def _nearest_neighbours(n: int, rng: Generator) -> Graph:
    """Return the graph of each point's 15 nearest, for points around 50 centres in 12 dimensions."""
    points = 1.5 * rng.normal(size=(50, 12))[rng.integers(0, 50, n)] + rng.normal(size=(n, 12))
    distances, nearest = KDTree(points).query(points, range(2, 17), workers=-1)
    pairs = np.sort(np.column_stack([np.arange(n).repeat(15), nearest.ravel()]))
    pairs, firsts = np.unique(pairs, axis=0, return_index=True)
    weights = np.exp(-((distances.ravel()[firsts] / np.median(distances)) ** 2))
    return Graph.from_weights(n, pairs, weights)


def load_kernels(method: str) -> None:
    """Compile or load the kernels that the method needs on a large unweighted graph."""
    warm_up(method, None, certify=False)
    load_for_large_graphs(False)


def pass_seconds(graph: Graph) -> float:
    """Return the time of one plain pass over the edges, as a yardstick for the machine.

    The pass is SciPy's product of the adjacency matrix and a vector.
    """
    starts, items = adjacency_of(graph)
    matrix = sparse.csr_array((np.ones(len(items), np.float32), items, starts.astype(np.int32)))
    return min(timed(matrix.dot, np.ones(matrix.shape[1], np.float32))[1] for _ in range(4))


def threads_row(graph: Graph, method: str) -> Row:
    """Return a table row with the method's best times on one thread and on two.

    The serial share is the time in which one of two threads worked alone, over the CPU time of
    both.
    """

    def run(threads: int) -> tuple[float, float]:
        """Return the wall time and the CPU time of one run."""
        started = time.process_time()
        return timed(cluster, graph, method, threads=threads)[1], time.process_time() - started

    runs = [(run(1), run(2)) for _ in range(_REPEATS)]
    (one, _), (two, cpu) = map(min, zip(*runs, strict=True))
    return {
        "method": method,
        "one thread, s": one,
        "two threads, s": two,
        "speed-up": one / two,
        "serial share": (2 * two - cpu) / cpu,
    }


def peak_gigabytes(
    graph: Graph, solve: Callable[[Graph], object], load: Callable[[], object]
) -> float:
    """Return the peak memory of a fresh process that builds an unweighted graph and solves it.

    It is the peak above that of a process which only calls `load`, as the other does first.
    """
    with TemporaryDirectory() as folder:
        path = Path(folder, "edges.npy")
        np.save(path, graph.edges)
        peak = in_own_process(_solve, graph.n, path, solve, load)[1]
    return peak - in_own_process(load)[1]


def method_gigabytes(graph: Graph, method: str) -> float:
    """Return the `peak_gigabytes` of one of clusterlp's methods."""
    return peak_gigabytes(graph, partial(cluster, method=method), partial(load_kernels, method))


def _solve(
    n: int, path: Path, solve: Callable[[Graph], object], load: Callable[[], object]
) -> None:
    load()
    solve(Graph.from_edges(n, np.load(path)))
