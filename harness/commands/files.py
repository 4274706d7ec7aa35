"""Opening the input, and guarding it from the outputs."""

import os
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from harness.console import note
from instances.mapped import is_mapped, open_mapped
from instances.read import load
from instances.read.listing import ReadOptions
from instances.read.parts import part_files
from solvers import Graph


def open_graph(source: Path, reading: ReadOptions) -> Any:
    if source.is_dir():
        return _joined_parts(source, reading)
    if is_mapped(source):
        if reading != ReadOptions():
            raise ValueError(f"{source} is a mapped graph, which takes no reading options")
        return open_mapped(source)
    graph, notes = load(source, reading)
    if notes:
        note("; ".join(notes))
    return graph


def _joined_parts(folder: Path, reading: ReadOptions) -> Graph:
    index: dict[str, int] = {}
    edges = [np.empty((0, 2), np.int32)]
    for graph in (load(file, reading).graph for file in part_files(folder) if file.stat().st_size):
        numbers = np.array(
            [index.setdefault(str(name), len(index)) for name in graph.names], np.int32
        )
        edges.append(numbers[graph.edges])
    return Graph.from_edges(len(index), np.vstack(edges), names=list(index))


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
