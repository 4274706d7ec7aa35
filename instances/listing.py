"""The pairs that an input lists: what every reader returns, and what `instances.build` takes."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from instances.columns.cells import id_text, shown
from instances.messages import counted
from solvers.model.names import Sourced
from solvers.runtime.arrays import Floats, Ints

SOME_SOURCES = "only some parts' ids need their source: name its columns with --sources"
NO_PAIRS = np.empty((0, 2), np.int32)


class Listing(NamedTuple):
    """Vertex names and pairs as an input lists them, with what its reader has to tell the user."""

    names: Sequence[Hashable]
    pairs: Ints  # m x 2 positions among the names, with any repeats and self-loops
    scores: Floats | None = None  # one for each pair
    notes: tuple[str, ...] = ()  # what the reader decided
    lists_both_ways: bool = False  # whether (u, v) and (v, u) are one pair, written twice
    warnings: tuple[str, ...] = ()  # what may be a mistake in the input
    columns: tuple[str, ...] = ()  # the titles of a table's two ends, and perhaps of its score
    header: tuple[str, ...] = ()  # the titles of all its columns
    gaps: int = 0  # the rows that were dropped, for a missing value or padding


def merged_listing(parts: Sequence[Listing], is_folder: bool) -> Listing:
    """Merge the listings of an input's parts, but for their names and pairs, which are left empty.

    The notes on a folder say for how many parts each holds.
    """
    scores = [part.scores for part in parts if part.scores is not None]
    if 0 < len(scores) < len(parts):
        raise ValueError("some of its parts have scores, and others have none")
    notes = Counter(note for part in parts for note in part.notes)
    return Listing(
        [],
        NO_PAIRS,
        np.concatenate(scores) if scores else None,
        tuple(f"{n} ({counted(count, 'part')})" if is_folder else n for n, count in notes.items()),
        lists_both_ways=all(part.lists_both_ways for part in parts),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        columns=_common_columns(parts),
        gaps=sum(part.gaps for part in parts),
    )


def merged_names(parts: Sequence[Sequence[Hashable]]) -> tuple[list[Hashable], list[Ints]]:
    """Return all parts' names in order of first appearance, and where each part's lie among them.

    The names become text, as one part may hold as a number what another holds as text.
    """

    def text(name: Hashable) -> Hashable:
        return Sourced(str(name.source), str(name.id)) if isinstance(name, Sourced) else str(name)

    index: dict[Hashable, int] = {}
    numbers = [
        np.array([index.setdefault(text(name), len(index)) for name in names], np.int32)
        for names in parts
    ]
    if len({isinstance(name, Sourced) for name in index}) > 1:
        raise ValueError(SOME_SOURCES)
    return list(index), numbers


def as_text(name: Hashable) -> str:
    """Return the text by which Dask workers, and the certificates that they make, call a vertex."""
    if isinstance(name, tuple) and len(name) == 2:
        return str(Sourced(*map(as_text, name)))
    return str(name) if isinstance(name, str | int) else id_text(name)


def positions_among(wanted: Sequence[Hashable], names: Sequence[Hashable]) -> Ints:
    """Return where each wanted name lies among the names, or -1. Failing all else, 7 matches "7"."""
    index = {name: k for k, name in enumerate(names)}
    found = np.array([index.get(name, -1) for name in wanted], np.int64)
    if len(lacking := np.flatnonzero(found < 0)):
        free = np.setdiff1d(np.arange(len(names)), found).tolist()
        by_text = {as_text(names[k]): k for k in free}
        found[lacking] = [by_text.get(as_text(wanted[k]), -1) for k in lacking.tolist()]
    return found


def _common_columns(parts: Sequence[Listing]) -> tuple[str, ...]:
    """Return the columns that all parts used, if they agree. Parts with one header must agree."""
    used_under: dict[tuple[str, ...], tuple[str, ...]] = {}
    for part in parts:
        if part.columns and used_under.setdefault(part.header, part.columns) != part.columns:
            raise ValueError(
                f"one part reads best by the columns {shown(used_under[part.header])}, and another "
                f"by {shown(part.columns)}: choose with --columns"
            )
    distinct = set(used_under.values())
    return distinct.pop() if len(distinct) == 1 else ()
