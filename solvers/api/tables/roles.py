"""Give the columns their roles: only where one reading fits both their names and their values."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solvers.api.framing import Framing
from solvers.api.tables import vocabulary as words
from solvers.api.tables.cells import shown
from solvers.api.tables.columns import Kind, Table
from solvers.api.tables.doubts import about_direction
from solvers.api.tables.ends import (
    Numbered,
    Two,
    fitting_ends,
    fitting_sources,
    numbered,
    require_names,
    with_sides,
    with_sources,
)
from solvers.api.tables.listing import Listing, Picks, column_called
from solvers.api.tables.matrix import matrix_in
from solvers.api.tables.score import fitting_scores, is_verdict, magnitude_of, scores_in
from solvers.api.tables.vocabulary import says, twins

_MOST_READINGS = 8  # in a message


class Roles(NamedTuple):
    ends: Two
    score: int | None
    sources: Two | None

    @property
    def picked(self) -> tuple[int, ...]:
        return self.ends if self.score is None else (*self.ends, self.score)


def table_listing(table: Table, picks: Picks, framing: Framing) -> Listing:
    if not picks.is_for_tables and not picks.bipartite and (matrix := matrix_in(table, framing)):
        return matrix
    roles = _picked_roles(table, picks) if picks.columns else _fitting_roles(table, picks, framing)
    ids = numbered(table, roles.ends)
    require_names(table, ids, "name")
    found, sources = _qualified(table, ids, roles, picks)
    used = [*roles.picked, *(sources or ())]
    titles, warnings = list(map(table.title, roles.picked)), [*table.warnings]
    if found is ids:
        warnings += _about_ends(table, ids, roles, picks)

    scores, is_named = None, picks.columns is not None or picks.score is not None
    if roles.score is not None:
        column = table.columns[roles.score]
        hint = f"; if that column is no score, pass {picks.picking(table, roles.ends)}"
        scores = scores_in(table, roles.score, framing, "" if is_named or column.name else hint)
        warnings += about_direction(column.name, scores, framing, picks)
        others = [k for k in range(len(table.columns)) if k not in used]
        if not is_named and (size := magnitude_of(table, roles.score, others)) is not None:
            titles[2] += f" × {table.title(size)}"
            scores, used = scores * table.columns[size].numbers, [*used, size]
        elif not is_named:
            warnings += _about_verdicts(table, roles, framing, picks)

    ignored = [table.title(k) for k, each in enumerate(table.columns) if k not in used]
    notes = [f"ignored the columns {shown(ignored)}"] * bool(ignored and not picks.columns)
    if sources:
        notes.append(f"the ids are those of the sources in {shown(map(table.title, sources))}")
    return Listing(
        found.names,
        found.pairs,
        scores,
        (*table.notes, *notes),
        warnings=tuple(warnings),
        columns=tuple(titles),
        header=table.header,
    )


def _picked_roles(table: Table, picks: Picks) -> Roles:
    names = [*(picks.columns or ()), *([picks.score] if picks.score else [])]
    first, second, *score = indices = [column_called(table, name) for name in names]
    if len(set(indices)) < len(indices):
        raise ValueError(f"one column is named twice among {shown(names)}")
    return Roles((first, second), score[0] if score else None, _picked_sources(table, picks))


def _picked_sources(table: Table, picks: Picks) -> Two | None:
    if picks.sources is None:
        return None
    return column_called(table, picks.sources[0]), column_called(table, picks.sources[1])


def _fitting_roles(table: Table, picks: Picks, framing: Framing) -> Roles:
    named = [column_called(table, picks.score)] if picks.score else []
    picked, readings = _picked_sources(table, picks), []
    for ends in fitting_ends(table, [*named, *(picked or ())], framing.needs_scores and not named):
        sources = picked or (None if picks.bipartite else fitting_sources(table, ends))
        others = [k for k in range(len(table.columns)) if k not in (*ends, *(sources or ()))]
        scores = named or fitting_scores(table, others, framing)
        readings += [Roles(ends, score, sources) for score in scores] or [
            Roles(ends, None, sources)
        ]
    if not readings:
        found = shown(table.header, 20) if table.has_header else f"1 to {len(table.columns)}"
        raise ValueError(
            f"no two columns hold the ids of a pair; if they do, name them, as in "
            f"{picks.option('columns', ['A', 'B'])}. The columns are {found}"
        )
    if len(readings) > 1:
        raise ValueError(_choice(table, readings, picks, framing))
    if not named and (cause := _obstacle(table, readings[0], picks, framing)):
        raise ValueError(cause)
    return readings[0]


def _choice(table: Table, readings: Sequence[Roles], picks: Picks, framing: Framing) -> str:
    usable = [
        r for r in readings if r.score is None or table.columns[r.score].kind is not Kind.TEXT
    ]
    if framing.needs_scores:
        usable = [each for each in usable if each.score is not None]
    else:
        usable += dict.fromkeys(r._replace(score=None) for r in readings if r.score is not None)
    options = [_advice(table, each, picks, framing) for each in usable or readings]
    what = "the score" if len({each.ends for each in readings}) == 1 else "the two ends"
    options[_MOST_READINGS:] = ["others"] * (len(options) > _MOST_READINGS)
    return f"it is unclear which columns hold {what}: pass {' or '.join(options)}"


def _advice(table: Table, roles: Roles, picks: Picks, framing: Framing) -> str:
    options = [picks.picking(table, roles.ends if picks.score else roles.picked)]
    if roles.sources and not picks.sources:
        options.append(picks.picking(table, roles.sources, "sources"))
    is_low = roles.score is not None and says(table.header[roles.score], words.DISTANCE)
    if is_low and framing.cuts and not framing.prefers_low:
        options.append(f"(with {picks.bare('at-most')} for {picks.bare('threshold')})")
    return (", " if picks.is_call else " ").join(options)


def _obstacle(table: Table, roles: Roles, picks: Picks, framing: Framing) -> str | None:
    """Why the only reading will not do."""
    plain = _advice(table, roles._replace(score=None), picks, framing)
    if roles.score is None:
        used = (*roles.ends, *(roles.sources or ()))
        spare = [k for k, each in enumerate(table.columns) if k not in used and each.is_numeric]
        if framing.needs_scores and spare and framing.unlisted is None:
            return (
                f"there is no score: {shown(map(table.title, spare))} may count rows or hold dates "
                f"or rules. Leave out the option that needs one, or pass "
                f"{_advice(table, roles._replace(score=spare[-1]), picks, framing)}"
            )
        return None
    column, title = table.columns[roles.score], shown([table.title(roles.score)])
    if column.kind is Kind.TEXT and not says(column.name, words.SCORE):
        return (
            f"the column {title} holds {shown(column.coded[1], 3)}, which is no score. If it tells "
            f"matches from others, write it as yes and no; if every row is an edge, pass {plain}"
        )
    is_reversed = says(column.name, words.DENIAL) or says(column.name, words.DISTANCE)
    if is_reversed and is_verdict(column) and not framing.needs_scores:
        advice = "at_most=0" if picks.is_call else "--at-most 0"
        return (
            f"the column {title} seems to mark pairs that differ: to join the rest, pass {advice}"
        )
    if not framing.needs_scores and not is_verdict(column) and not picks.is_call:
        first, (_, second) = table.columns[roles.ends[0]], roles.ends
        if first.counts_rows and table.columns[second].kind is column.kind is Kind.WHOLE:
            advice = picks.picking(table, (second, roles.score))
            return (
                f"the first column may count rows: then pass {advice}. If {title} holds scores, "
                "pass --weights KIND, --threshold T or --at-most T"
            )
    return None


def _qualified(
    table: Table, ids: Numbered, roles: Roles, picks: Picks
) -> tuple[Numbered, Two | None]:
    """Columns of sources that follow the ids, and tell none apart, only describe the vertices."""
    if picks.bipartite:
        return with_sides(ids), None
    if roles.sources is None:
        return ids, None
    sources = numbered(table, roles.sources)
    found = with_sources(ids, sources)
    follow = min(roles.sources) > min(roles.ends) and len(found.names) == len(ids.names)
    if picks.sources is None and (follow or len(sources.names) == 1):
        return ids, None
    require_names(table, sources, "source")
    return found, roles.sources


def _about_ends(table: Table, ids: Numbered, roles: Roles, picks: Picks) -> Iterator[str]:
    first, second = (table.columns[k] for k in roles.ends)
    titles = " and ".join(shown([table.title(k)]) for k in roles.ends)
    if picks.columns and (sources := fitting_sources(table, roles.ends)):
        if len(with_sources(ids, numbered(table, sources)).names) > len(ids.names):
            advice = picks.picking(table, sources, "sources")
            yield f"the same id in different sources is taken as one vertex, unless you pass {advice}"
    elif _may_be_two_tables(table, ids, roles) and ids.shared:
        yield (
            f"an id in both {titles} is taken as one vertex; if they number different things, pass "
            f"{picks.option('bipartite')}"
        )
    kinds = {first.kind, second.kind}
    is_odd = bool(kinds & {Kind.FRACTION, Kind.DATE}) or (len(kinds) > 1 and not table.has_header)
    if is_odd and not picks.columns and not ids.shared:
        yield f"the columns {titles} are taken as the two ends, but do not look like ids of one set"


def _may_be_two_tables(table: Table, ids: Numbered, roles: Roles) -> bool:
    names = [words.spoken(table.header[k]) for k in roles.ends]
    if all("table" in name for name in names):
        return True
    things = {name.removesuffix("id").removeprefix("id").strip() for name in names}
    if not any(twins(names)) and all(says(name, words.ID) for name in names):
        return len(things - {""}) == 2 and not any(says(name, words.VERDICT) for name in names)
    # A matcher compares no record with itself, unless it does so for all.
    if (
        roles.score is None
        or not table.has_header
        or table.columns[roles.ends[0]].kind is not Kind.WHOLE
    ):
        return False
    return 0 < int(np.count_nonzero(ids.pairs[:, 0] == ids.pairs[:, 1])) < 0.9 * len(ids.names)


def _about_verdicts(table: Table, roles: Roles, framing: Framing, picks: Picks) -> Iterator[str]:
    assert roles.score is not None
    column = table.columns[roles.score]
    is_plain = any(says(column.name, each) for each in (words.VERDICT, words.SCORE))
    if framing.needs_scores or is_plain or not is_verdict(column):
        return
    is_unclear = bool(column.name) if column.kind is Kind.YES_NO else (column.numbers == 0).any()
    if is_unclear:
        yield (
            f"the column {shown([table.title(roles.score)])} is taken to say which pairs are edges; "
            f"if all are, pass {picks.picking(table, roles.ends)}"
        )
