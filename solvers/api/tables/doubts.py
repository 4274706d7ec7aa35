"""What may be a mistake in the input. It is read as it stands, and the user is told."""

import re
import unicodedata
from collections.abc import Hashable, Iterator, Sequence

from solvers.api.framing import Framing
from solvers.api.tables import vocabulary as words
from solvers.api.tables.cells import NO_VALUE, is_date, shown
from solvers.api.tables.listing import Picks, Sourced
from solvers.api.tables.vocabulary import says
from solvers.runtime.arrays import Floats

_PLACEHOLDER = re.compile(rf"\n({NO_VALUE.pattern}|:?-+:?|\?|)(?=\n)", re.I)
_ROUNDED = re.compile(r"[eE]\+\d+\n")
_RESAVED = ".0\n", "\n0", "\n ", " \n"


def about_names(names: Sequence[Hashable]) -> Iterator[str]:
    kinds = set(map(type, names)) if isinstance(names, list) else {int}
    if kinds <= {int}:
        return
    if kinds == {Sourced}:
        names = list(dict.fromkeys(name.id for name in names))  # type: ignore[attr-defined]
    texts = names if kinds == {str} else list(map(str, names))
    joined = "\n".join(["", *texts, ""])  # type: ignore[list-item]
    if found := _PLACEHOLDER.search(joined if len(names) else ""):
        yield f"{found[1]!r} is taken as one vertex, but may stand for a missing name"
    if "+" in joined and (found := _ROUNDED.search(joined)):
        name = joined[joined.rindex("\n", 0, found.start()) + 1 : found.end() - 1]
        if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", name):
            yield f"the name {name!r} stays as written, but may be an id that a tool has rewritten"
    if kinds - {str} and "datetime" in {kind.__name__ for kind in kinds}:
        name = next((text for text in map(str, names) if is_date(text)), "")
        yield f"the name {name!r} is a date, which may be an id that a tool has rewritten"
    if kinds != {str} or not joined.isascii() or any(mark in joined for mark in _RESAVED):
        yield from _look_alikes(names)


def _look_alikes(names: Sequence[Hashable]) -> Iterator[str]:
    """Two that differ only in how they were saved."""
    first_spelling: dict[str, Hashable] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", str(name)).replace("\u200b", "").strip()
        if (digits := plain.removesuffix(".0")).isdigit():
            plain = digits.lstrip("0")
        if first_spelling.setdefault(plain, name) is not name:
            yield f"{first_spelling[plain]!a} and {name!a} look alike but are different vertices"
            return


def about_direction(name: str, scores: Floats, framing: Framing, picks: Picks) -> Iterator[str]:
    positive, level = scores[scores > 0], framing.threshold
    is_low = says(name, words.DISTANCE)
    if not name and level is not None and 0 < level <= 0.01:
        is_low = positive.min(initial=1) < 1e-12  # as e-values are
    what = f"the scores {shown([name])}" if name else "the scores"
    if framing.prefers_low:
        if not is_low and any(says(name, each) for each in (words.SCORE, words.MEASURE)):
            yield f"{what} seem to be high for a good pair, but low ones count as good"
    elif is_low and (framing.needs_scores or framing.objective):
        advice = picks.option("weights", "distance") if framing.weights else picks.bare("at-most")
        yield f"{what} seem to be low for a good pair, but high ones count as good: see {advice}"


def about_edges(edges: int, listed: int, framing: Framing) -> Iterator[str]:
    if framing.cuts and listed and not edges:
        bound = (
            f"at most {framing.at_most}" if framing.prefers_low else f"at least {framing.threshold}"
        )
        yield f"the threshold keeps no pair: none scores {bound}"
