"""The graph in shards: shard i holds the neighbour lists of the vertices i, i + count, and so on."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solvers.model.graph import Graph, transpose
from solvers.model.point import Point, uncut_weights
from solvers.mpc.machines import Handle, Machines
from solvers.runtime.arrays import Floats, Ints, Rows
from solvers.runtime.kernel import kernel

_LEAST_SHARDS, _EDGES_PER_SHARD = 4, 1_000_000


class Shard(NamedTuple):
    vertices: Ints
    lists: Rows  # sorted


@dataclass(frozen=True)
class Sharded:
    """The driver's view: a few words for each vertex, and handles to the edges."""

    machines: Machines
    names: Sequence[Hashable]
    shards: list[Handle]
    degrees: Ints

    @classmethod
    def from_parts(
        cls, machines: Machines, names: Sequence[Hashable], parts: list[Handle], count: int
    ) -> "Sharded":
        """Each part is an m x 2 array of edges on some machine."""
        n = len(names)
        ends = machines.hold(
            _ends_in_shard, [(part, index, count) for index in range(count) for part in parts]
        )
        received = [ends[index * len(parts) : (index + 1) * len(parts)] for index in range(count)]
        shards = machines.hold(
            _assemble, [(n, index, count, *received[index]) for index in range(count)]
        )
        return cls(machines, names, shards, _interleaved(machines.run(_degrees, zip(shards))))

    @classmethod
    def from_graph(cls, machines: Machines, graph: Graph, count: int | None) -> "Sharded":
        count = shard_count(count, graph.m)
        parts = [machines.share(part) for part in np.array_split(graph.edges, count)]
        return cls.from_parts(machines, graph.names, parts, count)

    @property
    def n(self) -> int:
        return len(self.degrees)

    @property
    def m(self) -> int:
        return int(self.degrees.sum()) // 2

    def each_vertex(self, task: Callable[..., Any], *shared: Any) -> Any:
        """One round of task(shard, *shared), which gives an entry for each of the shard's vertices."""
        handles = [self.machines.share(value) for value in shared]
        return _interleaved(self.machines.run(task, [(shard, *handles) for shard in self.shards]))

    def cost_shares(self, labels: Ints) -> Floats:
        """Half the disagreements at each vertex."""
        inside: Ints = self.each_vertex(_degrees_inside, labels)
        return (self.degrees + np.bincount(labels)[labels] - 1) / 2 - inside

    def objective(self, point: Point) -> float:
        uncut = self.each_vertex(_uncut, transpose(point.sets, self.n), point.weights)
        return point.objective_given(self.m, float(uncut.sum()) / 2)


def shard_count(given: int | None, edges: int) -> int:
    """Never depends on the workers, since the result depends on it."""
    if given is not None and (not isinstance(given, int) or given < 1):
        raise ValueError(f"shards must be an integer >= 1, not {given!r}")
    return given or max(_LEAST_SHARDS, edges // _EDGES_PER_SHARD)


def _interleaved(pieces: list[Any]) -> Any:
    whole = np.empty((sum(map(len, pieces)), *pieces[0].shape[1:]), pieces[0].dtype)
    for index, piece in enumerate(pieces):
        whole[index :: len(pieces)] = piece
    return whole


@kernel
def _ends_in_shard(edges: Ints, index: int, count: int) -> Ints:
    """For each end in the shard: its row there, and the other end, as one key."""
    keys = [0][:0]
    for edge in range(len(edges)):
        for side in range(2):
            own, other = edges[edge, side], edges[edge, 1 - side]
            if own % count == index and own != other:
                keys.append((own // count) << 32 | other)
    return np.array(keys)


def _assemble(n: int, index: int, count: int, *ends: Ints) -> Shard:
    keys, vertices = np.sort(np.concatenate(ends)), np.arange(index, n, count)
    keys = keys[np.diff(keys, prepend=-1) > 0]
    sizes = np.bincount(keys >> 32, minlength=len(vertices))
    return Shard(vertices, Rows.from_sizes(sizes, keys & 0xFFFFFFFF))


def _degrees(shard: Shard) -> Ints:
    return shard.lists.sizes


def _degrees_inside(shard: Shard, labels: Ints) -> Floats:
    return shard.lists.sums(
        labels[shard.lists.items] == np.repeat(labels[shard.vertices], shard.lists.sizes)
    )


def _uncut(shard: Shard, sets_of: Rows, weights: Floats) -> Floats:
    return uncut_weights(shard.vertices, shard.lists, sets_of, weights, np.zeros(len(weights)))
