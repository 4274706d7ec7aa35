"""Read reviewers' answers: rows of two records and a yes or a no, from a file or a Python object.

The table may have further columns, as the questions of `tune` and Splink's labels do. A blank answer
is skipped. An answer may name a record that has gone since it was given. In the file that a page
downloads, the column `basis` tells the pairs that were asked from those that an answer on two whole
groups implies.
"""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from instances.columns import vocabulary as words
from instances.columns.cells import as_number, id_text, is_missing, shown, text_of, yes_or_no
from instances.columns.ends import candidate_ends
from instances.columns.frames import as_table, is_a, records_table
from instances.columns.lookup import ColumnPair
from instances.columns.table import Column, Table
from instances.columns.vertices import source_columns
from instances.constraints import constrained
from instances.formats.detection import detect_format
from instances.formats.read import table_in
from instances.formats.unpack import content_of
from instances.listing import NO_PAIRS, as_text
from instances.messages import counted, errors_naming, told
from instances.options import ReadOptions
from instances.write.tables import unescape_formula
from solvers.model.graph import component_labels, simple_graph
from solvers.model.names import Sourced
from solvers.runtime.arrays import Bools, Ints

_ANSWER = re.compile(rf"{words.VERDICT.pattern}|\b(answer|clerical|distinct|different)\b")
_NO_ANSWER = re.compile(r"(?i)|\?|skip(ped)?|unsure|nan|n/?a|null")


class DecisionRow(NamedTuple):
    """An answer as it was given, with its records as text."""

    left: str
    right: str
    is_same: bool
    is_implied: bool


class Decisions(NamedTuple):
    """The answers as pairs of vertices' names, with what the user should know of them."""

    same: list[list[Hashable]]
    different: list[list[Hashable]]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    rows: Sequence[DecisionRow] = ()


def read_decisions(
    names: Sequence[Hashable], options: ReadOptions, only_asked: bool = False
) -> Decisions:
    """Return the answers of the option `decisions`. Contradictions raise an error."""
    given = options.decisions
    path = Path(given) if isinstance(given, str | PathLike) else None
    with errors_naming(path):
        table = _file_table(path, options) if path else _object_table(given)
        if not table.height:
            return Decisions([], [], ("the decisions hold no answer",), ())
        answer = _answer_column(table)
        answers = [_answer(table, answer, row, cell) for row, cell in _cells(table, answer)]
        implied = _implied_rows(table)
        rows = [row for row, each in enumerate(answers) if each is not None]
        rows = [row for row in rows if not (only_asked and row in implied)]
        pairs, everyone = _numbered(table, _ends(table, answer), rows, names)
        are_same = np.array([answers[row] for row in rows], bool)
        if len(pairs) and pairs.min() >= len(names):
            raise ValueError(f"no answer names a vertex; one names {shown([everyone[len(names)]])}")
        same, different = _among_the_present(pairs, are_same, everyone, len(names))
    gone = everyone[len(names) :]
    note = f"{counted(len(rows), 'answer')}: {are_same.sum():,} yes and {(~are_same).sum():,} no"
    notes = note, *told(answers.count(None), "blank answer", "skipped")
    fate = f"in the answers, but not in the input: {shown(gone, 3)}"
    given_rows = [
        DecisionRow(
            as_text(everyone[left]), as_text(everyone[right]), bool(answers[row]), row in implied
        )
        for row, (left, right) in zip(rows, pairs.tolist(), strict=True)
    ]
    return Decisions(same, different, notes, told(len(gone), "record", fate), given_rows)


def _implied_rows(table: Table) -> set[int]:
    if "basis" not in table.header:
        return set()
    return {row for row, text in _cells(table, table.header.index("basis")) if text == "group"}


def _file_table(path: Path, options: ReadOptions) -> Table:
    content = content_of(path)
    if not bytes(content.data[:100]).strip():
        return Table([])
    file_format, reading = detect_format(content, "table"), ReadOptions(encoding=options.encoding)
    table = table_in(content.data, file_format, replace(reading, header=True))
    is_titled = any(words.name_suggests(name, _ANSWER) for name in table.header)
    is_answer = len(table.header) == 3 and (
        _NO_ANSWER.fullmatch(table.header[2]) or _yes_or_no(table.header[2]) is not None
    )
    if is_answer and not (is_titled and words.looks_like_header(table.header[:2])):
        return table_in(content.data, file_format, replace(reading, header=False))
    return table


def _object_table(given: Any) -> Table:
    if is_a(given, "dask.dataframe", "DataFrame"):
        given = given.compute()
    if (table := as_table(given)) is not None:
        return table
    if not isinstance(given, Iterable):
        raise TypeError(f"decisions must be rows of left, right, match, not {type(given).__name__}")
    rows = list(given.items() if isinstance(given, Mapping) else given)
    if (table := records_table(rows)) is not None:
        return table
    for k, row in enumerate(rows):
        cells = list(row) if isinstance(row, tuple | list | np.ndarray) else []
        if isinstance(given, Mapping) and isinstance(cells[0], tuple):
            cells = [*cells[0], cells[1]]
        if len(cells) != 3:
            raise ValueError(f"a decision is two records and a yes or no, not {row!r}")
        rows[k] = cells
    return Table([Column("", [row[k] for row in rows]) for k in range(3)], has_header=False)


