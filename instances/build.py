"""The only step from listed pairs to a `Graph`, for files, Python objects and Dask workers alike.

`build` runs its three stages in one process:

1. `select` applies any threshold, and so decides which of the listed pairs count.
2. `graph_of` merges repeated pairs and turns scores into weights, which `adaptive.py` may then fit.
3. `describe` gathers the notes and warnings for the user.

On Dask the workers run the first two on their parts of the input, and the driver runs the third.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from instances.adaptive import adapted
from instances.columns.cells import shown
from instances.columns.vocabulary import DISTANCE, name_suggests
from instances.columns.warnings import about_edges, about_names
from instances.constraints import with_constraints
from instances.decisions import DecisionRow
from instances.formats.records import Records
from instances.listing import NO_PAIRS, Listing, merged_listing
from instances.messages import told
from instances.options import ProblemOptions, ReadOptions
from instances.scores import weights_from
from solvers.model.graph import (
    Graph,
    constraints_of,
    max_size_of,
    simple_graph,
    weighted_graph,
    weights_of,
    with_max_size,
)
from solvers.model.scaling import PairWeights
from solvers.model.terms import Weights, decimals, finite_numbers, merged_pairs
from solvers.runtime.arrays import Floats, Ints

Source = TypeVar("Source")

NO_POSITIVE_WEIGHT = "no pair has a positive weight, so nothing speaks for any cluster"


class Loaded(NamedTuple, Generic[Source]):
    """An input that is ready to be solved, with what the user should know of it."""

    graph: Source  # a `Graph`, or a stand-in for one that is not held in this process
    notes: tuple[str, ...] = ()  # what was merged, dropped or decided
    warnings: tuple[str, ...] = ()  # what may be a mistake in the input
    columns: tuple[str, ...] = ()  # the titles of a table's two ends, and perhaps of its score
    scored: Listing | None = None  # the pairs before any threshold, if they have scores
    records: Records | None = None  # the table of `--vertices`
    answers: Sequence[DecisionRow] = ()  # the rows of `--decisions`

    def remarking(
        self, notes: Iterable[str] = (), warnings: Iterable[str] = ()
    ) -> "Loaded[Source]":
        """Return the input with further notes and warnings."""
        return self._replace(notes=(*self.notes, *notes), warnings=(*self.warnings, *warnings))


class Selection(NamedTuple):
    """The pairs of a listing that count. They have scores only if those are to become weights."""

    listing: Listing
    listed: int  # pairs before the threshold
    accepted: int  # pairs after it
    loops: int  # self-loops among the accepted

    def outline(self) -> "Selection":
        """Return what a worker tells the driver: no names or pairs, and only the extreme scores."""
        pairs, scores = self.listing.pairs, self.listing.scores
        if scores is not None:
            scores = scores[pairs[:, 0] != pairs[:, 1]]
            scores = np.array([scores.min(), scores.max()]) if len(scores) else scores
        return self._replace(listing=self.listing._replace(names=[], pairs=NO_PAIRS, scores=scores))

    @classmethod
    def merged(cls, outlines: Sequence["Selection"], is_folder: bool) -> "Selection":
        """Return the outline of a whole input, from those of its parts. Empty parts have no say."""
        outlines = [each for each in outlines if each.listed or each.listing.gaps] or outlines[:1]
        return cls(
            merged_listing([each.listing for each in outlines], is_folder),
            sum(each.listed for each in outlines),
            sum(each.accepted for each in outlines),
            sum(each.loops for each in outlines),
        )


def build(listing: Listing, options: ReadOptions) -> Loaded[Graph]:
    """Return the graph that a listing stands for under the options, as yet without constraints."""
    selection = select(listing, options)
    loaded = _weighed(selection, options, about_names(listing.names))
    return loaded._replace(scored=None if listing.scores is None else listing)


def rebuild(graph: Graph, options: ReadOptions) -> Loaded[Graph]:
    """Return a caller's `Graph` under the options. Signed weights that it has serve as the scores."""
    weights = weights_of(graph)
    if not options.uses_scores or (weights and _is_described(weights, options)):
        return Loaded(graph)
    if weights and weights.kind != "signed":
        raise ValueError(f"this graph's weights are already set, as {weights.kind}")
    if weights and not (options.needs_scores or options.objective):
        options = replace(options, weights="signed")  # Only the unlisted weight changes.
    listing = Listing(graph.names, graph.edges, graph.weights)
    loaded = _weighed(select(listing, options), options, ())
    return loaded._replace(
        graph=constrained_like(loaded.graph, graph), scored=listing if weights else None
    )


def constrained_like(graph: Graph, other: Graph) -> Graph:
    """Return the graph with the constraints and the size limit of another on the same vertices."""
    if constraints := constraints_of(other):
        graph = with_constraints(graph, constraints)
    return with_max_size(graph, max_size_of(other))


def _weighed(selection: Selection, options: ReadOptions, warnings: Iterable[str]) -> Loaded[Graph]:
    graph, notes, on_weights = adapted(graph_of(selection.listing, options), options)
    warnings = *warnings, *_about_weights(graph), *on_weights
    return describe(graph, graph.m, selection, options, warnings).remarking(notes)


def select(listing: Listing, options: ReadOptions) -> Selection:
    """Keep the pairs that count: all under weights, and else those whose scores make them edges."""
    listed, scores = len(listing.pairs), listing.scores
    if scores is None:
        _check_no_scores_needed(options)
    elif options.is_weighted and not options.is_thresholded:
        listing = listing._replace(scores=finite_numbers(scores, "score"))
    else:
        # Signs and zeros need no option.
        if not options.is_thresholded and not np.isin(scores, (-1, 0, 1)).all():
            if options.is_file:
                raise ValueError(_ask_about_scores(listing, scores))
            warning = (
                "weights are ignored: each pair of positive weight is an edge; pass weights= to use "
                "them, or threshold= or at_most="
            )
            listing = listing._replace(warnings=(*listing.warnings, warning))
        listing = listing._replace(pairs=listing.pairs[options.passes(scores)], scores=None)
    loops = int(np.count_nonzero(listing.pairs[:, 0] == listing.pairs[:, 1]))
    return Selection(listing, listed, len(listing.pairs), loops)


