"""Read the option `vertices`, which lists all vertices, also those that are in no pair.

It is a list of names, or a file with one on each line, or a table of records with a row for each
vertex. In a table, the column of ids is found by comparing each column with the names in the pairs,
which are the argument `names` throughout. A `Sourced` name is an id together with the source that it
comes from.
"""

import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

from instances.columns import vocabulary as words
from instances.columns.cells import id_text, is_missing, mask_digits, shown
from instances.columns.frames import records_table
from instances.columns.lookup import column_reference, find_column
from instances.columns.table import Column, Table
from instances.formats.detection import detect_format
from instances.formats.read import table_in
from instances.formats.rows import Dialect, rows_in
from instances.formats.text import to_utf8
from instances.formats.unpack import content_of
from instances.listing import Listing, as_text, positions_among
from instances.messages import errors_naming, told
from instances.options import ReadOptions
from solvers.model.names import Sourced

_WHOLE_LINES = Dialect("\0")  # No text holds this delimiter, so each line is one cell.
_DELIMITER = re.compile("[,;|\t]")
_ID_TITLE = re.compile(r"(?i)(\w+[ _])?(id|vertex|node|name|record)|\w+(?-i:I[dD])")


class Records(NamedTuple):
    """The user's table of records, and the vertex that each of its rows describes."""

    table: Table
    names: list[Hashable]  # the vertex name of each row
    warnings: tuple[str, ...] = ()
    id_column: int = 0


class AmbiguousIds(ValueError):
    """Several columns of a table of records may hold the ids."""


def with_records(listing: Listing, options: ReadOptions) -> tuple[Listing, Records | None]:
    """Read the option `vertices`, if it is set, and add its vertices and remarks to the listing."""
    if options.vertices is None:
        return listing, None
    if isinstance(options.vertices, str | PathLike):
        with errors_naming(Path(options.vertices)):
            records = _read_records(Path(options.vertices), listing.names, options)
    elif (table := records_table(options.vertices)) is not None:
        records = records_in(table, listing.names, options, keeps_types=True)
    else:
        records = _records_of_names(options.vertices, listing.names)
    known = set(listing.names)
    extra = [name for name in dict.fromkeys(records.names) if name not in known]
    added = told(len(extra), "vertex", "added from the list", "vertices")
    return listing._replace(
        names=[*listing.names, *extra] if extra else listing.names,
        notes=listing.notes + records.table.notes + added,
        warnings=listing.warnings + records.warnings,
    ), records


def _records_of_names(given: object, names: Sequence[Hashable]) -> Records:
    """Return the records of a caller's list of names."""
    if not isinstance(given, Iterable):
        raise TypeError(f"vertices must be a table or a list of names, not {type(given).__name__}")
    listed = given.tolist() if hasattr(given, "tolist") else list(given)
    if not all(isinstance(name, Hashable) and not is_missing(name) for name in listed):
        raise ValueError("each of the vertices must be one name, and none may be missing")
    if any(isinstance(name, Sourced) for name in names):
        if not all(isinstance(name, tuple) and len(name) == 2 for name in listed):
            raise ValueError("the pairs' ids have sources, so each vertex must be (source, id)")
        listed = list(map(Sourced._make, listed))
    return Records(Table([Column("vertex", listed)]), *_matched(listed, names))


def _matched(
    found: Sequence[Hashable], names: Sequence[Hashable]
) -> tuple[list[Hashable], tuple[str, ...]]:
    """Return the records' names as the pairs spell them, and warnings on those that do not match."""
    places = positions_among(found, names).tolist()
    found = [name if k < 0 else names[k] for name, k in zip(found, places, strict=True)]
    lacking = sorted(str(names[k]) for k in set(range(len(names))).difference(places))
    without_record = f"of the pairs without a record: {shown(lacking, 3)}"
    return found, (
        *told(len(lacking), "vertex", without_record, "vertices"),
        *told(len(found) - len(set(found)), "record", "with the id of an earlier one"),
    )


def _read_records(path: Path, names: Sequence[Hashable], options: ReadOptions) -> Records:
    """Read the file as a plain list of names if it is one, and else as a table."""
    content = content_of(path)
    file_format = detect_format(content, "table")
    if file_format == "table":
        lines = _lines(to_utf8(content.data, options.encoding), names)
        if lines is not None and _is_a_list(lines, names):
            return _records_of_list(lines, names, options.names)
    reading = ReadOptions(encoding=options.encoding, sheet=options.sheets[-1:], header=True)
    table = table_in(content.data, file_format, reading)
    if file_format not in ("parquet", "arrow") and _lacks_a_header(table, names):
        table = table_in(content.data, file_format, replace(reading, header=False))
    return records_in(table, names, options)


def _lines(text: bytes, names: Sequence[Hashable]) -> list[str] | None:
    """Return the text's lines without quotes and comments, or None if it must be a table."""
    known = set(map(str, names))
    try:
        rows = list(rows_in(text, _WHOLE_LINES))
    except ValueError:  # A quoted field ends before its line does.
        return None
    return [row.cells[0] for row in rows if not row.is_comment or row.cells[0] in known]


