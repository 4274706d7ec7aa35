"""The validated options that say how an input becomes a graph.

Each field is a keyword in Python and a flag on the command line (see `instances.flags`).
"""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

from instances.flags import Flag, comma_separated, option, spell_flag
from instances.scores import KINDS
from solvers.model.terms import OBJECTIVES
from solvers.runtime.arrays import Bools, Floats
from solvers.runtime.choices import check_choice

Groups = Iterable[Iterable[Hashable]]  # of vertex names
Partition = tuple[tuple[str, str | None], ...]  # the keys and values in the path of a folder's part
_FORMATS = "table, parquet, arrow, xlsx, pace, dimacs, mtx, metis, cplib, graphml, gml or pajek."


@dataclass(frozen=True, kw_only=True, eq=False)
class ProblemOptions:
    """The options that say which problem a list of pairs and their scores stands for."""

    weights: str | None = option(
        Flag(str, "KIND", "Use the scores: signed, probability, similarity or distance.")
    )
    threshold: float | None = option(
        Flag(float, "T", "Pairs that score at least T are edges; with --weights, T weighs 0.")
    )
    at_most: float | None = option(
        Flag(float, "T", "Pairs that score at most T are edges: for distances.")
    )
    unlisted: float | None = option(Flag(float, "W", "The weight of an unlisted pair, at most 0."))
    adaptive: bool = option(Flag(bool, None, "Fit the weights to this list of pairs."), False)
    objective: str | None = option(
        Flag(str, "NAME", "Maximise modularity or cpm; scores are edge weights.")
    )
    resolution: float | None = option(Flag(float, "R", "The objective's resolution; default: 1."))
    must_link: str | PathLike[str] | Groups | None = option(
        Flag(Path, "FILE", "The vertices on each row share a cluster.")
    )
    cannot_link: str | PathLike[str] | Groups | None = option(
        Flag(Path, "FILE", "No two vertices on a row share a cluster.")
    )
    decisions: Any = option(Flag(Path, "FILE", "Answers: two records and a yes or no on each row."))
    one_per_source: bool = option(
        Flag(bool, None, "No cluster holds two records of one source."), False
    )
    max_size: int | None = option(Flag(int, "N", "The most vertices in a cluster.", least=1))

    def __post_init__(self) -> None:
        for name in ("threshold", "at_most", "unlisted", "resolution"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and not math.isnan(value)):
                raise ValueError(f"{name} needs a number, not {value!r}")
        size = self.max_size
        if size is not None and (not isinstance(size, Integral) or size is True or size < 1):
            raise ValueError(f"max_size must be an integer >= 1, not {size!r}")
        if self.weights is not None:
            check_choice("kind of weights", self.weights, KINDS)
        if self.objective is not None:
            check_choice("objective", self.objective, OBJECTIVES)
        if cause := self._conflict():
            raise ValueError(cause)

    def _conflict(self) -> str | None:
        threshold, resolution = self.threshold, self.resolution
        if self.objective and (self.weights not in (None, "signed") or self.unlisted is not None):
            return f"{self.objective} takes scores as edge weights: leave out weights and unlisted"
        if self.adaptive and self.weights in (None, "signed"):
            return "adaptive fits the weights of a probability, similarity or distance: choose one"
        if resolution is not None and not (self.objective and 0 <= resolution <= 1e9):
            return "a resolution is from 0 to 1e9, and needs the objective modularity or cpm"
        if self.at_most is not None and (self.weights or threshold is not None):
            return (
                "at-most stands in place of a threshold, and cuts the scores down to yes and no: for "
                "weights, choose distance weights and a threshold"
            )
        if threshold is None or self.weights is None:
            return None
        if self.weights == "signed":
            return "signed weights count as given: for a threshold, choose similarity weights"
        if self.weights == "probability" and not 0 < threshold < 1:
            return (
                f"the threshold on probabilities must lie strictly between 0 and 1, not {threshold}"
            )
        return None if math.isfinite(threshold) else "the threshold must be finite"

    @property
    def is_weighted(self) -> bool:
        """Whether the graph's pairs will have weights."""
        return bool(self.weights or self.objective or self.unlisted is not None)

    @property
    def is_thresholded(self) -> bool:
        """Whether a threshold turns each score into a yes or a no."""
        return not self.weights and (self.threshold is not None or self.at_most is not None)

    @property
    def uses_scores(self) -> bool:
        """Whether any option says what to do with scores."""
        return self.is_weighted or self.is_thresholded

    @property
    def needs_scores(self) -> bool:
        """Whether the options ask for a column of scores. An objective can do without one."""
        return self.is_thresholded or self.weights is not None

    @property
    def prefers_low(self) -> bool:
        """Whether a low score speaks for a pair, as a distance does."""
        return self.at_most is not None or self.weights == "distance"

    @property
    def is_plain(self) -> bool:
        """Whether this is the paper's problem, with no weights and no constraints."""
        limits = self.must_link, self.cannot_link, self.decisions, self.max_size
        return not (self.is_weighted or self.one_per_source) and all(e is None for e in limits)

    @property
    def edge_condition(self) -> str:
        """The score that a threshold asks of an edge, in words."""
        return f"at most {self.at_most}" if self.prefers_low else f"at least {self.threshold}"

    def passes(self, scores: Floats) -> Bools:
        """Return which scores make an edge. Without a threshold, the positive ones do."""
        if self.at_most is not None:
            return scores <= self.at_most
        return scores > 0 if self.threshold is None else scores >= self.threshold


