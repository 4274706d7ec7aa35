"""Split a file into slices that workers can read independently, and read them.

A slice is a run of lines, a run of Parquet's row groups, or a whole file that cannot be split. A run of
lines is parsed after the file's head (its first lines), so that each slice finds the same layout.
"""

import gzip
import re
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from io import BufferedIOBase
from itertools import count, groupby
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from instances.build import Selection, select
from instances.formats.columnar import read_parquet, row_group_heights
from instances.formats.delimiter import dialect_of
from instances.formats.detection import PACE_HEADER, detect_format
from instances.formats.numbered import read_pace
from instances.formats.parts import Folder, FolderPart
from instances.formats.phylip import starts_with_a_count
from instances.formats.read import check_options, file_listing, pairs_of, text_listing
from instances.formats.rows import top_rows
from instances.formats.text import is_wide_text, to_utf8
from instances.formats.unpack import Content, is_compressed
from instances.gaps import without_gaps
from instances.listing import Listing
from instances.messages import errors_naming
from instances.options import Partition, ReadOptions

BYTES_PER_PAIR = 12  # a guess, for files whose pairs are not counted in advance
_COMPRESSED_BYTES_PER_PAIR, _MOST_BYTES_PER_PAIR = 5, 128
_HEAD_BYTES, _MOST_BYTES_IN_A_SHARE = 1 << 16, 1 << 24
_LONGEST_FIELD = 1 << 20  # A quote that stays open for longer is taken for a character.
_OPENING_QUOTE = re.compile(rb'"(?<![^,;|\s]")')  # at the start of a field, unlike that in 5" disk
_PLACE = re.compile(r"(?<![^ ])(line|row) (\d+)")  # in an error's message


class Slice(NamedTuple):
    """A part of a file that can be read alone. With only a path, it is the whole file."""

    path: Path
    pairs: int = 0  # about how many it lists
    format: str | None = None  # "table", "pace" or "parquet", if the file is split
    span: range = range(0)  # its bytes, or its row groups
    skipped: int = 0  # the lines or rows between the head and the span
    head_bytes: int = 0
    promised: int | None = None  # the edges of the whole file, by its PACE header
    partition: Partition = ()


def input_folder(path: Path) -> Folder:
    """Return a folder's parts, or a file as the only part, by paths that workers can open."""
    folder = Folder.of(path) if path.is_dir() else Folder([FolderPart(path)], [])
    return folder._replace(parts=[p._replace(path=p.path.absolute()) for p in folder.parts])


