"""Interpret one cell of a table as text, a number, a date, or yes and no; and quote cells in messages.

A cell is text from a file, or any Python, NumPy or pandas value from a data frame.
"""

import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from solvers.runtime.arrays import Floats

# What tools write for a missing or non-finite value, spreadsheet errors such as #DIV/0! included.
NO_VALUE = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|<na>|null|none|\\n|#n/a|#[a-z/0]+[!?]", re.I)
_SIGNS = {"+": "1", "-": "-1", "−": "-1"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_DATE = re.compile(
    r"(\d{4}([-/.])\d\d?\2\d\d?|\d\d?([-/.])(\d\d?|[a-z]{3})\3(\d{4}|\d\d))([ t]\d\d?:.*)?"
    r"|\d\d?:\d\d(:[\d.]+)?",
    re.I,
)
_YES = "true t yes y match matched same duplicate positive"
_NO = "false f no n nonmatch nomatch notmatch notamatch unmatched mismatch different distinct negative"
_VERDICTS = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


def is_missing(cell: Any) -> bool:
    """Return whether a cell is None, NaN, or pandas' NA or NaT."""
    is_nan = isinstance(cell, float | np.floating) and math.isnan(cell)
    return cell is None or is_nan or type(cell).__name__ in ("NAType", "NaTType")


def text_of(cell: Any) -> str:
    """Return a cell as text, which is empty if the cell is missing. Bytes become hexadecimal."""
    if isinstance(cell, str):
        return cell
    return "" if is_missing(cell) else cell.hex() if isinstance(cell, bytes) else str(cell)


def id_text(cell: Any) -> str:
    """Return a cell as the text of an id, so that 1, 1.0 and "1" all give "1"."""
    return str(text_of(int(cell) if isinstance(cell, float) and cell.is_integer() else cell))


def as_number(cell: Any) -> float:
    """Return a cell's number, or NaN if it holds none.

    A decimal comma, a typographic minus, and a bare + or - for 1 or -1 are understood.
    """
    text = text_of(int(cell) if isinstance(cell, bool | np.bool_) else cell)
    text = _SIGNS.get(text, text).replace(",", ".").replace("−", "-").strip()
    return float(text) if _NUMBER.fullmatch(text) else math.nan


def is_number(cell: Any) -> bool:
    """Return whether `as_number` finds a number in the cell."""
    return not math.isnan(as_number(cell))


def yes_or_no(text: str) -> bool | None:
    """Return True for a word such as "yes" or "match", False for its opposite, and else None."""
    return _VERDICTS.get(re.sub(r"(?<=\w)[ _-](?=\w)", "", text.lower()))


def is_date(text: str) -> bool:
    """Return whether the text has the shape of a date or a time of day."""
    return _DATE.fullmatch(text) is not None


def mask_digits(text: str) -> str:
    """Replace each run of digits by 0, so that ids such as node1 and node23 compare equal."""
    return re.sub(r"\d+", "0", text)


def are_whole(values: np.ndarray) -> bool:
    """Return whether all the values are whole numbers, which an infinite one is not."""
    return bool(np.isfinite(values).all() and (values % 1 == 0).all())


def widened(values: np.ndarray) -> Floats:
    """Convert an array to float64. A float32 that stands for a short decimal becomes that decimal.

    So 0.9 stays 0.9, and does not become 0.89999998, which a threshold of 0.9 would reject.
    """
    wide = values.astype(np.float64)
    if values.dtype != np.float32:
        return wide
    with np.errstate(all="ignore"):
        scale = 10.0 ** (5 - np.floor(np.log10(abs(wide))))
        short = np.rint(wide * scale) / scale
        return np.where(short.astype(np.float32) == values, short, wide)


def shown(texts: Iterable[object], most: int = 6) -> str:
    """Return up to `most` values quoted for a message: short, on one line, and safe in a terminal."""
    cells = list(map(text_of, texts))
    quoted = [repr(text if len(text) <= 40 else text[:37] + "...") for text in cells[:most]]
    return ", ".join(quoted) + (", ..." if len(cells) > most else "")
