"""The options of `cluster` and of the command `solve`, which fill the same validated records.

`ReadOptions` says how the input is read and which problem it states, and `SolveOptions` says how that
is solved. To add an option, add a field to one of them: it is then both a keyword and a flag.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from instances.flags import Flag, option
from instances.options import ReadOptions
from solvers.runtime.choices import check_choice
from solvers.runtime.deadline import Deadline

if TYPE_CHECKING:
    from distributed import Client

    from solvers.methods.context import RunContext
    from solvers.paper.rounding.rules import Rule


@dataclass(frozen=True, kw_only=True, eq=False)
class SolveOptions:
    """The options that say how a problem is solved. `cluster` explains each.

    Its methods import the solvers themselves, so that `--help` need not wait for Numba.
    """

    method: str = option(Flag(str, "M", "auto, exact, mwu, sublinear or mpc."), "auto")
    epsilon: float = option(Flag(float, "E", "The LP solver aims at (1 + E) x the optimum."), 0.1)
    seed: int = option(Flag(int, "S", "The same seed gives the same result.", least=0), 0)
    rounding: str = option(
        Flag(str, "RULE", "How to round the LP: paper, linear, gss, best, or FILE.toml."), "paper"
    )
    derandomise: bool = option(Flag(bool, None, "For mwu: round without chance."), False)
    previous: Any = option(Flag(Path, "FILE", "Start from this clustering, and keep its ids."))
    time_limit: float | None = option(
        Flag(float, "SECONDS", "The time for solving, without reading.")
    )
    certify: bool = option(Flag(bool, None, "Also prove a lower bound."), False)
    threads: int | None = option(Flag(int, "N", "The most threads; default: one a core.", least=1))
    client: "Client | None" = option(None)
    workers: int | None = option(
        Flag(int, "N", "Run on this many local Dask workers.", least=1), is_keyword=False
    )
    scheduler: str | None = option(
        Flag(str, "ADDRESS", "Use this Dask cluster instead."), is_keyword=False
    )
    shards: int | None = option(Flag(int, "K", "For mpc: parts of the graph.", least=1))
    machine_words: int | None = option(
        Flag(int, "N", "On a cluster: the most that one task may hold.", least=1)
    )

    def __post_init__(self) -> None:
        from solvers.methods.dispatch import METHODS, WEIGHTED_METHODS
        from solvers.paper.mwu.parameters import Parameters
        from solvers.runtime.seeds import check_seed

        check_choice("method", self.method, METHODS)
        if self.derandomise and self.method != "mwu":
            raise ValueError(f"only the method mwu can derandomise, and not {self.method}")
        if self.previous is not None and self.method not in WEIGHTED_METHODS:
            raise ValueError(
                f"only auto and exact take a previous clustering, and not {self.method}"
            )
        _ = self.rule  # It refuses a bad rounding, as the calls below do for their values.
        check_seed(self.seed)
        Parameters.from_epsilon(self.epsilon)
        Deadline(self.time_limit)

    @cached_property
    def rule(self) -> "Rule":
        """The rounding rule. Its file, if it has one, is read only once."""
        from clusterlp.rule_files import load_rule

        return load_rule(self.rounding)

    @property
    def has_workers(self) -> bool:
        """Whether the user has given or asked for Dask workers."""
        return self.client is not None or bool(self.workers or self.scheduler)

    @property
    def is_distributed(self) -> bool:
        """Whether `auto` or `exact` runs on Dask. `mpc` has a Dask runtime of its own."""
        from solvers.methods.dispatch import WEIGHTED_METHODS

        return self.has_workers and self.method in WEIGHTED_METHODS

    def context(self) -> "RunContext":
        """Return what a method needs for one run, with a fresh random stream."""
        from solvers.methods.context import RunContext

        context = RunContext.of(self.epsilon, self.seed, self.time_limit, self.rule)
        sharding = context.sharding._replace(
            shards=self.shards, client=self.client, limit=self.machine_words
        )
        return context._replace(sharding=sharding, derandomise=self.derandomise)


def parse_options(given: Mapping[str, Any], is_file: bool) -> tuple[ReadOptions, SolveOptions]:
    """Sort a call's keywords, or a command's flags, into the two records, and check that they fit."""
    from solvers.methods.dispatch import check_method

    reading = ReadOptions(**_among(given, ReadOptions), is_file=is_file)
    solving = SolveOptions(**_among(given, SolveOptions))
    check_method(solving.method, not reading.is_plain)
    if solving.method != "mpc":
        mpc = "--method mpc" if is_file else "the method 'mpc'"
        if solving.shards is not None:
            raise ValueError(f"shards are for {mpc}")
        if solving.has_workers and not solving.is_distributed:
            raise ValueError(f"Dask workers are for {mpc}, and for auto and exact")
        if solving.machine_words is not None and not solving.is_distributed:
            raise ValueError(f"machine words are for {mpc}, and for auto and exact on Dask workers")
    if solving.is_distributed:
        check_distributable(reading.objective)
        for name, value in (("previous", solving.previous), ("max-size", reading.max_size)):
            check_distributable(None if value is None else reading.spell_name(name))
    return reading, solving


def check_distributable(obstacle: str | None) -> None:
    """Refuse a run on Dask if `obstacle` names something that needs the whole graph."""
    if obstacle:
        raise ValueError(f"{obstacle} needs the whole graph in one process, and not Dask")


def _among(given: Mapping[str, Any], record: type) -> dict[str, Any]:
    return {field.name: given[field.name] for field in fields(record) if field.name in given}
