"""Write a table as CSV, TSV, Parquet, Arrow or a workbook, as the file's suffix says.

Vertex names come from the input, so text must never turn into a spreadsheet formula. A workbook
stores it as text, and CSV and TSV escape it with an apostrophe.
"""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import chain
from pathlib import Path
from typing import Any

from instances.columns.cells import text_of
from instances.formats.workbook import TypedText
from instances.write.files import inner_suffix, output_file, write_atomically

Columns = Sequence[tuple[str, Any]]  # each column's name, and its cells as a list or an Arrow array
PARQUET_SUFFIXES = ".parquet", ".pq"
# Excel's limits: rows below the header, characters in a cell, and integers that keep all digits.
_MOST_SHEET_ROWS, _LONGEST_CELL, _EXACT_IN_A_SHEET = 2**20 - 1, 2**15 - 1, 10**15
_MOST_SHEET_COLUMNS = 2**14
# Text that a spreadsheet would run as a formula. It matches after apostrophes too, so that adding one
# can always be undone.
_FORMULA = re.compile(r"'*(?!-\d+\Z)\s*[=+\-@]")
_NEGATIVE = re.compile(r"-\d*\.\d+([eE][+-]?\d+)?")
_NEEDS_QUOTES = re.compile(r'[",;|\t\n\r]|^[\s#%]|\s$')
# What a workbook must spell as _xHHHH_: characters that XML forbids, and the "_" of such a spelling.
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_NOT_WRITTEN = re.compile(
    r"\.(xls[mb]?|ods|zip|zst|7z|tar|tgz|jsonl|ndjson|xml|html?|ya?ml|graphml|gml|gexf|dot|net|mtx|"
    r"npy|npz|pkl|pickle|rds|h5|hdf5|db|sqlite3?|duckdb|orc|avro|png|svg|pdf|docx?|md)"
)


def check_table_suffix(path: Path) -> None:
    """Raise an error if the path's suffix is that of a known format that we do not write."""
    if _NOT_WRITTEN.fullmatch(inner_suffix(path)):
        raise ValueError(
            f"{path}: {inner_suffix(path)} is not written; choose .csv, .tsv, .parquet, .arrow or .xlsx"
        )


def check_fits(path: Path, rows: int, texts: Iterable[object] = (), columns: int = 0) -> None:
    """Raise an error if the path is a workbook, and the table or a text exceeds its limits."""
    if inner_suffix(path) != ".xlsx":
        return
    if columns > _MOST_SHEET_COLUMNS:
        raise ValueError(
            f"{path}: a sheet holds {_MOST_SHEET_COLUMNS:,} columns, and this needs {columns:,}; "
            "choose .csv or .parquet"
        )
    if rows > _MOST_SHEET_ROWS or any(len(str(text)) > _LONGEST_CELL for text in texts):
        raise ValueError(
            f"{path}: a sheet holds {_MOST_SHEET_ROWS:,} rows below its header, and {_LONGEST_CELL:,} "
            "characters in a cell; choose .csv or .parquet"
        )


def write_table(path: Path, columns: Columns, keeps_numbers: bool = False) -> None:
    """Write the columns in the format that the suffix names. An unknown suffix gives CSV.

    With `keeps_numbers`, text that is a negative decimal, such as -1.5, is not escaped as a
    formula.
    """
    suffix = inner_suffix(path)
    if suffix in (*PARQUET_SUFFIXES, ".arrow", ".feather"):
        return _write_columnar(path, columns, is_parquet=suffix in PARQUET_SUFFIXES)
    lists = [[name, *(c if isinstance(c, list) else c.to_pylist())] for name, c in columns]
    if suffix == ".xlsx":
        return _write_workbook(path, lists)

    def cell(value: Any) -> str:
        if value is None or isinstance(value, int | float):
            return text_of(value)
        value = str(value)
        if _FORMULA.match(value) and not (keeps_numbers and _NEGATIVE.fullmatch(value)):
            value = "'" + value
        return quoted(value)

    delimiter = "\t" if suffix in (".tsv", ".tab") else ","
    rows = zip(*(map(cell, each) for each in lists), strict=True)
    return write_atomically(path, "".join(delimiter.join(row) + "\n" for row in rows))


def quoted(text: str, special: re.Pattern[str] = _NEEDS_QUOTES) -> str:
    """Return the text in CSV's quotes if `special` matches in it, and else as it is."""
    return '"' + text.replace('"', '""') + '"' if special.search(text) else text


def unescape_formula(text: str) -> str:
    """Remove the apostrophe that `write_table` puts before text that looks like a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _write_columnar(path: Path, columns: Columns, is_parquet: bool) -> None:
    import pyarrow as pa
    from pyarrow import feather, parquet

    def array(cells: Any) -> Any:
        if not isinstance(cells, list):
            return cells
        try:
            return pa.array([cell.value if isinstance(cell, TypedText) else cell for cell in cells])
        except (pa.ArrowException, OverflowError):  # Its cells are of several types.
            return pa.array([None if cell is None else str(cell) for cell in cells], pa.string())

    table = pa.table([array(cells) for _, cells in columns], [name for name, _ in columns])
    with output_file(path) as file:
        (parquet.write_table if is_parquet else feather.write_feather)(table, file)


def _write_workbook(path: Path, lists: list[list[Any]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    check_fits(path, len(lists[0]) - 1, chain.from_iterable(lists), len(lists))
    book = Workbook(write_only=True)
    sheet = book.create_sheet("clusterlp")

    def cell(value: Any) -> Any:
        if isinstance(value, TypedText):
            return value.value
        is_number = isinstance(value, float) or (
            isinstance(value, int) and abs(value) < _EXACT_IN_A_SHEET
        )
        is_day = isinstance(value, date) and getattr(value, "tzinfo", None) is None
        if not text_of(value):
            return None
        if is_number or is_day:
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub(lambda c: f"_x{ord(c[0]):04X}_", str(value)))
        text.data_type = "s"  # This makes it a string and no formula, whatever it starts with.
        return text

    for row in zip(*lists, strict=True):
        sheet.append(list(map(cell, row)))
    with output_file(path) as file:
        book.save(file)
