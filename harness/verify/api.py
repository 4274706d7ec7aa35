"""`verify`: the checks of `run` and `worst-case`, for a user's own tests."""

from os import PathLike

from harness.adversary.attacks import Attack
from harness.judge.verdicts import Verdict
from harness.verify.subject import Choice, Subject
from harness.verify.sweep import Sweep, default_method


def verify(
    family: str | PathLike[str] = "planted",
    *,
    method: Choice | None = None,
    rounding: Choice = "paper",
    ratio: float | None = None,
    epsilon: float = 0.1,
    n: int | None = None,
    trials: int | None = None,
    seed: int = 0,
    steps: int = 0,
) -> None:
    """Put an LP solver or a rounding through the harness, in this process. No file is written.

    Args:
        family: The name of a family, "all", or a file or folder of graphs.
        method: One of ours, or a function (graph, epsilon, seed) -> LPSolution. By default
            "mwu", and "auto" on a weighted family.
        rounding: One of ours, or a function (graph, lp, seed) -> an integer label for each vertex.
        ratio: The rounding's expected cost may be this many times the LP value; by default 1.485.
        epsilon, n, trials, seed: As for the command `run`.
        steps: If above 0, the adversaries of `worst-case` also climb for this many steps.

    Raises:
        AssertionError: A check failed, or stayed undecided. The message says how to replay it.
    """
    __tracebackhide__ = True  # pytest then points at the user's own line.
    method = default_method(str(family)) if method is None else method
    subject, undecided = Subject.of(method, epsilon, rounding, ratio), []
    for sweep in Sweep(str(family), subject, n, trials, seed).each_family():
        for row in map(sweep.trial, sweep.seeds):
            for check in row["open_checks"]:
                message = (
                    f"{check['verdict']} on {sweep.name}, {row['instance']}: {check['name']} "
                    f"({check['detail']})\nreplay: {row['replay']}"
                )
                if check["verdict"] == Verdict.FAILED:
                    raise AssertionError(message)
                undecided.append(message)
    for on_rounding in (False, True) if steps > 0 else ():
        finding = Attack(subject, on_rounding, steps, seed).run()
        replay = f"python -m harness worst-case --steps {steps} --seed {seed} {subject.options}"
        message = f"{finding['verdict']} against the adversary: {finding}\nreplay: {replay}"
        if finding["verdict"] == Verdict.FAILED:
            raise AssertionError(message)
        undecided += [message] * (finding["verdict"] == Verdict.UNDECIDED)
    if undecided:
        raise AssertionError(undecided[0])
