"""The summary that `solve` gives of its result: as JSON for programs, and as lines for people."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

from clusterlp.continuity import Changes
from clusterlp.options import SolveOptions
from instances.build import Loaded
from instances.messages import counted, printable
from instances.options import ProblemOptions, ReadOptions
from instances.write.clusterings import FORMAT_VERSION
from solvers.model.graph import Graph, constraints_of, weights_of
from solvers.model.partition import ClusterCounts, LocalPartition
from solvers.model.results import Clustering, Usage, partition_of, quality_in, usage_of
from solvers.model.scaling import PairWeights
from solvers.model.terms import NO_CONSTRAINTS, OBJECTIVES, Weights

if TYPE_CHECKING:
    from clusterlp.distributed.result import DistributedPartition


@dataclass(frozen=True)
class Report:
    """A finished run: all that the summary, the plot and the review table are made from."""

    result: Clustering
    loaded: Loaded[Any]
    reading: ReadOptions
    solving: SolveOptions
    seconds: float
    changes: Changes | None = None  # since the previous clustering

    @property
    def on_workers(self) -> "DistributedPartition | None":
        """The result's labels and proofs, if Dask workers still hold them."""
        partition = partition_of(self.result)
        if isinstance(partition, LocalPartition):
            return None
        return cast("DistributedPartition", partition)

    @cached_property
    def _counts(self) -> ClusterCounts:
        return partition_of(self.result).counts

    @property
    def _weights(self) -> Weights | None:
        if self.on_workers:
            return self.on_workers.graph.weights
        return weights_of(self.loaded.graph) if isinstance(self.loaded.graph, Graph) else None

    @property
    def _group_counts(self) -> tuple[int, int]:
        """The number of must-link groups, and of cannot-link groups."""
        if self.on_workers:
            return self.on_workers.graph.groups[:2]
        return group_counts(self.loaded.graph) if isinstance(self.loaded.graph, Graph) else (0, 0)

    def record(self) -> dict[str, object]:
        """Return the summary that `--json` prints, and that a JSON clustering starts with."""
        result, usage = self.result, usage_of(self.result)
        return {
            "format_version": FORMAT_VERSION,
            "method": self.solving.method,
            "seed": self.solving.seed,
            "n": self._counts.vertices,
            "m": self.loaded.graph.m,
            "cluster_count": self._counts.clusters,
            "cost": result.cost,
            "lower_bound": result.lower_bound,
            "certified_bound": result.certified_bound,
            "gap": None if result.gap == float("inf") else result.gap,
            "optimal": result.optimal,
            "modularity": result.modularity,
            "modularity_bound": result.modularity_bound,
            "lp_objective": result.lp_objective,
            "estimated_cost": result.estimated_cost,
            "estimated_cost_interval": result.estimated_cost_interval,
            "queries": result.queries,
            **(asdict(usage) if usage else dict.fromkeys(asdict(Usage()))),
            "seconds": self.seconds,
            **({"changes": self.changes._asdict()} if self.changes else {}),
        }

    def lines(self) -> Iterator[str]:
        """Yield the summary's lines: the sizes, the cost and its bounds, and the largest clusters."""
        result, counts, m, weights = self.result, self._counts, self.loaded.graph.m, self._weights
        pairs = counted(m, "pair" if weights and weights.kind not in OBJECTIVES else "edge")
        yield (
            f"{counted(counts.vertices, 'vertex', 'vertices')}, {pairs}: "
            f"{counted(counts.clusters, 'cluster')}, "
            f"{counted(counts.alone, 'vertex', 'vertices')} alone ({self.seconds:.2f} s)"
        )
        yield from objective_lines(result)
        yield cost_and_bounds(result)
        yield self._cost_line()
        yield from problem_lines(
            result, self.loaded.columns, self.reading, weights, self._group_counts
        )
        yield from _method_lines(result)
        yield from self._chain_lines()
        if self.changes:
            yield str(self.changes)
        ids = partition_of(result).cluster_ids
        for label, size, members in counts.largest:
            shown = [printable(name, 24) for name in members]
            if size > len(members):
                shown.append("...")
            yield f"  cluster {printable(ids[label], 40)} ({size:,}): {' | '.join(shown)}"

    def _chain_lines(self) -> Iterator[str]:
        """Yield the links from the cost to the LP objective, and from that to the certified bound."""
        cost, objective, bound = (
            self.result.cost,
            self.result.lp_objective,
            self.result.certified_bound,
        )
        if objective is None or bound is None:
            return
        ratio, factor = self.solving.rule.ratio, 1 + Fraction(str(self.solving.epsilon))
        is_kept, is_near = (
            cost <= ratio * Fraction(objective),
            objective <= factor * Fraction(bound),
        )
        yield (
            f"cost {amount(cost)} {'<=' if is_kept else '>'} {float(ratio):.10g} x LP objective "
            f"{amount(objective)}: the rounding {'kept' if is_kept else 'missed'} its ratio"
        )
        yield (
            f"LP objective {amount(objective)} {'<=' if is_near else '>'} {float(factor):.10g} x "
            f"certified bound {amount(bound)}: 1 + epsilon is {'' if is_near else 'not '}proven here"
        )

    def _cost_line(self) -> str:
        graph, cost = self.loaded.graph, int(self.result.cost)
        if self._weights:
            if self.on_workers:
                between, inside = map(amount, self.on_workers.cut_and_joined)
            else:
                between, inside = map(
                    amount, PairWeights.of(graph).cut_and_joined(self.result.labels)
                )
            return (
                f"the cost counts a positive weight of {between} between clusters and a negative "
                f"weight of {inside} inside them"
            )
        # cost = cut + missing, and the pairs inside clusters are (m - cut) + missing.
        cut = (cost + graph.m - self._counts.inner_pairs) // 2
        return (
            f"the cost counts {counted(cut, 'edge')} between clusters and "
            f"{counted(cost - cut, 'missing edge')} inside them"
        )


