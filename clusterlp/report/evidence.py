"""Attach to a result what its input says for and against it, for the review, the doubt and the page."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from clusterlp.continuity import EarlierClustering
from clusterlp.report.doubt import doubts
from clusterlp.report.fields import Fields
from clusterlp.report.pairs import ListedPairs
from clusterlp.report.review import overruled_pairs
from instances.build import Loaded
from instances.decisions import DecisionRow
from instances.listing import Listing
from instances.options import ProblemOptions, ReadOptions
from solvers.model.graph import Graph
from solvers.model.partition import LocalPartition
from solvers.model.results import Clustering, explanation_of, with_explanation
from solvers.runtime.arrays import Floats, Ints


class Background(NamedTuple):
    """What a page tells of a run beyond its graph and its result."""

    title: str
    columns: tuple[str, ...]
    warnings: tuple[str, ...]
    fields: Fields
    answers: Sequence[DecisionRow]
    earlier: EarlierClustering | None


class InputEvidence(NamedTuple):
    """A graph with its scores and its clustering. Nothing is computed until it is asked for."""

    graph: Graph
    partition: LocalPartition  # in the graph's order
    scored: Listing | None
    options: ProblemOptions
    order: Ints | None  # in which the user sees the vertices
    background: Background

    def pairs(self) -> ListedPairs:
        """Return the listed pairs with their weights and scores."""
        return ListedPairs.of(self.graph, self.scored, self.options)

    def doubts(self) -> Floats:
        """Return the doubt of each vertex, in the user's order."""
        found = doubts(self.graph, self.partition.labels)
        return found if self.order is None else found[self.order]

    def overruled(self) -> dict[str, list[Any]]:
        """Return the columns of the review table."""
        return overruled_pairs(self.graph, self.partition, self.pairs())

    def save_page(self, result: Clustering, path: Path) -> None:
        """Write the result's page."""
        from clusterlp.report.page.render import save_page

        save_page(path, result, self)

    def as_html(self, result: Clustering) -> str:
        """Return the result's summary for a notebook."""
        from clusterlp.report.page.render import notebook_summary

        return notebook_summary(result, self)


def explained(
    result: Clustering,
    loaded: Loaded[Graph],
    reading: ReadOptions,
    earlier: EarlierClustering | None = None,
    title: str | None = None,
) -> Clustering:
    """Return the result as the user gets it: with its evidence, in their order, and any earlier ids."""
    ids = earlier.ids_for(result.labels) if earlier else None
    graph, order = loaded.graph, shown_order(loaded, reading)
    shown = own = LocalPartition(graph.names, result.labels, ids)
    if order is not None:
        shown = LocalPartition([graph.names[v] for v in order.tolist()], own.labels[order], ids)
    options = ProblemOptions(  # without the user's own objects, which may be large or not picklable
        weights=reading.weights,
        threshold=reading.threshold,
        at_most=reading.at_most,
        objective=reading.objective,
        max_size=reading.max_size,
    )
    fields = Fields(loaded.records, graph.names)
    background = Background(
        title or "Clustering", loaded.columns, loaded.warnings, fields, loaded.answers, earlier
    )
    evidence = InputEvidence(graph, own, loaded.scored, options, order, background)
    return with_explanation(result, shown, evidence)


def evidence_of(result: Clustering) -> InputEvidence:
    """Return what `explained` attached to a result."""
    return cast(InputEvidence, explanation_of(result))


def shown_order(loaded: Loaded[Graph], reading: ReadOptions) -> Ints | None:
    """Return the vertices in the order of Python's `vertices=`, if that was given.

    The graph itself keeps the order that a file gives it, so that both give one result and certificate.
    """
    if reading.is_file or loaded.records is None:
        return None
    index = {name: vertex for vertex, name in enumerate(loaded.graph.names)}
    return np.array([index[name] for name in dict.fromkeys([*loaded.records.names, *index])], int)
