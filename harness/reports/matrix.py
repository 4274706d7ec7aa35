"""The adjacency matrix, ordered by cluster, with the disagreements marked."""

import warnings
from pathlib import Path

import numpy as np

from harness.process.console import printable
from harness.reports.figures import BLUE, ORANGE, figure
from instances.words import counted
from solvers import Clustering, Graph

SUFFIXES = ".png", ".svg", ".pdf"
_CELLS, _MOST_NAMES = 500, 50
_COLOURS = {"edge inside": BLUE, "missing inside": ORANGE, "edge cut": "#c1121f"}


def plot_matrix(path: Path, graph: Graph, result: Clustering) -> None:
    """Past 500 vertices a cell stands for many pairs, and blends their colours."""
    from matplotlib.colors import to_rgb

    labels, cells = result.labels, max(1, min(graph.n, _CELLS))
    order = np.lexsort((labels, -np.bincount(labels)[labels]))
    cell_of = np.argsort(order) * cells // max(graph.n, 1)
    tails, heads = np.vstack([graph.edges, graph.edges[:, ::-1]]).T
    keys, is_inside = cell_of[tails] * cells + cell_of[heads], labels[tails] == labels[heads]
    inside, cut = (np.bincount(keys[kept], minlength=cells**2) for kept in (is_inside, ~is_inside))
    counts = np.column_stack([inside, _pairs_inside(labels, cell_of, cells).ravel() - inside, cut])

    total = counts.sum(axis=1, keepdims=True)
    blend = (
        counts @ np.array([to_rgb(colour) for colour in _COLOURS.values()]) / np.maximum(total, 1)
    )
    ink = np.minimum(1, total * (cells / max(graph.n, 1)) ** 2) ** 0.2  # A lone edge stays visible.
    with warnings.catch_warnings(), figure(path, 1, (7, 7.4)) as (panel,):
        warnings.filterwarnings("ignore", "Glyph")  # The font may lack a name's script.
        image = (1 - ink * (1 - blend)).reshape(cells, cells, 3)
        panel.imshow(
            image.clip(0, 1),
            extent=(0, max(graph.n, 1), max(graph.n, 1), 0),
            interpolation="nearest",
        )
        for label, colour in _COLOURS.items():
            panel.plot([], [], "s", color=colour, label=label)
        clusters = counted(int(labels.max(initial=-1)) + 1, "cluster")
        panel.set_title(f"{clusters}, {counted(result.cost, 'disagreement')}")
        if graph.n <= _MOST_NAMES:
            names = [printable(graph.names[vertex], 20) for vertex in order.tolist()]
            panel.set_yticks(np.arange(graph.n) + 0.5, names, fontsize=8, parse_math=False)
            panel.set_xticks([])


def _pairs_inside(labels: np.ndarray, cell_of: np.ndarray, cells: int) -> np.ndarray:
    from scipy import sparse

    members = sparse.csr_array((np.ones(len(labels)), (labels, cell_of)), (len(labels), cells))
    return (members.T @ members).toarray() - np.diag(np.bincount(cell_of, minlength=cells))
