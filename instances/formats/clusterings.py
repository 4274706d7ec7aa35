"""Read a stored clustering: of a given graph, or of any records.

The file may be a table with a column of clusters (or a folder of such tables), our JSON, a PACE
list of edits, or text with one cluster on each line. Vertices are matched by the text of their
names. `instances.write.clusterings` has the writers.
"""

import json
import re
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from instances.columns.cells import id_text, mask_digits, shown, text_of
from instances.columns.table import Column, Table
from instances.columns.vocabulary import ORIGIN, name_suggests
from instances.formats.detection import detect_format
from instances.formats.groups import rows_of_names
from instances.formats.parts import part_files
from instances.formats.read import table_in
from instances.formats.records import AmbiguousIds, records_in
from instances.formats.rows import BLANKS, Dialect, rows_in
from instances.formats.text import to_utf8
from instances.formats.unpack import content_of
from instances.messages import errors_naming
from instances.options import ReadOptions
from instances.write.clusterings import EDIT_SUFFIXES, FORMAT_VERSION
from instances.write.tables import unescape_formula
from solvers.model.graph import Graph, component_labels, positive_part
from solvers.model.names import Sourced
from solvers.model.partition import pairs_within
from solvers.runtime.arrays import Ints

_CLUSTER_COLUMN = re.compile(r"(?i)cluster([ _]?id|_\d+)?")
_OTHER_CLUSTER_COLUMN = re.compile(
    r"^((true|gold|predicted) )?(entity|cluster|group|community|component|class|label|truth)( id)?$"
)
_QUALIFIED_CLUSTER_COLUMN = re.compile(r"\b(entity|cluster|community|component)( id| label)?$")
_HEAD = 1 << 16  # bytes, by which the delimiter is guessed if no name is known
_WITH_HEADER = ReadOptions(header=True)


class Assignment(NamedTuple):
    """Some vertices' names, the id of the cluster of each, and the cost that a JSON file claims."""

    names: Sequence[Hashable]
    clusters: Sequence[Hashable]  # None where a table's cell is blank
    claimed_cost: object = None


class StoredClustering(NamedTuple):
    """A cluster label for each vertex, and the cost that the file claims, if it is JSON."""

    labels: Ints
    claimed_cost: object = None


def read_clustering(path: Path, graph: Graph) -> StoredClustering:
    """Read a clustering of `graph`, which must place every vertex exactly once."""
    names, clusters, claimed = read_assignment(path, graph.names, graph)
    with errors_naming(path):
        vertices = _vertices(graph, map(str, names))
        counts = np.bincount(vertices, minlength=graph.n)
        if (counts != 1).any():
            vertex = int(np.argmax(counts != 1))
            name = shown([str(graph.names[vertex])])
            raise ValueError(f"vertex {name} is listed {counts[vertex]} times, not once")
    return StoredClustering(Column("", list(clusters)).factorized[0][np.argsort(vertices)], claimed)


def read_assignment(
    path: Path, known: Sequence[Hashable], whole: Graph | None = None
) -> Assignment:
    """Read the clusters that a file, or a folder of parts, holds.

    The `known` names help to find the column of ids. With `whole`, the file is a clustering of that
    graph: it may then be a list of edits, and no cell for a cluster may be blank.

    The content decides the format, because release 0.1 wrote CSV under any suffix. Only a list of
    edits needs its suffix.
    """
    if path.is_dir():
        parts = [_read_file(each, known, whole, is_part=True) for each in part_files(path)]
        names = [name for part in parts for name in part.names]
        return Assignment(names, [cluster for part in parts for cluster in part.clusters])
    return _read_file(path, known, whole, is_part=False)


def _read_file(
    path: Path, known: Sequence[Hashable], whole: Graph | None, is_part: bool
) -> Assignment:
    with errors_naming(path):
        content = content_of(path)
        if (file_format := detect_format(content, "table")) != "table" or is_part:
            table = table_in(content.data, file_format, _WITH_HEADER)
            return _read_table(table, known, whole is not None)
        text = to_utf8(content.data, None)
        if re.match(rb'\s*\{\s*["}]', text):
            return _read_json(text)
        if content.suffix in EDIT_SUFFIXES and not text.startswith(b"vertex,cluster\n"):
            if whole is None:
                raise ValueError("a list of edits needs its graph; give a table of clusters")
            return Assignment(whole.names, _read_edits(text, positive_part(whole)).tolist())
        return _read_text(text, known, whole is not None)


