"""The adjacency matrix, ordered by cluster, with the disagreements marked."""

import warnings
from pathlib import Path

import numpy as np

from harness.process.console import printable
from harness.reports.figures import BLUE, ORANGE, figure
from instances.words import counted
from solvers import Clustering, Graph
from solvers.model.graph import weights_of
from solvers.model.scaling import PairWeights
from solvers.runtime.arrays import Floats, Ints

SUFFIXES = ".png", ".svg", ".pdf"
_CELLS, _MOST_NAMES = 500, 50
_COLOURS = BLUE, ORANGE, "#c1121f"
_LEGEND = "edge inside", "missing inside", "edge cut"
_WEIGHTED_LEGEND = "positive inside", "negative inside", "positive cut"


def plot_matrix(path: Path, graph: Graph, result: Clustering) -> None:
    """Past 500 vertices a cell stands for many pairs, and blends their colours by weight."""
    from matplotlib.colors import to_rgb

    labels, cells = result.labels, max(1, min(graph.n, _CELLS))
    order = np.lexsort((labels, -np.bincount(labels)[labels]))
    weights, is_weighted = PairWeights.of(graph), weights_of(graph) is not None
    amounts = _amounts(weights, labels, np.argsort(order) * cells // max(graph.n, 1), cells)
    total = amounts.sum(axis=1, keepdims=True)
    blend = amounts @ np.array(list(map(to_rgb, _COLOURS))) / np.where(total > 0, total, 1)
    full = (abs(weights.listed).max(initial=0) or 1) * (max(graph.n, 1) / cells) ** 2
    ink = np.minimum(1, total / full) ** (0.2 if graph.n > cells else 0.5)  # Little stays visible.
    with warnings.catch_warnings(), figure(path, 1, (7, 7.4)) as (panel,):
        warnings.filterwarnings("ignore", "Glyph")  # The font may lack a name's script.
        image = (1 - ink * (1 - blend)).reshape(cells, cells, 3)
        panel.imshow(
            image.clip(0, 1),
            extent=(0, max(graph.n, 1), max(graph.n, 1), 0),
            interpolation="nearest",
        )
        for label, colour in zip(
            _WEIGHTED_LEGEND if is_weighted else _LEGEND, _COLOURS, strict=True
        ):
            panel.plot([], [], "s", color=colour, label=label)
        clusters = counted(int(labels.max(initial=-1)) + 1, "cluster")
        cost = (
            f"cost {result.cost:,.10g}"
            if is_weighted
            else counted(int(result.cost), "disagreement")
        )
        panel.set_title(f"{clusters}, {cost}")
        if graph.n <= _MOST_NAMES:
            names = [printable(graph.names[vertex], 20) for vertex in order.tolist()]
            panel.set_yticks(np.arange(graph.n) + 0.5, names, fontsize=8, parse_math=False)
            panel.set_xticks([])


def _amounts(weights: PairWeights, labels: Ints, cell_of: Ints, cells: int) -> Floats:
    """For each cell, its weight in each colour."""
    from scipy import sparse

    tails, heads = np.vstack([weights.edges, weights.edges[:, ::-1]]).T
    listed, sizes = np.tile(weights.listed, 2), weights.sizes
    keys, is_inside = cell_of[tails] * cells + cell_of[heads], labels[tails] == labels[heads]

    def by_cell(values: Floats) -> Floats:
        return np.bincount(keys, np.maximum(values, 0), cells**2).astype(float)

    members = sparse.csr_array((sizes, (labels, cell_of)), (len(labels), cells))
    pairs = (members.T @ members).toarray() - np.diag(np.bincount(cell_of, sizes**2, cells))
    unlisted = np.maximum(pairs.ravel() - by_cell(sizes[tails] * sizes[heads] * is_inside), 0)
    negative = by_cell(-listed * is_inside) + weights.penalty * unlisted
    return np.column_stack([by_cell(listed * is_inside), negative, by_cell(listed * ~is_inside)])
