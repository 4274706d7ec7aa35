"""Read Parquet and Arrow (Feather) files as a `Table`.

Of a Parquet file, only the first rows are decoded at once; a whole column is loaded when it is
first needed. Both formats are compressed, so the decoded size is checked against the limit as it
grows.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import pyarrow as pa

from instances.columns.arrow import ArrowColumn
from instances.columns.table import SAMPLED_ROWS, Table
from instances.formats.unpack import check_size

_LEAST_ROW_BYTES = 4  # What a row counts towards the size limit, however well it is compressed.
_BATCH_BYTES = 1 << 26


def row_group_heights(data: Any) -> list[int]:
    """Return the number of rows in each row group of a Parquet file's bytes."""
    from pyarrow import parquet

    with _reading("Parquet"):
        meta = parquet.read_metadata(pa.BufferReader(data))
    return [meta.row_group(number).num_rows for number in range(meta.num_row_groups)]


def read_parquet(data: Any, row_groups: range | None = None) -> Table:
    """Return the table in a Parquet file's bytes: all of it, or only the given row groups."""
    from pyarrow import parquet

    with _reading("Parquet"):
        file = parquet.ParquetFile(pa.BufferReader(data))
        meta, schema = file.metadata, file.schema_arrow
        chosen = list(row_groups or range(meta.num_row_groups))
        groups = list(map(meta.row_group, chosen))
        height = sum(group.num_rows for group in groups)
        check_size(max(_LEAST_ROW_BYTES * height, sum(g.total_byte_size for g in groups)))
        empty = pa.RecordBatch.from_arrays([pa.nulls(0, f.type) for f in schema], schema=schema)
        first = next(file.iter_batches(SAMPLED_ROWS, chosen), empty)

    def load(index: int) -> Any:
        """Load a column in batches, as a few stored bytes can stand for many copies of a text."""
        if height == first.num_rows:
            return pa.chunked_array([first.column(index)])
        rows = (
            _BATCH_BYTES
            * first.num_rows
            // max(first.column(index).get_total_buffer_size(), 8 * first.num_rows)
        )
        with _reading("Parquet"):
            own = parquet.ParquetFile(pa.BufferReader(data), metadata=meta)  # for this thread
            batches = own.iter_batches(max(1, min(rows, 1 << 20)), chosen, [schema.names[index]])
            return pa.chunked_array([batch.column(0) for batch in _limited(batches)])

    return _table(schema, first.columns, height, load)


def read_arrow(data: bytes) -> Table:
    """Return the table in the bytes of an Arrow IPC file or stream."""
    with _reading("Arrow"):
        if data.startswith(b"ARROW1"):
            file = pa.ipc.open_file(data)
            batches = map(file.get_batch, range(file.num_record_batches))
        else:
            batches = file = pa.ipc.open_stream(data)
        table = pa.Table.from_batches(list(_limited(batches)), file.schema)
        table.validate(full=True)
    return _table(table.schema, table.slice(0, SAMPLED_ROWS).columns, len(table), table.column)


def _table(schema: Any, firsts: list[Any], height: int, load: Callable[[int], Any]) -> Table:
    """Build a table from each column's first cells, and `load`, which gives a whole column by index.

    pandas stores a frame's index after its columns. Here the index comes first, and a level that
    pandas had to invent a name for has none.
    """
    listed = (schema.pandas_metadata or {}).get("index_columns", ())
    levels = [schema.names.index(name) for name in listed if name in schema.names]
    order = levels + [k for k in range(len(schema)) if k not in levels]
    names = ["" if name.startswith("__index_level_") else name for name in schema.names]
    return Table([ArrowColumn(names[k], firsts[k], height, partial(load, k)) for k in order])


def _limited(batches: Any) -> Iterator[Any]:
    """Yield the batches, and raise an error once their total size passes the limit."""
    size = 0
    for batch in batches:
        try:
            size += batch.nbytes
        except pa.ArrowTypeError:  # An older pyarrow cannot measure views, which Polars writes.
            size += batch.get_total_buffer_size()
        check_size(size)
        yield batch


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """Turn pyarrow's errors into a `ValueError` that names the format `kind`."""
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError) as error:
        raise ValueError(f"the {kind} data is damaged or cut short ({error})") from None
