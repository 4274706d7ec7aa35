"""How a table is laid out: its delimiter, its title and header, and what its columns mean."""

import math
import re
from collections.abc import Sequence

import numpy as np

from instances.read.fields import Fields, as_number, shown
from instances.read.scanning import BLANKS

SCORE_NAME = re.compile(r"score|weight|simil|^sim$|prob|conf|sign|^value$|rating", re.IGNORECASE)
_END_WORDS = (
    ("source", "target"), ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("source", "destination"),
    ("from", "to"), ("left", "right"), ("first", "second"), ("head", "tail"), ("start", "end"),
    ("query", "subject"), ("query", "target"), ("u", "v"), ("i", "j"), ("l", "r"),
)  # fmt: skip
_SUFFIXES = ("a", "b"), ("1", "2"), ("x", "y"), ("0", "1")
_NOUN = re.compile(r"id|node|vertex|record|name|item|entity|protein|gene|user|person|customer")
_NO_VALUE = re.compile(r"[+-]?(nan|inf|infinity)|n/?a|null|none|#[a-z/0]+[!?]", re.IGNORECASE)
_SAMPLE_BYTES = 1 << 16


def split_table(text: bytes) -> tuple[Fields, int]:
    """The rows under the delimiter that splits most of them alike, and their usual width."""
    sample = text if len(text) <= _SAMPLE_BYTES else text[: text.rfind(b"\n", 0, _SAMPLE_BYTES) + 1]
    shapes = {delimiter: _shape(sample, delimiter) for delimiter in (*b"\t;,|", BLANKS)}
    delimiter = max(b"\t;,|", key=lambda each: shapes[each][1])
    (width, share), (blank_width, blank_share) = shapes[delimiter], shapes[BLANKS]
    mixes_tabs_and_spaces = delimiter == ord("\t") and blank_width == width and blank_share > share
    has_decimal_commas = (
        width == 2
        and re.search(rb"(?m)^[^,\s]+ +[^,\s]+ +-?\d+,\d+ *$", sample)
        and blank_share >= share
    )
    if share < 0.5 or mixes_tabs_and_spaces or has_decimal_commas:
        delimiter = BLANKS
    rows = Fields.split(text, delimiter)
    if delimiter == BLANKS:
        rows = _without_tight_comments(rows, blank_width)
    return rows, shapes[delimiter][0]


def _shape(sample: bytes, delimiter: int) -> tuple[int, float]:
    """The most common width of two or more, and the share of the rows that are split at all."""
    rows = Fields.split(sample, delimiter, lenient=True)
    widths = (
        rows.widths[~np.isin(rows.initials, list(b"#%"))] if delimiter == BLANKS else rows.widths
    )
    counts = np.bincount(widths, minlength=3)[2:]
    if not counts.any():
        return 2, 0.0
    lines = sum(
        bool(line.strip(b" \t,;|")) and line[:2] not in (b"# ", b"% ")
        for line in sample.split(b"\n")
    )
    common = [width for width in widths.tolist() if width > 1 and counts[width - 2] == counts.max()]
    return common[-1], float(counts.sum() / max(1, lines, len(widths)))


def _without_tight_comments(rows: Fields, width: int) -> Fields:
    """A line like "#note" is a comment, unless it might be an edge from a vertex named so."""
    is_marked = (rows.initials == ord("#")) | (rows.initials == ord("%"))
    if not is_marked.any():
        return rows
    for row in np.flatnonzero(is_marked & (rows.widths == width)).tolist():
        first, *others = rows.row(row)
        if first.strip("#%") and not end_columns([first[1:], *others]):
            raise rows.error(
                row,
                f"{shown([first])} may be a comment or a name: add a space after {first[0]}, or "
                "use CSV",
            )
    return rows.rows(np.flatnonzero(~is_marked))


def end_columns(header: Sequence[str]) -> tuple[int, int] | None:
    """Two columns with names like source and target, or id_a and id_b."""
    words = [
        re.findall(r"[a-z]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower())
        for cell in header[:50]
    ]
    for first, own in enumerate(words):
        for second, other in enumerate(words):
            differing = [pair for pair in zip(own, other, strict=False) if pair[0] != pair[1]]
            if len(own) == len(other) and len(differing) == 1:
                is_named = _NOUN.search("".join(own)) is not None
                if differing[0] in _END_WORDS or (differing[0] in _SUFFIXES and is_named):
                    return first, second
    return None


def heads_numbers(rows: Fields) -> bool:
    """Whether the first row holds no number, above a column of numbers."""
    first, *below = _top_rows(rows)
    others = {cell for row in below if row != first for cell in row[:2]}
    if any(
        not math.isnan(as_number(cell)) or _NO_VALUE.fullmatch(cell) or (cell and cell in others)
        for cell in first
    ):
        return False
    columns = (
        [row[index] for row in below if index < len(row)]
        for index, cell in enumerate(first)
        if cell
    )
    return any(
        cells and sum(math.isnan(as_number(c)) for c in cells) <= len(cells) // 20
        for cells in columns
    )


def looks_like_header(rows: Fields) -> bool | None:
    """Whether the first row names the columns; None if nothing tells."""
    if heads_numbers(rows):
        return True
    first, *below = _top_rows(rows)
    # Names such as node1 and node2 are data if other rows look the same.
    shapes = {re.sub(r"\d+", "0", cell) for row in below if row != first for cell in row}
    if any(
        not math.isnan(as_number(cell)) or (cell and re.sub(r"\d+", "0", cell) in shapes)
        for cell in first
    ):
        return False
    return True if end_columns(first) else None


def _top_rows(rows: Fields) -> list[list[str]]:
    return [rows.row(index) for index in range(min(len(rows), 200))]


def choose_columns(header: list[str] | None, width: int, wanted: Sequence[str] | None) -> list[int]:
    """The two ends, and the score if there is one."""
    if wanted is not None:
        if len(wanted) not in (2, 3) or len(set(wanted)) < len(wanted):
            raise ValueError(
                "--columns takes the two ends and perhaps a score, as in a,b or a,b,score"
            )
        return [_column(str(name), header, width) for name in wanted]
    # A spreadsheet's or a data frame's row numbers, and empty margins, have no name.
    named = [
        index for index in range(width) if header is None or (index < len(header) and header[index])
    ]
    ends = (header and end_columns(header)) or named[:2]
    others = [index for index in named if index not in ends]
    scores = [index for index in others if header and SCORE_NAME.search(header[index])]
    if len(ends) < 2 or (len(scores) != 1 and len(others) > 1) or _ends_on_a_score(header, ends):
        found = shown(header) if header else f"{width} without a header, numbered from 1"
        raise ValueError(f"choose with --columns A,B or A,B,SCORE among the columns: {found}")
    return [*ends, *(scores or others)]


def _ends_on_a_score(header: list[str] | None, ends: Sequence[int]) -> bool:
    return any(SCORE_NAME.fullmatch(header[index]) for index in ends) if header else False


def _column(name: str, header: list[str] | None, width: int) -> int:
    matches = [
        index
        for index, cell in enumerate(header or [])
        if cell.casefold() == name.strip().casefold()
    ]
    if len(matches) == 1:
        return matches[0]
    if not matches and name in map(str, range(1, width + 1)):
        return int(name) - 1
    found = shown(header) if header else f"1 to {width}, as there is no header"
    raise ValueError(f"there is no single column {name!r}; the columns are {found}")
