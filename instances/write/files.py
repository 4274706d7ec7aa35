"""Write files atomically, so that each appears whole or not at all, and compress them by suffix."""

import bz2
import gzip
import json
import lzma
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO
from uuid import uuid4

from solvers.model.graph import Graph

STANDARD_OUTPUT = Path("-")
_PACKERS: dict[str, Callable[[BinaryIO], Any]] = {
    ".gz": lambda file: gzip.GzipFile("", "wb", 6, file, mtime=0),
    ".bz2": partial(bz2.BZ2File, mode="wb"),
    ".xz": partial(lzma.LZMAFile, mode="wb"),
}


def inner_suffix(path: Path) -> str:
    """Return the suffix that tells a file's format, in lower case: ".csv" for "out.csv.gz"."""
    return (path.with_suffix("") if path.suffix.lower() in _PACKERS else path).suffix.lower()


@contextmanager
def output_file(path: Path) -> Iterator[BinaryIO]:
    """Open an atomic file that is compressed as its suffix says, or standard output for "-"."""
    if path == STANDARD_OUTPUT:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    with atomic_file(path) as file, _PACKERS.get(path.suffix.lower(), nullcontext)(file) as packed:
        yield packed


@contextmanager
def atomic_file(path: Path) -> Iterator[BinaryIO]:
    """Open a temporary file that replaces `path` if the block ends without an error."""
    if path.exists() and not path.is_file():  # A device or a pipe cannot be replaced.
        with path.open("wb") as file:
            yield file
        return
    path = path.resolve()
    draft = draft_beside(path)
    try:
        # Until it has the old file's permissions, only its owner may open it.
        mode = 0o600 if path.exists() else 0o666
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            if path.exists():
                copy_permissions(path, draft)
            yield file
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def draft_beside(path: Path) -> Path:
    """Return a new hidden name in the same folder. It is short, however long the file's own is."""
    return path.with_name(f".{path.name[:32]}.{uuid4().hex}.part")


def copy_permissions(old: Path, new: Path) -> None:
    """Give a file or folder the mode of the one that it replaces, and if allowed its owners."""
    status = old.stat()
    mode = stat.S_IMODE(status.st_mode)
    if new.is_dir() and not old.is_dir():  # Whoever could read the file may enter the folder.
        mode |= (mode & 0o444) >> 2 | stat.S_IRWXU
    if hasattr(os, "chown"):
        with suppress(OSError):
            os.chown(new, status.st_uid, -1)
        try:
            os.chown(new, -1, status.st_gid)
        except OSError:
            mode &= ~stat.S_IRWXG  # Another group must not inherit the old one's rights.
    with suppress(PermissionError):  # Some file systems have no modes.
        new.chmod(mode)


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write the whole content through `output_file`. Text is written as UTF-8."""
    with output_file(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


def write_json(path: Path, content: dict[str, Any]) -> None:
    """Write a JSON object with a line for each key, and for each entry of a list of objects.

    This keeps the file compact and its diffs readable.
    """

    def compact(value: Any) -> str:
        return json.dumps(value, separators=(",", ":"), allow_nan=False)

    def spread(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(map(compact, value)) + "\n]"
        return compact(value)

    lines = (f"{compact(key)}:{spread(value)}" for key, value in content.items())
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def write_pace(path: Path, graph: Graph) -> None:
    """Write a graph's edges in the PACE format, with the vertices numbered from 1."""
    lines = [f"p cep {graph.n} {graph.m}", *(f"{u} {v}" for u, v in (graph.edges + 1).tolist())]
    write_atomically(path, "\n".join(lines) + "\n")
