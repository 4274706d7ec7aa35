"""Say so when a column is taken as the score by a weak name, while *rivals* could be it too.

A rival is any other column of numbers that nothing explains.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from instances.columns import vocabulary as words
from instances.columns.cells import shown
from instances.columns.lookup import column_reference
from instances.columns.score import unexplained
from instances.columns.table import Table
from instances.columns.vocabulary import name_suggests
from instances.options import ReadOptions

_MOST_OFFERS = 8


def about_rivals(
    table: Table, score: int, others: Sequence[int], options: ReadOptions
) -> Iterator[str]:
    """Warn of the rivals among `others`, or refuse the score if the threshold is clearly a rival's."""
    columns = table.columns
    if not options.uses_scores or name_suggests(columns[score].name, words.SURELY_SCORE):
        return
    rivals = [k for k in unexplained(table, others) if columns[k].is_numeric]
    rivals = [k for k in rivals if len(set(columns[k].sample)) > 1 or table.height == 1]
    if not rivals:
        return
    choices = [options.spell("score", column_reference(table, k)) for k in (score, *rivals)]
    offers = " or ".join(choices[:_MOST_OFFERS] + ["another"] * (len(choices) > _MOST_OFFERS))
    threshold = options.threshold if options.at_most is None else options.at_most
    if threshold is not None and 0 < threshold < 1 and np.nanmax(columns[score].numbers) > 1:
        fits = [_is_split(columns[k].numbers, threshold) for k in (score, *rivals)]
        if not fits[0] and any(fits):
            raise ValueError(f"it is unclear which column holds the score: pass {offers}")
    yield f"{shown([table.title(score)])} is taken as the score, but others may be: pass {offers}"


def _is_split(scores: np.ndarray, threshold: float) -> bool:
    return bool((scores < threshold).any() and (scores >= threshold).any())
