"""The suite `gaps`: verified optimality gaps on graphs that are dense, or large with a dense core.

The default solver runs with `certify` on graphs of the PACE 2021 heuristic track, once without a
time limit and once with one. A bound is verified if `check` accepts its certificate, and the gap is
the percentage by which the cost exceeds it. KaPoCE is the solver that won the PACE 2021 challenge
on cluster editing.
"""

from pathlib import Path

from clusterlp.cli.console import tracked
from harness.bench.data import BenchmarkInstance, pace_track, plain_or_gzipped
from harness.bench.findings import Findings, Row, Target
from harness.bench.proofs import gap_target, proof_row, safety_targets
from harness.bench.timing import in_own_process

_LIMIT, _DEFAULT_SECONDS = 60, 20
# The largest gap allowed on each graph, in percent: without a time limit, and with _LIMIT seconds.
_DEFAULT_GOALS = {"heur111": 5, "heur121": 5, "heur143": 30, "heur153": 30}
_TIMED_GOALS = {"heur143": 15, "heur153": 15, "heur179": 1.2, "heur185": 2}


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite on the graphs in `data`. It draws no plot."""
    listed = {each.name: each for each in pace_track(data, "heur")}
    assert data
    for name in _DEFAULT_GOALS.keys() - listed.keys():
        listed[name] = BenchmarkInstance(name, plain_or_gzipped(data / f"dense/{name}.gr"), {})
    default, first_memory = in_own_process(_rows, [listed[n] for n in _DEFAULT_GOALS], None)
    timed, memory = in_own_process(_rows, [listed[n] for n in _TIMED_GOALS], _LIMIT)
    longest = max(row["seconds"] for row in default)
    return Findings(
        f"Verified gaps by default: {_gaps(default)}; in {_LIMIT} s: {_gaps(timed)}",
        f"The default method with `--certify`, alone and with `--time-limit {_LIMIT}`, seed 0. Each "
        "certificate is checked by the code behind `check`. `heur179` is email-Enron, and `heur185` "
        "Slashdot. Best known is KaPoCE's cost in 10 s.",
        [
            *(
                gap_target(row, _DEFAULT_GOALS[row["graph"]], f"{row['graph']}, default")
                for row in default
            ),
            Target("longest default run, seconds", longest, "≤", _DEFAULT_SECONDS),
            *(
                gap_target(row, _TIMED_GOALS[row["graph"]], f"{row['graph']}, {_LIMIT} s")
                for row in timed
            ),
            *safety_targets(default + timed, _LIMIT, max(first_memory, memory)),
        ],
        {"By default": default, f"In {_LIMIT} s": timed},
    )


def _gaps(rows: list[Row]) -> str:
    return ", ".join(f"{row['gap %']:.2f}% on `{row['graph']}`" for row in rows)


def _rows(references: list[BenchmarkInstance], limit: float | None) -> list[Row]:
    return [
        {
            **proof_row(each.name, each.read(), "auto", limit),
            "best known": int(each.values.get("kapoce_10s_cost", 0)) or None,
        }
        for each in tracked(references, len(references), "graphs")
    ]
