"""Each vertex gets a home machine, which fetches the neighbourhoods that its centres need."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solvers.model.orders import VOTES, most_common_tags
from solvers.model.sketch import Sketch
from solvers.mpc.machines import Handle
from solvers.mpc.shards import Shard, Sharded
from solvers.runtime.arrays import Bools, Ints, Rows


class Region(NamedTuple):
    """The subgraph induced by a machine's own vertices and the visitors around them."""

    vertices: Ints  # ascending
    is_own: Bools
    sketch: Sketch  # with the degrees of the whole graph


def choose_homes(graph: Sharded, rng: Generator) -> Ints:
    """Equal shares of the edges, with neighbours side by side so that little is fetched twice.

    Each vertex takes its neighbours' most common tag, a few times, and the tags sort the vertices.
    """
    tags = [rng.permutation(graph.n).astype(np.int32)]
    for _ in range(VOTES):
        tags.append(graph.each_vertex(_most_common, tags[-1]))
    order = np.lexsort(tags)
    loads = np.cumsum(graph.degrees[order] + 1) - 1
    homes = np.empty(graph.n, np.int32)
    homes[order] = loads * len(graph.shards) // (2 * graph.m + graph.n or 1)
    return homes


def fetch_regions(graph: Sharded, homes: Ints, may_visit: Bools) -> list[Handle]:
    """A vertex visits each machine that is home to at least half a fair share of its neighbours."""
    machines, count = graph.machines, len(graph.shards)
    shared = machines.share(homes), machines.share(may_visit)
    visits = machines.run(_visits, [(shard, *shared, count) for shard in graph.shards])
    wanted = [np.sort(np.concatenate([each.row(home) for each in visits])) for home in range(count)]
    handles = [machines.share(vertices) for vertices in wanted]
    pieces = machines.hold(
        _induced_lists, [(shard, handle, graph.n) for handle in handles for shard in graph.shards]
    )
    return machines.hold(
        _assemble,
        [
            (
                vertices,
                homes[vertices] == home,
                graph.degrees[vertices],
                *pieces[home * count : (home + 1) * count],
            )
            for home, vertices in enumerate(wanted)
        ],
    )


def _most_common(shard: Shard, tags: Ints) -> Ints:
    return most_common_tags(shard.vertices.astype(np.int32), shard.lists, tags)


def _visits(shard: Shard, homes: Ints, may_visit: Bools, count: int) -> Rows:
    """For each machine, the shard's vertices that belong in its region."""
    homes_around = shard.lists.owners.astype(np.int64) * count + homes[shard.lists.items]
    keys, edges = np.unique(homes_around, return_counts=True)
    rows = keys // count
    visiting = keys[
        (2 * count * edges >= shard.lists.sizes[rows]) & may_visit[shard.vertices[rows]]
    ]
    at_home = np.arange(len(shard.vertices)) * count + homes[shard.vertices]
    rows, machines = np.divmod(np.union1d(visiting, at_home), count)
    by_machine = Rows.from_labels(machines, count)
    return Rows(by_machine.starts, shard.vertices[rows[by_machine.items]])


def _induced_lists(shard: Shard, wanted: Ints, n: int) -> Shard:
    """The wanted vertices' lists, cut down to the wanted vertices and numbered among them."""
    number = np.full(n, -1, np.int32)
    number[wanted] = np.arange(len(wanted))
    rows = np.flatnonzero(number[shard.vertices] >= 0)
    lists = shard.lists.take(rows)
    numbers = number[lists.items]
    return Shard(number[shard.vertices[rows]], Rows(lists.starts, numbers).keep(numbers >= 0))


def _assemble(vertices: Ints, is_own: Bools, degrees: Ints, *pieces: Shard) -> Region:
    order = np.argsort(np.concatenate([piece.vertices for piece in pieces]))
    lists = Rows.stack(*(piece.lists for piece in pieces)).take(order)
    return Region(vertices, is_own, Sketch(degrees, np.ones(len(vertices)), lists, lists))
