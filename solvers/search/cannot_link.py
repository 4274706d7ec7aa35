"""Keeps track of cannot-link constraints while a search moves nodes between clusters.

A cluster may hold at most one node of each cannot-link group. Row v of `cannot_link` lists the
groups of node v, and an *entry* is a position in those rows. So a group of k nodes takes k entries,
and not one for each pair. A node's *rival* in a cluster is a member that shares a group with it.
"""

from typing import NamedTuple

import numpy as np

from solvers.model.graph import transpose
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.hash_table import HashTable, find, insert, remove
from solvers.runtime.kernel import lean_kernel, wide

NO_RIVAL, SEVERAL_RIVALS = -1, -2
_MEMBERS_PER_LOOKUP = 4  # Reading this many members of a group takes as long as one hash lookup.


class Occupancy(NamedTuple):
    """Where the members of the cannot-link groups are."""

    table: HashTable  # holds each entry under the key (its node's cluster, its group)
    owners: Ints  # the node of each entry
    members: Rows  # the nodes of each group
    rivals: Ints  # for each cluster, the result of `find_rivals`

    @classmethod
    def empty(cls, cannot_link: Rows) -> "Occupancy":
        """Return the record in which no node has been added yet."""
        table, groups = HashTable.for_entries(len(cannot_link.items)), cannot_link.items
        if not len(groups):
            return cls(table, groups, Rows.empty(0), groups)
        members = transpose(cannot_link, int(groups.max()) + 1)
        return cls(table, cannot_link.owners, members, np.empty(cannot_link.height, np.int32))


@lean_kernel
def has_conflict(cannot_link: Rows, occupancy: Occupancy, node: int, cluster: int) -> bool:
    """Return whether the cluster holds a member of one of the groups of a node not yet added."""
    for entry in range(cannot_link.starts[node], cannot_link.starts[node + 1]):
        if find(occupancy.table, cluster << 32 | cannot_link.items[entry]) >= 0:
            return True
    return False


@lean_kernel
def find_rivals(
    cannot_link: Rows, occupancy: Occupancy, node: int, labels: Ints, clusters: Ints, count: int
) -> None:
    """Set `occupancy.rivals` of the first `count` clusters: a node, NO_RIVAL or SEVERAL_RIVALS.

    For each group it reads the members or looks up the clusters, whichever is less work. So a node
    with many groups and many neighbours does not cost their product.
    """
    members = occupancy.members
    for index in range(count):
        occupancy.rivals[clusters[index]] = NO_RIVAL
    for entry in range(cannot_link.starts[node], cannot_link.starts[node + 1]):
        group = cannot_link.items[entry]
        first, last = members.starts[group], members.starts[group + 1]
        reads_members = last - first <= _MEMBERS_PER_LOOKUP * count
        for index in range(last - first if reads_members else count):
            if reads_members:
                rival = wide(members.items[first + index])
            else:
                holder = find(occupancy.table, wide(clusters[index]) << 32 | group)
                rival = wide(occupancy.owners[holder]) if holder >= 0 else node
            if rival != node:
                is_only = occupancy.rivals[labels[rival]] in (NO_RIVAL, rival)
                occupancy.rivals[labels[rival]] = rival if is_only else SEVERAL_RIVALS


@lean_kernel
def add_member(cannot_link: Rows, occupancy: Occupancy, node: int, cluster: int) -> None:
    """Record that the node, and so a member of each of its groups, is in the cluster."""
    for entry in range(cannot_link.starts[node], cannot_link.starts[node + 1]):
        insert(occupancy.table, entry, cluster << 32 | cannot_link.items[entry])


@lean_kernel
def remove_member(cannot_link: Rows, occupancy: Occupancy, node: int) -> None:
    """Record that the node has left its cluster."""
    for entry in range(cannot_link.starts[node], cannot_link.starts[node + 1]):
        remove(occupancy.table, entry)
