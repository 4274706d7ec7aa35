"""Choose the edge attribute that holds a graph's scores.

This serves GraphML, GML and Pajek files, and NetworkX and igraph objects. The pairs are known
already, so the attributes are treated as the columns of a table, among which only the score is
sought. A verdict is a column that says yes or no to each pair, in words or as 1, 0 and -1.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

from instances.columns import vocabulary as words
from instances.columns.cells import shown
from instances.columns.rivals import about_rivals
from instances.columns.score import (
    candidate_scores,
    is_verdict,
    magnitude_of,
    named_scores,
    scores_in,
    with_magnitude,
)
from instances.columns.table import Column, Kind, Table
from instances.columns.vocabulary import name_suggests
from instances.columns.warnings import about_direction
from instances.listing import Listing
from instances.options import ReadOptions
from solvers.runtime.arrays import Ints

_CONVENTION = "weight", "sign"  # the usual attributes for scores in NetworkX and igraph


def by_attribute(edges: Sequence[Mapping[Any, Any]]) -> dict[str, list[Any]]:
    """Turn a dict for each item into a list of values for each key, with None for a gap."""
    keys = dict.fromkeys(key for values in edges for key in values)
    return {str(key): [values.get(key) for values in edges] for key in keys}


def graph_listing(
    names: Sequence[Hashable],
    pairs: Ints,
    attributes: Mapping[str, list[Any]],
    options: ReadOptions,
) -> Listing:
    """Return the listing of a graph's edges, with the scores from one of their `attributes`.

    Each attribute has a value for each pair. If none is the score, every pair is an edge.
    """

    def place(edge: int) -> str:
        return "the edge from {!r} to {!r}".format(*(names[end] for end in pairs[edge]))

    if not options.is_file:
        attributes = _with_defaults(attributes)
    table = Table([Column(*each) for each in attributes.items()], place=place)
    everything, score = range(len(attributes)), _score_attribute(table, options)
    scores, used, notes, warnings = None, list[int](), list[str](), list[str]()
    if score is not None:
        scores, used = scores_in(table, score, options), [score]
        warnings += about_direction(table.header[score], scores, options)
        if options.score is None and (size := magnitude_of(table, score, everything)) is not None:
            scores, used = with_magnitude(scores, table.columns[size]), [score, size]
        if options.score is None:
            warnings += about_rivals(
                table, score, [k for k in everything if k not in used], options
            )
        product = " × ".join(shown([table.header[k]]) for k in used)
        notes.append(f"the score is the edge attribute {product}")
    elif missed := [column.name for column in table.columns if _looks_like_a_score(column)]:
        if options.objective:
            advice = options.spell("score", missed[0])
        else:
            advice = " or ".join(map(options.spell_name, ("weights", "threshold", "at-most")))
        warnings.append(f"every edge counts alike, whatever its {shown(missed)}: see {advice}")
    if ignored := [name for k, name in enumerate(table.header) if k not in used and name != "id"]:
        notes.append(f"ignored the edge attributes {shown(ignored)}")
    return Listing(names, pairs, scores, tuple(notes), warnings=tuple(warnings))


def _with_defaults(attributes: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """Fill the gaps in "weight" and "sign" with 1."""
    filled = {
        name: [1 if cell is None else cell for cell in cells]
        for name, cells in attributes.items()
        if name in _CONVENTION
    }
    return {**attributes, **filled}


def _score_attribute(table: Table, options: ReadOptions) -> int | None:
    """Return the index of the attribute that is the score, if any. Refuse an ambiguous choice."""
    header, everything = table.header, range(len(table.columns))
    if options.score is not None:
        if options.score not in header:
            raise ValueError(
                f"the edges have no attribute {options.score!r}, but {shown(header, 20) or 'none'}"
            )
        return header.index(options.score)
    customary = [header.index(name) for name in _CONVENTION if name in header][:1]
    if options.needs_scores:
        found = candidate_scores(table, everything, options)
        found = [k for k in found if table.columns[k].kind is not Kind.TEXT or len(found) == 1]
    elif not options.is_file and options.objective:
        found = customary
    else:  # A graph's edges are meant as edges, so a verdict rejects some only if its name is clear.
        found = named_scores(table, everything, options)
        verdicts = [k for k in found if _is_plain_verdict(table.columns[k])]
        scores = (
            [k for k in found if name_suggests(header[k], words.SCORE)]
            if options.is_file
            else customary
        )
        found = verdicts or scores
    if len(found) > 1:
        choices = " or ".join(options.spell("score", header[k]) for k in found)
        raise ValueError(f"it is unclear which edge attribute is the score: pass {choices}")
    return found[0] if found else None


def _is_plain_verdict(column: Column) -> bool:
    """Return whether the column is a verdict whose name says that yes means a match."""
    is_named = name_suggests(column.name, words.SIGN, words.MATCH)
    return is_named and is_verdict(column) and not name_suggests(column.name, words.NEGATION)


def _looks_like_a_score(column: Column) -> bool:
    """Return whether the column's name and values suggest a score of any kind."""
    meanings = words.SCORE, words.MEASURE, words.DISTANCE, words.NEGATION, words.VERDICT
    is_usable = column.is_numeric or column.kind is Kind.YES_NO
    return name_suggests(column.name, *meanings) and is_usable
