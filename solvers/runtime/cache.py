"""Keeps compiled kernels on disk, for as long as the sources behind them stay the same.

Numba watches a kernel's own file alone, although the compiled code also holds the kernels and
constants that it takes from other files. So the cache files' names get a digest of all of those.
"""

import hashlib
import re
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"(?m)^from ((?:solvers|instances)\.[\w.]+) import")


def _also_for_reading(locator: Any) -> Any:
    """Numba passes over a folder that it cannot write to, such as that of a container's image."""

    class Locator(locator):  # type: ignore[misc]
        def __init__(self, function: Any, source: str) -> None:
            super().__init__(function, source)
            self._index = f"{Path(source).stem}.{function.__qualname__}-*.nbi"

        def ensure_cache_path(self) -> None:
            try:
                super().ensure_cache_path()
            except OSError:
                if not any(Path(self.get_cache_path()).glob(self._index)):
                    raise

    return Locator


class _Files(CompileResultCacheImpl):
    # The folder that the user names, the one beside the code, and the user's own.
    _locator_classes = list(map(_also_for_reading, CompileResultCacheImpl._locator_classes[:3]))  # noqa: RUF012


class _Cache(FunctionCache):
    _impl_class = _Files

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk is no reason to stop solving.
            super().save_overload(sig, data)  # type: ignore[no-untyped-call]


def cache_for(function: Any) -> FunctionCache:
    source, name = Path(function.__code__.co_filename), function.__qualname__
    function.__qualname__ = f"{name}.{_digest(source)}"  # Numba names the files after this.
    try:
        found = _Cache(function)  # type: ignore[no-untyped-call]
    finally:
        function.__qualname__ = name
    _remove_outdated(Path(found.cache_path), source)
    return found


def writable_folder(dispatcher: Any) -> Path | None:
    """Where the kernel is kept once it is compiled; None if it cannot be."""
    with suppress(OSError):
        if folder := dispatcher.stats.cache_path:
            TemporaryFile(dir=folder).close()
            return Path(folder)
    return None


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