@dataclass(frozen=True, kw_only=True, eq=False)
class ReadOptions(ProblemOptions):
    """The problem's options, and those that say where an input keeps its pairs and scores.

    Attributes:
        is_file: The one switch for all that files and Python objects do differently on purpose. For a
            file, scores that no option explains are refused, constraints may be files too, and advice
            is spelled as flags. For an object, such scores raise a warning, edge attributes follow the
            conventions of NetworkX, and advice is spelled as keywords.
    """

    columns: Sequence[str | int] | None = option(
        Flag(comma_separated, "A,B[,SCORE]", "The columns to use, by name or by number from 1.")
    )
    score: str | None = option(Flag(str, "NAME", "The column or edge attribute with the scores."))
    sources: Sequence[str | int] | None = option(
        Flag(
            comma_separated,
            "A,B",
            "Each end's source: two columns, one for both, or one of --vertices.",
        )
    )
    bipartite: bool = option(Flag(bool, None, "The two ends' ids number different things."), False)
    skip_missing: bool = option(
        Flag(bool, None, "Drop the rows with a missing score or end, or with padding."), False
    )
    format: str | None = option(Flag(str, "F", _FORMATS), is_keyword=False)
    header: bool | None = option(
        Flag(bool, None, "Whether row 1 names the columns."), is_keyword=False
    )
    encoding: str | None = option(
        Flag(str, "NAME", "The text's encoding, such as cp1252, if not Unicode."), is_keyword=False
    )
    sheet: str | Sequence[str] | None = option(
        Flag(list[str], "NAME", "The workbook's sheet; a second one is for --vertices."),
        is_keyword=False,
    )
    vertices: Any = option(Flag(Path, "FILE", "All records: a table, or a name on each line."))
    names: str | None = option(
        Flag(str, "NAME", "The node attribute, or column of --vertices, with the names.")
    )
    # The column of `vertices` with each record's source. `sources` sets it, by naming just one.
    source_column: str | int | None = option(None, is_keyword=False)
    partition: Partition = option(None, (), is_keyword=False)
    is_file: bool = option(None, True, is_keyword=False)

    def __post_init__(self) -> None:
        if self.is_file and not self.weights:  # A script may pass an empty --weights.
            object.__setattr__(self, "weights", None)
        if self.format == "cplib" and not (self.needs_scores or self.objective):
            object.__setattr__(self, "weights", "signed")  # That format holds nothing else.
        super().__post_init__()
        named = [self.sources] if isinstance(self.sources, str) else self.sources
        if named is not None and len(named) == 1 and self.vertices is not None:
            object.__setattr__(self, "source_column", named[0])
            object.__setattr__(self, "sources", None)
        elif named is not None and len(named) == 1:  # Both ends have the source of their row.
            object.__setattr__(self, "sources", [named[0], named[0]])
        if self.names is not None and self.vertices is None and not self.is_file:
            raise ValueError("names= is a column of the table of records: pass vertices= too")
        columns, sources = self.columns, self.sources
        if columns is not None and (isinstance(columns, str) or len(columns) not in (2, 3)):
            example = self.spell("columns", ["a", "b", "score"])
            raise ValueError(f"columns are the two ends and perhaps a score, as in {example}")
        if sources is not None and (isinstance(sources, str) or len(sources) != 2):
            example = self.spell("sources", ["source_l", "source_r"])
            raise ValueError(f"sources are a column for each end, or one for both, as in {example}")
        if self.score is not None and columns is not None and len(columns) == 3:
            raise ValueError("the score is named twice, in columns and in score")
        if sources is not None and self.bipartite:
            raise ValueError("choose one of sources and bipartite")

    @property
    def needs_table(self) -> bool:
        """Whether an option is set that only a table can serve."""
        return self.columns is not None or self.sources is not None

    @property
    def picks_roles(self) -> bool:
        """Whether the user has said anything about the ends or the score."""
        return self.needs_table or self.score is not None or bool(self.bipartite)

    @property
    def needs_header(self) -> bool:
        """Whether a column is called by its name, and not by its number."""
        called = *(self.columns or ()), *(self.sources or ()), self.score or 1
        return not all(str(name).isdecimal() for name in called)

    @property
    def needs_all_names(self) -> bool:
        """Whether an option is set that only a process with all the vertices' names can serve."""
        return self.vertices is not None or self.decisions is not None

    @property
    def sheets(self) -> Sequence[str]:
        """The workbook's sheet with the pairs, and perhaps that with the records."""
        return [self.sheet] if isinstance(self.sheet, str) else self.sheet or ()

    @property
    def files(self) -> list[Path]:
        """The files that options name, beside the input itself."""
        named = self.vertices, self.must_link, self.cannot_link, self.decisions
        return [Path(each) for each in named if isinstance(each, str | PathLike)]

    @property
    def advice_on_gaps(self) -> str:
        """The end of a message about a missing value or padding."""
        return f"; to drop such rows, pass {self.spell('skip-missing')}"

    def spell(self, name: str, value: Sequence[str] | None = None) -> str:
        """Return an option and its value as this user would type them, for advice in a message."""
        if self.is_file:
            return spell_flag(name, value)
        return f"{self.spell_name(name)}{True if value is None else value!r}"

    def spell_name(self, name: str) -> str:
        """Return an option without a value, as this user would type it."""
        return spell_flag(name) if self.is_file else f"{name.replace('-', '_')}="


NO_KEYWORDS = ReadOptions(is_file=False)
