"""Keep the ids of an earlier clustering, and count what has changed since."""

import re
from collections.abc import Hashable, Iterator, Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from clusterlp.overlaps import Overlaps
from instances.assignments import assignment_of
from instances.columns.cells import shown
from instances.columns.table import Column
from instances.listing import positions_among
from instances.messages import counted
from solvers.runtime.arrays import Ints


class Changes(NamedTuple):
    """Today's clusters by where their earlier records are from, and the records that came and went."""

    kept: int  # all that is left of one earlier cluster, and nothing else
    grown: int  # the same with new records
    merged: int  # records of several earlier clusters
    split: int  # a part of one earlier cluster
    new: int  # only new records
    records_added: int
    records_gone: int

    def __str__(self) -> str:
        return (
            f"since the previous clustering: {counted(self.kept, 'cluster')} kept, {self.grown:,} "
            f"grown, {self.merged:,} merged, {self.split:,} split, {self.new:,} new; "
            f"{counted(self.records_added, 'record')} added, {self.records_gone:,} gone"
        )


KINDS_OF_CHANGE = "kept", "grown", "merged", "split", "new"


class EarlierClustering(NamedTuple):
    """An earlier clustering, matched with today's vertices."""

    labels: Ints  # each vertex's earlier cluster, or -1 if it is new
    ids: list[Hashable]  # of all earlier clusters, also those whose records have gone
    gone: int
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, previous: Any, names: Sequence[Hashable]) -> "EarlierClustering":
        """Read the option `previous`."""
        records, clusters, _ = assignment_of(previous, names)
        numbers, ids = Column("", list(clusters)).factorized
        vertices, labels = positions_among(records, names), np.full(len(names), -1, np.int64)
        is_present = vertices >= 0
        labels[vertices[is_present]] = numbers[is_present]
        warnings: tuple[str, ...] = ()
        if len(names) and not is_present.any():
            example = shown(map(str, records[:3])) if len(records) else "none"
            warnings = (f"no record of the previous clustering is a vertex: it has {example}",)
        return cls(labels, ids, int(np.count_nonzero(~is_present)), warnings)

    def ids_for(self, labels: Ints) -> list[Hashable]:
        """Return an id for each of today's clusters.

        An earlier id goes only to a cluster that overlaps its old one most. Where several ids would go
        to one cluster, the largest overlap wins, and the others are retired.
        """
        old, new, shared = self._overlaps(labels)
        most = np.zeros(len(self.ids), np.int64)
        np.maximum.at(most, old, shared)
        order = np.argsort(-shared, kind="stable")
        order = order[shared[order] == most[old[order]]]
        id_of, given = dict[int, Hashable](), set[int]()
        for earlier, label in zip(old[order].tolist(), new[order].tolist(), strict=True):
            if earlier not in given and label not in id_of:
                id_of[label] = self.ids[earlier]
                given.add(earlier)
        unused = self._unused_ids()
        clusters = range(int(labels.max(initial=-1)) + 1)
        return [id_of[label] if label in id_of else next(unused) for label in clusters]

    def kinds(self, labels: Ints) -> Ints:
        """Return how each of today's clusters has changed, as a position in `KINDS_OF_CHANGE`."""
        old, new, _ = self._overlaps(labels)
        clusters = int(labels.max(initial=-1)) + 1
        parents = np.bincount(new, minlength=clusters)
        has_sibling = np.bincount(new, np.bincount(old)[old] > 1, clusters) > 0
        has_grown = np.bincount(labels[self.labels < 0], minlength=clusters) > 0
        cases = {
            "new": parents == 0,
            "merged": parents > 1,
            "split": has_sibling,
            "grown": has_grown,
        }
        return np.select(list(cases.values()), list(map(KINDS_OF_CHANGE.index, cases)), 0)

    def changes(self, labels: Ints) -> Changes:
        """Count the changes from this clustering to today's."""
        counts = np.bincount(self.kinds(labels), minlength=len(KINDS_OF_CHANGE)).tolist()
        return Changes._make([*counts, int(np.count_nonzero(self.labels < 0)), self.gone])

    def _overlaps(self, labels: Ints) -> Overlaps:
        return Overlaps.of(self.labels[self.labels >= 0], labels[self.labels >= 0])

    def _unused_ids(self) -> Iterator[Hashable]:
        """Return ids that the earlier clustering does not have, of the same type as its own."""
        numbers = [each for each in self.ids if isinstance(each, int)]
        if len(numbers) == len(self.ids):
            return count(max([-1, *numbers]) + 1)
        made = (re.fullmatch(r"new-(\d{1,18})", str(each), re.ASCII) for each in self.ids)
        return (f"new-{k}" for k in count(max([0, *(int(m[1]) for m in made if m)]) + 1))
