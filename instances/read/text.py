"""From a file's bytes to UTF-8 with LF line ends, whatever saved it."""

import codecs
import gzip
import io
import sys
import zlib
from pathlib import Path

MAX_BYTES = 2**31 - 16
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet: save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet: save it as CSV",
    b"\xfd7zXZ": "compressed with xz: unpack it, or use gzip",
    b"BZh91AY": "compressed with bzip2: unpack it, or use gzip",
}


def read_bytes(path: Path) -> bytes:
    """The content of a file, or of standard input for "-", unpacked if it is gzipped."""
    if str(path) == "-":
        data = sys.stdin.buffer.read()
    else:
        _check_size(path.stat().st_size)
        data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        pieces, size = [], 0
        try:
            with gzip.open(io.BytesIO(data)) as packed:
                while size <= MAX_BYTES and (piece := packed.read(1 << 24)):
                    pieces.append(piece)
                    size += len(piece)
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise ValueError(f"the gzip data is damaged or cut short ({error})") from None
        _check_size(size)
        data = b"".join(pieces)
    for magic, what in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise ValueError(f"it is {what}")
    return data


def to_utf8(data: bytes, encoding: str | None) -> bytes:
    encoding = next(
        (name for mark, name in _MARKS if data.startswith(mark)), encoding
    ) or _unmarked(data)
    if encoding != "utf-8" or not data.isascii():
        try:
            data = data.decode(encoding).replace("\ufeff", "").encode()
        except LookupError:
            raise ValueError(f"unknown encoding {encoding!r}") from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise ValueError(
                f"line {line} is not {encoding}: name the file's encoding, as in --encoding cp1252"
            ) from None
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise ValueError(f"line {line} holds a NUL byte, so this is not a text file")
    _check_size(len(data))
    return data.removesuffix(b"\x1a")  # DOS ends a file with Ctrl-Z.


def is_wide_text(data: bytes) -> bool:
    return b"\0" in data[:2000]


def _unmarked(data: bytes) -> str:
    """UTF-16 without a byte-order mark shows in the zero halves of its ASCII characters."""
    sample = data[:2000]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise ValueError("it holds more than the limit of 2 GiB of text")
