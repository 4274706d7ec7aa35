"""Find the columns of a table of constraints that name vertices, as opposed to labels and scores.

Each row is a must-link or a cannot-link group. Throughout, `known` holds the vertices' names as text.
"""

import re
from collections.abc import Container, Hashable

from instances.columns import vocabulary as words
from instances.columns.cells import as_number, id_text, is_missing, mask_digits, shown, yes_or_no
from instances.columns.ends import candidate_ends
from instances.columns.table import Column, Kind, Table
from instances.columns.vertices import source_columns
from instances.columns.vocabulary import name_suggests, words_of
from solvers.model.names import Sourced

_LABELS = words.SCORE, words.MEASURE, words.DISTANCE, words.VERDICT, words.NEGATION, words.CLERICAL


def names_a_label(title: str) -> bool:
    """Return whether a column's name is that of a label or a score."""
    return name_suggests(title, *_LABELS) and not name_suggests(title, words.ID) and len(title) > 1


def groups_in(table: Table, known: Container[str], what: str) -> list[list[Hashable]]:
    """Return the names on each row. `what` is "must-link" or "cannot-link".

    A column of labels is ignored if it agrees with that, and else refused.
    """
    columns, sources = table.columns, None
    labels = [k for k in range(len(columns)) if len(columns) > 2 and _is_label(table, k, known)]
    members = [k for k in range(len(columns)) if k not in labels]
    for k in labels:
        _check_answers(table, k, what)
    if table.has_header and len(members) > 2:
        found = candidate_ends(table, labels, needs_score=False)
        ends = found[0] if found and _are_alike(table, *found[0]) else (members[0], members[1])
        sources = source_columns(table, ends)
        more = [k for k in members if k not in (*ends, *(sources or ()))]
        members = [*ends, *(k for k in more if _is_member(table, k, ends[0], known))]
    cells = [columns[k].cells() for k in members]
    for end, k in enumerate(sources or ()):  # An id goes with its source if the vertices have one.
        sourced = list(map(Sourced, columns[k].cells(), cells[end]))
        if any(str(Sourced(*map(id_text, name))) in known for name in sourced):
            cells[end] = sourced
    return [[c for c in row if not is_missing(c) and c != ""] for row in zip(*cells, strict=True)]


def _are_vertices(column: Column, known: Container[str]) -> bool:
    return all(text in known for cell in column.cells() if (text := id_text(cell)))


def _is_label(table: Table, index: int, known: Container[str]) -> bool:
    """Return whether a column holds labels or scores. Refuse one that may as well hold vertices."""
    column = table.columns[index]
    if names_a_label(column.name):
        return column.kind is not Kind.TEXT or not _are_vertices(column, known)
    if index < 2 or (column.name and _are_alike(table, 0, index)):
        return False
    types = [type(each.cells(slice(1))[0]) for each in (table.columns[0], column) if len(each)]
    if types and types[1] in (bool, float) and types[0] is not types[1] and all(column.sample):
        return True
    if not (column.kind in (Kind.FRACTION, Kind.YES_NO) or column.holds_signs):
        return False
    if not _are_vertices(column, known):
        return column.kind is not table.columns[0].kind or column.holds_signs
    if column.holds_signs and (table.height > 1 or table.has_header):
        raise ValueError(
            f"the column {shown([table.title(index)])} may hold labels or vertices: name the columns "
            "in a header, as id1,id2,label or id1,id2,id3"
        )
    return False


def _check_answers(table: Table, index: int, what: str) -> None:
    """Raise an error if a column of labels says of some row the opposite of `what`."""
    column, title = table.columns[index], table.header[index]
    is_clerical = name_suggests(title, words.CLERICAL)
    if not (is_clerical or column.kind is Kind.YES_NO or column.holds_signs):
        return
    answers = [
        as_number(text) > 0.5 if (word := yes_or_no(text)) is None else word
        for text in map(id_text, column.cells())
    ]
    wanted = (what == "must-link") != name_suggests(title, words.NEGATION, words.DISTANCE)
    # Beside cannot-links, a 1 in each row may mean "yes, it is one", unless it is called a match.
    if (
        what == "cannot-link"
        and all(answers)
        and not name_suggests(title, words.MATCH, words.CLERICAL)
    ):
        return
    if (not wanted) in answers:
        raise table.error(
            answers.index(not wanted),
            f"the column {shown([table.title(index)])} says that this is no {what}: for rows with a "
            "yes or a no, use the option decisions",
        )


def _are_alike(table: Table, first: int, second: int) -> bool:
    """Return whether two columns' names differ only by a number or a side, as id1 and id3 do."""
    names = [mask_digits(words_of(table.header[k])) for k in (first, second)]
    stems = [re.sub(r"(^| )([a-d]|0|first|second|third|fourth)\b", "", name) for name in names]
    return stems[0] == stems[1] or any(words.twins([table.header[first], table.header[second]]))


def _is_member(table: Table, index: int, end: int, known: Container[str]) -> bool:
    """Return whether a further column names vertices: by its name, or as text that only they fit."""
    column = table.columns[index]
    if _are_alike(table, end, index):
        return True
    is_described = index in words.twin_columns(table.header)
    return not is_described and column.kind is Kind.TEXT and _are_vertices(column, known)
