"""The main constants of the paper's algorithm (Cao et al.), as we derive them from epsilon.

The paper's own values are far too large to run; docs/algorithms.md sets ours beside them. A
constant that serves only one step stands in that step's module.

An *atom* is a near-clique that no set may split. Each round of the weight loop searches for sets
from some vertices, the *roots*, and picks a *family* of disjoint sets. R is the loop's guess of the
optimum, and gamma the paper's error parameter.
"""

import math
from dataclasses import dataclass
from numbers import Real
from typing import NamedTuple

import numpy as np

MIN_EPSILON = 0.001


class SearchEffort(NamedTuple):
    """How much a round of the queue searches."""

    roots: float  # a factor on each node's chance of being a root
    share: float  # a small set that lost more of its weight is searched for again ...
    chance: float  # ... with this probability


@dataclass(frozen=True)
class Parameters:
    """The settings of the methods `mwu`, `sublinear` and `mpc`."""

    epsilon: float  # the LP objective should be within a factor 1 + epsilon of the optimum
    looseness: float  # a member of an atom K disagrees with at most this x |K| vertices
    similarity: float  # the epsilon of an epsilon-similar preclustering
    rounds: int  # of the weight loop
    last_step: float  # the step size of the weights' update in the late rounds
    known_root_share: float  # scales the root rate inside a recent set that came from samples
    family_mass: float  # the share of the weight that R is steered to cover
    chunk_share: float  # the share of the roots that search in chunks although they need not
    refresh_share: float  # a small queued cluster that lost more is searched for again
    first_step: float = 0.08
    root_rate: float = 0.5  # a vertex becomes a root with probability root_rate / d(v) ...
    least_roots: int = 16  # ... raised until a round expects this many
    local_root_rate: float = 0.65  # ... or this / (the size of its last set)^1.5, if that is more
    refresh_chance: float = 0.33  # that a cluster which lost too much is searched for again
    searching: tuple[float, float] = (0.35, 0.6)  # Searches fade between these shares of rounds.
    unsettled: tuple[float, float] = (0.2, 0.5)  # Between these novelties, they come back in full.
    refresh_work: int = 4  # list entries that a round may refresh, for each link of the graph
    least_work: int = 400_000  # list entries that a round may always spend
    small_links: int = 50_000  # A graph with no more links searches in full in every round.
    queue_memory: int = 16  # rounds for which a small used cluster is offered again
    crowded_memory: int = 6  # the same, if the round that used it spent its budget for refreshes
    memory: int = 8  # rounds for which `mpc` offers a used cluster again
    slacks: tuple[float, ...] = (0.0, 0.05, 0.1, 0.2, 0.4)  # values tried for the paper's 2 gamma
    roundings: int = 8  # clusterings drawn from the LP solution, of which the best is kept

    @classmethod
    def from_epsilon(cls, epsilon: float) -> "Parameters":
        """Return the settings for this accuracy. Raises a ValueError if it is out of range."""
        if not isinstance(epsilon, Real) or not MIN_EPSILON <= epsilon < 1:
            raise ValueError(f"epsilon must be at least {MIN_EPSILON} and below 1, not {epsilon!r}")
        # A family that must cover most of the weight fills its gaps with poor sets. Smaller families
        # need more rounds to cover each node as often.
        thinning = min(1.0, (epsilon / 0.04) ** 0.25)
        return cls(
            epsilon=epsilon,
            looseness=min(0.3, 3 * epsilon),
            similarity=min(0.1, epsilon / 2),
            rounds=max(24, math.ceil(9 / epsilon / thinning)),
            # A node's coverage is off by its weight's drift over step x rounds, so that product
            # must grow as epsilon falls.
            last_step=min(0.04, max(epsilon / 10, math.sqrt(epsilon / 1000))),
            # With few searches, a run now and then keeps a poor set to the end.
            known_root_share=min(1.0, max(0.05, 0.05 * (0.1 / epsilon) ** 4)),
            family_mass=0.75 * thinning,
            # Greedy growth is quicker, but misses the faintest clusters in a dense background.
            chunk_share=1 - thinning,
            refresh_share=min(0.7, 7 * epsilon),
        )

    @property
    def averaged_rounds(self) -> int:
        """The number of final rounds whose families are averaged into the solution."""
        return self.rounds // 2

    @property
    def delta(self) -> float:
        """The least value that a nonzero coordinate of the solution can have."""
        return 1 / self.averaged_rounds

    def capacities(self, rounds: int) -> list[int]:
        """Return, for each slack, how many uses in `rounds` rounds count as covering an atom once.

        The values are distinct, and the largest comes first.
        """
        found = {max(1, round((1 - slack) * self.family_mass * rounds)) for slack in self.slacks}
        return sorted(found, reverse=True)

    def sample_size(self, n: int) -> int:
        """Return the sublinear method's queries for each vertex. Errors fall like 1 / sqrt(size)."""
        per_bit = max(1 / self.epsilon, 0.1 / self.epsilon**2)
        return max(64, math.ceil(math.log2(n + 1) * per_bit))

    def estimate_size(self, n: int) -> int:
        """Return the number of queries with which the sublinear method estimates its result's cost."""
        return min(n * self.sample_size(n) // 4, 2**18)

    def effort(self, round_number: int, links: int, novelty: float) -> SearchEffort:
        """Return how much a round searches on a graph with this many links.

        The early rounds find the sets, and the late ones balance their weights. Searches go on where
        the families do not settle: `novelty` is the share of the last one that lay in new sets.
        """
        planned = np.interp(round_number / self.rounds, self.searching, (1, 0))
        effort = float(max(planned, np.interp(novelty, self.unsettled, (0, 1))))
        least = min(1.0, max(0.0, 2 - links / self.small_links))
        chance = min(1.0, max(self.refresh_chance, self.least_work / max(links, 1)))
        share = self.refresh_share if effort or least else 0.0
        return SearchEffort(max(effort, least), share, max(chance * effort, least))

    def step(self, round_number: int) -> float:
        """Return a round's step size. It falls geometrically over 60% of the rounds, then stays."""
        progress = min(1.0, round_number / (0.6 * self.rounds))
        return float(self.first_step * (self.last_step / self.first_step) ** progress)
