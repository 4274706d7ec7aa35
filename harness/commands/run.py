"""`run`: sweep families through the checks and write their reports."""

from dataclasses import dataclass, replace
from pathlib import Path

from harness.console import note, tracked
from harness.judge.verdicts import Verdict, worst
from harness.reports.family import write_family_report
from harness.reports.index import write_index
from harness.subject import Subject
from harness.trial import SOLVER_SEEDS, Row, run_trial
from instances.families import FAMILIES, check_parameters, generate
from instances.write import write_pace
from solvers import Graph


@dataclass(frozen=True)
class Sweep:
    """Trial k of a sweep is the first trial of the same sweep with seed + k."""

    family: str
    n: int
    trials: int
    seed: int
    parameters: dict[str, float]
    subject: Subject

    @property
    def command(self) -> str:
        return (
            f"python -m harness run --family {self.family} --n {self.n} --trials {self.trials} "
            f"--epsilon {self.subject.epsilon} --seed {self.seed} --method {self.subject.method}"
        ) + "".join(f" --param {name}={value:g}" for name, value in self.parameters.items())

    def graph(self, seed: int) -> Graph:
        return Graph.from_edges(*generate(self.family, self.n, seed, **self.parameters))

    def trial(self, seed: int) -> Row:
        row = {"instance": f"seed {seed}", **run_trial(self.graph(seed), self.subject, seed)}
        if row["open_checks"]:
            row["replay"] = replace(self, trials=1, seed=seed).command
        return row


def parse_parameters(assignments: list[str]) -> dict[str, float]:
    try:
        return {name: float(value) for name, value in (each.split("=") for each in assignments)}
    except ValueError:
        raise ValueError(f"--param takes NAME=NUMBER, not {' '.join(assignments)!r}") from None


def run_sweeps(request: Sweep, folder: Path) -> Verdict:
    names = FAMILIES if request.family == "all" else [request.family]
    for name in names:
        check_parameters(name, request.parameters)
    verdict = worst([_run_sweep(replace(request, family=name), folder) for name in names])
    write_index(folder)
    return verdict


def _run_sweep(sweep: Sweep, folder: Path) -> Verdict:
    seeds = range(sweep.seed, sweep.seed + sweep.trials)
    rows = list(tracked(map(sweep.trial, seeds), sweep.trials, sweep.family))
    folder.mkdir(parents=True, exist_ok=True)
    for row in rows:
        if row["verdict"] == Verdict.FAILED:
            _save_failure(sweep, row, folder / "failures")
    settings = {
        "method": sweep.subject.method,
        "epsilon": sweep.subject.epsilon,
        "n": sweep.n,
        "trials": sweep.trials,
        "seed": sweep.seed,
        "solver seeds for each instance": SOLVER_SEEDS,
        **sweep.parameters,
    }
    about = str(FAMILIES[sweep.family].__doc__)
    path = write_family_report(folder, sweep.family, about, settings, sweep.command, rows)
    verdict = worst(row["verdict"] for row in rows)
    print(f"{sweep.family}: {verdict}, see {path}")
    return verdict


def _save_failure(sweep: Sweep, row: Row, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    path = folder / f"{sweep.family}-{row['seed']}.gr"
    write_pace(path, sweep.graph(row["seed"]))
    check = next(check for check in row["open_checks"] if check["verdict"] == Verdict.FAILED)
    note(f"failed: {check['name']} ({check['detail']})\n  saved: {path}\n  replay: {row['replay']}")
