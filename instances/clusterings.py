"""Clusterings on disk: `vertex,cluster` CSV, JSON, or the PACE list of edits."""

import json
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from instances.read import errors_naming
from instances.read.fields import Fields, shown
from instances.read.layout import split_table
from instances.read.text import read_bytes, to_utf8
from instances.write import atomic_file, write_atomically, write_json
from solvers import Clustering, Graph
from solvers.model.graph import adjacency_of, component_labels, positive_part
from solvers.runtime.arrays import Ints, Rows

FORMAT_VERSION = 1
EDIT_SUFFIXES = ".edits", ".sol"
# A spreadsheet would run these. An apostrophe keeps them text; it is added to any that they have.
_FORMULA = re.compile(r"'*(?!-\d+\Z)\s*[=+\-@]")


class Stored(NamedTuple):
    labels: Ints
    claimed_cost: object = None


def write_clustering(
    path: Path, names: Sequence[Hashable], result: Clustering, summary: Mapping[str, object]
) -> None:
    """As JSON if the suffix says so, else as CSV."""
    if path.suffix.lower() == ".json":
        write_json(path, {**summary, "clusters": result.clusters})
        return
    rows = zip(map(_csv_cell, names), result.labels.tolist(), strict=True)
    write_atomically(path, "vertex,cluster\n" + "".join(f"{c},{label}\n" for c, label in rows))


def read_clustering(path: Path, graph: Graph) -> Stored:
    with errors_naming(path):
        text = to_utf8(read_bytes(path), None)
        if text.lstrip().startswith(b"{"):
            return _read_json(text, graph)
        if path.suffix.lower() in EDIT_SUFFIXES:
            return Stored(_read_edits(Fields.split(text, 0), positive_part(graph)))
        rows = split_table(text)[0]
        rows.require_widths(2, 2, "a vertex and its cluster")
        if len(rows) == graph.n + 1 or (len(rows) and rows.row(0) == ["vertex", "cluster"]):
            header = rows.row(0)
            is_vertex = header != ["vertex", "cluster"] and header[0] in map(str, graph.names)
            rows = rows.rows(slice(0 if is_vertex else 1, None))
        names = map(_unguarded, rows.texts(rows.columns(0)))
        return Stored(_labels(graph, names, rows.numbered(rows.columns(1))[0]))


def parse_json(text: bytes, newest: int = FORMAT_VERSION) -> dict[str, Any]:
    """A stored JSON file of this release or an earlier one."""
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON ({error})") from None
    version = record.get("format_version") if isinstance(record, dict) else None
    if version not in range(1, newest + 1):
        known = " and ".join(map(str, range(1, newest + 1)))
        raise ValueError(f"its format_version is {version!r}, and this clusterlp reads {known}")
    return dict(record)


def _csv_cell(name: Hashable) -> str:
    text = str(name)
    return _quoted("'" + text if _FORMULA.match(text) else text)


def _unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _quoted(text: str, special: re.Pattern[str] = re.compile(r'[",;|\t\n]|^[\s#%]|\s$|^$')) -> str:
    return '"' + text.replace('"', '""') + '"' if special.search(text) else text


def _vertices(graph: Graph, names: Iterable[str]) -> Ints:
    index = {str(name): vertex for vertex, name in enumerate(graph.names)}
    try:
        return np.array([index[name] for name in names], np.int64)
    except KeyError as error:
        raise ValueError(f"{shown(list(error.args))} is no vertex of the graph") from None


def _labels(graph: Graph, names: Iterable[str], clusters: Ints) -> Ints:
    vertices = _vertices(graph, names)
    listings = np.bincount(vertices, minlength=graph.n)
    for vertex in np.flatnonzero(listings != 1)[:1].tolist():
        raise ValueError(
            f"vertex {shown([str(graph.names[vertex])])} is listed {listings[vertex]} times, not once"
        )
    return clusters[np.argsort(vertices)]


def _read_json(text: bytes, graph: Graph) -> Stored:
    record = parse_json(text)
    clusters = record.get("clusters")
    if not isinstance(clusters, list) or not all(isinstance(each, list) for each in clusters):
        raise ValueError("it holds no list of clusters")
    labels = np.repeat(
        np.arange(len(clusters)), np.array([len(each) for each in clusters], np.int64)
    )
    return Stored(
        _labels(graph, (str(name) for each in clusters for name in each), labels),
        record.get("cost"),
    )


def write_edits(path: Path, graph: Graph, labels: Ints) -> None:
    """Each pair to delete or to add, a line each. With weights, the positive pairs are the edges."""
    adjacency, clusters = adjacency_of(positive_part(graph)), Rows.from_labels(labels)
    names = [_quoted(str(name), re.compile(r'["\s]|^[#%]|^$')) for name in graph.names]
    with atomic_file(path) as file:
        for vertex, label in enumerate(labels.tolist()):
            others = np.setxor1d(adjacency.row(vertex), clusters.row(label), assume_unique=True)
            file.write(
                "".join(
                    f"{names[vertex]} {names[v]}\n" for v in others.tolist() if v > vertex
                ).encode()
            )


def _read_edits(rows: Fields, graph: Graph) -> Ints:
    rows.require_widths(2, 2, "two vertices")
    edits = np.sort(_vertices(graph, rows.texts(rows.columns(0, 1))).reshape(-1, 2), axis=1)
    keys = edits @ [graph.n, 1]
    if len(np.unique(keys)) < len(keys) or (edits[:, 0] == edits[:, 1]).any():
        raise ValueError("it edits a pair twice, or a vertex with itself")
    edges = np.divmod(
        np.setxor1d(graph.edges.astype(np.int64) @ [graph.n, 1], keys), max(graph.n, 1)
    )
    labels = component_labels(graph.n, *edges)
    sizes = np.bincount(labels)
    if (sizes * (sizes - 1) // 2).sum() != len(edges[0]):
        raise ValueError("its edits do not turn the graph into disjoint cliques")
    return labels
