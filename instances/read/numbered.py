"""Formats that give their size first, on vertices 1 to n: PACE, Matrix Market, METIS, CP-Lib."""

import re

import numpy as np

from instances.read.fields import Fields, shown
from instances.read.listing import Listing
from instances.read.plain import plain_pairs, split_head
from instances.read.scanning import BLANKS
from solvers.model.graph import MAX_VERTICES
from solvers.runtime.arrays import Ints

PACE_HEADER = re.compile(rb"(?m)^[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+(?=\s*$)")
_MOST_PAIRS = 10**12


def read_pace(text: bytes, is_whole: bool = True) -> Listing:
    if (split := split_head(text)) and (header := PACE_HEADER.search(split[0])):
        head = read_pace(split[0], is_whole=False)
        pairs = plain_pairs(text, split[1], head.pairs + 1)
        if pairs is not None and pairs.min() >= 1 and pairs.max() <= len(head.names):
            if is_whole:
                check_count(len(pairs), int(header[0].split()[-1]), "edges")
            pairs -= 1
            return Listing(head.names, pairs)
    rows = _without_comments(text, "c")
    if not len(rows) or rows.widths[0] != 4 or rows.row(0)[0] != "p":
        line = rows.line_of(0) if len(rows) else 1
        raise ValueError(f"line {line}: expected 'p cep VERTICES EDGES'")
    n, m = _sizes(rows, 2, 3)
    body = rows.rows(slice(1, None))
    body.require_widths(2, 2, "two vertices")
    pairs = _vertices(body, body.columns(0, 1), n).reshape(-1, 2)
    if is_whole:
        check_count(len(pairs), m, "edges")
    if len(pairs) and text[-1:].isdigit() and 10 * (pairs[-1, 1] + 1) <= n:
        raise body.error(
            -1, "the file may be cut short here; if it is whole, end it with a line break"
        )
    return Listing(range(1, n + 1), pairs)


def read_matrix_market(text: bytes) -> Listing:
    banner = text[:200].split(b"\n")[0].decode(errors="replace").lower().split()
    kinds = ("pattern", "integer", "real", "double")
    if (
        len(banner) != 5
        or banner[2] != "coordinate"
        or banner[3] not in kinds
        or "skew" in banner[4]
    ):
        raise ValueError(
            "line 1: expected '%%MatrixMarket matrix coordinate pattern|integer|real general|symmetric'"
        )
    rows = _without_comments(text, "%")
    if not len(rows):
        raise ValueError("the line 'ROWS COLUMNS ENTRIES' is missing")
    rows.rows(slice(1)).require_widths(3, 3, "ROWS COLUMNS ENTRIES")
    (n, m), (columns, _) = _sizes(rows, 0, 2), _sizes(rows, 1, 2)
    if n != columns:
        raise rows.error(0, f"an adjacency matrix must be square, not {n} x {columns}")
    body, width = rows.rows(slice(1, None)), 2 if banner[3] == "pattern" else 3
    body.require_widths(width, width, f"{width} numbers")
    check_count(len(body), m, "entries")
    pairs = _vertices(body, body.columns(0, 1), n).reshape(-1, 2)
    scores = body.scores(body.columns(2)) if width == 3 else None
    return Listing(range(1, n + 1), pairs, scores, lists_both_ways=banner[4] == "general")


def read_metis(text: bytes) -> Listing:
    rows = _without_comments(text, "%")
    if not len(rows):
        raise ValueError("the line 'VERTICES EDGES' is missing")
    rows.rows(slice(1)).require_widths(2, 4, "VERTICES EDGES [FORMAT [WEIGHTS]]")
    (n, m), extras = _sizes(rows, 0, 1), [*rows.row(0)[2:], "", ""]
    code, constraints = extras[0].zfill(3), extras[1] or "1"
    if len(code) != 3 or set(code) - {"0", "1"} or constraints not in map(str, range(1, 100)):
        raise rows.error(0, f"unknown METIS format {shown(rows.row(0)[2:])}")
    skipped, stride = int(code[0]) + int(code[1]) * int(constraints), 1 + int(code[2])

    # An empty line is a vertex with no neighbour, so count lines, less the comments.
    is_listed = np.array([not line.lstrip().startswith(b"%") for line in text.split(b"\n")])
    vertex_at = np.cumsum(is_listed) - is_listed[: rows.line_of(0)].sum() - 1
    body = rows.rows(slice(1, None))
    tails = vertex_at[body.lines(body.spans[body.firsts]) - 1]
    for row in np.flatnonzero(
        (tails >= n) | ((body.widths - skipped) % stride != 0) | (body.widths < skipped)
    )[:1].tolist():
        raise body.error(row, f"expected one of {n} lists of neighbours, in the format {code}")
    counts = (body.widths - skipped) // stride
    offsets = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    fields = np.repeat(body.firsts + skipped, counts) + stride * offsets
    pairs = np.column_stack([np.repeat(tails, counts), _vertices(body, body.spans[fields], n)])
    check_count(len(pairs), 2 * m, "edge ends")
    if not np.array_equal(np.sort(pairs @ [n, 1]), np.sort(pairs @ [1, n])):
        raise ValueError("an edge is listed from one of its ends only")
    scores = body.scores(body.spans[fields + 1]) if stride == 2 else None
    notes = ("vertex weights are ignored",) * bool(skipped)
    return Listing(range(1, n + 1), pairs, scores, notes, lists_both_ways=True)


def read_cplib(text: bytes) -> Listing:
    """The number of vertices, then the weights of the upper triangle, row by row."""
    spans = (rows := Fields.split(text, BLANKS)).spans
    if not len(spans):
        raise ValueError("the number of vertices is missing")
    n = int(rows.naturals(spans[:1], 0, MAX_VERTICES, "the number of vertices")[0])
    check_count(len(spans) - 1, n * (n - 1) // 2, "weights")
    pairs = np.column_stack(np.triu_indices(n, 1)).astype(np.int32)
    return Listing(range(1, n + 1), pairs, rows.scores(spans[1:]))


def _without_comments(text: bytes, marker: str) -> Fields:
    rows = Fields.split(text.replace(b'"', b"'"), BLANKS)  # A quote in a comment opens nothing.
    return rows.rows(np.flatnonzero(rows.initials != ord(marker)))


def _sizes(rows: Fields, vertices_at: int, pairs_at: int) -> tuple[int, int]:
    header = rows.rows(slice(1))
    n = header.naturals(header.columns(vertices_at), 0, MAX_VERTICES, "the number of vertices")
    m = header.naturals(header.columns(pairs_at), 0, _MOST_PAIRS, "the number of edges")
    return int(n[0]), int(m[0])


def _vertices(rows: Fields, spans: Ints, n: int) -> Ints:
    return rows.naturals(spans, 1, n, "a vertex").astype(np.int32) - 1


def check_count(found: int, promised: int, what: str) -> None:
    if found != promised:
        hint = ": the file is cut short" if found < promised else ""
        raise ValueError(f"the header promises {promised} {what}, but there are {found}{hint}")
