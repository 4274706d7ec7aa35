"""The checks of `run --family planted` and `lemmas`, at their default settings, one by one."""

from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import chain
from typing import NamedTuple

from harness.faults.seeding import Fault, in_force
from harness.judge.verdicts import TOLERANCE, Verdict
from harness.lemmas import DEFAULT_CASES
from harness.lemmas.cases import Case
from harness.lemmas.statements import LEMMAS
from harness.reports.ratios import over_optimum
from harness.verify.subject import Subject
from harness.verify.sweep import Sweep
from harness.verify.trial import Trial

CheckName = tuple[str, str]  # the command, and the check or statement


class Outcome(NamedTuple):
    """Of one trial or case."""

    failed: dict[CheckName, bool]
    ratio: float = 0.0  # obj / OPT


class Hunt(NamedTuple):
    failures: Counter[CheckName]  # with a 0 for each check that never failed
    worst_ratio: float


def hunt(method: str, fault: Fault | None) -> Hunt:
    failures, worst = Counter[CheckName](), 0.0
    with in_force(fault) if fault else nullcontext():
        for outcome in chain(of_run(method), of_lemmas()):
            failures.update({name: int(failed) for name, failed in outcome.failed.items()})
            worst = max(worst, outcome.ratio)
    return Hunt(failures, worst)


def of_run(method: str) -> Iterator[Outcome]:
    sweep = Sweep("planted", Subject.of(method))
    for seed in sweep.seeds:
        graph, truth, _ = sweep.instance(seed)
        trial = Trial(graph, truth, sweep.subject, seed)
        failed = {each.name for each in trial.checks if each.verdict == Verdict.FAILED}
        checks = {("run", each.name): each.name in failed for each in trial.checks}
        yield Outcome(checks, *over_optimum([trial.row], "objective"))


def of_lemmas() -> Iterator[Outcome]:
    for seed in range(DEFAULT_CASES):
        case = Case(seed, 0.1)
        slacks = {("lemmas", lemma.statement): list(lemma.slacks(case)) for lemma in LEMMAS}
        yield Outcome(
            {name: not all(s >= -TOLERANCE for s in each) for name, each in slacks.items()}
        )
