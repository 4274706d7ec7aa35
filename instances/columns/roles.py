"""Turn a table into a list of pairs, by giving its columns their roles.

The roles are the two ends (the ids of a pair's vertices), the score, and the two sources (where
each id is from, if ids are unique only within a source). The user may pick the columns. Otherwise
they are inferred from their names and values, and the table is refused unless exactly one reading,
which is one choice of roles, fits.
"""

from instances.columns.cells import shown
from instances.columns.ends import candidate_ends
from instances.columns.grouping import about_ignored
from instances.columns.lookup import ColumnPair, Roles, find_column, spell_columns
from instances.columns.matrix import is_rectangle, matrix_in
from instances.columns.refusals import ambiguity_message, reason_to_refuse
from instances.columns.rivals import about_rivals
from instances.columns.score import candidate_scores, magnitude_of, scores_in, with_magnitude
from instances.columns.table import Table
from instances.columns.vertices import (
    NumberedPairs,
    numbered,
    require_names,
    source_columns,
    with_sides,
    with_sources,
)
from instances.columns.warnings import about_direction, about_ends, about_verdicts
from instances.listing import Listing
from instances.options import ReadOptions


def table_listing(table: Table, options: ReadOptions) -> Listing:
    """Return the vertex names, pairs and scores in a table, with notes and warnings for the user.

    The table has a row for each pair, or is a square matrix.
    """
    if not options.needs_table and not options.bipartite and (matrix := matrix_in(table, options)):
        return matrix
    roles = _picked_roles(table, options) if options.columns else _inferred_roles(table, options)
    ids = numbered(table, roles.ends)
    if not options.skip_missing:
        require_names(table, ids, "name", options.advice_on_gaps)
    found, sources = _qualified(table, ids, roles, options)
    used = [*roles.picked, *(sources or ())]
    titles, warnings = list(map(table.title, roles.picked)), [*table.warnings]
    if not table.height and options.is_file:
        warnings.append("it has a header, but lists no pair")
    elif found is ids:
        warnings += about_ends(table, ids, roles, options)
        unused = [k for k in range(len(table.columns)) if k not in used]
        warnings += about_ignored(table, ids, roles.ends, unused, options)

    scores, is_named = None, options.columns is not None or options.score is not None
    if roles.score is not None:
        column = table.columns[roles.score]
        hint = f"; if that column is no score, pass {spell_columns(options, table, roles.ends)}"
        scores = scores_in(table, roles.score, options, "" if is_named or column.name else hint)
        warnings += about_direction(column.name, scores, options)
        others = [k for k in range(len(table.columns)) if k not in used]
        if not is_named and (size := magnitude_of(table, roles.score, others)) is not None:
            titles[2] += f" × {table.title(size)}"
            scores, used = with_magnitude(scores, table.columns[size]), [*used, size]
        elif not is_named:
            warnings += about_verdicts(table, roles, options)
            warnings += about_rivals(table, roles.score, others, options)

    notes = list(table.notes)
    ignored = [table.title(k) for k in range(len(table.columns)) if k not in used]
    if ignored and not options.columns:
        notes.append(f"ignored the columns {shown(ignored)}")
    if sources:
        notes.append(
            f"the ids are those of the sources in {shown(map(table.title, dict.fromkeys(sources)))}"
        )
    return Listing(
        found.names,
        found.pairs,
        scores,
        tuple(notes),
        warnings=tuple(warnings),
        columns=tuple(titles),
        header=table.header,
    )


def _picked_roles(table: Table, options: ReadOptions) -> Roles:
    """Return the roles that the user gave with the option `columns`."""
    names = list(options.columns or ())
    if options.score:
        names.append(options.score)
    first, second, *score = indices = [find_column(table, name) for name in names]
    if len(set(indices)) < len(indices):
        raise ValueError(f"one column is named twice among {shown(names)}")
    return Roles((first, second), score[0] if score else None, _picked_sources(table, options))


def _picked_sources(table: Table, options: ReadOptions) -> ColumnPair | None:
    if options.sources is None:
        return None
    return find_column(table, options.sources[0]), find_column(table, options.sources[1])


def _inferred_roles(table: Table, options: ReadOptions) -> Roles:
    """Return the only reading that fits the table. Raise an error if none or several do."""
    if table.columns and is_rectangle(table):
        raise ValueError("it looks like a matrix, but its rows and columns have different labels")
    named = [find_column(table, options.score)] if options.score else []
    picked, readings = _picked_sources(table, options), []
    taken = [*named, *(picked or ())]
    for ends in candidate_ends(table, taken, options.needs_scores and not named):
        sources = picked or (None if options.bipartite else source_columns(table, ends))
        others = [k for k in range(len(table.columns)) if k not in (*ends, *(sources or ()))]
        scores = named or candidate_scores(table, others, options)
        readings += [Roles(ends, score, sources) for score in scores]
        if not scores:
            readings.append(Roles(ends, None, sources))
    if not readings:
        found = shown(table.header, 20) if table.has_header else f"1 to {len(table.columns)}"
        raise ValueError(
            f"no two columns hold the ids of a pair; if they do, name them, as in "
            f"{options.spell('columns', ['A', 'B'])}. The columns are {found}"
        )
    if len(readings) > 1:
        raise ValueError(ambiguity_message(table, readings, options))
    if not named and (cause := reason_to_refuse(table, readings[0], options)):
        raise ValueError(cause)
    return readings[0]


def _qualified(
    table: Table, ids: NumberedPairs, roles: Roles, options: ReadOptions
) -> tuple[NumberedPairs, ColumnPair | None]:
    """Return the pairs with each id qualified by its side or source, and the source columns used.

    If no qualifying is needed, `ids` itself is returned. Source columns that the user did not pick
    are ignored if they hold one value, or if they come after the ids and tell no two equal ids
    apart.
    """
    if options.bipartite:
        return with_sides(ids), None
    if roles.sources is None:
        return ids, None
    sources = numbered(table, roles.sources)
    found = with_sources(ids, sources)
    only_describe = min(roles.sources) > min(roles.ends) and len(found.names) == len(ids.names)
    if options.sources is None and (only_describe or len(sources.names) == 1):
        return ids, None
    require_names(table, sources, "source")
    return found, roles.sources