def _answer_column(table: Table) -> int:
    """Return the column that is named like an answer. Among several, it is the one that holds some."""
    header = table.header
    named = [k for k, name in enumerate(header) if words.name_suggests(name, words.CLERICAL)] or [
        k
        for k, name in enumerate(header)
        if words.name_suggests(name, _ANSWER)
        and not words.name_suggests(name, words.SCORE, words.BOOKKEEPING)
        and k not in words.twin_columns(header)
    ]
    if len(named) > 1:
        named = [k for k in named if _holds_answers(table.columns[k])] or named
    if len(named) == 1 or len(header) == 3:
        return named[0] if len(named) == 1 else 2
    raise ValueError(
        "expected two records and a yes or no on each row, with the answers in one column called "
        f"match; the columns are {shown(map(table.title, range(len(header))), 20)}"
    )


def _holds_answers(column: Column) -> bool:
    return all(_NO_ANSWER.fullmatch(t) or _yes_or_no(t) is not None for t in column.sample)


def _yes_or_no(text: str) -> bool | None:
    return {1.0: True, 0.0: False, -1.0: False}.get(as_number(text), yes_or_no(text))


def _cells(table: Table, column: int) -> Iterable[tuple[int, str]]:
    return enumerate(text_of(cell).strip() for cell in table.columns[column].cells())


def _answer(table: Table, column: int, row: int, text: str) -> bool | None:
    """Return whether a row says that its records are the same, or None if it does not say."""
    title, number = table.header[column], as_number(text)
    if words.name_suggests(title, words.CLERICAL) and 0 < number < 1:
        return None if number == 0.5 else number > 0.5
    if _NO_ANSWER.fullmatch(text):
        return None
    if (answer := _yes_or_no(text)) is None:
        raise table.error(row, f"the answer {shown([text])} is neither yes nor no")
    is_negated = words.name_suggests(title, words.NEGATION) and not words.name_suggests(
        text, re.compile("same|different|distinct|match")
    )
    return answer != is_negated


def _ends(table: Table, answer: int) -> ColumnPair:
    others = [k for k in range(len(table.columns)) if k != answer]
    if {"left", "right"} <= set(table.header):
        return table.header.index("left"), table.header.index("right")
    found = [(others[0], others[1])] if len(others) == 2 else candidate_ends(table, [answer], False)
    if len(found) != 1:
        raise ValueError("it is not clear which columns hold the records: call them left and right")
    return found[0]


def _numbered(
    table: Table, ends: ColumnPair, rows: list[int], names: Sequence[Hashable]
) -> tuple[Ints, list[Hashable]]:
    """Return these rows' pairs, and the names that they count in: the vertices, then any others."""
    everyone, index = list(names), {name: k for k, name in enumerate(names)}
    by_text = {as_text(name): k for k, name in enumerate(names)}
    has_sources = any(isinstance(name, Sourced) for name in names[:1])
    origins, pairs = source_columns(table, ends), np.empty((len(rows), 2), np.int64)
    for end, side in enumerate(("left", "right")):
        cells = table.columns[ends[end]].cells()
        if "basis" in table.header:  # A page wrote it, and escaped every formula.
            cells = [unescape_formula(cell) if isinstance(cell, str) else cell for cell in cells]
        sources = table.columns[origins[end]].cells() if origins else [side] * len(cells)
        for place, row in enumerate(rows):
            cell = cells[row]
            if is_missing(cell) or cell == "" or not isinstance(cell, Hashable):
                raise table.error(row, "an answer needs two records, each by one name")
            spellings = [text := as_text(cell), unescape_formula(text)]
            if has_sources:  # A table of our own has the source in the name already.
                sourced = as_text(Sourced(id_text(sources[row]), cell))
                spellings = [sourced] if origins else [*spellings, sourced]
            known = (by_text[each] for each in spellings if each in by_text)
            pairs[place, end] = vertex = index.get(cell, next(known, len(everyone)))
            if vertex == len(everyone):
                by_text[spellings[0]] = vertex
                everyone.append(spellings[0])
    return pairs, everyone


def _among_the_present(
    pairs: Ints, are_same: Bools, everyone: list[Hashable], present: int
) -> tuple[list[list[Hashable]], list[list[Hashable]]]:
    """Return the pairs of the answers yes and no, once they are found not to contradict each other.

    Only the first `present` names are vertices. For a record that has gone, a vertex stands in that
    was answered to be the same, so that chains of answers still hold.
    """

    def named(rows: Ints) -> list[list[Hashable]]:
        return [[everyone[first], everyone[second]] for first, second in rows.tolist()]

    constrained(simple_graph(everyone, NO_PAIRS), named(pairs[are_same]), named(pairs[~are_same]))
    linked = component_labels(len(everyone), *pairs[are_same].T)
    firsts = np.unique(linked, return_index=True)[1][linked]
    pairs = np.where(pairs < present, pairs, firsts[pairs])
    is_kept = (pairs < present).all(axis=1) & (pairs[:, 0] != pairs[:, 1])
    return named(pairs[is_kept & are_same]), named(pairs[is_kept & ~are_same])
