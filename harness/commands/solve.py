"""`solve`: cluster one graph."""

import json
import time
from pathlib import Path
from typing import Any

from instances.mapped import is_mapped, open_mapped
from instances.read import read_graph
from instances.write import write_clustering
from solvers import cluster


def solve_file(source: Path, output: Path | None, as_json: bool, **options: Any) -> None:
    if output and output.exists() and output.samefile(source):
        raise ValueError(f"{output} is the input; choose another output file")
    graph: Any = open_mapped(source) if is_mapped(source) else read_graph(source)
    started = time.perf_counter()
    result = cluster(graph, **options)
    seconds = time.perf_counter() - started
    summary = {
        "format_version": 1,
        "n": graph.n,
        "m": graph.m,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "lp_objective": result.lp_objective,
        "seconds": seconds,
        "queries": result.queries,
        "estimated_cost": result.estimated_cost,
    }
    if output:
        write_clustering(output, graph, result)
    print(json.dumps(summary) if as_json else result)
