"""Read the graph formats on the vertices 1 to n: PACE, DIMACS, Matrix Market, METIS and CP-Lib.

Each reader takes UTF-8 text and returns a `Listing`: the names 1 to n, the pairs as positions from
0, and any scores (the weights in the file). Each format starts with a header that gives its sizes,
and a file that does not match them is refused.
"""

import re
from collections.abc import Callable

import numpy as np

from instances.columns.cells import shown
from instances.columns.matrix import matrix_listing
from instances.columns.score import scores_in
from instances.columns.table import Column, Table
from instances.formats.body import WORTH_PYARROW, read_body
from instances.formats.layout import Layout
from instances.formats.rows import BLANKS, Dialect, Row, rows_in
from instances.listing import Listing
from instances.options import ReadOptions
from solvers.model.graph import MAX_VERTICES
from solvers.model.names import Sourced
from solvers.runtime.arrays import Floats, Ints

_MOST_PAIRS = 10**12
_BANNER = re.compile(
    rb"(?i)\s*%%? ?matrixmarket\s+matrix\s+(coordinate|array)\s+"
    rb"(pattern|integer|unsigned-integer|real|double)\s+(general|symmetric|hermitian)\b"
)


def read_pace(text: bytes, is_whole: bool = True) -> Listing:
    """Read the PACE 2021 format: a line `p cep N M`, and then a line `U V` for each edge.

    If the text is only a slice of a file, `is_whole` is false and the edges are not counted.
    """
    head, body = _head_and_body(text, b"c", lambda _: 2)
    n, m = _problem_line(head, "p cep VERTICES EDGES")
    pairs = _pairs(body(), n, n)
    if is_whole:
        check_count(len(pairs), m, "edges")
    # Without a final line break, the last id may have lost a digit, if a longer id would be valid.
    if len(pairs) and text[-1:].isdigit() and 10 * (pairs[-1, 1] + 1) <= n:
        line = text.count(b"\n") + 1
        raise ValueError(
            f"line {line}: the file may be cut short here; if it is whole, end it with a line break"
        )
    return Listing(range(1, n + 1), pairs)


def read_dimacs(text: bytes) -> Listing:
    """Read the DIMACS format: a line `p edge N M`, and then lines `e U V` or `a U V WEIGHT`.

    Some files count each edge twice and some list it twice, so M may be off by a factor of two.
    """
    head, body = _head_and_body(text, b"cnv", lambda first: min(4, max(3, first.width)))
    (n, m), table = _problem_line(head, "p edge VERTICES EDGES"), body()
    for row, cell in enumerate(table.columns[0].cells()):
        if cell not in ("e", "a"):
            raise table.error(row, f"expected 'e U V', not {shown([cell])}")
    pairs = _pairs(Table(table.columns[1:], place=table.place), n, n)
    is_halved, is_doubled = 2 * len(pairs) == m, len(pairs) == 2 * m
    check_count(len(pairs), len(pairs) if is_halved or is_doubled else m, "edges")
    cause = f"the header promises {m} edges, and there are half as many: the file may be cut short"
    warnings = (cause,) if is_halved and m > 0 else ()
    both_ways = len(np.unique(np.sort(pairs, axis=1), axis=0)) * 2 == len(pairs)
    scores = _scores(table, 3) if len(table.columns) == 4 else None
    return Listing(range(1, n + 1), pairs, scores, lists_both_ways=both_ways, warnings=warnings)


