"""Which two columns hold the ends of the pairs, and which hold their sources."""

from collections.abc import Hashable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from solvers.api.tables import vocabulary as words
from solvers.api.tables.cells import as_number, is_missing
from solvers.api.tables.columns import Column, Kind, Table
from solvers.api.tables.listing import Sourced, Two
from solvers.api.tables.vocabulary import Evidence, Twins, says, twins
from solvers.runtime.arrays import Ints

_SORTS = {Kind.WHOLE: "number", Kind.FRACTION: "number", Kind.DATE: "date", Kind.EMPTY: ""}
_MOST_COMPARED = 6  # columns whose values are compared with each other


class Numbered(NamedTuple):
    pairs: Ints
    names: Sequence[Hashable]

    @property
    def shared(self) -> int:
        """The names that occur on both sides."""
        seen = np.zeros((2, len(self.names)), bool)
        seen[0, self.pairs[:, 0]] = seen[1, self.pairs[:, 1]] = True
        return int(np.count_nonzero(seen.all(axis=0)))

    @property
    def is_one_set(self) -> bool:
        """Whether the sides share names, and are no copies of each other."""
        return self.shared > 0 and bool((self.pairs[:, 0] != self.pairs[:, 1]).any())


def numbered(table: Table, ends: Two) -> Numbered:
    return Numbered(*table.columns[ends[0]].numbered_with(table.columns[ends[1]]))


def fitting_ends(table: Table, taken: Sequence[int], needs_score: bool) -> list[Two]:
    """The readings that fit the names and the values best. One is an answer, and more are a doubt."""
    columns = table.columns
    filled = [k for k, each in enumerate(columns) if each.name or each.kind is not Kind.EMPTY]
    free = [k for k in (filled if table.height else range(len(columns))) if k not in taken]
    free = [k for k in free if columns[k].kind is not Kind.NESTED]
    present = [k for k in free if not _is_named_score(columns[k])]
    if len(present) <= 2:
        return [(present[0], present[1])] if present[1:] else []
    if (
        not table.has_header
        and len(present) == 3
        and {columns[k].kind for k in present} == {Kind.WHOLE}
    ):
        return [(present[0], present[1])]  # Nothing tells them apart, so the custom decides.
    ranked = _by_name(table, present)
    best = max(ranked.values(), default=Evidence.ALIKE)
    if best < Evidence.THINGS:
        described = {k for ends in ranked for k in ends}
        rest = [k for k in present if k not in described]
        found = _by_value(table, rest, needs_score and len(present) == len(free))
        found = [e for e in found if not ranked or e < min(ranked) or numbered(table, e).is_one_set]
        ranked = dict(sorted((ranked | dict.fromkeys(found, Evidence.NAMES)).items()))
        best = max(ranked.values(), default=best)
    leaders = [ends for ends, evidence in ranked.items() if evidence == best]
    first = next((ends for ends in ranked if ranked[ends] >= min(best, Evidence.NAMES)), None)
    return _unrivalled(table, leaders, first) if first else []


def _is_named_score(column: Column) -> bool:
    is_score = says(column.name, words.SCORE) or says(column.name, words.DISTANCE)
    return is_score and not says(column.name, words.ID) and column.kind is not Kind.TEXT


def _by_name(table: Table, present: list[int]) -> dict[Two, Evidence]:
    """In the order of the columns. Bare marks, as in a and b, are left to the values."""
    ranked: dict[Two, Evidence] = {}
    if table.has_header and table.header[:2] == ("", "") and present[:2] == [0, 1]:
        ranked[0, 1] = Evidence.THINGS  # The two levels of a frame's index.
    for each in twins(table.header):
        ends, evidence = (each.first, each.second), each.evidence
        kinds = {table.columns[k].kind for k in ends}
        if words.ORIGIN.search(each.stem) or not set(ends) <= set(present) or _is_bare(each):
            continue
        if evidence < Evidence.THINGS and Kind.FRACTION in kinds:
            continue
        ends = ends if each.is_telling else (min(ends), max(ends))
        ranked[ends] = min(evidence, Evidence.NAMES) if Kind.DATE in kinds else evidence
    return ranked


def _is_bare(named: Twins) -> bool:
    return named.evidence is Evidence.ALIKE and named.stem in ("", "v", "x", "var", "col", "column")


