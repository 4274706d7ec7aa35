"""Build a graph on Dask workers, with the weights and warnings that one process would give it.

The graph is three Arrow tables, each in parts. A vertex's id is a hash of its name, so workers number
vertices without talking to each other. Pairs are sent to the part that one end's id picks, so repeats
of a pair meet in one part, where `instances.build` merges and weighs them.
"""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from instances.adaptive import needs_survey
from instances.build import NO_POSITIVE_WEIGHT, Loaded, Selection, describe, graph_of
from instances.columns.cells import shown
from instances.formats.groups import about_unpaired
from instances.listing import NO_PAIRS, Listing
from instances.options import ProblemOptions, ReadOptions
from instances.partitioned.constraints import (
    GroupCounts,
    UnpairedNames,
    for_workers,
    partitioned_constraints,
)
from instances.partitioned.cores import adapted_pairs
from instances.partitioned.naming import NameTypes, texts_of, warnings_about_names
from instances.scores import with_default_unlisted
from instances.sources import has_inner_pair, suggestion
from solvers.distributed.names import Collision, first_listings, ids_of
from solvers.distributed.parts import Parts, persisted
from solvers.distributed.rows import (
    Table,
    ends_of,
    factorized,
    looked_up,
    pair_table,
    table,
    values,
    with_columns,
)
from solvers.distributed.tables import GraphTables
from solvers.model.graph import terms_of, weights_of
from solvers.model.terms import Weights
from solvers.runtime.arrays import Floats
from solvers.runtime.threads import using_threads


class PartitionedGraph(NamedTuple):
    """The driver's handle on a graph that Dask workers hold.

    The table of nodes has the columns `id`; `name`, as text; `first`, which sorts the vertices by first
    appearance; and `linked`, the least id among the vertices that must-link groups join to this one.
    """

    tables: GraphTables
    name_types: NameTypes
    n: int
    m: int
    weights: Weights | None  # how they were made; the values themselves are in the table of pairs
    groups: GroupCounts


class _PartWeights(NamedTuple):
    """What the driver learns of one part's weighted pairs."""

    weights: Weights | None  # without values
    pairs: int
    positive_sum: float
    positive_count: int


def partitioned_graph(
    selections: Parts, parts: int, options: ReadOptions, is_folder: bool = False
) -> Loaded[PartitionedGraph]:
    """Build the graph, in so many `parts`, from lists of `Selection` that the workers hold."""
    options, salt, unpaired = for_workers(options), 0, list[Hashable]()
    while True:
        more = [[Selection(Listing(unpaired, NO_PAIRS), 0, 0, 0)]] if unpaired else []
        try:
            whole = selections + Parts.of(selections.client, more)
            loaded = _built(whole, parts, options, is_folder, salt)
            return loaded.remarking(warnings=about_unpaired(unpaired))
        except Collision:  # Two names had one hash, and another salt will part them.
            salt += 1
        except UnpairedNames as found:
            if set(found.args[0]) <= set(unpaired):
                raise ValueError(
                    f"a constraint names {shown(unpaired, 1)}, which is no vertex"
                ) from None
            unpaired = [*unpaired, *found.args[0]]


