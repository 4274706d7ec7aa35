"""Find the rows of a listing that stand for no pair, and drop them if the user says so.

A *gap* is a row without a score or an end, or one of *padding*. A neighbour search that finds too few
neighbours fills up with an id such as -1, or with a distance that is infinite or the largest float.
"""

from collections.abc import Hashable, Sequence

import numpy as np

from instances.columns.cells import NO_VALUE, is_missing, shown
from instances.listing import Listing
from instances.options import ReadOptions
from solvers.model.names import Sourced
from solvers.runtime.arrays import Bools, Floats

_PADDING_IDS = -1, 2**31 - 1, 2**32 - 1, 2**63 - 1, 2**64 - 1
_PADDING = {*_PADDING_IDS, *map(str, _PADDING_IDS), "-1.0"}
_PADDING_SCORE = 3.4e38  # a little below the largest float32


def without_gaps(listing: Listing, options: ReadOptions) -> Listing:
    """Return the listing without its gaps under `skip_missing`, and else warn of padding or refuse it.

    The readers have refused missing values by then. The real end of a dropped row stays a vertex.
    """
    padding, is_far = _padding_among(listing.names), _are_far(listing.scores, options)
    if options.skip_missing:
        return _dropped(listing, padding, is_far)
    if is_far.any() and not options.is_thresholded and listing.scores is not None:
        raise ValueError(
            f"the score {listing.scores[is_far][0]:g} is padding, as a neighbour search writes it"
            + options.advice_on_gaps
        )
    if not padding:
        return listing
    warning = f"{shown(padding)} is taken as a vertex, but may be padding{options.advice_on_gaps}"
    return listing._replace(warnings=(*listing.warnings, warning))


def _ids(names: Sequence[Hashable]) -> Sequence[Hashable]:
    has_sources = len(names) and isinstance(names[0], Sourced)
    return [name.id for name in names] if has_sources else names  # type: ignore[attr-defined]


def _padding_among(names: Sequence[Hashable]) -> list[Hashable]:
    """Return the ids that look like padding. Where others are negative too, none does."""
    ids = _ids(names) if isinstance(names, list) else ()  # The other sequences count upwards.
    found = _PADDING.intersection(ids)
    if found and any(str(each).startswith("-") for each in ids if each not in _PADDING):
        return []
    return sorted(found, key=str)


def _are_far(scores: Floats | None, options: ReadOptions) -> Bools:
    """Return which scores are the worst that a float can hold. Without scores, the result is empty."""
    if scores is None or not options.needs_scores or options.weights == "signed":
        return np.zeros(0, bool)
    return scores >= _PADDING_SCORE if options.prefers_low else scores <= -_PADDING_SCORE


def _dropped(listing: Listing, padding: list[Hashable], is_far: Bools) -> Listing:
    pairs, scores = listing.pairs, listing.scores
    is_vertex = np.array(
        [not _is_blank(each) and each not in padding for each in _ids(listing.names)]
    )
    is_vertex, is_kept = is_vertex.astype(bool), np.ones(len(pairs), bool)
    if is_far.any():
        # SciPy pads with the number of points, which is then in no other place.
        fillers = np.setdiff1d(pairs[is_far, 1], np.append(pairs[:, 0], pairs[~is_far, 1]))
        is_vertex[fillers] &= len(fillers) > 1
        is_kept = ~is_far
    is_kept &= is_vertex[pairs].all(axis=1)
    if scores is not None:
        is_kept &= ~np.isnan(scores)
    names = listing.names
    if not is_vertex.all():
        names = [name for name, is_one in zip(names, is_vertex.tolist(), strict=True) if is_one]
    return listing._replace(
        names=names,
        pairs=(np.cumsum(is_vertex, dtype=np.int32) - 1)[pairs[is_kept]],
        scores=None if scores is None else scores[is_kept],
        gaps=listing.gaps + int(np.count_nonzero(~is_kept)),
    )


def _is_blank(name: Hashable) -> bool:
    return is_missing(name) or (
        isinstance(name, str) and (not name or bool(NO_VALUE.fullmatch(name)))
    )
