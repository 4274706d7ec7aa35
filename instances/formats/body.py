"""Read the body of a text table, which is the rows below its titles and header, into columns.

A large body with regular rows goes through pyarrow (see `bulk`). Any other is read row by row in
Python, which gives the same table and can name the line of an error. A line that starts with a
comment mark is a pair whose first name starts with that mark, if it has the shape of one.
"""

import re
import sys
from array import array
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice

from instances.columns.cells import is_number, shown
from instances.columns.table import SAMPLED_ROWS, Column, Table
from instances.columns.vocabulary import looks_like_header
from instances.formats.layout import Layout
from instances.formats.rows import BLANKS, Dialect, Row, rows_in
from instances.messages import told

WORTH_PYARROW = 1 << 17  # bytes; for fewer, importing it takes longer than reading them


def read_body(text: bytes, dialect: Dialect, first: Row | None, layout: Layout) -> Table:
    """Return the table of the rows from `first` on. It is empty if `first` is None."""
    offset = first.offset if first else len(text)
    if first and not first.is_comment and len(text) - offset > WORTH_PYARROW:
        table = _read_in_bulk(text, dialect, first, layout)
        if table is not None:
            return table
    return table_of(partial(rows_in, text, dialect, offset), layout, dialect)


def table_of(
    rows: Callable[[], Iterable[Row]], layout: Layout, dialect: Dialect, unit: str = "line"
) -> Table:
    """Collect rows into a table with the layout's columns, and skip the comments among them.

    `rows` returns the rows afresh on each call, as judging a comment takes a second pass. `unit` is
    what messages call a row: "line" or "row".
    """
    width, skipped, warnings = len(layout.names), 0, list[str]()
    columns: list[list[str | None]] = [[] for _ in range(width)]
    lines, known, numeric = array("q"), Counter[str](), list[bool]()
    for row in rows():
        cells = row.cells[layout.margin :]
        if row.is_comment and _may_be_a_pair(row, width + layout.margin, dialect):
            if not known:
                for each in rows():
                    known.update(each.cells[1:] if each.is_comment else each.cells)
                numeric = _numeric_columns(rows())
            is_data, is_sure = _is_data(row, known, numeric, dialect)
            if not is_sure and not warnings:
                if is_data:
                    fate = "is read as a pair; remove it if it is a comment"
                else:
                    fate = "is skipped as a comment; quote it if it is a name"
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
    """Return whether a row with a comment mark has the shape of a data row, and is no header."""
    first, *others = row.cells
    if dialect.comment_marks != b"#%" or (dialect.delimiter == BLANKS and not first.strip("#%")):
        return False
    return (
        bool(others)
        and width in (row.width, len(row.cells))
        and not looks_like_header([first.lstrip("#% "), *others])
    )


def _is_data(
    row: Row, known: Counter[str], numeric: list[bool], dialect: Dialect
) -> tuple[bool, bool]:
    """Return whether a row with a comment mark is data, and whether that answer is certain.

    It has the table's delimiter and width, so it is data, unless it has a word where the columns are
    `numeric`. `known` counts the cells of all rows, without the first cell of each marked one.
    """
    first = row.cells[0]
    if dialect.delimiter == BLANKS:
        raise ValueError(
            f"line {row.line}: {shown([first])} may be a comment or a name: add a space after "
            f"{first[0]}, or use CSV"
        )
    if first in known:
        return True, True
    cells = zip(row.cells[1:], numeric[1:], strict=False)
    return all(is_number(cell) for cell, is_numeric in cells if is_numeric and cell), False


def _numeric_columns(rows: Iterable[Row]) -> list[bool]:
    """Return for each column whether its first cells are numbers, in the rows without a mark."""
    plain = islice((row.cells for row in rows if not row.is_comment), SAMPLED_ROWS)
    return [all(map(is_number, cells)) for cells in zip(*plain, strict=False)]


def _read_in_bulk(text: bytes, dialect: Dialect, first: Row, layout: Layout) -> Table | None:
    """Read the body with pyarrow. Return None if it must be read row by row."""
    from instances.columns.arrow import ArrowColumn
    from instances.formats.bulk import digit_columns, text_arrays

    def place(row: int) -> str:
        if text.count(b"\n", first.offset, -1) + 1 == len(columns[0]):  # Each line is one row.
            return f"line {first.line + row}"
        data = (each for each in rows_in(text, dialect, first.offset) if not each.is_comment)
        return f"line {next(islice(data, row, None)).line}"

    columns = digit_columns(text, first.offset, dialect.delimiter, layout.names) or []
    if columns:
        return Table(columns, layout.has_header, place, layout.notes, layout.warnings)
    body, comments, width = text[first.offset :], list[bytes](), len(layout.names) + layout.margin
    if any(mark in body for mark in dialect.comment_marks):
        lines = re.compile(rb"\n" + dialect.comment.pattern)
        comments = lines.findall(body)
        marked = rows_in(b"".join(comments), dialect)
        if comments and (
            b'"' in body or any(_may_be_a_pair(row, width, dialect) for row in marked)
        ):
            return None
        body = lines.sub(b"", body) if comments else body
    arrays = text_arrays(body, dialect.delimiter, len(first.cells))
    if arrays is None or len(arrays) < width:
        return None
    if any(each.null_count < len(each) for each in (*arrays[: layout.margin], *arrays[width:])):
        return None
    columns = list(map(ArrowColumn.of, layout.names, arrays[layout.margin : width]))
    notes = layout.notes + told(len(comments), "comment", "skipped")
    return Table(columns, layout.has_header, place, notes, layout.warnings)
