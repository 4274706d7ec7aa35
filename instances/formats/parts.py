"""Find the parts of a folder, as Spark, Dask, DuckDB and pyarrow write them, in subfolders too.

A subfolder called `day=2` gives its files the *partition key* day, with the value 2.
"""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from instances.columns.cells import shown
from instances.messages import told
from instances.options import Partition

# The files of these tables include some that their logs have removed. Each pattern finds such a log.
_LOGS = {"Delta": "_delta_log", "Iceberg": "metadata/*.metadata.json*", "Hudi": ".hoodie"}
_DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".parquet", ".pq", ".arrow", ".feather", ".gz"}


class FolderPart(NamedTuple):
    """A file of data, and the partition keys that its subfolders give it."""

    path: Path
    partition: Partition = ()


class Folder(NamedTuple):
    """A folder's parts in order, and its other files, which are hidden, markers or empty."""

    parts: list[FolderPart]
    skipped: list[Path]  # within the folder
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, folder: Path) -> "Folder":
        """List the folder. Refuse one without data, and a table that only its log describes."""
        _refuse_logged_tables(folder)
        parts, skipped, hidden_data = list[FolderPart](), list[Path](), list[str]()
        for path in sorted(_files_in(folder)):
            inner, has_content = path.relative_to(folder), path.is_file() and path.stat().st_size
            if has_content and not any(map(_is_hidden, inner.parts)):
                parts.append(FolderPart(path, _partition_of(inner)))
                continue
            skipped.append(inner)
            if not path.exists() or (has_content and path.suffix.lower() in _DATA_SUFFIXES):
                hidden_data.append(str(inner))
        if not parts:
            cause = f"only hidden or empty files: {shown(skipped, 3)}" if skipped else "no file"
            raise ValueError(f"{folder}: the folder holds {cause}")
        fate = f"skipped that may hold data, but hidden or a broken link: {shown(hidden_data, 3)}"
        return cls(parts, skipped, told(len(hidden_data), "file", fate))

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know of the files that are not read."""
        return told(len(self.skipped), "hidden or empty file", f"skipped: {shown(self.skipped, 3)}")


def part_files(folder: Path) -> list[Path]:
    """Return the folder's files of data, in order."""
    return [part.path for part in Folder.of(folder).parts]


def _files_in(folder: Path) -> Iterator[Path]:
    """Yield every file below the folder. A link is followed once, and an unreadable folder raises."""

    def refuse(error: OSError) -> None:
        raise error

    seen = set()
    for place, subfolders, files in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := Path(place).resolve()) in seen:
            subfolders.clear()
            continue
        seen.add(real)
        subfolders.sort()
        _refuse_log_in(Path(place), folder)
        yield from (Path(place, name) for name in files)


def _is_hidden(name: str) -> bool:
    return name[0] == "." or (name[0] == "_" and "=" not in name)


def _refuse_logged_tables(folder: Path) -> None:
    """Refuse a folder that is a partition of such a table, or its folder `data`."""
    place = folder.resolve()
    while "=" in place.name or place.name == "data":
        place = place.parent
        _refuse_log_in(place, folder)


def _refuse_log_in(place: Path, folder: Path) -> None:
    for kind, pattern in _LOGS.items():
        if any(place.glob(pattern)):
            raise ValueError(
                f"{folder}: the files are those of the {kind} table {place.name!r}, whose log is not "
                "read, so some may have been removed from it. Export the table as plain Parquet, or "
                "load it and pass it to cluster()"
            )


def _partition_of(inner: Path) -> Partition:
    """Return the keys and values in a part's path, as pyarrow's datasets read them."""
    keys = [name.partition("=")[0] for name in inner.parent.parts if "=" in name]
    if not keys:
        return ()
    import pyarrow as pa
    from pyarrow import dataset

    schema = pa.schema([(unquote(key), pa.string()) for key in dict.fromkeys(keys)])
    values = dataset.get_partition_keys(
        dataset.HivePartitioning(schema).parse(f"/{inner.as_posix()}")
    )
    return tuple((key, values.get(key)) for key in schema.names)
