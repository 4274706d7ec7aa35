"""Keeps compiled kernels on disk, for as long as the sources behind them stay the same.

Numba watches a kernel's own file alone, although the compiled code also holds the kernels and
constants that it takes from other files. So the cache files' names get a digest of all of those.
"""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from numba.core.dispatcher import Dispatcher

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"(?m)^from ((?:solvers|instances)\.[\w.]+) import")


def enable_caching(dispatcher: Dispatcher) -> None:
    function = dispatcher.py_func
    source, name = Path(function.__code__.co_filename), function.__qualname__
    function.__qualname__ = f"{name}.{_digest(source)}"  # Numba names the files after this.
    try:
        dispatcher.enable_caching()
    finally:
        function.__qualname__ = name
    _remove_outdated(Path(str(dispatcher.stats.cache_path)), source)


def sources_behind(source: Path) -> set[Path]:
    """The file, and each file of the project that it imports, directly or not."""
    found, waiting = set[Path](), {source}
    while waiting:
        found |= waiting
        waiting = {each for path in waiting for each in _imported_by(path)} - found
    return found


@cache
def _imported_by(source: Path) -> list[Path]:
    places = (_ROOT.joinpath(*name.decode().split(".")) for name in _IMPORT.findall(_text(source)))
    return [
        path
        for place in places
        for path in (place.rglob("*.py") if place.is_dir() else [place.with_suffix(".py")])
    ]


@cache
def _digest(source: Path) -> str:
    return hashlib.sha256(b"".join(map(_text, sorted(sources_behind(source))))).hexdigest()[:12]


@cache
def _text(source: Path) -> bytes:
    try:
        return source.read_bytes()
    except OSError as error:
        raise RuntimeError(f"no cache without the source {source}") from error


@cache
def _remove_outdated(folder: Path, source: Path) -> None:
    for path in folder.glob(f"{source.stem}.*.nb[ic]"):
        if _digest(source) not in path.name:
            with suppress(OSError):  # Another process may be at it too.
                path.unlink()
