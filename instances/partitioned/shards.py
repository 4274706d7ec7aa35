"""Read a file or folder straight into the shards of the MPC algorithm.

Each of its simulated machines reads some slices. The driver receives their vertex names, numbers them,
and sends the numbers back. It never holds the edges.
"""

from collections.abc import Hashable, Sequence
from pathlib import Path

import numpy as np

from instances.build import Loaded, Selection, describe
from instances.columns.warnings import about_names
from instances.formats.numbered import check_count
from instances.formats.records import with_records
from instances.listing import NO_PAIRS, merged_names
from instances.messages import errors_naming
from instances.options import ReadOptions
from instances.partitioned.slices import (
    BYTES_PER_PAIR,
    Slice,
    input_folder,
    read_slices,
    split_among,
)
from solvers.paper.mpc.shards import Plan, Sharded
from solvers.runtime.arrays import Ints


def read_sharded(path: Path, options: ReadOptions, plan: Plan) -> Loaded[Sharded]:
    """Return the unweighted graph in a file, or in a folder of parts, as shards."""
    folder = input_folder(path)
    files = [part.path.resolve() for part in folder.parts]
    machines = plan.machines(sum(file.stat().st_size for file in files) // BYTES_PER_PAIR)
    count = machines.count
    slices = [Slice(part.path.resolve(), partition=part.partition) for part in folder.parts]
    slices = slices if path.is_dir() else split_among(files[0], options, count)
    parts = machines.load(read_slices, machines.deal(_dealt(slices, count)), options)
    by_machine = machines.gather(machines.load(_names_and_outlines, parts))

    # The order of the vertices decides what a seed gives: file by file in a folder, and machine by
    # machine in one file.
    order = list(range(len(slices)))
    if not path.is_dir():
        order.sort(key=lambda k: k % count)
    name_lists, outlines = zip(*(by_machine[k % count][k // count] for k in order), strict=True)
    with errors_naming(path):
        whole = Selection.merged(outlines, path.is_dir())
        if slices[0].promised is not None:
            check_count(whole.listed, slices[0].promised, "edges")
        names, numbers = _numbered(name_lists)
    in_slice_order = [numbers[place] for place in np.argsort(order)]
    edges = machines.load(_renumbered, parts, machines.deal(_dealt(in_slice_order, count)))

    listing, _ = with_records(whole.listing._replace(names=names), options)
    warnings = list(about_names(listing.names))
    words = max(2 * sum(outline.accepted for _, outline in own) for own in by_machine)
    if plan.limit and words > plan.limit:
        warnings.append(
            f"reading put {words:,} words on one machine, since the input could not be split any "
            f"finer. The limit of {plan.limit:,} holds from then on"
        )
    graph = Sharded.from_parts(machines, listing.names, edges, plan.similarity)
    loaded = describe(graph, graph.m, whole._replace(listing=listing), options, warnings)
    return loaded.remarking(folder.notes, folder.warnings)


def _dealt(items: Sequence[object], count: int) -> list[Sequence[object]]:
    return [items[machine::count] for machine in range(count)]


def _numbered(
    name_lists: Sequence[Sequence[Hashable]],
) -> tuple[Sequence[Hashable], Sequence[Ints | None]]:
    """Return all names, and each list's numbers among them: None where those are 0, 1, 2 and so on."""
    if all(isinstance(each, range) and each == name_lists[0] for each in name_lists):
        return name_lists[0], [None] * len(name_lists)
    return merged_names(name_lists)


def _names_and_outlines(parts: list[Selection]) -> list[tuple[Sequence[Hashable], Selection]]:
    return [(part.listing.names, part.outline()) for part in parts]


def _renumbered(parts: list[Selection], numbers: Sequence[Ints | None]) -> Ints:
    edges = [
        part.listing.pairs if new is None else new[part.listing.pairs]
        for part, new in zip(parts, numbers, strict=True)
    ]
    return np.concatenate([NO_PAIRS, *edges], dtype=np.int32)
