"""Read a graph from a file, whatever its format, or say exactly why not."""

import math
import warnings
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from instances.read.fields import Fields
from instances.read.graphml import read_graphml
from instances.read.groups import read_groups
from instances.read.listing import Listing, ReadOptions
from instances.read.numbered import (
    PACE_HEADER,
    read_cplib,
    read_matrix_market,
    read_metis,
    read_pace,
)
from instances.read.table import read_table
from instances.read.text import read_bytes, to_utf8
from instances.words import counted
from solvers import Graph
from solvers.api.constraints import Groups, constrained
from solvers.api.framing import Framing, Pairs, doubts_about
from solvers.runtime.arrays import Ints

_NUMBERED: dict[str, Callable[[bytes], Listing]] = {
    "pace": read_pace,
    "mtx": read_matrix_market,
    "metis": read_metis,
    "cplib": read_cplib,
}
FORMATS = ("table", *_NUMBERED, "graphml")
_SUFFIXES = {
    ".gr": "pace",
    ".mtx": "mtx",
    ".graph": "metis",
    ".metis": "metis",
    ".graphml": "graphml",
}


class Loaded(NamedTuple):
    graph: Graph
    notes: list[str]  # what was merged, dropped or decided
    warnings: tuple[str, ...]
    columns: tuple[str, ...]


def read_graph(path: str | PathLike[str], **options: Any) -> Graph:
    """Read PACE, an edge list, CSV, TSV, Matrix Market, METIS, GraphML or CP-Lib, perhaps gzipped.

    The keywords are the command line's: `format`, `threshold`, `columns`, `header`, `encoding`,
    `vertices`, `weights`, `unlisted`, `objective`, `resolution`, `must_link` and `cannot_link`. The
    last two take a file, or the groups themselves. A file that is malformed or ambiguous raises
    `ValueError`.
    """
    loaded = load(Path(path), ReadOptions(**options))
    for doubt in loaded.warnings:
        warnings.warn(f"{path}: {doubt}", stacklevel=2)
    return loaded.graph


def load(path: Path, options: ReadOptions) -> Loaded:
    return assembled(path, pairs_in(path, options), options)


def pairs_in(path: Path, options: ReadOptions) -> Listing:
    """With the listed vertices. Unless scores become weights, only the edges are left."""
    framing = options.framing
    with errors_naming(path):
        listing = listing_of(path, read_bytes(path), options)
        if not framing.is_weighted:
            edges = positive_pairs(listing, options.threshold)
            rejected = _told(
                len(listing.pairs) - len(edges), "pair", "negative or below the threshold"
            )
            listing = listing._replace(pairs=edges, scores=None, notes=listing.notes + rejected)
    if extra := more_vertices(listing.names, options):
        added = f"{counted(len(extra), 'vertex', 'vertices')} added from the list"
        return listing._replace(names=[*listing.names, *extra], notes=(*listing.notes, added))
    return listing


def assembled(path: Path, listing: Listing, options: ReadOptions) -> Loaded:
    names, pairs, framing = listing.names, listing.pairs, options.framing
    with errors_naming(path):
        graph = (framing if framing.is_weighted else Framing()).graph(
            Pairs(names, pairs, listing.scores, listing.lists_both_ways)
        )
    loops = int(np.count_nonzero(pairs[:, 0] == pairs[:, 1]))
    repeats = len(pairs) - loops - graph.m * (1 + listing.lists_both_ways)
    notes = [
        *listing.notes,
        *_told(repeats, "repeated or reversed pair", framing.merging(listing.scores is not None)),
        *_told(loops, "self-loop", "counted" if framing.objective else "dropped"),
    ]
    groups = (_groups(given, names, options) for given in (options.must_link, options.cannot_link))
    graph = constrained(graph, *groups)
    return Loaded(graph, notes, listing.warnings + doubts_about(graph), listing.columns)


def _told(count: int, noun: str, fate: str) -> tuple[str, ...]:
    return (f"{counted(count, noun)} {fate}",) * (count > 0)


def _groups(
    given: str | PathLike[str] | Groups | None, names: Sequence[Hashable], options: ReadOptions
) -> Groups | None:
    if not isinstance(given, str | PathLike):
        return given
    with errors_naming(Path(given)):
        return read_groups(to_utf8(read_bytes(Path(given)), options.encoding), names)


@contextmanager
def errors_naming(path: Path) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{'standard input' if str(path) == '-' else path}: {error}") from None


def detect_format(path: Path, data: bytes, given: str | None) -> str:
    if given not in (None, *FORMATS):
        raise ValueError(f"unknown format {given!r}: choose one of {', '.join(FORMATS)}")
    if chosen := given or _SUFFIXES.get(Path(path.name.lower().removesuffix(".gz")).suffix):
        return chosen
    head = data[: 1 << 16].replace(b"\0", b"").replace(b"\r", b"\n").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if b"<graphml" in head[:2000]:
        return "graphml"
    if head[:14].lower() == b"%%matrixmarket":
        return "mtx"
    return "pace" if PACE_HEADER.search(head) else "table"


def listing_of(path: Path, data: bytes, options: ReadOptions) -> Listing:
    chosen = detect_format(path, data, options.format)
    if chosen == "table":
        return read_table(to_utf8(data, options.encoding), options)
    if options.columns is not None:
        raise ValueError(f"--columns is for tables, and this is the format {chosen}")
    # XML names its own encoding.
    return (
        read_graphml(data)
        if chosen == "graphml"
        else _NUMBERED[chosen](to_utf8(data, options.encoding))
    )


def positive_pairs(listing: Listing, threshold: float | None) -> Ints:
    scores = listing.scores
    if threshold is not None:
        if scores is None or math.isnan(threshold):
            raise ValueError(
                "--threshold needs a number, and a file with scores to compare it with"
            )
        return listing.pairs[scores >= threshold]
    if scores is not None and not np.isin(scores, (-1, 1)).all():
        raise ValueError(
            f"the pairs have scores, from {scores.min():g} to {scores.max():g}: pass --weights "
            "signed, probability, similarity or distance to use them, or --threshold T to take "
            "those with a score of at least T as edges"
        )
    return listing.pairs if scores is None else listing.pairs[scores > 0]


def more_vertices(names: Sequence[Hashable], options: ReadOptions) -> list[str]:
    """The names in the vertex list, one on each line, that are not among `names`."""
    if options.vertices is None:
        return []
    path, known = Path(options.vertices), set(map(str, names))
    with errors_naming(path):  # The delimiter is a byte that UTF-8 never holds.
        rows = Fields.split(to_utf8(read_bytes(path), options.encoding), 0xFF)
    return [name for name in rows.numbered(rows.columns(0))[1] if name not in known]
