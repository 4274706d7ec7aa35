"""A local search that all threads share, for a large graph whose breadth-first layers are narrow.

A *band* is a run of consecutive layers (`solvers/model/layers.py`). A *pass* cuts the graph into
*tiles*, each of which holds the whole clusters whose first node lies in one band. The gain, which
is the weight inside clusters, adds up over the tiles. So a thread searches each tile as a graph of
its own, which also fits into a cache. The bands shift from pass to pass, so that no border stays.

A link's *pull* is its weight above that of an unlisted pair. The *pace* is the seconds that one sweep
over the graph takes. Each tile is searched by a `Search`, or under weights by a subclass of it.
"""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from solvers.model.layers import Layers
from solvers.model.weighted import WeightedGraph
from solvers.runtime.arrays import Ints, Rows
from solvers.runtime.deadline import Deadline
from solvers.runtime.kernel import at, kernel
from solvers.runtime.threads import spread, thread_count
from solvers.search.crossover import ScoredClustering
from solvers.search.episodes import WHOLE_GRAPH
from solvers.search.iterated import Cooling, Episode, Search, SearchParts
from solvers.search.multilevel import compact, move_clusters
from solvers.search.parameters import (
    BAND_SHIFT,
    FEWEST_PASSES,
    FEWEST_SWEEPS_PER_PASS,
    LAST_COOLING_TIME,
    LAST_PASS_EXTRA,
    LAST_PASS_TIME,
    MERGING_PACES,
    SWEEPS_PER_PASS,
)

# A job searches one tile, and returns its clustering.
Job = Callable[[Search, Deadline], ScoredClustering]


