"""The suite `auto`: the cost and time of the default solver, beside Leiden, Pivot and KaPoCE.

KaPoCE is the solver that won the PACE 2021 challenge on cluster editing; its costs are read from
the data folder. The suite solves the graphs of that challenge's heuristic track with each solver,
and those of its exact track with ours for 2 s. An ablation then switches off each part of the
default search in turn; `SearchParts` has a flag for each part.
"""

from dataclasses import fields
from pathlib import Path
from statistics import fmean

import numpy as np

from clusterlp import Graph, cluster
from clusterlp.cli.console import tracked
from clusterlp.report.figures import BLUE, GREEN, GREY, ORANGE, RED, figure
from clusterlp.verification import checked_cost
from harness.bench import peers
from harness.bench.data import BenchmarkInstance, pace_track
from harness.bench.findings import Findings, Row, Target
from harness.bench.timing import timed
from instances.generate.families import generate
from solvers.methods.dispatch import warm_up
from solvers.methods.warm_up import sample_graph
from solvers.model.problem import Problem
from solvers.runtime.deadline import Deadline
from solvers.runtime.seeds import seeded
from solvers.search.default import DefaultSearch
from solvers.search.iterated import SearchParts

OURS = ("at igraph's time", "default", "10 s")  # our three runs, named by their time limits
PEERS = {"igraph": peers.igraph_leiden, "leidenalg": peers.leidenalg_leiden, "Pivot": peers.pivot}
_ABLATION_SEEDS = 2


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite on the PACE graphs in `data`, and plot cost against time at `plot`."""
    heuristic, exact = pace_track(data, "heur"), pace_track(data, "exact")
    warm_up("auto", 10, certify=False)
    peers.pivot(sample_graph())
    runs = map(_costs_and_seconds, tracked(heuristic, len(heuristic), "heuristic track"))
    costs, times = map(list, zip(*runs, strict=True))
    small = [_exact_track_row(each) for each in tracked(exact, len(exact), "exact track")]

    def excess(solver: str) -> list[float]:
        """Return, for each graph, the percentage by which the solver's cost exceeds KaPoCE's."""
        return [100 * (row[solver] / row["KaPoCE"] - 1) for row in costs]

    def total(solver: str) -> float:
        return float(sum(row[solver] for row in times))

    summary = [
        {
            "solver": name,
            "mean % above KaPoCE": fmean(excess(name)),
            "worst %": max(excess(name)),
            "seconds": total(name),
        }
        for name in (*OURS, *PEERS)
    ]
    level_with_igraph = sum(row[OURS[0]] <= row["igraph"] for row in costs)
    at_best_known = sum(row["cost"] <= row["best known"] for row in small)
    _plot(plot, summary)
    return Findings(
        f"The default's cost is {fmean(excess('default')):+.3f}% from KaPoCE's 10-second cost on "
        f"average, and {max(excess('default')):+.3f}% at worst. With one thread each it takes "
        f"{total('default') / total('igraph'):.1f}× the total time of igraph's Leiden, "
        f"which is at {fmean(excess('igraph')):+.2f}%; leidenalg is at "
        f"{fmean(excess('leidenalg')):+.2f}%",
        "Seed 0, solving alone. Leiden runs CPM at resolution 0.5 for two iterations. Every solver has "
        "one thread, but for the ablation and the exact track. The first row's time limit is "
        "igraph's own time, and 50 ms at least. "
        "KaPoCE's costs were measured beforehand. The ablation gives the default search's excess "
        f"cost over {_ABLATION_SEEDS} seeds: on PACE over KaPoCE, and on four generated graphs "
        "(geometric, planted, G(n, p)) over the full recipe.",
        [
            Target("no costlier than igraph in its time", level_with_igraph, "≥", 17),
            Target("default: time / igraph's", total("default") / total("igraph"), "≤", 5),
            Target("default: mean % above KaPoCE", fmean(excess("default")), "≤", 0.1),
            Target("10 s: worst % above KaPoCE", max(excess("10 s")), "≤", 0.02),
            Target("10 s: mean % above KaPoCE", fmean(excess("10 s")), "<", 0),
            Target("2 s: exact track at best known", at_best_known, "≥", len(small)),
        ],
        {
            "Summary": summary,
            "Ablation": _ablation(heuristic),
            "Costs": costs,
            "Seconds": times,
            "Exact track, 2 s": small,
        },
    )


def _costs_and_seconds(reference: BenchmarkInstance) -> tuple[Row, Row]:
    graph = reference.read()
    results = {name: solve(graph) for name, solve in PEERS.items()}
    for name, limit in zip(OURS, (max(0.05, results["igraph"].seconds), None, 10), strict=True):
        results[name] = peers.run_clusterlp(graph, limit)
    costs = {"graph": reference.name, **{name: run.cost for name, run in results.items()}}
    times = {"graph": reference.name, **{name: run.seconds for name, run in results.items()}}
    costs["KaPoCE"] = int(reference.values["kapoce_10s_cost"])
    return costs, times


def _exact_track_row(reference: BenchmarkInstance) -> Row:
    graph = reference.read()
    result, seconds = timed(cluster, graph, time_limit=2)
    return {
        "graph": reference.name,
        "cost": checked_cost(graph, result.labels),
        "best known": int(reference.values["best_known"]),
        "stopped on a proof": result.optimal,
        "seconds": round(seconds, 2),
    }


def _ablation(references: list[BenchmarkInstance]) -> list[Row]:
    """Return a row for each part of the search, with the excess cost when it is left out."""
    generated = [
        generate("geometric", 60_000, 0, radius=0.018),
        generate("geometric", 6_000, 0, radius=0.15),
        generate("planted", 100_000, 0, size=20, noise=0.3),
        generate("gnp", 500, 0, p=0.45),
    ]
    graphs = [each.read() for each in references] + [Graph.from_edges(*each) for each in generated]
    recipes = {"nothing": SearchParts()} | {
        part.name: SearchParts(**{part.name: False}) for part in fields(SearchParts)
    }
    results = {
        name: timed(_mean_costs, graphs, recipe)
        for name, recipe in tracked(recipes.items(), len(recipes), "ablation")
    }
    best: list[float] = [int(each.values["kapoce_10s_cost"]) for each in references]
    best += results["nothing"][0][len(references) :]  # The generated graphs have no KaPoCE cost.
    excess = {name: 100 * (np.divide(costs, best) - 1) for name, (costs, _) in results.items()}
    return [
        {
            "left out": name.replace("_", " "),
            "PACE: mean %": float(excess[name][: len(references)].mean()),
            "PACE: worst %": float(excess[name][: len(references)].max()),
            "generated: mean %": float(excess[name][len(references) :].mean()),
            "seconds": seconds / _ABLATION_SEEDS,
        }
        for name, (_, seconds) in results.items()
    ]


def _mean_costs(graphs: list[Graph], recipe: SearchParts) -> list[float]:
    """Return each graph's mean cost over the seeds. A cost is m less the search's gain."""

    def cost(graph: Graph, seed: int) -> int:
        search = DefaultSearch(Problem(graph), seeded(seed, "solver"), Deadline(), recipe)
        return graph.m - search.gain

    return [fmean(cost(graph, seed) for seed in range(_ABLATION_SEEDS)) for graph in graphs]


def _plot(path: Path, summary: list[Row]) -> None:
    points = [(row["seconds"], row["mean % above KaPoCE"]) for row in summary]
    with figure(path, 1, (6.5, 4.2)) as (panel,):
        panel.plot(*zip(*points[: len(OURS)], strict=True), "o-", color=BLUE, label="clusterlp")
        for name, point, colour in zip(
            PEERS, points[len(OURS) :], (ORANGE, GREEN, GREY), strict=True
        ):
            panel.plot(*point, "s", color=colour, label=name)
        panel.axhline(0, color=RED, linestyle="--", linewidth=1, label="KaPoCE, 10 s a graph")
        panel.set_yscale("symlog", linthresh=0.1)
        panel.set(ylim=(-0.1, 200))
        panel.set(xscale="log", xlabel="seconds for all graphs", ylabel="mean % above KaPoCE")
