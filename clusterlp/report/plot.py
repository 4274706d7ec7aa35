"""The picture of `--plot`: the adjacency matrix, ordered by cluster, with disagreements marked.

Many small clusters would make a thin diagonal. Then the matrix shows only the costliest ones, beside
histograms of all sizes and scores.
"""

from collections.abc import Hashable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from clusterlp.report.evidence import InputEvidence
from clusterlp.report.figures import BLUE, GREY, ORANGE, figure
from clusterlp.report.histograms import ScoreBins, size_bins
from clusterlp.report.labels import fonts_for, shortened
from clusterlp.report.pairs import ListedPairs
from instances.messages import counted
from solvers.model.graph import weights_of
from solvers.runtime.arrays import Floats, Ints, Rows

PLOT_SUFFIXES = ".png", ".svg", ".pdf"
_CELLS, _MOST_NAMES, _MOST_OUTLINES, _EXCERPT = 500, 50, 100, 120
_COLOURS = BLUE, ORANGE, "#c1121f"
_LEGEND = "edge inside", "missing inside", "edge cut"
_WEIGHTED_LEGEND = "positive inside", "negative inside", "positive cut"


def plot_result(path: Path, cost: float, evidence: InputEvidence) -> list[str]:
    """Save the picture, and return any warnings."""
    graph, labels, pairs = evidence.graph, evidence.partition.labels, evidence.pairs()
    sizes, is_weighted = np.bincount(labels), weights_of(graph) is not None
    amount = f"cost {cost:,.10g}" if is_weighted else counted(int(cost), "disagreement")
    title = f"{counted(len(sizes), 'cluster')}, {amount}"
    legend = _WEIGHTED_LEGEND if is_weighted else _LEGEND
    if graph.n > _CELLS and 2 * sizes[sizes >= graph.n / _MOST_OUTLINES].sum() < graph.n:
        _plot_excerpt(path, title, pairs, labels, legend)
        return []
    order = np.lexsort((labels, -sizes[labels]))
    with figure(path, 1, (7, 7.4), is_cropped=True) as (panel,):
        _draw_matrix(panel, pairs, labels, order, legend)
        panel.set_title(title)
        is_named = 0 < graph.n <= _MOST_NAMES
        return _write_names(panel, [graph.names[v] for v in order.tolist()]) if is_named else []


def _plot_excerpt(
    path: Path, title: str, pairs: ListedPairs, labels: Ints, legend: Sequence[str]
) -> None:
    order, scores = _costliest(pairs, labels), ScoreBins.of(pairs, labels)
    with figure(path, 3 if scores else 2, (4.8, 5.4)) as panels:
        panels[0].figure.suptitle(title, fontsize=14)
        _draw_matrix(panels[0], pairs, labels, order, legend)
        panels[0].set(title="The costliest clusters, and their rivals", xticks=[], yticks=[])
        bins = size_bins(labels)
        bars = panels[1].barh([b.label for b in bins], [b.vertices for b in bins], color=BLUE)
        panels[1].bar_label(bars, [counted(b.clusters, "cluster") for b in bins], padding=3)
        panels[1].set(title="Cluster sizes", xlabel="vertices", xmargin=0.4)
        panels[1].invert_yaxis()
        if scores:
            _draw_scores(panels[2], scores)


def _costliest(pairs: ListedPairs, labels: Ints) -> Ints:
    """Return the vertices of the costliest clusters, each followed by its strongest rival."""
    members, chosen = Rows.from_labels(labels), dict[int, None]()
    is_cut = pairs.are_overruled(labels) & (pairs.weights > 0)
    ties, weights = labels[pairs.ends[is_cut]], pairs.weights[is_cut]
    for label in np.lexsort((-members.sizes, -pairs.cluster_costs(labels))).tolist():
        is_own = (ties == label).any(axis=1)
        pulls = np.bincount(ties[is_own].sum(axis=1) - label, weights[is_own])
        chosen |= dict.fromkeys([label, int(pulls.argmax())] if len(pulls) else [label])
        if members.sizes[list(chosen)].sum() >= _EXCERPT:
            break
    return np.concatenate([members.row(label) for label in chosen])


