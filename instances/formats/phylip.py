"""Read PHYLIP's matrix format, which Mash, skani and FastANI write too.

The first line counts the rows. Each row is a label and its entries: all of them, or those of one
triangle, with or without the diagonal. A long row may go on in lines that start with a blank.
"""

import re

import numpy as np

from instances.columns.matrix import entries_of, labelled_listing
from instances.columns.table import Column, Table
from instances.listing import Listing
from instances.options import ReadOptions

_COUNT = re.compile(rb"\s*(\d{1,9})[ \t]*\n")


def starts_with_a_count(text: bytes) -> bool:
    """Return whether the first line is one whole number."""
    return _COUNT.match(text) is not None


def phylip_listing(text: bytes, options: ReadOptions) -> Listing | None:
    """Return the pairs of a matrix in this format, or None if the text is something else."""
    if not (count := _COUNT.match(text)) or (n := int(count[1])) < 2:
        return None
    body = text[count.end() :].decode().strip("\n")
    lines = [line for line in body.split("\n") if line.strip()]
    if len(lines) > n:
        lines = [line for line in re.sub(r"\n[ \t]+", " ", body).split("\n") if line.strip()]
    rows = [line.strip().split("\t" if "\t" in body else None) for line in lines]
    if len(rows) != n or (firsts := _first_columns([len(row) - 1 for row in rows])) is None:
        return None
    entries = np.full((n, n), np.nan)
    for number, (label, *cells) in enumerate(rows):
        values = entries_of(Column("", cells))
        if np.isinf(values).any():
            raise ValueError(
                f"the row {label!r} holds {cells[np.isinf(values).argmax()]!r}, no number"
            )
        entries[number, firsts[number] : firsts[number] + len(cells)] = values
    return labelled_listing(entries, [row[0].strip() for row in rows], Table([]), options)


def _first_columns(widths: list[int]) -> list[int] | None:
    """Return the column in which each row starts, or None if the widths fit no shape of a matrix."""
    n = len(widths)
    if widths in ([n] * n, [*range(n)], [*range(1, n + 1)]):
        return [0] * n
    is_upper = widths in ([*range(n, 0, -1)], [*range(n - 1, -1, -1)])
    return [n - width for width in widths] if is_upper else None
