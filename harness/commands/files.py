"""Opening the input, and guarding it from the outputs."""

import os
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from harness.process.console import note, warn
from instances.mapped import is_mapped, open_mapped
from instances.read import load
from instances.read.folder import load_folder
from instances.read.listing import ReadOptions
from solvers import Graph
from solvers.model.queries import StoredQueries, read_whole


def open_whole(source: Path, reading: ReadOptions) -> tuple[Graph, tuple[str, ...]]:
    """The graph, and the columns that it came from."""
    if is_mapped(source):
        return read_whole(open_unread(source, reading)), ()
    loaded = (load_folder if source.is_dir() else load)(source, reading)
    if loaded.notes:
        note("; ".join(loaded.notes))
    warn(loaded.warnings)
    return loaded.graph, loaded.columns


def open_unread(source: Path, reading: ReadOptions) -> StoredQueries:
    if reading != ReadOptions():
        raise ValueError(f"{source} is a mapped graph, which takes no reading options")
    return open_mapped(source)


def check_outputs(
    outputs: Sequence[Path | None], inputs: Sequence[str | PathLike[str] | None]
) -> None:
    """Refuse before solving, so that no work is lost."""
    paths = [path for path in outputs if path]
    if len({path.resolve() for path in paths}) < len(paths):
        raise ValueError("two outputs name the same file")
    sources = [os.fstat(0) if str(each) == "-" else Path(each).stat() for each in inputs if each]
    for path in paths:
        if path.is_file() and any(os.path.samestat(path.stat(), source) for source in sources):
            raise ValueError(f"{path} is the input; choose another output file")
        if path.resolve().parent in [Path(each).resolve() for each in inputs if each]:
            raise ValueError(f"{path} lies among the input's parts; choose another folder")
        if path.is_dir():
            raise ValueError(f"{path} is a folder; name a file")
        folder = path.resolve().parent
        if not (path.exists() and not path.is_file()) and not (
            folder.is_dir() and os.access(folder, os.W_OK)
        ):
            raise ValueError(f"{path} cannot be written: its folder is missing or read-only")
