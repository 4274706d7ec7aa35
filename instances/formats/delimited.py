"""Read delimited text (an edge list, CSV or TSV) as a `Table` of columns.

The steps are to guess the delimiter, to find the layout (titles and header) in the first rows, and
to read the body below them. Which columns hold the pairs is decided later, in `instances.columns`.
"""

from dataclasses import replace

from instances.columns.table import Table
from instances.columns.vocabulary import looks_like_header
from instances.formats.body import read_body
from instances.formats.delimiter import dialect_of
from instances.formats.layout import Layout, layout_of
from instances.formats.rows import BLANKS, Dialect, Row, rows_in, top_rows
from instances.formats.tool_tables import blast_names, konect_names
from instances.messages import told


def read_table(text: bytes, header: bool | None, needs_header: bool = False) -> Table:
    """Return the table in UTF-8 text.

    `header` says whether it has a header row, or is None to guess. With `needs_header`, the user
    has called columns by name, so the first row is the header unless the names are found elsewhere.
    """
    dialect = dialect_of(text)
    top = top_rows(text, dialect)
    rows = [row for row in top if not row.is_comment]
    if not rows:
        list(rows_in(text, dialect))  # If a broken quote is the cause, this raises its error.
    layout = layout_of(top, header)
    if not layout.has_header:
        if names := _implied_names(top, rows[layout.start], len(layout.names)):
            layout = layout._replace(names=names, has_header=True, warnings=())
        elif needs_header and header is None:
            layout = layout_of(top, True)
    above = rows[layout.start - 1].offset if layout.start else -1
    later = (row for row in rows_in(text, dialect) if row.offset > above)
    body = (
        row
        for row in later
        if not row.is_comment or _may_start_the_body(row, rows, layout, dialect)
    )
    first = next(body, None)
    table = read_body(text, dialect, first, layout)
    comments = sum(row.is_comment and row.offset < first.offset for row in top) if first else 0
    return replace(table, notes=told(comments, "comment", "skipped at the top") + table.notes)


def _may_start_the_body(comment: Row, rows: list[Row], layout: Layout, dialect: Dialect) -> bool:
    """Return whether a row with a comment mark, above all data rows, may be data too."""
    if comment.width != len(layout.names) + layout.margin:
        return False
    known = {cell for row in rows for cell in row.cells}
    has_no_gap = comment.cells[0][1:2].strip() != ""  # as in "#7"
    return (
        has_no_gap
        or (
            dialect.delimiter != BLANKS
            and not looks_like_header([comment.cells[0].lstrip("#% "), *comment.cells[1:]])
        )
        or bool(layout.start)
        or bool(known & set(comment.cells[:2]))
        or any(map(str.isdigit, "".join(comment.cells[2:]).replace(".", "").split()))
    )


def _implied_names(top: list[Row], first: Row, width: int) -> list[str] | None:
    """Return column names for a table without a header row, or None.

    They are those of a known tool's output, or those in the last comment above the `first` row.
    """
    comments = [row.cells for row in top if row.is_comment and row.offset < first.offset]
    rows = [row.cells for row in top if not row.is_comment]
    if names := blast_names(rows, comments) or konect_names(comments, width):
        return names
    cells = [cell.lstrip("#% ") for cell in comments[-1]] if comments else []
    cells = cells[1:] if cells and not cells[0] else cells
    return cells if len(cells) == width > 2 and looks_like_header(cells[:2]) else None
