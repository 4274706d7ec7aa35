"""`worst-case`: run the adversaries, shrink what they find, and save it for replay."""

from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from harness.adversary.climbing import climb, shrink
from harness.adversary.graphs import BlowUp, objective_ratio
from harness.adversary.points import Overlap, rounding_ratio
from harness.judge.expectation import MOST_VERTICES, RATIOS, expected_classic_cost
from harness.judge.verdicts import TOLERANCE, Verdict
from harness.process.console import tracked
from harness.process.workers import Spreader
from harness.reports.index import write_index
from harness.reports.markdown import save_report, table
from harness.verify.points import judged
from harness.verify.truth import ground_truth
from instances.clusterings import parse_json
from instances.families import generate
from instances.read import errors_naming
from solvers import Graph, LPSolution
from solvers.model.results import point_on

Finding = dict[str, Any]
_CLIMBS = 4
_POINT_STEPS = 8  # for each step on graphs, which costs far more


def find_worst_cases(
    steps: int, method: str, epsilon: float, seed: int, folder: Path, spreader: Spreader
) -> bool:
    """Whether every ratio found is within its limit."""
    jobs = [(target, number) for number in range(_CLIMBS) for target in (*RATIOS, method)]
    found = list(
        tracked(spreader.map(partial(_attack, steps, epsilon, seed), jobs), len(jobs), "adversary")
    )
    worst = [
        max((f for f in found if f["target"] == target), key=lambda f: f["ratio"])
        for target in (method, *RATIOS)
    ]
    holds = all(map(_is_within_limit, worst))
    verdict = Verdict.PASSED if holds else Verdict.FAILED
    headline = "worst found: " + ", ".join(
        f"{each['target']} {each['ratio']:.4f}" for each in worst
    )
    sections = [
        f"# Worst cases: {verdict}",
        f"**The {headline}.** {_CLIMBS} hill climbs for each target, of {steps:,} steps over graphs or "
        f"{_POINT_STEPS * steps:,} over graphs and feasible points, then shrunk. The solver's "
        "ratio is its mean obj over the best known cost. A rounding's is its exact expected "
        "cost over obj. Replay them with `python -m harness worst-case --replay worst-case.json`.",
        _findings_table(worst),
        "## The points",
        *(
            f"- `{f['target']}`: edges {f['edges']}, "
            + ", ".join(f"z{s} = {w:.4g}" for s, w in zip(f["sets"], f["weights"], strict=True))
            for f in worst[1:]
        ),
        "## The rules beside classic Pivot",
        "Exact expected cost / LP\\* at the LP's optimum, on small graphs where that is "
        "fractional. Classic Pivot uses no LP, and its guarantee is 3.",
        table(["rule", "graphs", "mean", "worst"], _rules_beside_pivot(steps, seed)),
    ]
    options = f"--steps {steps} --method {method} --epsilon {epsilon} --seed {seed}"
    command = f"python -m harness worst-case {options}"
    raw = {
        "kind": "worst-case",
        "verdict": verdict,
        "headline": headline,
        "command": command,
        "rows": worst,
    }
    folder.mkdir(parents=True, exist_ok=True)
    path = save_report(folder, "worst-case", raw, sections)
    write_index(folder)
    print(f"{_findings_table(worst)}\n\nworst-case: {verdict}, see {path}")
    return holds


def replay_worst_cases(path: Path) -> bool:
    with errors_naming(path):
        try:
            findings = [_measured(each) for each in parse_json(path.read_bytes())["rows"]]
        except (KeyError, TypeError):
            raise ValueError("it holds no findings of worst-case") from None
    print(_findings_table(findings))
    return all(map(_is_within_limit, findings))


def _attack(steps: int, epsilon: float, seed: int, job: tuple[str, int]) -> Finding:
    target, rng = job[0], np.random.default_rng([seed, job[1]])
    if target in RATIOS:

        def rounded(candidate: Overlap) -> float:
            return rounding_ratio(candidate.point, target)

        point = shrink(
            climb(Overlap.random, rounded, _POINT_STEPS * steps, rng), rounded, RATIOS[target]
        ).point
        details = {
            "sets": [each.tolist() for each in point.sets],
            "weights": point.weights.tolist(),
        }
        return _measured({"target": target, "n": point.n, "edges": point.edges.tolist(), **details})

    def solved(candidate: BlowUp) -> float:
        return objective_ratio(candidate.graph, target, epsilon)

    graph = shrink(climb(BlowUp.random, solved, steps, rng), solved, 1 + epsilon).graph
    return _measured(
        {"target": target, "n": graph.n, "edges": graph.edges.tolist(), "epsilon": epsilon}
    )


def _measured(finding: Finding) -> Finding:
    graph, target = Graph.from_edges(finding["n"], finding["edges"]), finding["target"]
    if target not in RATIOS:
        return {
            **finding,
            "ratio": objective_ratio(graph, target, finding["epsilon"]),
            "limit": 1 + finding["epsilon"],
        }
    if graph.n > MOST_VERTICES:
        raise ValueError(f"a rounding's expectation is exact only up to {MOST_VERTICES} vertices")
    lp = LPSolution.from_sets(graph, finding["sets"], finding["weights"])
    point = judged(graph, point_on(graph.names, lp))
    return {**finding, "ratio": rounding_ratio(point, target), "limit": RATIOS[target]}


def _is_within_limit(finding: Finding) -> bool:
    return bool(finding["ratio"] <= finding["limit"] + TOLERANCE)


def _findings_table(findings: list[Finding]) -> str:
    rows = [
        (f["target"], f["n"], len(f["edges"]), f["ratio"], f"{f['limit']:g}", _is_within_limit(f))
        for f in findings
    ]
    return table(["target", "n", "m", "worst ratio", "limit", "within it"], rows)


def _rules_beside_pivot(count: int, seed: int) -> list[tuple[str, int, float, float]]:
    ratios: dict[str, list[float]] = {}
    for number in range(count):
        family = ("line-random", "odd-cycles", "gnp")[number % 3]
        graph = Graph.from_edges(*generate(family, MOST_VERTICES, seed + number))
        point = judged(graph, ground_truth(graph).point)
        if point.fractional_blocks:
            for rule in RATIOS:
                ratios.setdefault(rule, []).append(rounding_ratio(point, rule))
            ratios.setdefault("classic Pivot", []).append(
                expected_classic_cost(graph.n, graph.edges) / point.objective
            )
    return [(rule, len(values), fmean(values), max(values)) for rule, values in ratios.items()]