def graph_of(selected: Listing, options: ProblemOptions, extremes: Floats | None = None) -> Graph:
    """Return the graph of the pairs that `select` kept.

    If these are only some of an input's pairs, `extremes` holds its least and greatest scores, so that
    all parts are weighted alike.
    """
    names, pairs, scores = selected.names, selected.pairs, selected.scores
    if not options.is_weighted:
        return simple_graph(names, pairs)
    if options.objective:
        edges, weights = _network_weights(selected, options.objective, options.resolution)
    elif options.weights == "signed":
        edges, values = _added_up(selected)
        weights = Weights(values, float(options.unlisted or 0))
    elif options.weights and scores is not None:
        rule = options.weights, options.threshold, options.unlisted
        edges, weights = weights_from(pairs, scores, *rule, extremes, options.adaptive)
    else:
        raise ValueError("an unlisted weight needs weights, and those need scores or signs")
    return weighted_graph(names, edges, weights)


def describe(
    graph: Source, m: int, selection: Selection, options: ProblemOptions, warnings: Iterable[str]
) -> Loaded[Source]:
    """Join a graph of `m` distinct pairs with its reader's remarks and the further `warnings`."""
    listing, listed, accepted, loops = selection
    repeats = accepted - loops - (2 * m if listing.lists_both_ways else m)
    rejected = "above the threshold" if options.prefers_low else "negative or below the threshold"
    if listing.scores is None or not options.is_weighted:
        merged = "merged"
    elif options.objective or options.weights == "signed":
        merged = "merged, adding up the weights"
    else:
        merged = f"merged, keeping the {'least' if options.prefers_low else 'highest'} score"
    notes = (
        *listing.notes,
        *told(listing.gaps, "row", "with a missing value or padding dropped"),
        *told(listed - accepted, "pair", rejected),
        *told(repeats, "repeated or reversed pair", merged),
        *told(loops, "self-loop", "counted" if options.objective else "dropped"),
    )
    warnings = *listing.warnings, *warnings, *about_edges(m, listed, options)
    return Loaded(graph, notes, warnings, listing.columns)


def _check_no_scores_needed(options: ReadOptions) -> None:
    if options.is_thresholded and options.is_file:
        flag = "--at-most" if options.prefers_low else "--threshold"
        raise ValueError(f"{flag} needs a file with scores to compare it with")
    if options.is_thresholded:
        raise ValueError("a threshold needs scores, and the pairs have none")
    if options.threshold is not None or (options.weights and options.unlisted is None):
        raise ValueError("weights need scores, and the pairs have none")


def _ask_about_scores(listing: Listing, scores: Floats) -> str:
    title = listing.columns[2] if listing.columns[2:] else ""
    what = f"scores in the column {shown([title])}" if title else "scores"
    found = f"the pairs have {what}, from {scores.min():g} to {scores.max():g}"
    if name_suggests(title, DISTANCE):
        return (
            f"{found}: pass --at-most T to take those up to T as edges, or --weights distance "
            "--threshold T to use them"
        )
    return (
        f"{found}: pass --weights signed, probability, similarity or distance to use them, or "
        "--threshold T or --at-most T to take those with at least or at most T as edges"
    )


def _about_weights(graph: Graph) -> list[str]:
    if weights_of(graph) and graph.m and not (PairWeights.of(graph).listed > 0).any():
        return [NO_POSITIVE_WEIGHT]
    return []


def _is_described(weights: Weights, options: ProblemOptions) -> bool:
    """Return whether each option that is set only repeats how the weights were made."""
    return (
        (options.objective or options.weights) in (None, weights.kind)
        and options.threshold in (None, weights.threshold)
        and options.at_most is None
        and (weights.is_fitted or not options.adaptive)
        and options.unlisted in (None, weights.unlisted)
        and options.resolution in (None, weights.resolution)
    )


def _network_weights(
    selected: Listing, objective: str, resolution: float | None
) -> tuple[Ints, Weights]:
    """Return the edges and weights for modularity or CPM. Self-loops count, as in NetworkX."""
    pairs, scores = selected.pairs, selected.scores
    if scores is not None and (scores < 0).any():
        raise ValueError(f"{objective} takes no negative edge weight; signed weights do")
    is_loop, loops = pairs[:, 0] == pairs[:, 1], np.zeros(len(selected.names))
    if scores is None:
        loops[pairs[is_loop, 0]] = 1
    else:
        np.add.at(loops, pairs[is_loop, 0], scores[is_loop])
        digits = decimals(scores[is_loop])
        loops = loops if digits is None else loops.round(digits)
    edges, values = _added_up(selected)
    if not (values.any() or loops.any()):
        raise ValueError(f"{objective} is undefined on a graph without edges")
    resolution = 1.0 if resolution is None else float(resolution)
    unlisted = -resolution if objective == "cpm" else 0.0
    return edges, Weights(values, unlisted, objective, None, resolution, loops)


def _added_up(selected: Listing) -> tuple[Ints, Floats]:
    """Return each pair once, with the sum of its scores. Without scores each pair weighs 1."""
    if selected.scores is None:
        edges = simple_graph(selected.names, selected.pairs).edges
        return edges, np.ones(len(edges))
    rule = "mean" if selected.lists_both_ways else "sum"
    return merged_pairs(selected.pairs, selected.scores, rule)