def _draw_scores(panel: Any, bins: ScoreBins) -> None:
    panel.stairs(bins.joined[0], bins.borders, fill=True, color=BLUE, alpha=0.6, label="joined")
    panel.stairs(bins.cut[0], bins.borders, color=_COLOURS[2], linewidth=1.5, label="kept apart")
    if bins.threshold is not None:
        panel.axvline(bins.threshold, color=GREY, linestyle="--", linewidth=1, label="threshold")
    panel.set(title="Listed pairs by score", xlabel="score", yscale="log")


def _draw_matrix(
    panel: Any, pairs: ListedPairs, labels: Ints, order: Ints, legend: Sequence[str]
) -> None:
    """Draw the pairs among these vertices. Past 500, a cell blends the colours of many pairs."""
    from matplotlib.colors import to_rgb

    extent, places = max(len(order), 1), np.full(len(labels), -1)
    cells, places[order] = min(extent, _CELLS), np.arange(len(order))
    is_shown = (places[pairs.ends] >= 0).all(axis=1)
    ends, weights = places[pairs.ends[is_shown]], pairs.weights[is_shown]
    shown = pairs._replace(ends=ends, weights=weights, sizes=pairs.sizes[order])
    blocks = np.cumsum(np.diff(labels[order], prepend=-1) != 0) - 1
    amounts = _amounts(shown, blocks, np.arange(len(order)) * cells // extent, cells)
    total = amounts.sum(axis=1, keepdims=True)
    blend = amounts @ np.array(list(map(to_rgb, _COLOURS))) / np.where(total > 0, total, 1)
    full = (abs(weights).max(initial=0) or 1) * (extent / cells) ** 2
    ink = np.minimum(1, total / full) ** (0.2 if extent > cells else 0.5)  # Little stays visible.
    image = (1 - ink * (1 - blend)).reshape(cells, cells, 3)
    panel.imshow(image.clip(0, 1), extent=(0, extent, extent, 0), interpolation="nearest")
    for label, colour in zip(legend, _COLOURS, strict=True):
        panel.plot([], [], "s", color=colour, label=label)
    _outline(panel, np.bincount(blocks))


def _outline(panel: Any, sizes: Ints) -> None:
    """Draw a square around each cluster that is large enough to be seen."""
    from matplotlib.patches import Rectangle

    least = sizes.sum() / _MOST_OUTLINES
    for start, size in zip(np.cumsum(sizes) - sizes, sizes, strict=True):
        if size >= least:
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


def _amounts(pairs: ListedPairs, labels: Ints, cell_of: Ints, cells: int) -> Floats:
    """Return, for each cell, its weight in each of the three colours."""
    from scipy import sparse

    tails, heads = np.vstack([pairs.ends, pairs.ends[:, ::-1]]).T
    listed, sizes = np.tile(pairs.weights, 2), pairs.sizes
    keys, is_inside = cell_of[tails] * cells + cell_of[heads], labels[tails] == labels[heads]

    def positive_by_cell(values: Floats) -> Floats:
        return np.bincount(keys, np.maximum(values, 0), cells**2).astype(float)

    members = sparse.csr_array((sizes, (labels, cell_of)), (len(labels), cells))
    every = (members.T @ members).toarray() - np.diag(np.bincount(cell_of, sizes**2, cells))
    unlisted = np.maximum(
        every.ravel() - positive_by_cell(sizes[tails] * sizes[heads] * is_inside), 0
    )
    negative = positive_by_cell(-listed * is_inside) + pairs.penalty * unlisted
    return np.column_stack(
        [positive_by_cell(listed * is_inside), negative, positive_by_cell(listed * ~is_inside)]
    )
