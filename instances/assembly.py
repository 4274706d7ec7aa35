"""Put a whole problem together in this process: its records, its weights and its constraints."""

from pathlib import Path

from instances.build import Loaded, build, rebuild
from instances.columns.cells import shown
from instances.constraints import constrained, limited
from instances.decisions import read_decisions
from instances.formats.groups import NamedGroups, about_unpaired, constraint_groups
from instances.formats.records import with_records
from instances.listing import NO_PAIRS, Listing
from instances.messages import errors_naming
from instances.options import ReadOptions
from instances.sources import about_sources, source_groups
from solvers.model.graph import Graph, with_more_vertices


def assembled(
    pairs: Listing | Graph, options: ReadOptions, path: Path | None = None
) -> Loaded[Graph]:
    """Return the graph that the pairs stand for under the options. Errors name their `path`."""
    listing = Listing(pairs.names, NO_PAIRS) if isinstance(pairs, Graph) else pairs
    listing, records = with_records(listing, options)
    groups = constraint_groups(options, listing.names)
    if groups.unpaired:
        if (
            isinstance(pairs, Graph) or records or isinstance(listing.names, range)
        ):  # These list all.
            raise ValueError(f"a constraint names {shown(groups.unpaired, 1)}, which is no vertex")
        listing = listing._replace(
            names=[*listing.names, *groups.unpaired],
            warnings=listing.warnings + about_unpaired(groups.unpaired),
        )
    if isinstance(pairs, Graph):
        whole = with_more_vertices(pairs, listing.names) if records else pairs
        loaded = rebuild(whole, options).remarking(listing.notes, listing.warnings)
    else:
        with errors_naming(path):
            loaded = build(listing, options)
    loaded = loaded._replace(records=records).remarking(about_sources(listing, records, options))
    return loaded if options.is_plain else _with_constraints(loaded, groups, options)


def _with_constraints(
    loaded: Loaded[Graph], groups: NamedGroups, options: ReadOptions
) -> Loaded[Graph]:
    graph, names, (together, apart, _) = loaded.graph, loaded.graph.names, groups
    if options.one_per_source:
        apart += source_groups(names, loaded.records, options)
    if options.decisions is not None:
        decisions = read_decisions(names, options)
        together, apart = together + decisions.same, apart + decisions.different
        loaded = loaded._replace(answers=decisions.rows).remarking(
            decisions.notes, decisions.warnings
        )
    graph = constrained(graph, together or None, apart or None)
    return loaded._replace(graph=limited(graph, options.max_size))
