"""The rows below a table's top, as columns. pyarrow reads them if they are many and regular."""

import math
import re
import sys
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import islice
from typing import Any

from instances.read.layout import Layout
from instances.read.rows import BLANKS, Dialect, Row, rows_in
from instances.words import told
from solvers.api.tables.cells import as_number, shown
from solvers.api.tables.columns import Column, Table
from solvers.api.tables.vocabulary import names_ends

WORTH_PYARROW = 1 << 17  # bytes; for fewer, importing it takes longer than reading them
_BLOCK_BYTES = 1 << 22


def read_body(text: bytes, dialect: Dialect, first: Row | None, layout: Layout) -> Table:
    """From the row `first` on."""
    offset = first.offset if first else len(text)
    if first and len(text) - offset > WORTH_PYARROW:
        table = _in_bulk(text, dialect, first, layout)
        if table is not None:
            return table
    return table_of(partial(rows_in, text, dialect, offset), layout, dialect)


def table_of(
    rows: Callable[[], Iterable[Row]], layout: Layout, dialect: Dialect, unit: str = "line"
) -> Table:
    """A row that looks like a comment, and like a pair too, is judged by the other rows."""
    width, skipped, warnings = len(layout.names), 0, list[str]()
    columns: list[list[str | None]] = [[] for _ in range(width)]
    lines, known = array("q"), None
    for row in rows():
        cells = row.cells[layout.margin :]
        if row.is_comment and _may_be_a_pair(row, width + layout.margin, dialect):
            known = known or Counter(
                cell for each in rows() for cell in each.cells[each.is_comment :]
            )
            is_data, is_sure = _is_data(row, known, dialect)
            if not is_sure and not warnings:
                fate = "is read as a pair; remove it if it is a comment"
                fate = fate if is_data else "is skipped as a comment; quote it if it is a name"
                warnings.append(f"{unit} {row.line} starts with {shown(row.cells[:1])} and {fate}")
            row = row._replace(is_comment=not is_data)
        if row.is_comment:
            skipped += 1
            continue
        if len(cells) != width or layout.margin:
            if (
                row.width > width + layout.margin
                or any(row.cells[: layout.margin])
                or (len(cells) < (min(2, width) if layout.has_header else width))
            ):
                found = shown(row.cells[: row.width])
                raise ValueError(f"{unit} {row.line}: expected {width} fields, but found {found}")
            cells = [*cells, *[""] * width]
        for column, cell in zip(columns, cells, strict=False):
            column.append(sys.intern(cell) if type(cell) is str and cell else cell or None)
        lines.append(row.line)
    return Table(
        list(map(Column, layout.names, columns)),
        layout.has_header,
        lambda row: f"{unit} {lines[row]}",
        layout.notes + told(skipped, "comment", "skipped"),
        (*layout.warnings, *warnings),
    )


def _may_be_a_pair(row: Row, width: int, dialect: Dialect) -> bool:
    first, *others = row.cells
    if dialect.marks != b"#%" or (dialect.delimiter == BLANKS and not first.strip("#%")):
        return False
    return (
        bool(others)
        and width in (row.width, len(row.cells))
        and not names_ends([first.lstrip("#% "), *others])
    )


def _is_data(row: Row, known: Counter[str], dialect: Dialect) -> tuple[bool, bool]:
    """Whether it is, and whether the other rows leave no doubt of that."""
    first, second, *rest = row.cells
    if dialect.delimiter == BLANKS:
        raise ValueError(
            f"line {row.line}: {shown([first])} may be a comment or a name: add a space after "
            f"{first[0]}, or use CSV"
        )
    if first in known or first[1:].strip() in known:
        return first in known, True
    has_score = any(not math.isnan(as_number(cell)) for cell in rest)
    return has_score or (not rest and known[second] > 1), False