def _is_a_list(lines: list[str], names: Sequence[Hashable]) -> bool:
    """Return whether each line is one name.

    A name may hold a comma. So the lines are a table only if splitting them reveals the ids of the
    pairs, or a header such as "id".
    """
    if not lines or not set(map(str, names)).isdisjoint(lines):
        return True
    first = _DELIMITER.split(lines[0]) if _DELIMITER.search(lines[0]) else lines[0].split()
    if len(first) > 1 and any(_ID_TITLE.fullmatch(cell.strip(' "')) for cell in first):
        return False
    cells = (cell.strip(' "') for line in lines for cell in _DELIMITER.split(line))
    return set(map(_id_of, names)).isdisjoint(cells)


def _records_of_list(lines: list[str], names: Sequence[Hashable], wanted: str | None) -> Records:
    """Return the records of a plain list. A first line such as "id" is its header."""
    known = {str(name): name for name in names}
    is_matched = any(line in known for line in lines)
    is_title = is_matched and lines[0] not in known
    has_header = is_title and (lines[0] == wanted or _ID_TITLE.fullmatch(lines[0]) is not None)
    title, lines = (lines[0], lines[1:]) if has_header else ("vertex", lines)
    notes = (f"{shown([title])} is the header of the vertex list",) if has_header else ()
    may_be_a_table = not is_matched and len(lines) > 1 and all(map(_DELIMITER.search, lines))
    warning = "each line of the vertex list is taken as one name, and none of them is in a pair"
    found = [known.get(line, typed_like(names, line)) for line in lines]
    table = Table([Column(title, list(lines))], notes=notes)
    return Records(table, found, (warning,) if may_be_a_table else ())


def _lacks_a_header(table: Table, names: Sequence[Hashable]) -> bool:
    """Return whether the row that was taken as the header is a record like those below it."""
    ids = set(map(_id_of, names))
    best = max(table.columns, key=lambda column: len(ids.intersection(_texts(column))))
    if best.name in ids or not best.name:
        return best.name in ids
    shapes = {mask_digits(text) for text in best.sample if not text.isalpha()}
    return mask_digits(best.name) in shapes


def records_in(
    table: Table, names: Sequence[Hashable], options: ReadOptions, keeps_types: bool = False
) -> Records:
    """Match the rows of a table with the vertices, by their ids and any sources.

    A record that is in no pair is named by the text of its id, or with `keeps_types` by its cell.
    """
    index = _id_column(table, set(map(_id_of, names)), options)
    ids = _texts(table.columns[index])
    if "" in ids:
        raise table.error(ids.index(""), "a record has no id")

    def cells(column: Column, like: Sequence[Hashable]) -> list[Any]:
        return (
            column.cells() if keeps_types else [typed_like(like, text) for text in _texts(column)]
        )

    found = cells(table.columns[index], names)
    if sources := {as_text(name.source) for name in names if isinstance(name, Sourced)}:
        others = [column for k, column in enumerate(table.columns) if k != index]
        if options.source_column is not None:
            others = [table.columns[find_column(table, options.source_column)]]
        origins = [column for column in others if sources <= set(_texts(column))]
        if not origins or any(_texts(each) != _texts(origins[0]) for each in origins):
            raise ValueError(f"one column must give each record's source: {shown(sorted(sources))}")
        fields = zip(names[0], (origins[0], table.columns[index]), strict=True)  # type: ignore[call-overload]
        found = list(map(Sourced, *(cells(column, [like]) for like, column in fields)))
    note = f"the records' ids are in the column {shown([table.title(index)])}"
    return Records(replace(table, notes=(note,)), *_matched(found, names), index)


def _id_column(table: Table, ids: set[str], options: ReadOptions) -> int:
    """Return the index of the column that holds most of the `ids`, unless the user chose one.

    A column that just counts the rows may hold them by chance, so it is ambiguous beside one that
    is named like an id.
    """
    columns, wanted = table.columns, options.names
    if wanted and (wanted.isdecimal() or wanted.casefold() in map(str.casefold, table.header)):
        return find_column(table, wanted)
    held = [len(ids.intersection(_texts(column))) for column in columns]
    if ids and not any(held):
        raise ValueError(f"no column holds the ids in the pairs, such as {shown(sorted(ids), 3)}")
    named = [k for k, name in enumerate(table.header) if words.name_suggests(name, words.ID)]
    named = [
        k
        for k in named
        if (held[k] or not ids) and not words.name_suggests(table.header[k], words.COUNTER)
    ]
    best = [k for k, count in enumerate(held) if count == max(held)]
    alternatives = named if all(columns[k].counts_rows for k in best) else []
    best = [k for k in best if k in named] or best + alternatives
    best = [k for k in best if columns[k].is_distinct] or best
    if any(_texts(columns[k]) != _texts(columns[best[0]]) for k in best[1:]):
        choices = " or ".join(options.spell("names", column_reference(table, k)) for k in best)
        raise AmbiguousIds(f"several columns may hold the ids in the pairs: pass {choices}")
    return best[0]


def _id_of(name: Hashable) -> str:
    return as_text(name.id if isinstance(name, Sourced) else name)


def typed_like(names: Sequence[Hashable], text: str) -> Hashable:
    """Return the text as an integer if it is one and the `names` are integers, and else as it is."""
    are_numbers = isinstance(names, list) and len(names) > 0 and isinstance(names[0], int)
    return int(text) if are_numbers and re.fullmatch(r"0|-?[1-9]\d{0,18}", text) else text


def _texts(column: Column) -> list[str]:
    return list(map(id_text, column.cells()))