def split_by_size(path: Path, options: ReadOptions, most_pairs: int) -> list[Slice]:
    """Split a Parquet file or an uncompressed text table into slices of up to about so many pairs."""

    def slice_bytes(head: bytes) -> int:
        line_bytes = min(_MOST_BYTES_PER_PAIR, len(head) // head.count(b"\n"))
        return max(_HEAD_BYTES, most_pairs * line_bytes)

    with path.open("rb") as file:
        start, size = file.read(_HEAD_BYTES), path.stat().st_size
    if is_compressed(start):
        return [Slice(path, size // _COMPRESSED_BYTES_PER_PAIR)]
    with errors_naming(path):
        if start.startswith(b"PAR1") and options.format in (None, "parquet"):
            return list(_split_parquet(path, most_pairs))
        slices = list(_split_text(path, options, ["table"], slice_bytes))
    return slices or [Slice(path, size // BYTES_PER_PAIR)]


def split_among(path: Path, options: ReadOptions, readers: int) -> list[Slice]:
    """Split a text table or a PACE file, perhaps gzipped, into a few slices for each reader."""
    size = max(_HEAD_BYTES // 2, min(_MOST_BYTES_IN_A_SHARE, path.stat().st_size // (2 * readers)))
    with errors_naming(path):
        return list(_split_text(path, options, ["table", "pace"], lambda _: size)) or [Slice(path)]


def read_slices(slices: Sequence[Slice], options: ReadOptions) -> list[Selection]:
    """Return the pairs that count in each slice. An error names its line in the whole file."""
    selections = []
    for (path, partition), of_file in groupby(slices, lambda each: (each.path, each.partition)):
        for listing in _listings(path, list(of_file), replace(options, partition=partition)):
            with errors_naming(path):  # A part without pairs needs no scores.
                own = options if len(listing.pairs) else ReadOptions()
                selections.append(select(without_gaps(listing, options), own))
    return selections


def _split_parquet(path: Path, most_pairs: int) -> Iterator[Slice]:
    heights, start, skipped, rows = row_group_heights(_mapped(path)), 0, 0, 0
    for number, height in enumerate(heights):
        if rows and rows + height > most_pairs:
            yield Slice(path, rows, "parquet", range(start, number), skipped)
            start, skipped, rows = number, skipped + rows, 0
        rows += height
    yield Slice(path, rows, "parquet", range(start, len(heights)), skipped)


def _split_text(
    path: Path, options: ReadOptions, formats: Collection[str], slice_bytes: Callable[[bytes], int]
) -> Iterator[Slice]:
    """Yield nothing if the file is no longer than its head, or in none of the `formats`."""
    with _opened(path) as file:
        head = _whole_lines(file, _HEAD_BYTES)
        if (kind := _format_by_lines(path, head, options)) not in formats:
            return
        header = PACE_HEADER.search(head) if kind == "pace" else None
        promised = int(header[0].split()[-1]) if header else None
        start, skipped, size = len(head), 0, slice_bytes(head)
        for end in count(start + size, size):
            if not (block := _whole_lines(file, max(0, end - start - 1))):
                return
            lines, span = block.count(b"\n"), range(start, start + len(block))
            yield Slice(path, lines, kind, span, skipped, len(head), promised)
            start, skipped = span.stop, skipped + lines


def _format_by_lines(path: Path, head: bytes, options: ReadOptions) -> str | None:
    """Return the file's format, or None where its lines cannot be read apart, as in a matrix."""
    if len(head) <= _HEAD_BYTES or is_compressed(head) or is_wide_text(head) or head[-1:] != b"\n":
        return None
    kind = detect_format(Content(head, path.name.removesuffix(".gz")), options.format)
    if kind != "table":
        return kind
    text = to_utf8(head, options.encoding)
    rows = top_rows(text, dialect_of(text))
    return (
        None if starts_with_a_count(text) or any(row.width >= len(rows) for row in rows) else kind
    )


def _whole_lines(file: BufferedIOBase, size: int) -> bytes:
    """Read `size` bytes, and on to the next line end that lies in no quoted field."""
    block = file.read(size) + file.readline()
    if not (b'"' in block and _OPENING_QUOTE.search(block)):
        return block
    quotes, more = block.count(b'"'), bytearray()
    while quotes % 2 and len(more) < _LONGEST_FIELD and (line := file.readline()):
        quotes += line.count(b'"')
        more += line
    if quotes % 2:
        file.seek(-len(more), 1)
        return block
    return block + more


def _listings(path: Path, slices: list[Slice], options: ReadOptions) -> Iterator[Listing]:
    """Read slices of one file. It is opened once, as a gzipped one can only be read from its start."""
    kind = slices[0].format
    if kind is None:
        yield file_listing(path, options)
        return
    with errors_naming(path), _opened(path) as file:
        check_options(kind, options)
        head = file.read(slices[0].head_bytes)
        for part in slices:
            with _places_shifted(head.count(b"\n"), part.skipped):
                if kind == "parquet":
                    listing = pairs_of(read_parquet(_mapped(path), part.span), options)
                else:
                    file.seek(part.span.start)
                    listing = _text_listing(head + file.read(len(part.span)), kind, options)
            if part.span.start > len(head) > 0:  # The head's own pairs belong to the first slice.
                own = slice(len(_text_listing(head, kind, options).pairs), None)
                scores = None if listing.scores is None else listing.scores[own]
                listing = listing._replace(pairs=listing.pairs[own], scores=scores)
            yield listing


def _text_listing(data: bytes, kind: str, options: ReadOptions) -> Listing:
    text = to_utf8(data, options.encoding)
    return read_pace(text, is_whole=False) if kind == "pace" else text_listing(text, options)


def _mapped(path: Path) -> pa.Buffer:
    with pa.memory_map(str(path)) as file:
        return file.read_buffer()


@contextmanager
def _opened(path: Path) -> Iterator[BufferedIOBase]:
    with path.open("rb") as file:
        try:
            yield gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise ValueError(f"it is damaged or cut short ({error})") from None


@contextmanager
def _places_shifted(head_lines: int, skipped: int) -> Iterator[None]:
    """Turn the line or row that an error names within a slice into that of the whole file."""

    def shifted(place: re.Match[str]) -> str:
        number = int(place[2])
        return f"{place[1]} {number + skipped if number > head_lines else number}"

    try:
        yield
    except ValueError as error:
        raise ValueError(_PLACE.sub(shifted, str(error), 1)) from None