def _in_bulk(text: bytes, dialect: Dialect, first: Row, layout: Layout) -> Table | None:
    """None where the rows are not regular, or something else needs a closer look."""
    body, comments, width = text[first.offset :], list[bytes](), len(layout.names) + layout.margin
    has_quotes, delimiter = b'"' in body, dialect.delimiter
    if first.is_comment:
        return None
    if any(mark in body for mark in dialect.marks):
        lines = re.compile(rb"\n" + dialect.comment.pattern)
        comments = lines.findall(body)
        marked = rows_in(b"".join(comments), dialect)
        if comments and (has_quotes or any(_may_be_a_pair(row, width, dialect) for row in marked)):
            return None
        body = lines.sub(b"", body) if comments else body
    if delimiter == BLANKS:
        arrays = _blank_separated(body, width, has_quotes)
    else:
        arrays = _arrays(body, delimiter, len(first.cells), has_quotes)
    if arrays is None or len(arrays) < width:
        return None
    if any(each.null_count < len(each) for each in (*arrays[: layout.margin], *arrays[width:])):
        return None

    from solvers.api.tables.arrow import ArrowColumn

    def place(row: int) -> str:
        if body.count(b"\n") - body.endswith(b"\n") + 1 == len(arrays[0]) and not comments:
            return f"line {first.line + row}"
        data = (each for each in rows_in(text, dialect, first.offset) if not each.is_comment)
        return f"line {next(islice(data, row, None)).line}"

    columns = list(map(ArrowColumn.of, layout.names, arrays[layout.margin : width]))
    notes = layout.notes + told(len(comments), "comment", "skipped")
    return Table(columns, layout.has_header, place, notes, layout.warnings)


def _blank_separated(body: bytes, width: int, has_quotes: bool) -> Sequence[Any] | None:
    def attempt(data: bytes, delimiter: str) -> Sequence[Any] | None:
        arrays = _arrays(data, delimiter, width, has_quotes)
        return None if arrays is None or any(each.null_count for each in arrays) else arrays

    has_tabs = b"\t" in body
    if not (has_tabs and b" " in body) and (arrays := attempt(body, "\t" if has_tabs else " ")):
        return arrays
    if has_quotes:
        return None
    body = body.replace(b"\t", b" ")
    while b"  " in body:
        body = body.replace(b"  ", b" ")
    return attempt(body.replace(b" \n", b"\n").replace(b"\n ", b"\n").strip(b" "), " ")


def _arrays(body: bytes, delimiter: str, width: int, has_quotes: bool) -> Sequence[Any] | None:
    """An empty cell is null, and no row is all empty."""
    import pyarrow as pa
    import pyarrow.compute as pc
    from pyarrow import csv

    if has_quotes and not _has_plain_quotes(body, delimiter):
        return None
    if not has_quotes and delimiter != " " and any(b in body for b in {32, 9} - {ord(delimiter)}):
        body = _without_padding(body, delimiter)
    names = list(map(str, range(width)))
    try:
        table = csv.read_csv(
            pa.BufferReader(body),
            csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
            csv.ParseOptions(delimiter=delimiter, newlines_in_values=has_quotes),
            csv.ConvertOptions(
                check_utf8=False,
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
            ),
        )
    except pa.ArrowInvalid:
        return None
    if all(each.null_count for each in table.columns):
        filled = pc.is_valid(table.column(0))
        for each in table.columns[1:]:
            filled = pc.or_(filled, pc.is_valid(each))
        table = table.filter(filled)
    return table.columns


def _without_padding(body: bytes, delimiter: str) -> bytes:
    blanks = [blank for blank in (b" ", b"\t") if blank != delimiter.encode() and blank in body]
    stops, size = (delimiter.encode(), b"\n"), -1
    pads = [(pad, stop) for b in blanks for stop in stops for pad in (b + stop, stop + b)]
    while size != len(body):
        size = len(body)
        for pad, stop in pads:
            body = body.replace(pad, stop)
    return body.strip(b"".join(blanks))


def _has_plain_quotes(body: bytes, delimiter: str) -> bool:
    """pyarrow keeps blanks around a field, and lets an open quote swallow the rest of the file."""
    import pyarrow as pa
    import pyarrow.compute as pc

    stop = re.escape(delimiter).replace("\\\t", "\t").replace("\\ ", " ")
    field = rf'("([^"]|"")*"|[^" \t\n{stop}]([^\n{stop}]*[^ \t\n{stop}])?|)'
    offsets = pa.py_buffer(array("q", [0, len(body)]))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(body)])
    return bool(pc.match_substring_regex(whole, rf"^({field}[\n{stop}])*{field}$")[0].as_py())