class BandedSearch(Search):
    """A `Search` whose steps run tile by tile. `kind` is the class that searches a tile."""

    def __init__(
        self,
        graph: WeightedGraph,
        rng: Generator,
        recipe: SearchParts,
        layers: Layers,
        kind: type[Search],
    ) -> None:
        super().__init__(graph, rng, recipe)
        self._layers, self._kind, self._passes = layers, kind, 0
        self._whole, self.has_weights = kind(graph, self.rngs[1], recipe), kind.has_weights
        self._start_seconds = 0.0

    def start(self, opening: tuple[Episode, Episode], deadline: Deadline) -> None:
        """Find a first local optimum by the first episode, and time that."""
        started, episode = time.perf_counter(), opening[0]
        if episode in WHOLE_GRAPH:
            found = episode(self, self.best.labels, self.rngs[0], deadline)
            self.best = max(self.best, found, key=lambda each: each.gain)
        else:
            self._improve(
                lambda tile, own: episode(tile, tile.best.labels, tile.rngs[0], own), deadline
            )
        self._start_seconds = time.perf_counter() - started

    def explore(self, episode: Episode, count: int, deadline: Deadline) -> None:
        """Make a pass for each episode, with new tiles, unless it must see the whole graph."""
        if episode in WHOLE_GRAPH:
            self._whole.best, self._whole.pace = self.best, self.pace
            self._whole.explore(episode, count, deadline)
            self.best = self._whole.best
            return
        for _ in range(count):
            self._improve(lambda tile, own: tile.explored(episode, 1, tile.rngs[0], own), deadline)

    def anneal(self, sweeps: int, deadline: Deadline) -> None:
        """Anneal the best clustering once. Each pass runs one stretch of the cooling schedule."""
        passes = max(FEWEST_PASSES, sweeps // SWEEPS_PER_PASS)
        passes = max(1, min(passes, sweeps // FEWEST_SWEEPS_PER_PASS))
        if deadline.left < passes * self._start_seconds:  # Cutting tiles would take all the time.
            passes = max(1, int(deadline.left / self._start_seconds))
        state, hot = self.best, self.start_temperatures[0]
        if self.recipe.annealing:
            length = max(1, sweeps // passes)
            for number in range(passes):
                stretch = Cooling(hot, length, number / passes, (number + 1) / passes)
                is_last = number + 1 == passes
                # The passes share the time equally, but for the last, which also descends.
                fraction = LAST_PASS_TIME if is_last else 1 / (passes - number + LAST_PASS_EXTRA)
                planned = deadline.share(fraction)
                state = self._in_tiles(state, partial(_cooled, stretch), planned, deadline)
        self.best = self.crossed(self.best, state)

    def _improve(self, job: Job, deadline: Deadline) -> None:
        """Run the job on the tiles of the best clustering, and keep the result, after any merges."""
        self.best = self._in_tiles(self.best, job, deadline, deadline)
        if self.has_weights and deadline.left > MERGING_PACES * self.pace:
            # On a weighted graph clusters can outgrow the tiles, so merge them across tiles.
            groups = compact(self.best.labels)
            coarse = self.graph.contract(groups)
            self.offer(move_clusters(coarse, np.arange(coarse.n), self.rngs[0], deadline)[groups])

    def _in_tiles(
        self, old: ScoredClustering, job: Job, planned: Deadline, deadline: Deadline
    ) -> ScoredClustering:
        """Make one pass: run the job on each tile of `old`, and return the joined results.

        The tiles share the time until `planned`. Past `deadline`, the remaining tiles keep their
        clusters.
        """
        if deadline.passed:
            return old
        tiles, numbers, leaders = self._tiles(old.labels)
        new = ScoredClustering(np.empty_like(old.labels), np.zeros_like(old.gains))
        rngs, threads = self.rngs[0].spawn(tiles.height), thread_count()

        def search(index: int) -> None:
            nodes, first = tiles.row(index), int(tiles.starts[index])
            labels = numbers[leaders[old.labels[nodes]]] - first
            gains = np.zeros(len(nodes), np.int64)
            gains[labels] = old.gains[old.labels[nodes]]
            if len(nodes) and not deadline.passed:
                own_time = planned.share(1 / math.ceil((tiles.height - index) / threads))
                graph = self.graph.take(nodes, numbers, first)
                tile = self._kind(graph, rngs[index], self.recipe)
                tile.best = ScoredClustering(labels, gains)
                tile.pace = self.pace * tile.sweep_work / self.sweep_work
                labels, gains = job(tile, own_time) if len(graph.pulls) else tile.best
            new.labels[nodes], new.gains[first : first + len(nodes)] = labels + first, gains

        spread(search, range(tiles.height), deadline)
        return new

    def _tiles(self, labels: Ints) -> tuple[Rows, Ints, Ints]:
        """Shift the bands and cut new tiles.

        Returns a row of nodes for each tile, each node's position in the items of those rows, and
        each cluster's first node.
        """
        self._passes += 1
        bands = self._layers.bands(self._passes * BAND_SHIFT % 1)
        starts = np.zeros(bands[-1] + 3, np.int64)  # The counting sort needs one entry more.
        nodes, numbers, leaders = np.full((3, len(labels)), -1, np.int32)
        _assign_tiles(self._layers, bands, labels, leaders, Rows(starts, nodes), numbers)
        return Rows(starts[:-1], nodes), numbers, leaders


def _cooled(stretch: Cooling, tile: Search, deadline: Deadline) -> ScoredClustering:
    """Run a stretch of the cooling on a tile. The last stretch ends with a descent."""
    labels, rng = tile.best.labels, tile.rngs[0]
    if stretch.end < 1:
        return ScoredClustering.of(tile.graph, tile.cooled(labels, stretch, rng, deadline))
    labels = tile.cooled(labels, stretch, rng, deadline.share(LAST_COOLING_TIME))
    return tile.polished(labels, rng, deadline)


@kernel
def _assign_tiles(
    layers: Layers, bands: Ints, labels: Ints, leaders: Ints, tiles: Rows, numbers: Ints
) -> None:
    """Fill `tiles`, `numbers` and `leaders`, the three results of `_tiles`, by a counting sort.

    A cluster goes to the band of its first node. Within a tile, nodes keep the order of the layers.
    """
    tile_of = np.empty(len(labels), np.int32)
    for position, node in enumerate(layers.order):
        label = at(labels[at(node)])
        leaders[label] = node if leaders[label] < 0 else leaders[label]
        tile_of[position] = bands[at(layers.positions[at(leaders[label])])]
        tiles.starts[at(tile_of[position] + 2)] += 1
    for tile in range(2, len(tiles.starts)):
        tiles.starts[tile] += tiles.starts[tile - 1]
    for position, node in enumerate(layers.order):
        place = tiles.starts[at(tile_of[position] + 1)]
        tiles.items[at(place)], numbers[at(node)] = node, place
        tiles.starts[at(tile_of[position] + 1)] += 1
