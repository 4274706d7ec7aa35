"""Write a clustering as a folder of parts, so that each Dask worker can write its own table.

The parts go into a hidden draft folder beside the target, which all processes must be able to see.
The draft replaces the target once all parts are there, so the folder appears whole or not at all.
"""

import re
import shutil
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from instances.write.clusterings import plain_columns
from instances.write.files import STANDARD_OUTPUT, copy_permissions, draft_beside
from instances.write.tables import PARQUET_SUFFIXES, write_table
from solvers.model.partition import LocalPartition
from solvers.runtime.arrays import Ints

_PART = re.compile(r"clusters-\d+\.(csv|parquet)")


def takes_parts(path: Path) -> bool:
    """Return whether an output path can be a folder of parts.

    It can if it is a folder already, or has no suffix or that of Parquet.
    """
    if path == STANDARD_OUTPUT or (path.exists() and not (path.is_dir() or path.is_file())):
        return False
    return path.is_dir() or path.suffix.lower() in ("", *PARQUET_SUFFIXES)


def check_replaceable(path: Path) -> None:
    """Raise an error if `path` is a folder that may not be replaced as a whole.

    It may hold nothing but the parts of an earlier run, and be neither a mount point nor the
    working directory.
    """
    if not path.is_dir():
        return
    for each in path.iterdir():
        if not _PART.fullmatch(each.name):
            raise ValueError(
                f"{path} holds {each.name}, which is no part of a clustering: name a new folder"
            )
    if path.resolve().is_mount() or path.samefile(Path.cwd()):
        raise ValueError(f"{path} cannot be replaced: name a folder inside it")


@contextmanager
def part_paths(path: Path, count: int) -> Iterator[list[Path]]:
    """Yield `count` paths to write the parts to, and afterwards move them to `path` together.

    If anything fails, what was at `path` stays there.
    """
    suffix, path = ".parquet" if path.suffix.lower() in PARQUET_SUFFIXES else ".csv", path.resolve()
    draft = draft_beside(path)
    new, old = draft / "new", draft / "old"
    parts = [new / f"clusters-{number:05}{suffix}" for number in range(count)]
    try:
        new.mkdir(parents=True)
        if path.exists():
            copy_permissions(path, new)
        yield parts
        if not all(part.is_file() for part in parts):
            raise OSError(f"the workers and this process do not share the folder {path.parent}")
        for remnant in list(new.glob(".*")):  # temporary files of workers that died
            remnant.unlink()
        check_replaceable(path)
        for earlier in sorted(path.iterdir())[:1] if path.is_dir() else ():
            for part in parts:
                copy_permissions(earlier, part)
        if path.exists():
            path.rename(old)
        new.rename(path)
    finally:
        if old.exists() and not path.exists():
            old.rename(path)
        shutil.rmtree(draft, ignore_errors=True)


def write_part(path: Path, names: Sequence[Hashable], labels: Ints) -> None:
    """Write some vertices and their clusters to one of the paths from `part_paths`."""
    if not path.parent.is_dir():
        raise OSError(f"a worker does not see the folder {path.parents[2]}, which must be shared")
    write_table(path, plain_columns(LocalPartition(names, labels)))
