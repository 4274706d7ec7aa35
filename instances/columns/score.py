"""Find the column of a table that holds the pairs' scores, and read it as numbers.

A score says how alike, or how far apart, the two vertices of a pair are. A verdict is a score that
only says yes or no, in words or as 1, 0 and -1. Columns are judged first by their names, with the
patterns of `vocabulary`, and else by elimination. Throughout, `others` are the indices of the
columns that have no role yet.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from instances.columns import vocabulary as words
from instances.columns.cells import NO_VALUE, shown, text_of, yes_or_no
from instances.columns.table import Column, Kind, Table
from instances.columns.vocabulary import name_suggests, twin_columns
from instances.options import ProblemOptions, ReadOptions
from solvers.runtime.arrays import Floats

# Whole numbers that are dates: as 20240131, or as seconds or milliseconds from 1990 to 2040.
_DATE_RANGES = (19_000_101, 21_000_101), (6e8, 2.3e9), (6e11, 2.3e12)
_INFINITE = re.compile(r"(?i)[+-]?(inf|infinity|∞)")


def candidate_scores(table: Table, others: Sequence[int], options: ProblemOptions) -> list[int]:
    """Return the columns that may be the score. More than one means ambiguity.

    If no name suggests a score, these are all columns that cannot be explained as something else.
    That includes text, so that the caller can refuse a column that may be a verdict in unknown
    words.
    """
    if named := named_scores(table, others, options):
        return named
    unknown = unexplained(table, others)
    usable = [k for k in unknown if table.columns[k].kind is not Kind.TEXT]
    return usable if options.needs_scores and usable else unknown


def unexplained(table: Table, others: Sequence[int]) -> list[int]:
    """Return the columns that neither describe the ends nor are clearly no score."""
    described = twin_columns(table.header)
    return [k for k in others if k not in described and not _is_irrelevant(table, k)]


def named_scores(table: Table, others: Sequence[int], options: ProblemOptions) -> list[int]:
    """Return the columns whose names best suggest the kind of score that the options call for."""
    columns = table.columns

    def called(meaning: re.Pattern[str]) -> list[int]:
        return [k for k in others if name_suggests(columns[k].name, meaning)]

    dates = set(called(words.DATE))
    scores = [k for k in called(words.SCORE) if k not in dates]
    scores = [k for k in scores if columns[k].kind is not Kind.EMPTY] or scores
    distances = [k for k in called(words.DISTANCE) if columns[k].is_numeric]
    measures = [k for k in called(words.MEASURE) if columns[k].is_numeric]
    signs = [k for k in called(words.SIGN) if columns[k].holds_signs]
    verdicts = [k for k in called(words.VERDICT) if is_verdict(columns[k]) and k not in scores]
    verdicts = [k for k in verdicts if not name_suggests(columns[k].name, words.BOOKKEEPING)]
    if len(scores) == 2 and len(signs) == 1 and magnitude_of(table, signs[0], others) is not None:
        return signs
    if options.prefers_low and distances:
        return distances
    if not options.needs_scores:
        return signs or sorted({*scores, *verdicts, *(distances if scores[1:] else ())})
    is_tiny = options.is_thresholded and 0 < (options.threshold or 0) < 0.01
    if is_tiny and (p_values := called(words.P_VALUE)):
        return sorted({*scores, *p_values})  # So small a threshold may be meant for e-values.
    scores = [k for k in scores if k not in distances] or scores
    scores = _probability_or_log_odds(table, scores, options)
    return scores or sorted({*measures, *distances}) or verdicts


def _probability_or_log_odds(table: Table, scores: list[int], options: ProblemOptions) -> list[int]:
    """Choose between Splink's two scores, a probability and its log odds, to suit the options.

    Any other `scores` are returned unchanged.
    """
    probabilities = [k for k in scores if name_suggests(table.header[k], words.PROBABILITY)]
    if len(scores) < 2 or len(probabilities) != 1:
        return scores
    if options.weights == "probability":
        return probabilities
    others = [k for k in scores if k not in probabilities]
    if len(others) > 1 or "match" not in table.header[others[0]].lower():
        return scores
    probability, odds = (table.columns[k].sampled_numbers for k in probabilities + others)
    if not (np.diff(probability[np.lexsort((probability, odds))]) >= 0).all():
        return scores
    threshold = options.threshold
    if options.weights == "signed" or (threshold is not None and not 0 <= threshold <= 1):
        return others
    return probabilities if threshold is None or 0 < threshold < 1 else scores


def magnitude_of(table: Table, score: int, others: Sequence[int]) -> int | None:
    """Return the column "weight" if the `score` column holds only signs, and else None."""
    if not (name_suggests(table.header[score], words.SIGN) and table.columns[score].holds_signs):
        return None
    weights = (k for k in others if words.words_of(table.header[k]) == "weight")
    return next((k for k in weights if np.isfinite(table.columns[k].numbers).all()), None)


def with_magnitude(signs: Floats, weights: Column) -> Floats:
    """Return the signs times the weights. A negative weight is taken as signed already."""
    return np.where(weights.numbers < 0, weights.numbers, signs * weights.numbers)


def is_verdict(column: Column) -> bool:
    """Return whether a column holds only yes and no, or only 1, 0 and -1."""
    return column.kind is Kind.YES_NO or column.holds_signs


def _is_irrelevant(table: Table, index: int) -> bool:
    """Return whether a column is clearly no score, such as a date, a row counter or a remark."""
    column = table.columns[index]
    if column.kind in (Kind.EMPTY, Kind.DATE, Kind.NESTED) or column.sample[:1] == ["{}"]:
        return True
    if column.kind is Kind.TEXT and name_suggests(column.name, words.REMARK):
        return True
    if column.kind is Kind.YES_NO:
        return name_suggests(column.name, words.BOOKKEEPING)
    if name_suggests(column.name, words.COUNTER) and (
        index == 0 or words.words_of(column.name) != "n"
    ):
        return True
    if name_suggests(column.name, words.DATE, words.BOOKKEEPING):
        return column.kind is not Kind.FRACTION or name_suggests(column.name, words.DATE)
    if index == 0 and (column.counts_rows or (table.has_header and not column.name)):
        return True
    if column.kind is Kind.INTEGER and not name_suggests(column.name, words.DISTANCE):
        values = column.sampled_numbers
        return any(((low <= values) & (values < high)).all() for low, high in _DATE_RANGES)
    is_explained = table.has_header or len(table.columns) == 3  # as in "a binds b"
    return column.kind is Kind.TEXT and column.is_constant and is_explained


def scores_in(table: Table, index: int, options: ReadOptions, hint: str = "") -> Floats:
    """Return a column's scores, or raise an error that names the first bad row.

    A yes is 1. A no is 0, or -1 where weights are signed. A score may be infinite under a threshold,
    and missing (NaN) under `skip_missing`. `hint` ends the message about a cell that cannot be read.
    """
    column = table.columns[index]
    if column.kind is Kind.YES_NO:
        codes, cells = column.factorized
        numbers = {True: 1, False: -1 if options.weights == "signed" else 0, None: math.nan}
        values = np.array([numbers[yes_or_no(text_of(cell))] for cell in cells], np.float64)[codes]
    else:
        values = column.numbers
    if np.isfinite(values).all():
        return values
    values = values.copy()
    for row in np.flatnonzero(~np.isfinite(values)).tolist():
        text = column.text_at(row)
        if _INFINITE.fullmatch(text):
            values[row] = float(text.replace("∞", "inf"))
            is_worst = (values[row] > 0) == options.prefers_low  # as padding is
            if not (
                options.is_thresholded
                or (is_worst and options.needs_scores and options.weights != "signed")
            ):
                raise table.error(
                    row, f"the score {shown([text])} is infinite, so it needs a threshold"
                )
        elif not text or NO_VALUE.fullmatch(text):
            if not options.skip_missing:
                what = f"it is {shown([text])}" if text else "it is missing (NaN)"
                raise ValueError(f"{table.place(row)} has no score: {what}{options.advice_on_gaps}")
        elif math.isinf(values[row]) and set(text) & set(",."):  # See `Column.numbers`.
            mark = "comma" if "," in text else "point"
            raise table.error(
                row, f"the score {shown([text])} may have a decimal or a thousands {mark}{hint}"
            )
        else:
            cause = "is neither yes nor no" if column.kind is Kind.YES_NO else "is not a number"
            raise table.error(row, f"the score {shown([text])} {cause}{hint}")
    return values
