"""What a method is given beside its graph."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from numpy.random import Generator

from solvers.paper.mpc.shards import Plan
from solvers.paper.mwu.parameters import Parameters
from solvers.paper.rounding.mixture import Coins
from solvers.paper.rounding.rules import PAPER, Rule
from solvers.runtime.deadline import Deadline
from solvers.runtime.lazy import Lazy
from solvers.runtime.seeds import check_seed, seeded


class RunContext(NamedTuple):
    """The state of one run: its constants, its random streams and its deadline."""

    params: Parameters  # the paper's constants for the chosen epsilon
    rng: Generator
    deadline: Deadline
    rule: Rule  # for rounding an LP solution
    rounding_rng: Lazy[Generator]  # its own stream, so that a seed gives `round_lp` the same coins
    sharding: Plan  # for `mpc`
    derandomise: bool = False  # for `mwu`
    warn: Callable[[str], None] = lambda message: None  # tells the user at once

    @classmethod
    def of(
        cls,
        epsilon: float = 0.1,
        seed: int = 0,
        time_limit: float | None = None,
        rule: Rule = PAPER,
    ) -> "RunContext":
        """Validate the values, and start the random streams and the clock."""
        check_seed(seed)
        rng, rounding_rng = (
            seeded(int(seed), "solver"),
            Lazy(partial(seeded, int(seed), "rounding")),
        )
        params = Parameters.from_epsilon(epsilon)
        sharding = Plan(similarity=params.similarity)
        return cls(params, rng, Deadline(time_limit), rule, rounding_rng, sharding)

    def coins(self, count: int) -> Coins:
        """Return the random choices of the next `count` roundings."""
        return Coins.toss(count, self.rounding_rng.value, self.rule)

    def until(self, deadline: Deadline) -> "RunContext":
        """Return the same context, with another deadline."""
        return self._replace(deadline=deadline)
