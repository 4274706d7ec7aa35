"""Turn probabilities, similarities or distances into signed weights.

A probability weighs its log odds less those of the threshold. A similarity or a distance weighs its
margin over the threshold. `docs/weights.md` states these rules, and how they were chosen.
"""

import math

import numpy as np

from solvers.model.terms import Weights, merged_pairs
from solvers.runtime.arrays import Floats, Ints

KINDS = ("signed", "probability", "similarity", "distance")
_MOST_LOG_ODDS = 20.0  # No matcher is surer than this, whatever it prints.
# A matcher misses true duplicates far more often than it invents them, and blocking hides many. So
# negative log odds are scaled down, and an unlisted pair weighs little.
_NEGATIVE_DISCOUNT, _UNLISTED_ODDS = 0.1, -0.05
# With similarities and distances, an unlisted pair weighs a share of the mean positive weight. Such a
# list leaves out the dissimilar pairs, so only that weight stops long chains of records from merging.
# It can be weak where cannot-link groups stop them, by ruling out at least 2% of all pairs.
_UNLISTED_SHARE, _UNLISTED_SHARE_WITH_GROUPS, _MANY_RULED_OUT = -0.75, -0.01, 0.02
_ROUNDING = 1e-3  # Short floats can put a cosine or a probability this far out of its range.
_DIGITS = 6  # significant digits of the largest positive weight


def weights_from(
    pairs: Ints,
    scores: Floats,
    kind: str,
    threshold: float | None,
    unlisted: float | None,
    extremes: Floats | None = None,
    will_be_fitted: bool = False,
) -> tuple[Ints, Weights]:
    """Return each pair once, and the weights that its scores give.

    Of a pair that is listed more than once, the score that speaks most for it counts. If these are
    only some of a graph's pairs, `extremes` holds the least and greatest scores of all. Weights that
    `will_be_fitted` keep their negative log odds whole.
    """
    if kind == "probability" and len(
        strays := scores[(scores < -_ROUNDING) | (scores > 1 + _ROUNDING)]
    ):
        raise ValueError(f"a probability must lie between 0 and 1, and one is {float(strays[0])!r}")
    if threshold is None and (kind == "distance" or abs(scores).max(initial=0) > 1 + _ROUNDING):
        raise ValueError(f"{kind} weights need a threshold: the score at which a pair is a toss-up")
    threshold = 0.5 if threshold is None else threshold
    edges, scores = merged_pairs(pairs, scores, "min" if kind == "distance" else "max")
    if kind == "probability":
        odds = _log_odds(scores.clip(0, 1)) - _log_odds(np.array(threshold))
        discount = 1 if will_be_fitted else _NEGATIVE_DISCOUNT
        values = np.where(odds < 0, discount * odds, odds).round(4)
        return edges, Weights(
            values, _UNLISTED_ODDS if unlisted is None else unlisted, kind, threshold
        )
    every = scores if extremes is None else np.append(scores, extremes)
    margins = every - threshold if kind == "similarity" else threshold - every
    largest = margins.max(initial=0) or abs(margins).max(initial=0) or 1
    values = shortened(margins[: len(scores)], largest)
    weights = Weights(
        values, unlisted or 0.0, kind, threshold, follows_constraints=unlisted is None
    )
    return edges, with_default_unlisted(weights, ruled_out=0)


def with_default_unlisted(weights: Weights, ruled_out: float) -> Weights:
    """Return the weights with the default weight of an unlisted pair, unless the user chose one.

    `ruled_out` is the share of all pairs that lie in a cannot-link group.
    """
    positive = weights.values[weights.values > 0]
    if not weights.follows_constraints or not len(positive):
        return weights
    share = _UNLISTED_SHARE_WITH_GROUPS if ruled_out >= _MANY_RULED_OUT else _UNLISTED_SHARE
    return weights._replace(unlisted=float(f"{share * positive.mean():.2g}"))


def _log_odds(probabilities: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        odds = np.log(probabilities) - np.log1p(-probabilities)
    return np.clip(odds, -_MOST_LOG_ODDS, _MOST_LOG_ODDS)


def shortened(weights: Floats, largest: float) -> Floats:
    """Round to short decimals, which are exact in integers, so that a proof can reach the optimum."""
    return weights.round(np.clip(_DIGITS - 1 - math.floor(math.log10(largest)), 0, 290))