def group_counts(graph: Graph) -> tuple[int, int]:
    """Return the number of must-link groups, and of cannot-link groups."""
    together, apart = constraints_of(graph) or NO_CONSTRAINTS
    return together.height, apart.height


def problem_lines(
    result: Clustering,
    columns: Sequence[str],
    options: ProblemOptions,
    weights: Weights | None,
    groups: tuple[int, int],
) -> Iterator[str]:
    """Yield lines on which problem was solved: its columns, weights and constraints."""
    is_cut = options.is_thresholded
    if columns:
        first, second, *score = (printable(column, 40) for column in columns)
        line = f"the {'pairs' if weights else 'edges'} join the columns {first} and {second}"
        rule = options.edge_condition if is_cut else "the score" if weights else "yes or positive"
        yield f"{line}, where the column {score[0]} is {rule}" if score else line
    if is_cut:
        yield "all this treats the scores as yes or no; --weights uses how sure each one is"
    if weights and weights.kind not in OBJECTIVES:
        zero = "" if weights.threshold is None else f"a score of {weights.threshold} weighs 0, "
        kind = f"{weights.kind} weights{', fitted to this list' * weights.is_fitted}"
        yield f"{kind}: {zero}an unlisted pair weighs {amount(weights.unlisted)}"
    together, apart = groups
    if together or apart:
        yield (
            f"it honours {counted(together, 'must-link group')} and "
            f"{counted(apart, 'cannot-link group')}"
        )
    if size := options.max_size:
        bound = "; the bound also holds without this limit" * bool(result.gap)
        yield f"no cluster holds more than {counted(size, 'vertex', 'vertices')}{bound}"


def amount(value: float) -> str:
    """Format a cost or a weight, with up to ten significant digits."""
    return f"{value:,}" if isinstance(value, int) else f"{value + 0.0:,.10g}"


def objective_lines(result: Clustering) -> Iterator[str]:
    """Yield a line on the modularity or CPM value, if that was the objective."""
    if quality := quality_in(result):
        name = "CPM quality" if quality.objective == "cpm" else quality.objective
        line, bound = f"{name} {quality.at(result.cost):.6f}", result.certified_bound
        if bound is None:
            yield line
        elif bound == result.cost:
            yield f"{line}, proven the highest"
        else:
            most = math.ceil(quality.at(bound) * 1e6) / 1e6  # rounded up, to stay true
            yield f"{line}; proven: no clustering has more than {most:.6f}"


def cost_and_bounds(result: Clustering) -> str:
    """Return the cost, and how near the optimum it is. Only what a certificate covers is proven."""
    cost, bound, certified = result.cost, result.lower_bound, result.certified_bound
    if bound is None or certified is None:
        return f"cost {amount(cost)}"
    if bound != certified:
        claim = "optimal" if bound == cost else _distance(cost, bound)
        return (
            f"cost {amount(cost)}, {claim} by the solver's own bound, which may rest on floating "
            f"point; the certificate proves a lower bound of {amount(certified)}"
        )
    if cost == certified:
        return f"cost {amount(cost)}, proven optimal"
    if not certified:
        return f"cost {amount(cost)}; no bound above 0 was proven"
    return f"cost {amount(cost)}, {_distance(cost, certified)}"


def _distance(cost: float, bound: float) -> str:
    percent = -(-10_000 * (cost - bound) // bound) / 100  # rounded up, to stay true
    return f"at most {percent:.12g}% above the optimum (lower bound {amount(bound)})"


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
