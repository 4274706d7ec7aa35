"""The entry point for reading one file: detect its format and call the reader for it.

The result is a `Listing`: the vertex names, pairs and scores as the file lists them, with notes and
warnings for the user. A tabular format takes two steps. `table_in` parses it into columns, and
`pairs_of` finds the pairs in those.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from instances.columns.attributes import graph_listing
from instances.columns.cells import id_text
from instances.columns.partitions import with_partition
from instances.columns.roles import table_listing
from instances.columns.table import Column, Table
from instances.columns.vertices import numbered as numbered_ends
from instances.columns.vertices import with_sides
from instances.formats import networks, numbered
from instances.formats.body import table_of
from instances.formats.delimited import read_table
from instances.formats.detection import NETWORKS, TABLES, detect_format
from instances.formats.layout import layout_of
from instances.formats.phylip import phylip_listing
from instances.formats.rows import Dialect
from instances.formats.text import to_utf8
from instances.formats.tool_tables import (
    attribute_table,
    has_attribute_dicts,
    is_konect_bipartite,
    with_cytoscape_ends,
)
from instances.formats.unpack import Content, content_of
from instances.formats.workbook import sheet_rows
from instances.listing import Listing
from instances.messages import errors_naming
from instances.options import ReadOptions
from solvers.model.names import Sourced

_TOP_ROWS = 1000  # The layout of a workbook's sheet is judged by so many rows.
_NUMBERED_READERS: dict[str, Callable[[bytes], Listing]] = {
    "pace": numbered.read_pace,
    "dimacs": numbered.read_dimacs,
    "metis": numbered.read_metis,
    "cplib": numbered.read_cplib,
}


def file_listing(path: Path, options: ReadOptions) -> Listing:
    """Return the pairs that a file lists, in whichever format it is. An error names the file."""
    with errors_naming(path):
        return _content_listing(content_of(path), options)


def _content_listing(content: Content, options: ReadOptions) -> Listing:
    file_format = detect_format(content, options.format)
    check_options(file_format, options)
    if file_format == "graphml":  # XML names its own encoding.
        return networks.network_listing(networks.read_graphml(content.data), options)
    if file_format in ("parquet", "arrow", "xlsx"):
        return pairs_of(table_in(content.data, file_format, options), options)
    text = to_utf8(content.data, options.encoding)
    if file_format in NETWORKS:
        network = (networks.read_gml if file_format == "gml" else networks.read_pajek)(text)
        return networks.network_listing(network, options)
    if file_format == "mtx":
        return numbered.read_matrix_market(text, options)
    if file_format == "table":
        return text_listing(text, options)
    return _NUMBERED_READERS[file_format](text)


def check_options(file_format: str, options: ReadOptions) -> None:
    """Raise an error if an option is set that does not apply to the format."""
    for option, value, formats in (
        ("columns", options.columns, TABLES),
        ("sources", options.sources, TABLES),
        ("bipartite", options.bipartite, (*TABLES, "mtx")),
        ("score", options.score, TABLES + NETWORKS),
        ("names", None if options.vertices else options.names, NETWORKS),
        ("sheet", None if options.vertices else options.sheet, ("xlsx",)),
    ):
        if value and file_format not in formats:
            raise ValueError(
                f"--{option} is for {', '.join(formats)}, and this is the format {file_format}"
            )


def table_in(data: bytes, file_format: str, options: ReadOptions) -> Table:
    """Parse a file's bytes as a table. `file_format` is one of `TABLES`."""
    if file_format in ("parquet", "arrow"):
        from instances.formats import columnar

        return (columnar.read_parquet if file_format == "parquet" else columnar.read_arrow)(data)
    if file_format != "xlsx":
        return read_table(to_utf8(data, options.encoding), options.header, options.needs_header)
    rows, notes = sheet_rows(data, options.sheets[0] if options.sheets else None)
    header = True if options.header is None and options.needs_header else options.header
    layout = layout_of(rows[:_TOP_ROWS], header, "row")
    layout = layout._replace(notes=notes + layout.notes)
    width = layout.margin + len(layout.names)
    rows = [row._replace(cells=row.cells + [""] * (width - len(row.cells))) for row in rows]
    return table_of(lambda: rows[layout.start :], layout, Dialect(","), "row")


def text_listing(text: bytes, options: ReadOptions) -> Listing:
    """Return the pairs in delimited text, which may also be KONECT's or NetworkX's edge list."""
    if is_konect_bipartite(text) and not options.bipartite:
        listing = text_listing(text, replace(options, bipartite=True))
        return listing._replace(notes=("the first line says that it is bipartite", *listing.notes))
    if has_attribute_dicts(text) and options.columns is None and re.search(rb"\{['\"]", text):
        table, attributes = attribute_table(text)
        ends = numbered_ends(table, (0, 1))
        pairs, names = with_sides(ends) if options.bipartite else ends
        listing = graph_listing(names, pairs, attributes, options)
        return listing._replace(notes=table.notes + listing.notes)
    if not options.needs_table and (matrix := phylip_listing(text, options)):
        return matrix
    return pairs_of(read_table(text, options.header, options.needs_header), options)


def pairs_of(table: Table, options: ReadOptions) -> Listing:
    """Return the pairs in a file's table, with the checks that only files need."""
    table, options = with_partition(table, options)
    table = table if options.columns else with_cytoscape_ends(table)
    listing = _with_plain_names(table_listing(table, options))
    if table.has_header and isinstance(listing.names, list) and len(listing.columns) > 1:
        _refuse_second_header(table, listing)
    if options.header is None and not table.has_header and _starts_with_counts(listing):
        warning = (
            f"{table.place(0)} is read as a pair; if it counts vertices and edges, pass --header"
        )
        return listing._replace(warnings=(*listing.warnings, warning))
    return listing


def _with_plain_names(listing: Listing) -> Listing:
    """Turn names of mixed or unusual types into text, and merge those that become equal."""
    names = listing.names
    if not isinstance(names, list) or set(map(type, names)) in ({str}, {int}, {Sourced}):
        return listing
    numbers, texts = Column("", list(map(id_text, names))).factorized
    return listing._replace(names=texts, pairs=numbers[listing.pairs])


def _refuse_second_header(table: Table, listing: Listing) -> None:
    """Raise an error if a row repeats the header, as when two files were concatenated."""
    titles = listing.columns[:2]
    if all(title in listing.names for title in titles) and not all(map(str.isdigit, titles)):
        is_repeat = (listing.pairs == list(map(listing.names.index, titles))).all(axis=1)
        if is_repeat.any():
            row = int(np.argmax(is_repeat))
            raise table.error(row, "the header comes again; remove it, or pass --no-header")


def _starts_with_counts(listing: Listing) -> bool:
    """Return whether the first pair may really be the numbers of vertices and edges.

    Then one number counts the other rows, up to a factor of two, and the other is no less than the
    number of their ids.
    """
    if len(listing.pairs) < 3 or not listing.columns:
        return False
    first = [str(listing.names[end]) for end in listing.pairs[0].tolist()]
    if not all(text.isdecimal() and len(text) < 12 for text in first):
        return False
    counts, m = list(map(int, first)), len(listing.pairs) - 1
    if listing.scores is not None and counts[0] == counts[1]:  # as in "ROWS COLUMNS ENTRIES"
        counts[1] = int(min(listing.scores[0], 2.0**60))
    fits = [n for n, edges in (counts, counts[::-1]) if edges in (m, m / 2, 2 * m)]
    return bool(fits) and max(fits) >= len(np.unique(listing.pairs[1:]))
