"""What `solve` says of its result, for programs and for people."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from harness.process.console import printable
from instances.clusterings import FORMAT_VERSION
from instances.words import counted
from solvers import Clustering
from solvers.model.results import Usage, usage_of

_SHOWN_CLUSTERS, _SHOWN_MEMBERS = 3, 4


@dataclass(frozen=True)
class Summary:
    result: Clustering
    names: Sequence[Hashable]
    m: int
    columns: tuple[str, ...]
    threshold: float | None
    method: str
    seed: int
    seconds: float

    def record(self) -> dict[str, object]:
        result, usage = self.result, usage_of(self.result)
        return {
            "format_version": FORMAT_VERSION,
            "method": self.method,
            "seed": self.seed,
            "n": len(self.names),
            "m": self.m,
            "cluster_count": int(result.labels.max(initial=-1)) + 1,
            "cost": result.cost,
            "lower_bound": result.lower_bound,
            "certified_bound": result.certified_bound,
            "gap": None if result.gap == float("inf") else result.gap,
            "optimal": result.optimal,
            "lp_objective": result.lp_objective,
            "estimated_cost": result.estimated_cost,
            "estimated_cost_interval": result.estimated_cost_interval,
            "queries": result.queries,
            **(asdict(usage) if usage else dict.fromkeys(asdict(Usage()))),
            "seconds": self.seconds,
        }

    def lines(self) -> Iterator[str]:
        result, sizes = self.result, np.bincount(self.result.labels)
        alone = int(np.count_nonzero(sizes == 1))
        yield (
            f"{counted(len(self.names), 'vertex', 'vertices')}, {counted(self.m, 'edge')}: "
            f"{counted(len(sizes), 'cluster')}, {counted(alone, 'vertex', 'vertices')} alone "
            f"({self.seconds:.2f} s)"
        )
        yield bounds(result)
        # cost = cut + missing, and the pairs inside clusters are (m - cut) + missing.
        cut = (result.cost + self.m - int(sizes @ (sizes - 1)) // 2) // 2
        yield (
            f"the cost counts {counted(cut, 'edge')} between clusters and "
            f"{counted(result.cost - cut, 'missing edge')} inside them"
        )
        if self.columns:
            yield self._columns_line()
        yield from _method_lines(result)
        largest = np.argsort(-sizes, kind="stable")[: min(_SHOWN_CLUSTERS, len(sizes) - alone)]
        for label in largest:
            members = np.flatnonzero(result.labels == label)[:_SHOWN_MEMBERS].tolist()
            shown = [printable(self.names[vertex], 24) for vertex in members]
            shown += ["..."] * int(sizes[label] > _SHOWN_MEMBERS)
            yield f"  cluster {label} ({sizes[label]:,}): {' | '.join(shown)}"

    def _columns_line(self) -> str:
        first, second, *score = (printable(column, 40) for column in self.columns)
        line = f"the edges join the columns {first} and {second}"
        if not score:
            return line
        rule = "positive" if self.threshold is None else f"at least {self.threshold}"
        return f"{line}, where the column {score[0]} is {rule}"


def bounds(result: Clustering) -> str:
    """Only what the certificate covers is called proven."""
    cost, bound, certified = result.cost, result.lower_bound, result.certified_bound
    if bound is None or certified is None or bound == certified:
        return quality(cost, bound)
    claim = "optimal" if bound == cost else _distance(cost, bound)
    return (
        f"cost {cost:,}, {claim} by the solver's own bound, which may rest on floating point; "
        f"the certificate proves a lower bound of {certified:,}"
    )


def quality(cost: int, certified: int | None) -> str:
    if certified is None:
        return f"cost {cost:,}"
    if cost == certified:
        return f"cost {cost:,}, proven optimal"
    if not certified:
        return f"cost {cost:,}; no bound above 0 was proven"
    return f"cost {cost:,}, {_distance(cost, certified)}"


def _distance(cost: int, bound: int) -> str:
    percent = -(-10_000 * (cost - bound) // bound) / 100  # rounded up, to stay true
    return f"at most {percent:.12g}% above the optimum (lower bound {bound:,})"


def _method_lines(result: Clustering) -> Iterator[str]:
    if result.lp_objective is not None:
        yield f"LP objective {result.lp_objective:,.2f} (no lower bound)"
    if result.queries is not None and result.estimated_cost_interval:
        low, high = result.estimated_cost_interval
        queries = counted(result.queries, "query", "queries")
        estimate = f"{result.estimated_cost:,.0f} ({low:,.0f} to {high:,.0f})"
        yield f"{queries}; their estimate of the cost was {estimate}"
    if usage := usage_of(result):
        yield (
            f"{usage.rounds:,} rounds; words: {usage.machine_words:,} on one machine, "
            f"{usage.total_words:,} in all"
        )
