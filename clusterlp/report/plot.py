"""The picture of `--plot`: the adjacency matrix, ordered by cluster, with disagreements marked."""

from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from clusterlp.report.figures import BLUE, ORANGE, figure
from clusterlp.report.labels import fonts_for, shortened
from instances.messages import counted
from solvers.model.graph import Graph, weights_of
from solvers.model.results import Clustering
from solvers.model.scaling import PairWeights
from solvers.runtime.arrays import Floats, Ints

PLOT_SUFFIXES = ".png", ".svg", ".pdf"
_CELLS, _MOST_NAMES, _MOST_OUTLINES = 500, 50, 100
_COLOURS = BLUE, ORANGE, "#c1121f"
_LEGEND = "edge inside", "missing inside", "edge cut"
_WEIGHTED_LEGEND = "positive inside", "negative inside", "positive cut"


def plot_matrix(path: Path, graph: Graph, result: Clustering) -> list[str]:
    """Save the picture, and return any warnings.

    Past 500 vertices a cell stands for many pairs, and blends their colours.
    """
    from matplotlib.colors import to_rgb

    labels, cells = result.labels, max(1, min(graph.n, _CELLS))
    order = np.lexsort((labels, -np.bincount(labels)[labels]))
    weights, is_weighted = PairWeights.of(graph), weights_of(graph) is not None
    amounts = _amounts(
        graph.edges, weights, labels, np.argsort(order) * cells // max(graph.n, 1), cells
    )
    total = amounts.sum(axis=1, keepdims=True)
    blend = amounts @ np.array(list(map(to_rgb, _COLOURS))) / np.where(total > 0, total, 1)
    full = (abs(weights.listed).max(initial=0) or 1) * (max(graph.n, 1) / cells) ** 2
    ink = np.minimum(1, total / full) ** (0.2 if graph.n > cells else 0.5)  # Little stays visible.
    names = [graph.names[vertex] for vertex in order.tolist()] if graph.n <= _MOST_NAMES else []
    with figure(path, 1, (7, 7.4), is_cropped=True) as (panel,):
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
        _outline(panel, np.sort(np.bincount(labels))[::-1])
        return _write_names(panel, names) if names else []


def _outline(panel: Any, sizes: Ints) -> None:
    """Draw a square around each cluster that is large enough to be seen."""
    from matplotlib.patches import Rectangle

    for start, size in zip(np.cumsum(sizes) - sizes, sizes, strict=True):
        if size < sizes.sum() / _MOST_OUTLINES:
            break
        square = Rectangle((start, start), size, size, fill=False, linewidth=0.8, clip_on=False)
        panel.add_patch(square)


def _write_names(panel: Any, names: Sequence[Hashable]) -> list[str]:
    """Label the rows with the names, and return a warning if a font is lacking."""
    texts = shortened(names)
    families, lacking = fonts_for(texts)
    escapes = {ord(each): f"<{ord(each):X}>" for each in lacking}
    texts = [text.translate(escapes) for text in texts]
    rows = np.arange(len(texts)) + 0.5
    panel.set_yticks(rows, texts, fontsize=9, parse_math=False, fontfamily=families)
    panel.set_xticks([])
    if not lacking:
        return []
    return [
        "no installed font has some characters of the names, so the plot gives their code points"
    ]


def _amounts(edges: Ints, weights: PairWeights, labels: Ints, cell_of: Ints, cells: int) -> Floats:
    """Return, for each cell, its weight in each of the three colours.

    A pair that is not `listed` weighs -`penalty` times the product of its vertices' `sizes`.
    """
    from scipy import sparse

    tails, heads = np.vstack([edges, edges[:, ::-1]]).T
    listed, sizes = np.tile(weights.listed, 2), weights.sizes
    keys, is_inside = cell_of[tails] * cells + cell_of[heads], labels[tails] == labels[heads]

    def positive_by_cell(values: Floats) -> Floats:
        return np.bincount(keys, np.maximum(values, 0), cells**2).astype(float)

    members = sparse.csr_array((sizes, (labels, cell_of)), (len(labels), cells))
    pairs = (members.T @ members).toarray() - np.diag(np.bincount(cell_of, sizes**2, cells))
    unlisted = np.maximum(
        pairs.ravel() - positive_by_cell(sizes[tails] * sizes[heads] * is_inside), 0
    )
    negative = positive_by_cell(-listed * is_inside) + weights.penalty * unlisted
    return np.column_stack(
        [positive_by_cell(listed * is_inside), negative, positive_by_cell(listed * ~is_inside)]
    )
