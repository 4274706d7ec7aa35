"""Read a folder whose files are the parts of one list of pairs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from instances.columns.grouping import about_groups, restarts_by
from instances.columns.partitions import IGNORED_KEY
from instances.columns.table import Column
from instances.formats.parts import Folder, FolderPart
from instances.formats.read import file_listing
from instances.listing import NO_PAIRS, Listing, merged_listing, merged_names
from instances.messages import errors_naming
from instances.options import ReadOptions
from solvers.runtime.arrays import Ints


def folder_listing(path: Path, options: ReadOptions) -> Listing:
    """Return the pairs of all parts. Each part is read on its own, in any format."""
    folder = Folder.of(path)
    read = {
        part: file_listing(part.path, replace(options, partition=part.partition))
        for part in folder.parts
    }
    # Spark writes parts without rows too.
    read = {part: listing for part, listing in read.items() if len(listing.names)} or read
    parts = list(read.values())
    if not options.uses_scores and any(part.scores is not None for part in parts):
        # Beside parts with signs, a pair without one is an edge.
        parts = [p._replace(scores=np.ones(len(p.pairs))) if p.scores is None else p for p in parts]
    with errors_naming(path):
        names, numbers = merged_names([part.names for part in parts])
        whole = merged_listing(parts, is_folder=True)
    pairs = np.vstack(
        [NO_PAIRS, *(new[part.pairs] for part, new in zip(parts, numbers, strict=True))]
    )
    on_keys = () if options.sources else _about_keys(list(read), parts, pairs, options)
    return whole._replace(
        names=names,
        pairs=pairs,
        notes=whole.notes + folder.notes,
        warnings=(*whole.warnings, *folder.warnings, *on_keys),
    )


def _about_keys(
    files: Sequence[FolderPart], parts: Sequence[Listing], pairs: Ints, options: ReadOptions
) -> Iterator[str]:
    """Warn of each ignored partition key within whose values the ids seem to start again."""
    for key, _ in files[0].partition:
        values = Column(key, [dict(file.partition).get(key) for file in files]).factorized[0]
        groups = values.repeat([len(part.pairs) for part in parts])
        if IGNORED_KEY.format(key) in parts[0].notes and restarts_by(key, groups, pairs):
            yield about_groups([key], options.spell("sources", [key]))
