"""Turn a pandas or Polars frame, an Arrow table or a record array into a `Table`.

No library is imported in order to recognise its objects.
"""

import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from instances.columns.attributes import by_attribute
from instances.columns.table import Column, Kind, Table
from instances.columns.vocabulary import twins


def is_a(source: Any, module: str, kind: str) -> bool:
    """Return whether the object has a library's type. It cannot, unless that is already imported."""
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], kind))


def as_table(source: Any) -> Table | None:
    """Return the columns of a frame, Arrow table or record array; None for anything else."""
    if is_a(source, "pandas", "Series") and source.index.nlevels > 1:
        source = source.to_frame()
    if is_a(source, "pandas", "DataFrame"):
        return _frame_table(source)
    if isinstance(source, np.ndarray) and source.dtype.names:
        return Table(
            [each for name in source.dtype.names for each in _field_columns(name, source[name])]
        )
    if is_a(source, "polars", "LazyFrame"):
        source = source.collect()
    if hasattr(source, "__arrow_c_stream__") and any(
        hasattr(source, a) for a in ("columns", "schema")
    ):
        from instances.columns.arrow import arrow_table

        return arrow_table(source)
    return None


def _field_columns(name: str, cells: np.ndarray) -> list[Column]:
    """Return a field of a record array as a column, or as two if it holds pairs, as dedupe's does."""
    if cells.shape[1:] == (2,):
        return [Column(f"{name}_{side}", cells[:, k]) for k, side in enumerate(("left", "right"))]
    return [Column(name, cells)]


def records_table(source: Any) -> Table | None:
    """Return a frame or a list of dicts with a row for each record; None for anything else.

    A pandas index comes first, as it may hold the records' ids.
    """
    if is_a(source, "dask.dataframe", "DataFrame"):
        source = source.compute()
    if is_a(source, "pandas", "DataFrame"):
        index = source.index
        levels = (
            Column("index" if name is None else str(name), index.get_level_values(k))
            for k, name in enumerate(index.names)
        )
        columns = (
            Column(str(name), cells.reset_index(drop=True)) for name, cells in source.items()
        )
        return Table([*levels, *columns])
    if isinstance(source, list) and source and all(isinstance(row, Mapping) for row in source):
        return Table([Column(*each) for each in by_attribute(source).items()])
    return None if is_a(source, "pandas", "Series") else as_table(source)


def _frame_table(frame: Any) -> Table:
    """Return a pandas frame's columns, after its index if that holds the pairs or a matrix's labels.

    Columns called 0, 1, 2 count as having no names.
    """
    index, labels = frame.index, frame.columns.tolist()
    is_default = labels == list(range(len(labels)))
    columns = [
        Column("" if is_default else str(label), frame.iloc[:, k].reset_index(drop=True))
        for k, label in enumerate(labels)
    ]
    levels = [
        Column("" if name is None else str(name), index.get_level_values(k))
        for k, name in enumerate(index.names)
    ]
    if _index_matters(levels, columns):
        return Table(levels + columns)
    return Table(columns, not is_default)


def _index_matters(levels: list[Column], columns: list[Column]) -> bool:
    """Return whether the index holds pairs or labels, as opposed to just numbering the rows."""
    header, kinds = [each.name for each in columns], [each.kind for each in columns[:2]]
    if len(levels) > 1:
        has_ends = len(columns) > 1 and (
            not header[0] or any(twins(header)) or kinds == [Kind.TEXT] * 2
        )
        return not has_ends and (len(columns) < 2 or levels[-2].kind is levels[-1].kind)
    if levels[0].name and (len(columns) < 2 or kinds == [levels[0].kind, Kind.FRACTION]):
        return True
    is_square = len(levels[0]) == len(columns) and set(levels[0].sample) <= set(header)
    are_entries = (each.kind is Kind.FRACTION or each.holds_signs for each in columns)
    return is_square or (levels[0].kind is Kind.TEXT and all(are_entries))
