"""Warnings about what may be a mistake in an input, which is still read as it stands.

Each `about_` function yields the messages on one topic, and none if all looks well. The ends are
the two columns with the ids of a pair's vertices. An id's source is the table or system that it is
from.
"""

import re
import unicodedata
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from instances.columns import vocabulary as words
from instances.columns.cells import NO_VALUE, is_date, shown
from instances.columns.lookup import Roles, spell_columns
from instances.columns.score import is_verdict
from instances.columns.table import SAMPLED_ROWS, Kind, Table
from instances.columns.vertices import NumberedPairs, numbered, source_columns, with_sources
from instances.columns.vocabulary import looks_like_header, name_suggests, twins
from instances.options import ProblemOptions, ReadOptions
from solvers.model.names import Sourced
from solvers.runtime.arrays import Floats

# These are searched for in all names at once, joined by line breaks.
_PLACEHOLDER = re.compile(rf"\n({NO_VALUE.pattern}|:?-+:?|\?|)(?=\n)", re.I)
_ROUNDED = re.compile(r"[eE]\+\d+\n")  # the end of a long id that became 1.2E+15
_RESAVED = ".0\n", "\n0", "\n ", " \n"  # a final ".0", a leading zero, or a space at either end


def about_names(names: Sequence[Hashable]) -> Iterator[str]:
    """Warn of vertex names that may be missing values, scores, or ids that a tool has altered."""
    kinds = set(map(type, names)) if isinstance(names, list) else {int}
    if kinds <= {int}:
        return
    if kinds == {Sourced}:
        names = list(dict.fromkeys(name.id for name in names))  # type: ignore[attr-defined]
    texts = names if kinds == {str} else list(map(str, names))
    joined = "\n".join(["", *texts, ""])  # type: ignore[list-item]
    if found := _PLACEHOLDER.search(joined if len(names) else ""):
        yield f"{found[1]!r} is taken as one vertex, but may stand for a missing name"
    if "+" in joined and (found := _ROUNDED.search(joined)):
        name = joined[joined.rindex("\n", 0, found.start()) + 1 : found.end() - 1]
        if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", name):
            yield f"the name {name!r} stays as written, but may be an id that a tool has rewritten"
    if kinds - {str} and "datetime" in {kind.__name__ for kind in kinds}:
        name = next((text for text in map(str, names) if is_date(text)), "")
        yield f"the name {name!r} is a date, which may be an id that a tool has rewritten"
    if float in kinds and len(kinds) > 1:
        fractions = [name for name in names if isinstance(name, float) and name % 1 > 0]
        if fractions:
            yield f"{fractions[0]!r} is taken as a vertex, but looks like a score"
    if kinds != {str} or may_look_alike(joined):
        yield from _look_alikes(names)


def may_look_alike(joined: str) -> bool:
    """Return False if a quick test shows that no two names have the same `plain_form`.

    `joined` holds all names, with a line break before and after each.
    """
    return not joined.isascii() or any(mark in joined for mark in _RESAVED)


def plain_form(name: Hashable) -> str:
    """Return a name without what saving it may change: Unicode form, blanks, leading zeros, ".0"."""
    plain = unicodedata.normalize("NFKC", str(name)).replace("\u200b", "").strip()
    return digits.lstrip("0") if (digits := plain.removesuffix(".0")).isdigit() else plain


def _look_alikes(names: Sequence[Hashable]) -> Iterator[str]:
    """Warn of the first two names that have the same plain form."""
    first_spelling: dict[str, Hashable] = {}
    for name in names:
        if (first := first_spelling.setdefault(plain_form(name), name)) is not name:
            yield f"{first!a} and {name!a} look alike but are different vertices"
            return


def about_direction(name: str, scores: Floats, options: ReadOptions) -> Iterator[str]:
    """Warn if the scores seem to be distances but count as similarities, or the reverse.

    `name` is that of their column, and may be empty.
    """
    is_low, threshold = name_suggests(name, words.DISTANCE), options.threshold
    if not name and threshold is not None and 0 < threshold <= 0.01:
        is_low = scores[scores > 0].min(initial=1) < 1e-12  # as e-values are
    what = f"the scores {shown([name])}" if name else "the scores"
    if options.prefers_low:
        if not is_low and name_suggests(name, words.SCORE, words.MEASURE):
            yield f"{what} seem to be high for a good pair, but low ones count as good"
    elif is_low and (options.needs_scores or options.objective):
        if options.weights:
            advice = options.spell("weights", "distance")
        else:
            advice = options.spell_name("at-most")
        yield f"{what} seem to be low for a good pair, but high ones count as good: see {advice}"