def _read_text(text: bytes, names: Sequence[Hashable], is_whole: bool) -> Assignment:
    """Read text that is either a table or a list with one cluster on each line."""
    if re.match(rb"vertex[,\t]cluster\b", text):
        return _read_table(table_in(text, "table", _WITH_HEADER), names, is_whole)
    known = {str(name): name for name in names}
    tokens = dict[str, Hashable].fromkeys(
        re.findall(r"[^\s,;|]+", text[:_HEAD].decode(errors="replace"))
    )
    rows = [[cell for cell in row.cells if cell] for row in rows_of_names(text, known or tokens)]
    if _lists_clusters(rows, known, is_whole):
        return assignment_of_clusters(rows)
    first = rows[0] if rows else [""]
    is_member_last = len(first) == 2 and all(row and row[-1] in known for row in rows)
    has_header = unescape_formula(first[0]) not in known and not is_member_last
    if has_header and not is_whole and len(rows) > 1:  # The first row's record may have gone.
        shapes = {mask_digits(row[-1]) for row in rows[1:] if row}
        has_header = any(map(_names_clusters, first)) or mask_digits(first[-1]) not in shapes
    return _read_table(table_in(text, "table", ReadOptions(header=has_header)), names, is_whole)


def _lists_clusters(rows: list[list[str]], known: dict[str, Hashable], is_whole: bool) -> bool:
    """Return whether each row is a cluster. Such a list holds only names, and none of them twice."""
    cells, widths = [cell for row in rows for cell in row], set(map(len, rows))
    if len(cells) == len(known) and known.keys() == set(cells):
        return True
    if is_whole:
        return len(widths) > 1 and all(cell in known for cell in rows[0])
    if len(set(cells)) < len(cells) or any(map(_names_clusters, rows[0] if rows else ())):
        return False
    return widths != {2} or 2 * sum(row[1] in known for row in rows) > len(rows)


def _read_table(table: Table, known: Sequence[Hashable], is_whole: bool) -> Assignment:
    """Read a file's table, whose text may have been escaped so that it is no formula."""
    texts = set(map(str, known))

    def unescaped(column: Column) -> Column:
        cells = [id_text(cell) for cell in column.cells()]
        return Column(
            column.name, cells if texts.issuperset(cells) else list(map(unescape_formula, cells))
        )

    names, clusters, _ = table_assignment(table, known, unescaped)
    if is_whole and None in clusters:
        raise table.error(clusters.index(None), "a vertex has no cluster")
    return Assignment(names, clusters)


def table_assignment(
    table: Table,
    known: Sequence[Hashable],
    prepared: Callable[[Column], Column] = lambda same: same,
) -> Assignment:
    """Return the vertex and the cluster in each row. Each column that is used is first `prepared`.

    The table has just these two columns, or is a table of records with a column named like "cluster".
    """
    index = _cluster_column(table, known)
    others = [each for k, each in enumerate(table.columns) if k != index]
    if table.header[:2] == ("vertex", "cluster"):  # We wrote it, so the first column has the names.
        others = others[:1]
    others = list(map(prepared, others))
    names = others[0].cells() if len(others) == 1 else _names_in(Table(others), known)
    clusters = prepared(table.columns[index]).cells()
    return Assignment(names, [cell if text_of(cell) else None for cell in clusters])


def _names_clusters(title: str) -> bool:
    return bool(_CLUSTER_COLUMN.fullmatch(title)) or name_suggests(title, _OTHER_CLUSTER_COLUMN)


def _cluster_column(table: Table, known: Sequence[Hashable]) -> int:
    columns, header = table.columns, table.header
    if named := [k for k, name in enumerate(header) if _CLUSTER_COLUMN.fullmatch(name)]:
        return named[-1]
    named = [k for k, name in enumerate(header) if _names_clusters(name)]
    named = named or [
        k for k, name in enumerate(header) if name_suggests(name, _QUALIFIED_CLUSTER_COLUMN)
    ]
    if len(columns) == 2:  # The vertices are in the column that repeats none, by default the first.
        texts = set(map(str, known))
        first, second = (len(texts.intersection(map(id_text, each.cells()))) for each in columns)
        is_reversed = columns[1].is_distinct and (not columns[0].is_distinct or first == 0 < second)
        return 0 if is_reversed else 1
    if len(named) != 1:
        raise ValueError("expected a vertex and its cluster on each row, or a column named cluster")
    return named[0]