def read_matrix_market(text: bytes, options: ReadOptions) -> Listing:
    """Read a Matrix Market file, sparse ("coordinate") or dense ("array"), as an adjacency matrix."""
    if not (banner := _BANNER.match(text)):
        raise ValueError(
            "line 1: expected '%%MatrixMarket matrix coordinate|array pattern|integer|real "
            "general|symmetric'"
        )
    form, field, symmetry = (word.lower() for word in banner.groups())
    is_dense, is_general = form == b"array", symmetry == b"general"
    sparse_width = 2 if field == b"pattern" else 3
    head, body = _head_and_body(text, b"%", lambda _: 1 if is_dense else sparse_width)
    if head.width != (2 if is_dense else 3):
        raise ValueError(f"line {head.line}: expected ROWS COLUMNS{'' if is_dense else ' ENTRIES'}")
    n, columns, table = _size(head, 0), _size(head, 1), body()
    if n != columns and (is_dense or not options.bipartite):
        message = f"line {head.line}: an adjacency matrix must be square, not {n} x {columns}"
        if not is_dense:
            message += "; if its rows and columns are different things, pass --bipartite"
        raise ValueError(message)
    if is_dense:
        check_count(table.height, n * n if is_general else n * (n + 1) // 2, "entries")
        matrix = np.zeros((n, n))
        matrix[np.ones((n, n), bool) if is_general else np.triu_indices(n)] = _scores(table, 0)
        listing = matrix_listing(matrix.T, options, range(1, n + 1))  # The file goes by columns.
        return listing._replace(lists_both_ways=is_general)
    check_count(table.height, _size(head, 2, _MOST_PAIRS), "entries")
    pairs, scores = _pairs(table, n, columns), None if field == b"pattern" else _scores(table, 2)
    if options.bipartite:
        return _bipartite_listing(n, columns, pairs, scores)
    return Listing(range(1, n + 1), pairs, scores, lists_both_ways=is_general)


def _bipartite_listing(left: int, right: int, pairs: Ints, scores: Floats | None) -> Listing:
    """Return a listing in which a matrix's `left` rows and `right` columns are separate vertices."""
    sides = ("left", left), ("right", right)
    names = [Sourced(side, k) for side, size in sides for k in range(1, size + 1)]
    return Listing(names, pairs + np.array([0, left], np.int32), scores)


def read_metis(text: bytes) -> Listing:
    """Read the METIS format: a line `N M [FORMAT [WEIGHTS]]`, then each vertex's neighbours on a line.

    The three digits of FORMAT say whether a line starts with the vertex's size, whether WEIGHTS
    vertex weights follow, and whether each neighbour is followed by the edge's weight.
    """
    lines = [(k, line) for k, line in enumerate(text.split(b"\n"), 1) if line.lstrip()[:1] != b"%"]
    top = next((k for k, (_, line) in enumerate(lines) if line.strip()), None)
    if top is None:
        raise ValueError("the line 'VERTICES EDGES' is missing")
    head, lines = Row(lines[top][1].decode().split(), lines[top][0]), lines[top + 1 :]
    if not 2 <= head.width <= 4:
        raise ValueError(f"line {head.line}: expected VERTICES EDGES [FORMAT [WEIGHTS]]")
    n, m, extras = _size(head, 0), _size(head, 1, _MOST_PAIRS), [*head.cells[2:], "", ""]
    code, vertex_weights = extras[0].zfill(3), extras[1] or "1"
    if len(code) != 3 or set(code) - {"0", "1"} or vertex_weights not in map(str, range(100)):
        raise ValueError(f"line {head.line}: unknown METIS format {shown(head.cells[2:])}")
    # A line has `skipped` words about the vertex itself, and then `stride` for each neighbour.
    skipped, stride = int(code[0]) + int(code[1]) * max(1, int(vertex_weights)), 1 + int(code[2])

    # An empty line is a vertex with no neighbour.
    widths = np.array([len(line.split()) for _, line in lines], np.int64)
    is_bad = (np.arange(len(lines)) >= n) | ((widths - skipped) % stride != 0) | (widths < skipped)
    if len(bad_rows := np.flatnonzero(is_bad & (widths > 0))):
        line = lines[bad_rows[0]][0]
        raise ValueError(
            f"line {line}: expected one of {n} lists of neighbours, in the format {code}"
        )
    # For each neighbour: whose it is, its rank in that list, and its position among all words.
    counts = np.maximum(widths - skipped, 0) // stride
    tails = np.repeat(np.arange(len(lines)), counts)
    offsets = np.arange(len(tails)) - (np.cumsum(counts) - counts)[tails]
    fields = (np.cumsum(widths) - widths)[tails] + skipped + stride * offsets
    words = _words(b"\n".join(line for _, line in lines))

    def place(entry: int) -> str:
        return f"line {lines[tails[entry]][0]}"

    table = Table([words(fields + k) for k in range(stride)], place=place)
    pairs = np.column_stack([tails, _vertices(table, 0, n) - 1])
    check_count(len(pairs), 2 * m, "edge ends")
    if not np.array_equal(np.sort(pairs @ [n, 1]), np.sort(pairs @ [1, n])):
        raise ValueError("an edge is listed from one of its ends only")
    notes = ("vertex weights are ignored",) if skipped else ()
    return Listing(range(1, n + 1), pairs, _scores(table, 1) if stride == 2 else None, notes, True)


def read_cplib(text: bytes) -> Listing:
    """Read the CP-Lib format: the number of vertices, then the upper triangle's weights by rows."""
    text = re.sub(rb"(?m)^[#%] [^\n]*", b"", text) if b"#" in text or b"%" in text else text
    ends = np.cumsum([len(line.split()) for line in text.split(b"\n")])  # in words, for each line
    if not ends[-1]:
        raise ValueError("the number of vertices is missing")

    def line_of(word: int) -> int:
        return int(np.searchsorted(ends, word, "right")) + 1

    words = _words(text)
    n = _size(Row(words(np.arange(1)).cells(), line_of(0)), 0)
    check_count(int(ends[-1]) - 1, n * (n - 1) // 2, "weights")
    table = Table([words(np.arange(1, ends[-1]))], place=lambda row: f"line {line_of(row + 1)}")
    pairs = np.column_stack(np.triu_indices(n, 1)).astype(np.int32)
    return Listing(range(1, n + 1), pairs, _scores(table, 0))


def _words(text: bytes) -> Callable[[Ints], Column]:
    """Return a function that makes a column of the text's words at given positions."""
    if len(text) <= WORTH_PYARROW:
        listed = text.split()
        return lambda positions: Column("", [listed[k].decode() for k in positions.tolist()])
    import pyarrow as pa
    import pyarrow.compute as pc

    from instances.columns.arrow import ArrowColumn

    words = pc.ascii_split_whitespace(pa.array([text.strip()], pa.string())).flatten()
    return lambda positions: ArrowColumn.of("", pa.chunked_array([words.take(positions)]))


def _head_and_body(
    text: bytes, marks: bytes, width: Callable[[Row], int]
) -> tuple[Row, Callable[[], Table]]:
    """Return the first row that is no comment, and a function that reads the rest as a table.

    The rest is read later, so that an error in the header comes first. `marks` are the characters
    that start a comment, beside "#". `width` gives the number of columns from the first row of
    data.
    """
    text, dialect = text.replace(b'"', b"'"), Dialect(BLANKS, marks + b"#")
    rows = (row for row in rows_in(text, dialect) if not row.is_comment)
    head, first = next(rows, Row([], 1)), next(rows, None)
    layout = Layout([""] * width(first or head), False, 0, 0)
    return head, lambda: read_body(text, dialect, first, layout)


def _problem_line(head: Row, expected: str) -> tuple[int, int]:
    """Return the numbers of vertices and edges in a line `p KIND N M`."""
    if head.width != 4 or head.cells[0] != "p":
        raise ValueError(f"line {head.line}: expected '{expected}'")
    return _size(head, 2), _size(head, 3, _MOST_PAIRS)


def _size(head: Row, index: int, most: int = MAX_VERTICES) -> int:
    """Return the count in a cell of the header, which must be from 0 to `most`."""
    size = int(Column("", [head.cells[index]]).naturals()[0])
    if not 0 <= size <= most:
        what = "vertices" if most == MAX_VERTICES else "edges"
        raise ValueError(
            f"line {head.line}: the number of {what} must be from 0 to {most:,}, not "
            f"{shown([head.cells[index]])}"
        )
    return size


def _pairs(table: Table, tails: int, heads: int) -> Ints:
    """Return the first two columns as positions from 0. `tails` and `heads` are their largest ids."""
    pairs = np.empty((table.height, 2), np.int32)
    for side, n in enumerate((tails, heads)):
        np.subtract(_vertices(table, side, n), 1, out=pairs[:, side], casting="unsafe")
    return pairs


def _vertices(table: Table, index: int, n: int) -> Ints:
    """Return a column's vertex ids, which must be from 1 to n."""
    values = table.columns[index].naturals()
    if len(values) and not 1 <= values.min() <= values.max() <= n:
        row = int(np.argmax((values < 1) | (values > n)))
        found = shown([table.columns[index].text_at(row)])
        raise table.error(row, f"a vertex must be from 1 to {n:,}, not {found}")
    return values


def _scores(table: Table, index: int) -> Floats:
    return scores_in(table, index, ReadOptions())


def check_count(found: int, promised: int, what: str) -> None:
    """Raise an error unless a file holds as many of `what` as its header promises."""
    if found != promised:
        hint = ": the file is cut short" if found < promised else ""
        raise ValueError(f"the header promises {promised} {what}, but there are {found}{hint}")
