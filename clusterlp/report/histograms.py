"""Count the clusters by size and the pairs by score, for the page and the plot."""

from typing import NamedTuple

import numpy as np

from clusterlp.report.pairs import ListedPairs
from solvers.runtime.arrays import Floats, Ints

_SCORE_BINS, _TAIL_PERCENT = 40, 0.5


class SizeBin(NamedTuple):
    """The clusters whose sizes lie between two powers of two."""

    label: str
    clusters: int
    vertices: int


def size_bins(labels: Ints) -> list[SizeBin]:
    """Return the bins 1, 2, 3–4, 5–8 and so on, from the first to the last that holds a cluster."""
    sizes = np.bincount(labels)
    powers = np.ceil(np.log2(sizes)).astype(np.int64)
    clusters, vertices = np.bincount(powers), np.bincount(powers, sizes)
    return [
        SizeBin(
            f"{2 ** (k - 1) + 1:,}–{2**k:,}" if k > 1 else str(2**k),
            int(clusters[k]),
            int(vertices[k]),
        )
        for k in range(powers.min(initial=len(clusters)), len(clusters))
    ]


class ScoreBins(NamedTuple):
    """The listed pairs by score. Each kind has a row of all its pairs, and one of the overruled."""

    extent: tuple[float, float]  # of the scores, without outliers
    borders: Floats
    joined: Ints
    cut: Ints
    threshold: float | None

    @classmethod
    def of(cls, pairs: ListedPairs, labels: Ints) -> "ScoreBins | None":
        """Return the counts, or None if no scores differ. The outer bins also hold the outliers."""
        finite, threshold = pairs.scores[np.isfinite(pairs.scores)], pairs.threshold
        if not len(finite) or finite.min() == finite.max():
            return None
        low, high = np.percentile(finite, [_TAIL_PERCENT, 100 - _TAIL_PERCENT], method="nearest")
        low, high = (low, high) if low < high else (finite.min(), finite.max())
        threshold = threshold if threshold is not None and np.isfinite(threshold) else None
        anchor = low if threshold is None else threshold  # A border lies on it.
        low, high = min(low, anchor), max(high, anchor)
        step = high / _SCORE_BINS - low / _SCORE_BINS
        steps = np.arange(np.floor((low - anchor) / step), np.ceil((high - anchor) / step) + 1)
        borders = anchor + step * steps
        bins = np.searchsorted(borders[1:-1], pairs.scores, "right")
        is_inside, is_overruled = pairs.are_inside(labels), pairs.are_overruled(labels)
        joined, cut = (
            np.array(
                [
                    np.bincount(bins[r], minlength=len(steps) - 1)
                    for r in (rows, rows & is_overruled)
                ]
            )
            for rows in (is_inside, ~is_inside)
        )
        return cls((low, high), borders, joined, cut, threshold)
