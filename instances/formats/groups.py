"""Read must-link and cannot-link groups: from a file, a frame, or lists.

Each row names the vertices of one group. A file is delimited text, whose rows may differ in width, or
any other table. Throughout, `known` maps the text of each vertex's name to the name itself.
"""

from collections.abc import Container, Hashable, Sequence
from contextlib import suppress
from itertools import zip_longest
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from instances.columns.cells import id_text, shown
from instances.columns.frames import as_table
from instances.columns.members import groups_in, names_a_label
from instances.columns.table import Column, Table
from instances.columns.vocabulary import ORIGIN, looks_like_header, twins
from instances.constraints import listed_groups
from instances.formats.delimiter import DELIMITERS
from instances.formats.detection import detect_format
from instances.formats.read import table_in
from instances.formats.records import typed_like
from instances.formats.rows import BLANKS, Dialect, Row, rows_in, top_rows
from instances.formats.text import to_utf8
from instances.formats.unpack import content_of
from instances.formats.workbook import sheet_rows
from instances.listing import as_text
from instances.messages import errors_naming, told
from instances.options import ReadOptions
from solvers.model.names import Sourced

_DIALECTS = list(map(Dialect, dict.fromkeys("," + DELIMITERS + BLANKS)))


class NamedGroups(NamedTuple):
    """The groups of both kinds, and the names in them that are no vertex yet."""

    together: list[list[Hashable]]
    apart: list[list[Hashable]]
    unpaired: list[Hashable]


def about_unpaired(names: Sequence[Hashable]) -> tuple[str, ...]:
    """Return the warning about records that only constraints name, as each may be a slip."""
    return told(len(names), "record", f"added, in a constraint but in no pair: {shown(names, 3)}")


def constraint_groups(options: ReadOptions, names: Sequence[Hashable]) -> NamedGroups:
    """Return the groups that the options give, with each name spelled as among the `names`."""
    if options.must_link is None and options.cannot_link is None:
        return NamedGroups([], [], [])
    known, own, unpaired = {as_text(name): name for name in names}, set(names), list[Hashable]()

    def vertex(name: Hashable, is_text: bool) -> Hashable:
        if name in own:
            return name
        if (text := as_text(name)) not in known:
            known[text] = _new_name(name, names, is_text)
            unpaired.append(known[text])
        return known[text]

    def read(given: Any, what: str) -> list[list[Hashable]]:
        is_file = options.is_file and isinstance(given, str | PathLike)
        with errors_naming(Path(given) if is_file else None):
            table = (
                _file_table(Path(given), options, known) if is_file else groups_table(given, what)
            )
            groups = groups_in(table, known, what)
            for row, group in enumerate(groups):
                if len(group) < 2:
                    raise table.error(
                        row, f"a group needs two or more vertices, not only {shown(group)}"
                    )
            return [[vertex(name, is_file) for name in group] for group in groups]

    together = read(options.must_link, "must-link")
    return NamedGroups(together, read(options.cannot_link, "cannot-link"), unpaired)


def _new_name(name: Hashable, names: Sequence[Hashable], is_text: bool) -> Hashable:
    """Return a name that is in no pair in the form of the others."""
    if not (len(names) and isinstance(like := names[0], Sourced)):
        return typed_like(names, id_text(name)) if is_text else name
    parts: Sequence[Hashable] = name if isinstance(name, tuple) else str(name).split(":", 1)
    if len(parts) != 2:
        raise ValueError(
            f"{shown([name])} is no vertex: the ids have sources, as in {shown([like])}"
        )
    if is_text:
        parts = [
            typed_like([field], id_text(part)) for field, part in zip(like, parts, strict=True)
        ]
    return Sourced(*parts)


def groups_table(given: Any, what: str) -> Table:
    """Return a caller's frame or lists of groups as a table, with None where a row is short."""
    if isinstance(given, Table):
        return given
    if (table := as_table(given)) is not None:
        return table
    rows = listed_groups(given, what)
    return Table([Column("", list(cells)) for cells in zip_longest(*rows)], has_header=False)


def _file_table(path: Path, options: ReadOptions, known: Container[str]) -> Table:
    content = content_of(path)
    if (file_format := detect_format(content, "table")) in ("parquet", "arrow"):
        return table_in(content.data, file_format, options)
    if file_format == "xlsx":
        return _table_of(sheet_rows(content.data, None)[0], known)
    return _table_of(rows_of_names(to_utf8(content.data, options.encoding), known), known)


def _table_of(rows: list[Row], known: Container[str]) -> Table:
    """Return rows of any widths as a table. A first row such as `left,right` is its header."""
    first = rows[0].cells if rows else []
    is_titled = looks_like_header(first) or any(map(names_a_label, first[2:]))
    has_header = is_titled and not any(cell in known for cell in first)
    titles, rows = (first, rows[1:]) if has_header else ([], rows)
    columns = zip_longest(titles, zip_longest(*(row.cells for row in rows), fillvalue=""))
    return Table(
        [Column(title or "", list(cells or [""] * len(rows))) for title, cells in columns],
        has_header,
        lambda row: f"line {rows[row].line}",
    )


def names_in_file(path: Path, encoding: str | None) -> list[Hashable]:
    """Return every cell that a file of groups has under any delimiter.

    This is for a caller that does not hold the graph's names, and so cannot tell the delimiter yet.
    """
    with errors_naming(path):
        content = content_of(path)
        if detect_format(content, "table") != "table":
            return names_in_table(_file_table(path, ReadOptions(), ()))
        text = to_utf8(content.data, encoding)
    names: list[Hashable] = []
    for dialect in _DIALECTS:
        if dialect.delimiter in "," + BLANKS or dialect.delimiter.encode() in text:
            with suppress(ValueError):
                names += names_in_table(_table_of(list(rows_in(text, dialect)), ()))
    return names


def names_in_table(table: Table) -> list[Hashable]:
    """Return a superset of the names in a table of groups: each cell, also with each source."""
    sided = (each for each in twins(table.header) if ORIGIN.search(each.stem))
    origins = [table.columns[k] for each in sided for k in (each.first, each.second)]
    names: list[Hashable] = list(table.header)
    for column in table.columns:
        names += column.cells()
        names += (name for each in origins for name in map(Sourced, each.cells(), column.cells()))
    return list(dict.fromkeys(names))


def rows_of_names(text: bytes, known: Container[str]) -> list[Row]:
    """Split text into rows by the delimiter that yields most names of vertices, and then most cells.

    A row that looks like a comment is kept if it starts with a vertex's name.
    """

    def names_found(dialect: Dialect) -> tuple[int, bool]:
        rows = [
            row for row in top_rows(text, dialect) if not row.is_comment or row.cells[0] in known
        ]
        found = sum(cell in known for row in rows for cell in row.cells)
        return found, not found and bool(rows) and all(row.width > 1 for row in rows)

    dialect = max(_DIALECTS, key=names_found)
    return [row for row in rows_in(text, dialect) if not row.is_comment or row.cells[0] in known]