def _by_value(table: Table, present: list[int], needs_score: bool) -> list[Two]:
    """The first two columns that may hold ids, unless others do so more plainly."""
    columns, bare = table.columns, [each[:2] for each in twins(table.header) if _is_bare(each)]
    present = present[:_MOST_COMPARED]

    def is_possible(ends: Two) -> bool:
        first, second = (_SORTS.get(columns[k].kind, "text") for k in ends)
        has_score = any(columns[k].is_numeric for k in present if k not in ends)
        is_alike = first == second or (ends == (0, 1) and len(columns) == 3 and has_score)
        return (has_score or not needs_score) and (is_alike or numbered(table, ends).is_one_set)

    def is_backed(ends: Two) -> bool:
        are_ids = all(says(columns[k].name, words.ID) for k in ends)
        return ends in bare or are_ids or numbered(table, ends).is_one_set

    possible = [ends for ends in combinations(present, 2) if is_possible(ends)]
    likely = [k for k in present if _may_hold_ids(table, k, is_first=k <= present[0])]
    pool = [ends for ends in possible if set(ends) <= set(likely)]
    odd = [
        (u, v) for u, v in possible if v == u + 1 and not {u, v} & set(likely) and is_backed((u, v))
    ]
    if not pool:  # Ids may look like dates or fractions.
        spare = [(u, v) for u, v in possible if v == u + 1 and (u or not _is_index(table))]
        return odd[:1] or spare[:1]
    pool += [ends for ends in odd if ends < pool[0]]
    lead, backed = pool[0], list(filter(is_backed, pool))
    leads = all(_is_bookkeeping(table, k) for k in present if k < lead[1] and k != lead[0])
    is_usual = lead in bare or (len(present) == 3 and (needs_score or not table.has_header))
    is_unopposed = lead in backed or not backed or not table.has_header
    if (
        leads
        and lead == min(pool)
        and (is_usual or (is_unopposed and not _rises(columns[lead[0]])))
    ):
        return [lead]
    beside = [(u, v) for u, v in pool if v == u + 1 and not columns[u].counts_rows]
    found = sorted({*backed, *(ends for ends in beside if _are_built_alike(table, ends))})
    return found or (pool if pool[1:] or leads else list(dict.fromkeys([possible[0], lead])))


def _may_hold_ids(table: Table, index: int, is_first: bool) -> bool:
    column = table.columns[index]
    if column.kind in (Kind.EMPTY, Kind.FRACTION) or _is_bookkeeping(table, index):
        return False
    if column.kind is Kind.YES_NO:
        return all(len(text) == 1 for text in column.sample)
    is_score = column.holds_signs and index > 1 and column.numbers.min() < 1
    return not is_score and (is_first or not column.is_constant)


def _is_bookkeeping(table: Table, index: int) -> bool:
    """A row counter, a date, a rule's number or a measure."""
    column = table.columns[index]
    if column.kind is Kind.DATE or any(
        says(column.name, each) for each in (words.DATE, words.RULE, words.REMARK)
    ):
        return True
    is_index = index == 0 and _is_index(table)
    is_counter = (is_index or says(column.name, words.COUNTER)) and column.is_distinct
    return is_counter or (column.is_numeric and says(column.name, words.MEASURE))


def _is_index(table: Table) -> bool:
    return table.has_header and not table.header[0].strip("#")


def _rises(column: Column) -> bool:
    """As the ids of the rows would."""
    if column.kind is not Kind.WHOLE:
        return words.spoken(column.name) in ("id", "key") and column.is_distinct
    return bool((np.diff(list(map(as_number, column.sample))) > 0).all())


def _are_built_alike(table: Table, ends: Two) -> bool:
    return bool(_shapes(table.columns[ends[0]]) & _shapes(table.columns[ends[1]]))


def _shapes(column: Column) -> set[str]:
    """Ids of one set are mostly built alike: of digits, letters and the same other characters."""
    return {
        "".join(sorted({"0" if c.isdigit() else "a" if c.isalpha() else c for c in text}))
        for text in column.sample
    }


def _unrivalled(table: Table, leaders: list[Two], first: Two) -> list[Two]:
    """Readings that give the same graph are one. Ids tell at least as many apart as names do."""
    if leaders == [first]:
        return leaders
    readings = {ends: numbered(table, ends) for ends in (first, *leaders)}
    distinct: list[Two] = []
    for ends, own in readings.items():
        if not any(np.array_equal(own.pairs, readings[other].pairs) for other in distinct):
            distinct.append(ends)
    is_coarser = all(len(readings[first].names) <= len(readings[k].names) for k in leaders)
    return distinct[1:] if first not in leaders and distinct[1:] and is_coarser else distinct


def fitting_sources(table: Table, ends: Two) -> Two | None:
    """Twins such as source_dataset_l and source_dataset_r, in the order of the ends."""
    named = list(twins(table.header))
    is_reversed = any((each.second, each.first) == ends for each in named)
    for first, second, stem, *_ in named:
        if words.ORIGIN.search(stem) and not {first, second} & set(ends):
            return (second, first) if is_reversed else (first, second)
    return None


def with_sources(ids: Numbered, sources: Numbered) -> Numbered:
    keys = sources.pairs.astype(np.int64).ravel() << 32 | ids.pairs.ravel()
    distinct, firsts, codes = np.unique(keys, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    names = [
        Sourced(sources.names[key >> 32], ids.names[key & 0xFFFFFFFF])
        for key in distinct[order].tolist()
    ]
    return Numbered(np.argsort(order).astype(np.int32)[codes].reshape(-1, 2), names)


def with_sides(ids: Numbered, sides: Sequence[str] = ("left", "right")) -> Numbered:
    return with_sources(ids, Numbered(np.tile([0, 1], (len(ids.pairs), 1)), sides))


def require_names(table: Table, found: Numbered, what: str) -> None:
    if isinstance(found.names, list) and set(map(type, found.names)) - {str, int}:
        for number in (k for k, name in enumerate(found.names) if is_missing(name)):
            row = int(np.argmax((found.pairs == number).any(axis=1)))
            raise table.error(row, f"a vertex has no {what}: the value is missing")
