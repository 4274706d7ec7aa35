"""Must-link and cannot-link groups for a graph on Dask workers.

One task holds all the groups. It is sent the vertices that they mention, checks the groups as one
process would, and turns them into tables of vertex ids. The groups of `one_per_source` hold every
vertex, so each part lists its own.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from instances.columns.table import Column
from instances.constraints import constrained
from instances.formats.groups import constraint_groups, groups_table, names_in_file, names_in_table
from instances.listing import NO_PAIRS
from instances.options import ReadOptions
from instances.partitioned.naming import NameTypes, texts_of
from instances.sources import no_sources, source_groups
from solvers.distributed.names import ids_of
from solvers.distributed.parts import Parts, persisted
from solvers.distributed.rows import Table, among, least_of_each, table, values
from solvers.model.graph import constraints_of, simple_graph
from solvers.model.names import Sourced
from solvers.model.partition import pairs_within
from solvers.model.problem import linked_vertices
from solvers.model.terms import NO_CONSTRAINTS


class GroupCounts(NamedTuple):
    """How many constraints a graph has."""

    together: int  # must-link groups
    apart: int  # cannot-link groups
    ruled_out: int  # the pairs within cannot-link groups


class UnpairedNames(Exception):
    """Constraints name records that are in no pair. Its one argument lists them."""


def for_workers(options: ReadOptions) -> ReadOptions:
    """Return the options with each kind of groups as a table, or as a path that workers can open."""

    def portable(given: Any, what: str) -> Any:
        if options.is_file and isinstance(given, str | PathLike):
            return Path(given).absolute()
        if given is None:
            return None
        found = groups_table(given, what)  # Its columns may be lazy, or views of a frame.
        return replace(found, columns=[Column(each.name, each.cells()) for each in found.columns])

    return replace(
        options,
        must_link=portable(options.must_link, "must-link"),
        cannot_link=portable(options.cannot_link, "cannot-link"),
    )


def partitioned_constraints(
    options: ReadOptions, vertices: Parts, name_types: NameTypes, salt: int
) -> tuple[Parts, Parts, GroupCounts]:
    """Return the constraints as two tables in parts, and their counts. `options` are `for_workers`.

    The first table gives each mentioned `id` the `label` of the set that must-link groups join it to.
    The second lists each `id` with each cannot-link `group` that holds it.
    """
    count, given = len(vertices), Parts.of(vertices.client, [options])
    mentioned = given.map(_mentioned_ids, salt=salt).by("id", count)
    known = vertices.map(among, mentioned).by("id", 1)
    linked, cannot_link, counts = known.map(_tables, given, name_types=name_types).unzip(3)
    linked, cannot_link, counts = persisted(
        linked.by("id", count), cannot_link.by("id", count), counts
    )
    groups = counts.collect()[0]
    if not options.one_per_source or not vertices.height:
        return linked, cannot_link, groups
    if len(name_types.are_numbers) == 1:
        raise no_sources(options)
    listed = vertices.map(_with_sources, cannot_link, name_types=name_types)
    cannot_link, by_part = persisted(*listed.unzip(2))
    sizes = [size for size in sum(by_part.collect(), Counter[Hashable]()).values() if size > 1]
    ruled_out = groups.ruled_out + pairs_within(np.array(sizes, np.int64))
    return linked, cannot_link, GroupCounts(groups.together, groups.apart + len(sizes), ruled_out)


def _with_sources(
    vertices: Table, cannot_link: Table, name_types: NameTypes
) -> tuple[Table, Counter[Hashable]]:
    """Add a row for each vertex and its source, and count the vertices of each source."""
    sources = [
        name.source for name in name_types.names(vertices["name"]) if isinstance(name, Sourced)
    ]
    # The other groups are numbered from 0, and these lie below that.
    rows = table(id=vertices["id"], group=~ids_of(texts_of(sources), 0))
    return pa.concat_tables([cannot_link, rows]), Counter(sources)


def _mentioned_ids(options: ReadOptions, salt: int) -> Table:
    names: list[Hashable] = []
    for given in options.must_link, options.cannot_link:
        if isinstance(given, Path):
            names += names_in_file(given, options.encoding)
        elif given is not None:
            names += names_in_table(groups_table(given, "constraint"))
    return table(id=ids_of(texts_of(names), salt))


def _tables(
    known: Table, options: ReadOptions, name_types: NameTypes
) -> tuple[Table, Table, GroupCounts]:
    known = known.sort_by("first")
    names, ids = name_types.names(known["name"]), values(known, "id")
    must_link, cannot_link, unpaired = constraint_groups(options, names)
    if unpaired:
        raise UnpairedNames(unpaired)
    graph = constrained(simple_graph(names, NO_PAIRS), must_link, cannot_link)
    if options.one_per_source and len(name_types.are_numbers) > 1:  # only to find contradictions
        constrained(graph, None, source_groups(names, None, options))
    together, apart = constraints_of(graph) or NO_CONSTRAINTS
    return (
        table(id=ids, label=least_of_each(linked_vertices(together, len(ids)), ids)),
        table(id=ids[apart.items], group=apart.owners.astype(np.int64)),
        GroupCounts(together.height, apart.height, pairs_within(apart.sizes)),
    )
