"""The suite `signed`: the default solver on sparse graphs with signed weights, beside two peers.

The graphs are signed social networks, and multicut instances from image segmentation. The peers are
bioimage-cpp's greedy contraction with Kernighan-Lin moves, and chszlablib's memetic solver. Our
solver runs twice: with a fixed time limit, and with bioimage-cpp's time as its limit. Generated
grids of a million vertices, and graphs with many cannot-links, test it away from that data.
"""

from pathlib import Path

from clusterlp import Graph
from clusterlp.cli.console import tracked
from harness.bench import shapes
from harness.bench.data import BenchmarkInstance, listed_instances
from harness.bench.findings import Findings, Row, Target
from harness.bench.growth import growth_row, growth_targets
from harness.bench.peers import greedy_contraction, kernighan_lin, memetic, run_clusterlp
from instances.generate.shapes import hub
from solvers.model.graph import terms_of

_LIMIT = 5


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite on the graphs in `data`. It draws no plot."""
    listed = [
        each
        for kind in ("signed", "multicut")
        for each in listed_instances(data, kind, f"{kind}/{{}}.csv")
    ]
    rows = [_row(each) for each in tracked(listed, len(listed), "graphs")]
    peers = "bioimage-cpp", "memetic", "best listed"
    ahead = sum(row[f"{_LIMIT} s"] <= min(row[peer] for peer in peers) for row in rows)
    as_fast = sum(row["in its time"] <= row["bioimage-cpp"] for row in rows)
    overrun = max(0, *(row["our seconds"] - row["its seconds"] for row in rows))
    pixels = _grid_row("pixels", shapes.pixels(shapes.PIXELS), with_kernighan_lin=True)
    voxels = _grid_row("voxels", shapes.voxels(shapes.VOXELS), with_kernighan_lin=False)
    small_hub, large_hub = _hub_row(1_000, None), _hub_row(shapes.HUB, 1)
    limited = [large_hub, _limited_row("preferential", shapes.preferential(shapes.PREFERENTIAL), 2)]
    growth = [
        growth_row("pixels", shapes.pixels, _search_seconds, shapes.PIXELS),
        growth_row("voxels", shapes.voxels, _search_seconds, shapes.VOXELS),
        growth_row("hub", hub, _search_seconds, 10 * shapes.HUB),
        growth_row("preferential", shapes.preferential, _search_seconds, shapes.PREFERENTIAL),
    ]
    return Findings(
        f"In {_LIMIT} s, with one thread each, no costlier than either peer on {ahead} of "
        f"{len(rows)} graphs; with bioimage-cpp's time as the limit, which it overruns by up to "
        f"{1000 * overrun:.0f} ms, no costlier than it on {as_fast}",
        "Seed 0. Costs are recomputed by the code behind `check`. The peers are bioimage-cpp's greedy "
        f"contraction with Kernighan–Lin, run to its end, and chszlablib's memetic solver for {_LIMIT} "
        "s. Every solver has one thread. The best listed cost is theirs from "
        "an earlier run. "
        "With bioimage-cpp's time as its limit, clusterlp still finishes its first clustering, so the "
        "last column gives the time that it really took. The grids and the growth are for the default "
        "search. Kernighan–Lin is left out on the voxels. The "
        "hub is a star whose leaves cannot link in pairs; the preferential graph is unweighted, with "
        "random cannot-links.",
        [
            Target(f"{_LIMIT} s: no costlier than either peer", ahead, "≥", len(rows)),
            Target("no costlier than bioimage-cpp in its time", as_fast, "≥", len(rows)),
            Target(
                "pixels: cost / Kernighan–Lin's", pixels["cost"] / pixels["Kernighan–Lin"], "<", 1
            ),
            Target(
                "voxels: cost / contraction's", voxels["cost"] / voxels["contraction"], "≤", 0.98
            ),
            *(
                Target(
                    f"{row['graph']}: time / contraction's",
                    row["seconds"] / row["its seconds"],
                    "≤",
                    2,
                )
                for row in (pixels, voxels)
            ),
            Target("small hub: % above the optimum", small_hub["% above the optimum"], "≤", 0),
            Target("large hub, 1 s: % above the optimum", large_hub["% above the optimum"], "≤", 1),
            Target(
                "cannot-links: time / limit",
                max(r["seconds"] / r["limit"] for r in limited),
                "≤",
                1.1,
            ),
            *growth_targets(growth),
        ],
        {
            "Costs": rows,
            "Grids": [pixels, voxels],
            "Cannot-links": [small_hub, *limited],
            "Growth": growth,
        },
    )


def _row(reference: BenchmarkInstance) -> Row:
    graph = reference.read(weights="signed")
    greedy = kernighan_lin(graph)
    in_its_time = run_clusterlp(graph, greedy.seconds)
    return {
        "graph": reference.name,
        "pairs": graph.m,
        f"{_LIMIT} s": run_clusterlp(graph, _LIMIT).cost,
        "memetic": memetic(graph, _LIMIT).cost,
        "best listed": min(
            float(reference.values[f"{p}_cost"]) for p in ("kernighan_lin", "memetic")
        ),
        "bioimage-cpp": greedy.cost,
        "in its time": in_its_time.cost,
        "its seconds": greedy.seconds,
        "our seconds": in_its_time.seconds,
    }


def _grid_row(name: str, graph: Graph, with_kernighan_lin: bool) -> Row:
    ours, greedy = run_clusterlp(graph), greedy_contraction(graph)
    refined = kernighan_lin(graph) if with_kernighan_lin else None
    return {
        "graph": name,
        "pairs": graph.m,
        "cost": ours.cost,
        "seconds": ours.seconds,
        "contraction": greedy.cost,
        "its seconds": greedy.seconds,
        "Kernighan–Lin": refined and refined.cost,
        "seconds with it": refined and refined.seconds,
    }


def _hub_row(leaves: int, limit: float | None) -> Row:
    graph = hub(leaves)
    row = _limited_row("hub", graph, limit)
    optimum = terms_of(graph).values.reshape(-1, 2).min(axis=1).sum()
    return row | {"% above the optimum": float(100 * (row["cost"] / optimum - 1))}


def _limited_row(name: str, graph: Graph, limit: float | None) -> Row:
    run = run_clusterlp(graph, limit)
    row = {"graph": name, "n": graph.n, "limit": limit, "seconds": run.seconds, "cost": run.cost}
    return row | {"% above the optimum": None}


def _search_seconds(graph: Graph) -> float:
    return run_clusterlp(graph).seconds
