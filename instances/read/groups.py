"""A file of constraints: each row names the vertices of one group."""

from collections.abc import Hashable, Sequence

from instances.read.fields import Fields, shown
from instances.read.layout import end_columns
from instances.read.scanning import BLANKS

_SAMPLED_ROWS = 200


def read_groups(text: bytes, names: Sequence[Hashable]) -> list[list[Hashable]]:
    """Rows differ in width, so the delimiter is the one that yields most names of vertices."""
    vertex = {str(name): name for name in names}

    def names_found(delimiter: int) -> int:
        top = Fields.split(text, delimiter, lenient=True).rows(slice(_SAMPLED_ROWS))
        return sum(cell in vertex for row in range(len(top)) for cell in top.row(row))

    rows, groups = Fields.split(text, max((*b",\t;|", BLANKS), key=names_found)), []
    for row in range(len(rows)):
        cells = [cell for cell in rows.row(row) if cell]
        unknown = [cell for cell in cells if cell not in vertex]
        if row == 0 and unknown == cells and end_columns(cells):
            continue
        if unknown:
            raise rows.error(
                row,
                f"{shown(unknown[:1])} is no vertex; if it is in no pair, list it in --vertices",
            )
        if len(cells) < 2:
            raise rows.error(row, f"a group needs two or more vertices, not only {shown(cells)}")
        groups.append([vertex[cell] for cell in cells])
    return groups