def _names_in(records: Table, known: Sequence[Hashable]) -> Sequence[Hashable]:
    """Return the name of each record: its id, with its source if the ids need one."""
    origins = [each for each in records.columns if name_suggests(each.name, ORIGIN)]
    sources = list(map(id_text, origins[0].cells())) if len(origins) == 1 else []
    if sources and len(known) and all(isinstance(name, str) for name in known):
        split, listed = [str(name).partition(":") for name in known], set(sources)
        if all(colon and source in listed for source, colon, _ in split):
            known = [Sourced(source, rest) for source, _, rest in split]
    try:
        names = records_in(records, known, ReadOptions(), keeps_types=True).names
    except AmbiguousIds:
        raise ValueError(
            "several columns may hold the vertices: keep only one, beside the clusters"
        ) from None
    are_ambiguous = sources and not len(known) and len(set(names)) < len(names)
    return list(map(Sourced, sources, names)) if are_ambiguous else names


def assignment_of_clusters(
    clusters: Sequence[Collection[Hashable]], ids: Iterable[Hashable] | None = None
) -> Assignment:
    """Return the assignment of a list of clusters. Without `ids` they are numbered from 0."""
    numbered = zip(range(len(clusters)) if ids is None else ids, clusters, strict=True)
    ids = [number for number, members in numbered for _ in members]
    return Assignment([name for members in clusters for name in members], ids)


def parse_json(text: bytes, newest: int = FORMAT_VERSION) -> dict[str, Any]:
    """Parse a JSON file that clusterlp stored. Refuse a `format_version` above `newest`."""
    try:
        record = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON ({error})") from None
    version = record.get("format_version") if isinstance(record, dict) else None
    if version not in range(1, newest + 1):
        known = f"1 to {newest}" if newest > 1 else "1"
        raise ValueError(f"its format_version is {version!r}, and this clusterlp reads {known}")
    return dict(record)


def _vertices(graph: Graph, names: Iterable[str]) -> Ints:
    index = {str(name): vertex for vertex, name in enumerate(graph.names)}
    try:
        return np.array([index[name] for name in names], np.int64)
    except KeyError as error:
        raise ValueError(f"{shown(list(error.args))} is no vertex of the graph") from None


def _read_json(text: bytes) -> Assignment:
    record = parse_json(text)
    clusters, ids = record.get("clusters"), record.get("cluster_ids")
    if not isinstance(clusters, list) or not all(isinstance(each, list) for each in clusters):
        raise ValueError("it holds no list of clusters")
    if ids is not None and not (
        isinstance(ids, list) and len(set(map(str, ids))) == len(ids) == len(clusters)
    ):
        raise ValueError("its cluster_ids must hold a different id for each cluster")
    names = [list(map(str, members)) for members in clusters]
    assignment = assignment_of_clusters(names, ids and map(str, ids))
    return assignment._replace(claimed_cost=record.get("cost"))


def _read_edits(text: bytes, graph: Graph) -> Ints:
    """Apply a PACE list of edits (pairs to add or delete), and label the cliques that result."""
    rows = [
        row
        for row in rows_in(text, Dialect(BLANKS))
        if row.cells[0] not in "#%" or not row.is_comment
    ]
    for row in rows:
        if len(row.cells) != 2:
            found = shown(row.cells)
            raise ValueError(f"line {row.line}: expected two vertices, but found {found}")
    ends = _vertices(graph, (cell for row in rows for cell in row.cells))
    edits = np.sort(ends.reshape(-1, 2), axis=1)
    keys = edits @ [graph.n, 1]  # The pair u < v has the key u * n + v.
    if len(np.unique(keys)) < len(keys) or (edits[:, 0] == edits[:, 1]).any():
        raise ValueError("it edits a pair twice, or a vertex with itself")
    edited_keys = np.setxor1d(graph.edges.astype(np.int64) @ [graph.n, 1], keys)
    edges = np.divmod(edited_keys, max(graph.n, 1))
    labels = component_labels(graph.n, *edges)
    if pairs_within(np.bincount(labels)) != len(edges[0]):
        raise ValueError("its edits do not turn the graph into disjoint cliques")
    return labels
