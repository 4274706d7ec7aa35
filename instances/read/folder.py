"""A folder of edge-list parts, as one graph."""

from collections.abc import Hashable, Iterable, Sequence
from pathlib import Path

import numpy as np

from instances.read import Loaded, assembled, pairs_in
from instances.read.listing import Listing, ReadOptions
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
    parts = [pairs_in(file, options) for file in part_files(folder) if file.stat().st_size]
    names, numbers = merged_names(part.names for part in parts)
    pairs = [each[part.pairs] for part, each in zip(parts, numbers, strict=True)]
    scores = [part.scores for part in parts if part.scores is not None]
    if 0 < len(scores) < len(parts):
        raise ValueError(f"{folder}: some of its parts have scores, and others have none")
    whole = Listing(
        names,
        np.vstack([np.empty((0, 2), np.int32), *pairs]),
        np.concatenate(scores) if scores else None,
        lists_both_ways=all(part.lists_both_ways for part in parts),
        warnings=tuple(dict.fromkeys(doubt for part in parts for doubt in part.warnings)),
        columns=common_columns(part.columns for part in parts),
    )
    return assembled(folder, whole, options)


def common_columns(parts: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
    """The columns used, if they have the same names in all parts that are tables."""
    distinct = set(parts) - {()}
    return distinct.pop() if len(distinct) == 1 else ()
