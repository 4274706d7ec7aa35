"""Find the two columns that hold the ends (the two vertices) of each pair, from their values.

This is the fallback for tables whose column names do not settle it. The default is the first two
columns that may hold ids. Other columns compete if there is evidence for them, above all that they
share values, as two columns of ids from one set of vertices do.
"""

from itertools import combinations

import numpy as np

from instances.columns import vocabulary as words
from instances.columns.lookup import ColumnPair
from instances.columns.table import Column, Kind, Table
from instances.columns.vertices import numbered
from instances.columns.vocabulary import name_suggests, twins

_SORTS = {Kind.INTEGER: "number", Kind.FRACTION: "number", Kind.DATE: "date", Kind.EMPTY: ""}
_MOST_COMPARED = 6  # columns whose values are compared with each other


def ends_by_value(table: Table, candidates: list[int], needs_score: bool) -> list[ColumnPair]:
    """Return the pairs of columns that fit best as the ends. More than one means ambiguity.

    `candidates` are the columns to choose from. With `needs_score`, a numeric one must remain.
    """
    columns, candidates = table.columns, candidates[:_MOST_COMPARED]
    possible = _possible(table, candidates, needs_score)
    likely = {k for k in candidates if _may_hold_ids(table, k, is_first=k == candidates[0])}
    plausible = [ends for ends in possible if set(ends) <= likely]
    # Ids may also look like dates or fractions. Such columns must be adjacent and have evidence.
    adjacent = [(u, v) for u, v in possible if v == u + 1]
    unlikely = [ends for ends in adjacent if likely.isdisjoint(ends) and _has_evidence(table, ends)]
    if not plausible:
        return unlikely[:1] or [ends for ends in adjacent if ends[0] or not _is_index(table)][:1]
    default, earlier = plausible[0], [ends for ends in unlikely if ends < plausible[0]]
    skipped = [k for k in candidates if k < default[1] and k != default[0]]
    comes_first = all(_is_bookkeeping(table, k) for k in skipped)
    is_leftmost = comes_first and not earlier
    is_end_end_score = len(candidates) == 3 and (needs_score or not table.has_header)
    if is_leftmost and (is_end_end_score or default in _bare_twins(table)):
        return [default]
    # Looking for evidence reads whole columns, so it comes after the cheap cases.
    supported = [ends for ends in plausible + earlier if _has_evidence(table, ends)]
    is_unopposed = default in supported or not supported or not table.has_header
    if is_leftmost and is_unopposed and not _may_number_rows(columns[default[0]]):
        return [default]
    neighbours = [(u, v) for u, v in plausible if v == u + 1 and not columns[u].counts_rows]
    if found := {*supported, *(ends for ends in neighbours if _are_built_alike(table, ends))}:
        return sorted(found)
    return plausible if plausible[1:] or comes_first else sorted({possible[0], default})


def _possible(table: Table, candidates: list[int], needs_score: bool) -> list[ColumnPair]:
    """Return the pairs of columns that have one sort of values or share a value.

    In a table of two columns and a numeric third, the first two need neither.
    """
    columns = table.columns

    def is_possible(ends: ColumnPair) -> bool:
        first, second = (_SORTS.get(columns[k].kind, "text") for k in ends)
        has_score = any(columns[k].is_numeric for k in candidates if k not in ends)
        is_alike = first == second or (ends == (0, 1) and len(columns) == 3 and has_score)
        return (has_score or not needs_score) and (is_alike or numbered(table, ends).is_one_set)

    return list(filter(is_possible, combinations(candidates, 2)))


def _bare_twins(table: Table) -> list[ColumnPair]:
    """Return the pairs of columns with bare names, such as a and b, or V1 and V2."""
    return [(each.first, each.second) for each in twins(table.header) if each.is_bare]


def _has_evidence(table: Table, ends: ColumnPair) -> bool:
    """Return whether two columns are both named like ids, have bare names, or share values."""
    are_ids = all(name_suggests(table.header[k], words.ID) for k in ends)
    return are_ids or ends in _bare_twins(table) or numbered(table, ends).is_one_set


def _may_hold_ids(table: Table, index: int, is_first: bool) -> bool:
    """Return whether a column's values are plausible as ids.

    Only the first candidate may be constant, as it is when one vertex is compared with all others.
    """
    column = table.columns[index]
    if column.kind in (Kind.EMPTY, Kind.FRACTION) or _is_bookkeeping(table, index):
        return False
    if column.kind is Kind.YES_NO:
        return all(len(text) == 1 for text in column.sample)
    is_score = column.holds_signs and index > 1 and column.numbers.min() < 1
    return not is_score and (is_first or not column.is_constant)


def _is_bookkeeping(table: Table, index: int) -> bool:
    """Return whether a column is a row counter, date, rule number, remark, measure or rank."""
    column = table.columns[index]
    if column.kind is Kind.DATE or name_suggests(column.name, words.DATE, words.RULE, words.REMARK):
        return True
    is_index = index == 0 and _is_index(table)
    is_counter = (is_index or name_suggests(column.name, words.COUNTER)) and column.is_distinct
    return is_counter or (
        column.is_numeric and name_suggests(column.name, words.MEASURE, words.RANK)
    )


def _is_index(table: Table) -> bool:
    """Return whether the first column has no name, or just "#", as a saved row index does."""
    return table.has_header and not table.header[0].strip("#")


def _may_number_rows(column: Column) -> bool:
    """Return whether a column may identify rows: rising integers, or a distinct "id" or "key"."""
    if column.kind is not Kind.INTEGER:
        return words.words_of(column.name) in ("id", "key") and column.is_distinct
    return bool((np.diff(column.sampled_numbers) > 0).all())


def _are_built_alike(table: Table, ends: ColumnPair) -> bool:
    return bool(_shapes(table.columns[ends[0]]) & _shapes(table.columns[ends[1]]))


def _shapes(column: Column) -> set[str]:
    """Return the sets of characters in a column's first cells, with all digits alike and all letters.

    Ids from one set mostly have such a shape in common.
    """
    return {
        "".join(sorted({"0" if c.isdigit() else "a" if c.isalpha() else c for c in text}))
        for text in column.sample
    }