def about_edges(edges: int, listed: int, options: ProblemOptions) -> Iterator[str]:
    """Warn if a threshold has left no edge of the `listed` pairs."""
    if options.is_thresholded and listed and not edges:
        yield f"the threshold keeps no pair: none scores {options.edge_condition}"


def about_ends(
    table: Table, ids: NumberedPairs, roles: Roles, options: ReadOptions
) -> Iterator[str]:
    """Warn if the two ends may not hold ids of one set, so that equal ids may be different things."""
    first, second = (table.columns[k] for k in roles.ends)
    titles = " and ".join(shown([table.title(k)]) for k in roles.ends)
    if options.columns and (sources := source_columns(table, roles.ends)):
        if len(with_sources(ids, numbered(table, sources)).names) > len(ids.names):
            advice = spell_columns(options, table, sources, "sources")
            yield f"the same id in different sources is taken as one vertex, unless you pass {advice}"
    elif _may_be_two_tables(table, ids, roles) and ids.shared:
        yield (
            f"an id in both {titles} is taken as one vertex; if they number different things, pass "
            f"{options.spell('bipartite')}"
        )
    kinds = {first.kind, second.kind}
    is_odd = (
        bool(kinds & {Kind.FRACTION, Kind.DATE})
        or (first.is_numeric != second.is_numeric and not table.has_header)
        or name_suggests(first.name, words.GROUP) != name_suggests(second.name, words.GROUP)
    )
    are_scores = kinds == {Kind.FRACTION} and not looks_like_header((first.name, second.name))
    if is_odd and not options.columns and (are_scores or not ids.shared):
        yield f"the columns {titles} are taken as the two ends, but do not look like ids of one set"


def _may_be_two_tables(table: Table, ids: NumberedPairs, roles: Roles) -> bool:
    """Return whether the two ends seem to number different things, as user_id and item_id do."""
    names = [words.words_of(table.header[k]) for k in roles.ends]
    if all("table" in name for name in names):
        return True
    things = {name.removesuffix("id").removeprefix("id").strip() for name in names}
    if not any(twins(names)) and all(name_suggests(name, words.ID) for name in names):
        return len(things - {""}) == 2 and not any(
            name_suggests(name, words.VERDICT) for name in names
        )
    if table.columns[roles.ends[0]].kind is not Kind.INTEGER:
        return False
    # Within one table, a matcher compares either no record with itself or all of them. So a few rows
    # with equal ids suggest two tables.
    has_few_loops = (
        0 < int(np.count_nonzero(ids.pairs[:, 0] == ids.pairs[:, 1])) < 0.9 * len(ids.names)
    )
    if has_few_loops and table.has_header and roles.score is not None:
        return True
    return (has_few_loops or table.has_header) and _is_a_matching(ids)


def _is_a_matching(ids: NumberedPairs) -> bool:
    """Return whether the rows pair off two numberings: an id is about once in each column.

    Read as one set, that would be long chains and cycles. Those would be listed in order, and mutual
    nearest neighbours both ways.
    """
    pairs = ids.pairs
    if not 5 <= len(pairs) <= 1.25 * len(ids.names) or 2 * ids.shared < len(ids.names):
        return False
    if (pairs[:, 0] < pairs[:, 1]).all() or (pairs[:, 0] > pairs[:, 1]).all():  # as in one table
        return False
    rows = set(map(tuple, pairs[:SAMPLED_ROWS].tolist()))
    mutual = sum(first != second and (second, first) in rows for first, second in rows)
    chained = np.count_nonzero(pairs[1:, 0] == pairs[:-1, 1])
    distinct = min(np.count_nonzero(np.bincount(side)) for side in pairs.T)
    return bool(distinct > 0.8 * len(pairs) and 2 * max(mutual, chained) < len(rows))


def about_verdicts(table: Table, roles: Roles, options: ReadOptions) -> Iterator[str]:
    """Warn if a column of yes and no decides which pairs are edges, and its name does not say so."""
    assert roles.score is not None
    column = table.columns[roles.score]
    is_plain = name_suggests(column.name, words.VERDICT, words.SCORE)
    if options.needs_scores or is_plain or not is_verdict(column):
        return
    is_unclear = bool(column.name) if column.kind is Kind.YES_NO else (column.numbers == 0).any()
    if is_unclear:
        yield (
            f"the column {shown([table.title(roles.score)])} is taken to say which pairs are edges; "
            f"if all are, pass {spell_columns(options, table, roles.ends)}"
        )
