"""A folder of edge-list parts, as one graph."""

from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path

import numpy as np

from instances.read import Loaded, load
from instances.read.listing import ReadOptions
from solvers import Graph
from solvers.runtime.arrays import Ints


def part_files(folder: Path) -> list[Path]:
    """Hidden files and markers such as _SUCCESS are no parts."""
    files = sorted(path for path in folder.iterdir() if path.is_file() and path.name[0] not in "._")
    if not files:
        raise ValueError(f"{folder}: the folder holds no file")
    return files


def merged_names(parts: Iterable[Sequence[Hashable]]) -> tuple[list[str], list[Ints]]:
    """All names in order of first appearance, and for each part where its names lie among them."""
    index: dict[str, int] = {}
    numbers = [
        np.array([index.setdefault(str(name), len(index)) for name in names], np.int32)
        for names in parts
    ]
    return list(index), numbers


def load_folder(folder: Path, options: ReadOptions) -> Loaded:
    parts = [load(file, options) for file in part_files(folder) if file.stat().st_size]
    names, numbers = merged_names(part.graph.names for part in parts)
    edges = [each[part.graph.edges] for part, each in zip(parts, numbers, strict=True)]
    graph = Graph.from_edges(len(names), np.vstack(edges) if edges else [], names=names)
    doubts = tuple(dict.fromkeys(doubt for part in parts for doubt in part.warnings))
    return Loaded(graph, [], doubts, common_columns(part.columns for part in parts))


def common_columns(parts: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
    """The columns used, if they have the same names in all parts that are tables."""
    distinct = set(parts) - {()}
    return distinct.pop() if len(distinct) == 1 else ()
