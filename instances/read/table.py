"""Edge lists, CSV and TSV."""

import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import replace

import numpy as np

from instances.read.fields import Fields, as_number, shown
from instances.read.layout import (
    choose_columns,
    end_columns,
    heads_numbers,
    looks_like_header,
    split_table,
)
from instances.read.listing import Listing, ReadOptions
from instances.read.plain import plain_pairs, renumber_in_place, split_head

_PLAIN_NUMBER = re.compile(r"0|[1-9][0-9]{0,8}")


def read_table(text: bytes, options: ReadOptions) -> Listing:
    if options.columns is None and (split := split_head(text)):
        head = None
        with suppress(
            ValueError
        ):  # The cut may fall inside quotes. A real error comes again below.
            head = _read_any_table(split[0], options)
        if (
            head
            and head.scores is None
            and all(_PLAIN_NUMBER.fullmatch(str(name)) for name in head.names)
        ):
            pairs = plain_pairs(text, split[1], np.array(head.names, np.int32)[head.pairs])
            if pairs is not None and (names := renumber_in_place(pairs)):
                return head._replace(names=names, pairs=pairs)
    return _read_any_table(text, options)


def _read_any_table(text: bytes, options: ReadOptions) -> Listing:
    rows, width = split_table(text)
    if not len(rows):
        raise ValueError("it lists no pair")
    rows, width = _without_margin(rows, width)
    rows, header, notes = _split_off_header(rows, width, options)
    width = max(width, len(header or ()))
    columns = choose_columns(header, width, options.columns)
    least = max(columns) + 1 if header or options.columns else width
    rows.require_widths(least, width, f"{width} fields")
    if (
        header
        and options.columns is None
        and (ignored := [h for i, h in enumerate(header) if h and i not in columns])
    ):
        notes += (f"ignored the columns {shown(ignored)}",)

    numbers, names = rows.numbered(rows.columns(*columns[:2]))
    if "" in names:
        raise rows.error(int(np.argmax(numbers == names.index(""))) // 2, "a vertex has no name")
    pairs = numbers.reshape(-1, 2)
    if header and header[columns[0]] in names and header[columns[1]] in names:
        again = (pairs == [names.index(header[column]) for column in columns[:2]]).all(axis=1)
        for row in np.flatnonzero(again)[:1].tolist():
            raise rows.error(row, "the header comes again; remove it, or pass --no-header")
    titles = header or []
    used = tuple(titles[c] if c < len(titles) and titles[c] else str(c + 1) for c in columns)
    listing = Listing(names, pairs, None, notes, warnings=_look_alikes(names), columns=used[:2])
    if len(columns) == 2 or (len(rows) and rows.numbered(rows.columns(columns[2]))[1] == ["{}"]):
        return listing  # NetworkX writes {} for no attributes.
    try:
        return listing._replace(scores=rows.scores(rows.columns(columns[2])), columns=used)
    except ValueError as error:
        raise ValueError(
            f"{error}; if that column is no score, pick the ends with --columns"
        ) from None


def _look_alikes(names: list[str]) -> tuple[str, ...]:
    """Names stay as written, but two that differ only in how they were saved deserve a warning."""
    joined = "\n".join(names) + "\n"
    if joined.isascii() and ".0\n" not in joined:
        return ()
    first_spelling: dict[str, str] = {}
    for name in names:
        plain = re.sub(
            r"(?<=\d)\.0$", "", unicodedata.normalize("NFKC", name).replace("\u200b", "").strip()
        )
        if first_spelling.setdefault(plain, name) != name:
            return (
                f"{first_spelling[plain]!a} and {name!a} look alike but are different vertices",
            )
    return ()


def _without_margin(rows: Fields, width: int) -> tuple[Fields, int]:
    """A spreadsheet may leave its first columns empty."""
    while (
        width > 2
        and not np.diff(rows.rows(slice(100)).columns(0)).any()
        and not np.diff(rows.columns(0)).any()
    ):
        rows, width = replace(rows, firsts=rows.firsts + 1, widths=rows.widths - 1), width - 1
    return rows, width


def _split_off_header(
    rows: Fields, width: int, options: ReadOptions
) -> tuple[Fields, list[str] | None, tuple[str, ...]]:
    """Rows of another width at the top are a title, if they cannot be pairs."""
    top = rows.rows(slice(20))
    start = int(np.argmax(top.widths >= width))
    by_name = options.columns is not None and not all(
        str(name).isdecimal() for name in options.columns
    )
    if options.header is not False and len(top) > start + 2 and not end_columns(top.row(start)):
        # A title may be as wide as the table, but then the row below it is plainly a header.
        start += bool(
            end_columns(top.row(start + 1)) and heads_numbers(top.rows(slice(start + 1, None)))
        )
    body = rows.rows(slice(start, None))
    is_header = options.header if options.header is not None else by_name or looks_like_header(body)
    for row in range(start):
        cells = rows.row(row)
        if all(not math.isnan(as_number(cell)) for cell in cells) or (
            len(cells) > 1 and not is_header
        ):
            raise rows.error(row, f"expected {width} fields, but found {shown(cells)}")

    notes = tuple(f"skipped line {rows.line_of(row)} as a title" for row in range(start))
    if is_header:
        notes += (f"line {body.line_of(0)} is the header",)
        return body.rows(slice(1, None)), body.row(0), notes
    if is_header is None:
        notes += (
            f"line {body.line_of(0)} was read as a pair (pass --header if it names the columns)",
        )
    return body, None, notes
