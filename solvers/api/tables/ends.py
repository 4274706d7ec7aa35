"""Which two columns hold the ends of the pairs, and which hold their sources."""

from collections.abc import Hashable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from solvers.api.tables import vocabulary as words
from solvers.api.tables.cells import is_missing
from solvers.api.tables.columns import Column, Kind, Table
from solvers.api.tables.listing import Sourced
from solvers.api.tables.vocabulary import Evidence, says, twins
from solvers.runtime.arrays import Ints

Two = tuple[int, int]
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


def fitting_ends(table: Table, taken: Sequence[int] = ()) -> list[Two]:
    """The readings that fit the names and the values best. One is an answer, and more are a doubt."""
    columns = table.columns
    present = [k for k, each in enumerate(columns) if each.name or each.kind is not Kind.EMPTY]
    present = [k for k in present if k not in taken and not _is_named_otherwise(columns[k])]
    if len(present) <= 2:
        return [(present[0], present[1])] if present[1:] else []
    able = [k for k in present if _may_hold_ids(table, k)]
    ranked = _by_name(table, present, able)
    best = max(ranked.values(), default=Evidence.ALIKE)
    if best < Evidence.THINGS:
        alone = [k for k in able if not any(k in ends for ends in ranked)]
        found = _by_value(table, alone if ranked else able, [] if ranked else present)
        if found and best is Evidence.ALIKE and (not ranked or found[0] < min(ranked)):
            return found
        if found and (best is Evidence.NAMES or numbered(table, found[0]).is_one_set):
            ranked |= dict.fromkeys((each for each in found if _are_ids(table, each)), best)
    leaders = [ends for ends, evidence in ranked.items() if evidence is best]
    first = next((ends for ends in ranked if ranked[ends] >= min(best, Evidence.NAMES)), None)
    return _unrivalled(table, leaders, first) if first else []


def _is_named_otherwise(column: Column) -> bool:
    name = words.spoken(column.name)
    is_score = says(name, words.SCORE) or says(name, words.DISTANCE)
    return is_score and not says(name, words.ID) and column.kind is not Kind.TEXT


def _may_hold_ids(table: Table, index: int) -> bool:
    column = table.columns[index]
    if column.kind not in (Kind.WHOLE, Kind.TEXT) or says(column.name, words.DATE):
        return False
    if column.is_numeric and says(column.name, words.MEASURE):
        return False
    is_index = table.has_header and not column.name and index == 0 and table.header[1] != ""
    return not ((is_index or says(column.name, words.COUNTER)) and column.is_distinct)


def _by_name(table: Table, present: list[int], able: list[int]) -> dict[Two, Evidence]:
    """In the order of the columns. Dates and fractions can be twins too, but are no ends."""
    ranked: dict[Two, Evidence] = {}
    if table.has_header and able[:2] == [0, 1] and table.header[:2] == ("", ""):
        ranked[0, 1] = Evidence.THINGS  # The two levels of a frame's index.
    for each in twins(table.header):
        ends = each.first, each.second
        kinds = {table.columns[k].kind for k in ends}
        is_sure = each.evidence >= Evidence.THINGS and Kind.DATE not in kinds
        if not words.ORIGIN.search(each.stem) and set(ends) <= set(present if is_sure else able):
            ranked[ends if each.is_telling else (min(ends), max(ends))] = each.evidence
    ids = [k for k in able if says(table.header[k], words.ID) and not any(k in e for e in ranked)]
    if len(ids) == 2 and _are_ids(table, (ids[0], ids[1])):
        ranked[ids[0], ids[1]] = Evidence.NAMES
    return ranked


def _are_ids(table: Table, ends: Two) -> bool:
    return all(says(table.header[k], words.ID) for k in ends) or numbered(table, ends).is_one_set


def _by_value(table: Table, able: list[int], present: list[int]) -> list[Two]:
    """With `present`, the first two columns are the default where values cannot tell."""
    columns = table.columns
    if len(present) == 3 and columns[present[2]].is_numeric and _lead(table, present, able):
        return [(present[0], present[1])]
    varied = [k for k in able if not (columns[k].holds_signs and len(able) > 2 and k > able[1])]
    if len(varied) <= 2:
        return [(varied[0], varied[1])] if varied[1:] else []
    candidates = list(combinations(varied[:_MOST_COMPARED], 2))
    sharing = [ends for ends in candidates if numbered(table, ends).is_one_set]
    first = candidates[0]
    if first in sharing and not columns[first[0]].is_distinct and table.has_header:
        return [first]
    alike = [(u, v) for u, v in candidates if _shapes(columns[u]) & _shapes(columns[v])]
    return sharing or alike or candidates


def _lead(table: Table, present: list[int], able: list[int]) -> bool:
    """Whether nothing speaks against reading three columns as end, end and score."""
    first, second, third = (table.columns[k] for k in present)
    if present[1] in able and present[2] in able and second.kind is third.kind:
        return present[0] in able
    return first.kind is second.kind or present[:2] == able[:2]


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