def _built(
    selections: Parts, parts: int, options: ReadOptions, is_folder: bool, salt: int
) -> Loaded[PartitionedGraph]:
    numbers = Parts.of(selections.client, range(len(selections)))
    hashed = selections.map(_hashed, numbers, has_scores=options.is_weighted, salt=salt)
    names, pairs, outlines, types, inner = hashed.unzip(5)
    vertices = names.by("id", parts).map(first_listings)
    vertices, pairs, outlines, types, inner = persisted(
        vertices, pairs.by("u", parts), outlines, types, inner, are_joined=False
    )
    whole = Selection.merged([each for part in outlines.collect() for each in part], is_folder)
    name_types = NameTypes.common(each for part in types.collect() for each in part)

    # The workers weigh the pairs while they wait for one another's names.
    weighed = pairs.map(
        _weighed,
        options=replace(options, must_link=None, cannot_link=None),
        extremes=whole.listing.scores if whole.listed else np.empty(0),
        lists_both_ways=whole.listing.lists_both_ways,
    )
    pairs, part_weights = persisted(*weighed.unzip(2))
    n = vertices.height  # A collision shows here.
    linked, cannot_link, groups = partitioned_constraints(options, vertices, name_types, salt)
    nodes = persisted(vertices.map(_with_linked, linked))[0]
    warnings, summaries = warnings_about_names(nodes, name_types), part_weights.collect()
    m, weights = sum(each.pairs for each in summaries), _common_weights(summaries)
    notes = list[str]()
    if weights and m and not len(weights.values):
        warnings.append(NO_POSITIVE_WEIGHT)
    elif weights and m and needs_survey(weights, options):
        pairs, weights, notes, on_weights = adapted_pairs(pairs, weights, options)
        warnings += on_weights
    if weights:
        weights = with_default_unlisted(weights, groups.ruled_out / max(1, math.comb(n, 2)))
    if whole.listed and not options.one_per_source and not any(inner.collect()):
        notes.append(suggestion(options))
    graph = PartitionedGraph(
        GraphTables(nodes, pairs, cannot_link), name_types, n, m, weights, groups
    )
    return describe(graph, m, whole, options, warnings).remarking(notes)


def _hashed(
    selections: list[Selection], number: int, has_scores: bool, salt: int
) -> tuple[Table, Table, list[Selection], list[NameTypes], bool]:
    """Return a part's names and pairs as tables of ids.

    For the driver follow its outlines, its types of names, and whether a pair may lie within a source.
    """
    names, pairs, first = [], [], number << 32
    listings = [each.listing for each in selections]
    for listing in listings or [Listing([], NO_PAIRS)]:
        texts = texts_of(listing.names)
        ids = ids_of(texts, salt)
        names.append(table(id=ids, first=first + np.arange(len(ids)), name=texts))
        scores = np.ones(len(listing.pairs)) if listing.scores is None else listing.scores
        pairs.append(pair_table(ids[listing.pairs], **{"score": scores} if has_scores else {}))
        first += len(ids)
    names, pairs = (pa.concat_tables(each).combine_chunks() for each in (names, pairs))
    types = [NameTypes.of(each.names) for each in listings if len(each.names)]
    inner = any(has_inner_pair(each, None, ReadOptions()) for each in listings if len(each.pairs))
    return names, pairs, [each.outline() for each in selections], types, inner


def _weighed(
    pairs: Table, options: ProblemOptions, extremes: Floats | None, lists_both_ways: bool
) -> tuple[Table, _PartWeights]:
    """Return each of a part's pairs once, with its weight. Without `extremes` there are no scores."""
    ends, ids = factorized(ends_of(pairs))
    scores = values(pairs, "score") if options.is_weighted and extremes is not None else None
    with using_threads(1):
        listing = Listing(range(len(ids)), ends, scores, lists_both_ways=lists_both_ways)
        graph = graph_of(listing, options, extremes)
    listed, weights = terms_of(graph).values, weights_of(graph)
    if weights:
        weights = weights._replace(values=np.empty(0))
    positive = listed[listed > 0]
    summary = _PartWeights(weights, graph.m, positive.sum(), len(positive))
    return pair_table(ids[graph.edges], weight=listed), summary


def _common_weights(parts: list[_PartWeights]) -> Weights | None:
    """Return the whole graph's weights. Their one value, if any, is the mean positive weight."""
    weights, positives = parts[0].weights, sum(each.positive_count for each in parts)
    if not weights or not positives:
        return weights
    mean = math.fsum(each.positive_sum for each in parts) / positives
    return with_default_unlisted(weights._replace(values=np.array([mean])), ruled_out=0)


def _with_linked(vertices: Table, linked: Table) -> Table:
    found = looked_up(vertices["id"], linked, "label", values(vertices, "id"))
    return with_columns(vertices, linked=found)
