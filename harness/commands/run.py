"""`run`: sweep families, or the user's own files, through the checks and write their reports."""

import re
import shlex
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from harness.judge.verdicts import Verdict, worst
from harness.process.console import note, printable, tracked
from harness.process.workers import Spreader
from harness.reports.family import write_family_report
from harness.reports.index import write_index
from harness.verify.subject import Subject
from harness.verify.trial import SOLVER_SEEDS, Row, run_trial
from instances import read_graph
from instances.families import FAMILIES, check_parameters, generate
from instances.read.folder import part_files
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

    @cached_property
    def files(self) -> list[Path]:
        """If the family is a file or a folder: a trial for each file."""
        path = Path(self.family)
        if self.family in FAMILIES or not path.exists():
            return []
        return part_files(path) if path.is_dir() else [path]

    @property
    def name(self) -> str:
        return (
            "own-" + re.sub(r"[^\w-]+", "-", Path(self.family).resolve().name)
            if self.files
            else self.family
        )

    @property
    def command(self) -> str:
        subject, size = self.subject, "" if self.files else f" --n {self.n} --trials {self.trials}"
        return (
            f"python -m harness run --family {shlex.quote(self.family)}{size} --epsilon "
            f"{subject.epsilon} --seed {self.seed} --method {subject.method} --rounding {subject.rule}"
        ) + "".join(f" --param {name}={value!r}" for name, value in self.parameters.items())

    def graph(self, seed: int) -> Graph:
        if self.files:
            return read_graph(self.files[seed - self.seed])
        return Graph.from_edges(*generate(self.family, self.n, seed, **self.parameters))

    def trial(self, seed: int) -> Row:
        file = self.files[seed - self.seed] if self.files else None
        row = {
            "instance": file.name if file else f"seed {seed}",
            **run_trial(self.graph(seed), self.subject, seed),
        }
        if row["open_checks"]:
            row["replay"] = replace(
                self, family=str(file or self.family), trials=1, seed=seed
            ).command
        return row


def parse_parameters(assignments: list[str]) -> dict[str, float]:
    try:
        return {name: float(value) for name, value in (each.split("=") for each in assignments)}
    except ValueError:
        raise ValueError(f"--param takes NAME=NUMBER, not {' '.join(assignments)!r}") from None


def run_sweeps(request: Sweep, folder: Path, spreader: Spreader) -> Verdict:
    sweeps = (
        [replace(request, family=name) for name in FAMILIES]
        if request.family == "all"
        else [request]
    )
    for sweep in sweeps:
        if sweep.parameters or not sweep.files:
            check_parameters(sweep.family, sweep.parameters)
        for file in sweep.files:  # A bad file should not cost the trials before it.
            read_graph(file)
    folder.mkdir(parents=True, exist_ok=True)
    verdict = worst([_run_sweep(sweep, folder, spreader) for sweep in sweeps])
    write_index(folder)
    return verdict


def _run_sweep(sweep: Sweep, folder: Path, spreader: Spreader) -> Verdict:
    seeds, subject = (
        range(sweep.seed, sweep.seed + (len(sweep.files) or sweep.trials)),
        sweep.subject,
    )
    rows = list(tracked(spreader.map(sweep.trial, seeds), len(seeds), sweep.name))
    for row in rows:
        if row["verdict"] == Verdict.FAILED:
            _save_failure(sweep, row, folder / "failures")
    settings = {
        "method": subject.method,
        "epsilon": subject.epsilon,
        "rounding": subject.rule,
        "n": max(row["n"] for row in rows),
        "trials": len(rows),
        "seed": sweep.seed,
        "solver seeds for each instance": SOLVER_SEEDS,
        **sweep.parameters,
    }
    about = "your own files" if sweep.files else str(FAMILIES[sweep.family].__doc__)
    path = write_family_report(folder, sweep.name, about, settings, sweep.command, rows)
    verdict = worst(row["verdict"] for row in rows)
    print(f"{sweep.name}: {verdict}, see {path}", flush=True)
    return verdict


def _save_failure(sweep: Sweep, row: Row, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    path = folder / f"{sweep.name}-{row['seed']}.gr"
    write_pace(path, sweep.graph(row["seed"]))
    check = next(check for check in row["open_checks"] if check["verdict"] == Verdict.FAILED)
    note(
        f"failed: {check['name']} ({check['detail']})\n  saved: {path}\n  replay: "
        f"{printable(row['replay'], 5000)}"
    )
