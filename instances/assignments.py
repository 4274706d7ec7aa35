"""Take a clustering of any records, from a file or a Python object, as names and cluster ids."""

import re
from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import Any

from instances.columns.cells import id_text, is_missing, shown
from instances.columns.frames import is_a, records_table
from instances.columns.table import Table
from instances.formats.clusterings import (
    Assignment,
    assignment_of_clusters,
    read_assignment,
    table_assignment,
)
from instances.listing import positions_among
from instances.messages import errors_naming, warn_caller
from solvers.model.partition import cluster_column, is_misleading
from solvers.model.results import Clustering, partition_of

# pandas writes 5.0 for 5 in a column that has a blank.
_INTEGER = re.compile(r"(0|-?[1-9]\d{0,17})(\.0)?", re.ASCII)


def assignment_of(given: Any, known: Sequence[Hashable]) -> Assignment:
    """Return each record once, with its cluster's id. Records with a blank id are left out.

    `known` are names that the records probably have. The ids are integers if all are, and else text.
    """
    path = Path(given) if isinstance(given, str | PathLike) else None
    names, clusters, _ = read_assignment(path, known) if path else _listed(given, known)
    cluster_of: dict[Hashable, str] = {}
    with errors_naming(path):
        for name, cluster in zip(names, clusters, strict=True):
            if not isinstance(name, Hashable) or not isinstance(cluster, Hashable):
                raise ValueError("each record and each cluster's id must be one value")
            if is_missing(name) or name == "":
                raise ValueError("a record has no id")
            if (text := id_text(cluster)) and cluster_of.setdefault(name, text) != text:
                both = shown([cluster_of[name], text])
                raise ValueError(f"the record {shown([str(name)])} is in two clusters: {both}")
    ids = list(cluster_of.values())
    if all(map(_INTEGER.fullmatch, set(ids))):
        return Assignment(list(cluster_of), [int(text.removesuffix(".0")) for text in ids])
    return Assignment(list(cluster_of), ids)


def labels_by_name(given: Any, names: Sequence[Hashable]) -> Any:
    """Return a Series, a table or a `Clustering` as a dict from the `names`, and the rest as it is.

    A Series whose index only numbers its rows, and not the vertices, is a list of labels.
    """
    is_series = is_a(given, "pandas", "Series")
    if not (is_series or isinstance(given, Clustering) or records_table(given) is not None):
        return given
    listed, clusters, _ = _listed(given, names)
    places = positions_among(listed, names)
    if (
        is_series
        and (places < 0).any()
        and given.index.dtype.kind in "iu"
        and len(listed) == len(names)
    ):
        if listed == list(range(len(names))):
            return clusters
        if (places < 0).all():
            warn_caller(
                ["the index of the labels names no vertex, so they are taken in their order"]
            )
            return clusters
    if (places < 0).any():
        raise ValueError(
            f"the labels name {shown([listed[int(places.argmin())]])}, which is no vertex"
        )
    if len(set(places.tolist())) < len(places):
        raise ValueError("the labels name a vertex twice")
    return {names[k]: cluster for k, cluster in zip(places.tolist(), clusters, strict=True)}


def _listed(given: Any, known: Sequence[Hashable]) -> Assignment:
    if isinstance(given, Clustering):
        return Assignment(partition_of(given).names, cluster_column(partition_of(given)))
    if isinstance(given, Mapping):
        return Assignment(list(given), list(given.values()))
    if is_a(given, "pandas", "Series"):
        return Assignment(given.index.tolist(), given.tolist())
    if (table := records_table(given)) is not None:
        return table_assignment(_without_row_numbers(table, given), known)
    if not isinstance(given, Iterable) or isinstance(given, bytes):
        raise TypeError(
            f"expected a Clustering, a dict, a Series or a table, not {type(given).__name__}"
        )
    entries = given.tolist() if hasattr(given, "tolist") else list(given)
    if all(isinstance(each, Collection) and not isinstance(each, str) for each in entries):
        return assignment_of_clusters(entries)
    return Assignment(_names_by_position(len(entries), known), entries)


def _without_row_numbers(table: Table, given: Any) -> Table:
    """Drop a pandas index without a name, if the other columns can hold the vertices and clusters."""
    is_frame = is_a(given, "pandas", "DataFrame") or is_a(given, "dask.dataframe", "DataFrame")
    if not is_frame or len(table.columns) < 3:
        return table
    is_ours = table.header[1:3] == ("vertex", "cluster")
    is_idle = table.header[0] == "index" and len(table.columns) == 3
    return Table(table.columns[1:]) if is_ours or is_idle else table


def _names_by_position(count: int, known: Sequence[Hashable]) -> Sequence[Hashable]:
    """Return whom a bare list of labels is about. It is refused where that could be mistaken."""
    are_positions = all(isinstance(name, Integral) and 0 <= int(name) < count for name in known)
    if len(known) == count and not is_misleading(known):
        return known
    if are_positions and len(known) != count:
        return range(count)
    raise ValueError(
        "a bare list of labels does not say which record each is for: pass a dict, a Series or a table"
    )
