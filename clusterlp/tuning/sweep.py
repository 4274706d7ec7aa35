"""Cluster a list at each of many thresholds or resolutions, and put the results side by side."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from clusterlp.options import SolveOptions
from clusterlp.signatures import with_keywords
from clusterlp.tuning.grid import parameter_of, values_to_try
from clusterlp.tuning.questions import Answers, Blocks
from clusterlp.tuning.result import TOLERANCE, Tuning
from instances.assembly import assembled
from instances.build import Loaded, build, constrained_like, rebuild
from instances.decisions import read_decisions
from instances.listing import Listing
from instances.messages import counted, warn_caller
from instances.objects import object_pairs
from instances.options import ReadOptions
from solvers.methods.dispatch import run_method
from solvers.model.graph import Graph, with_more_vertices
from solvers.model.partition import ClusterCounts
from solvers.model.terms import merged_pairs
from solvers.runtime.arrays import Floats, Ints
from solvers.runtime.seeds import seeded
from solvers.runtime.threads import using_threads


@with_keywords(ReadOptions)
def tune(
    graph: Any, *, ask: int = 0, seed: int = 0, threads: int | None = None, **options: Any
) -> Tuning:
    """Sweep the threshold of the weights, or the resolution of the objective, and recommend a value.

    Args:
        graph: Anything that `cluster` takes. The keywords for the problem are those of `cluster` too.
        ask: How many pairs to put into `questions`: those whose answers would tell most.
        decisions: The answers so far. Here they judge the clusterings, and do not constrain them.
    """
    reading = ReadOptions(**options, is_file=False)
    sweep = Sweeper(object_pairs(graph, reading), reading, ask)
    warn_caller(sweep.loaded.warnings)
    return sweep.run(SolveOptions(seed=seed, threads=threads))


class Sweeper:
    """An input that is ready for a sweep. `loaded` is its graph at the usual value, with remarks."""

    def __init__(
        self, pairs: Listing | Graph, reading: ReadOptions, ask: int, path: Path | None = None
    ) -> None:
        if not isinstance(ask, int | np.integer) or ask < 0:
            raise ValueError(f"ask must be an integer >= 0, not {ask!r}")
        self._pairs, self._ask, self._parameter = pairs, int(ask), parameter_of(reading)
        self._reading = replace(reading, decisions=None)
        scores = pairs.weights if isinstance(pairs, Graph) else pairs.scores
        self.values = values_to_try(scores, reading)
        given, default = getattr(reading, self._parameter), 1.0 if reading.objective else 0.5
        is_spanned = self.values[0] <= default <= self.values[-1]
        if given is None and is_spanned and not reading.prefers_low:
            self.values, given = sorted({*self.values, default}), default
        self._usual = len(self.values) // 2 if given is None else self.values.index(given)
        self.loaded: Loaded[Graph] = assembled(pairs, self._at(self.values[self._usual]), path)
        self._answers = Answers(np.empty((0, 2), np.int64), np.empty(0, bool))
        if reading.decisions is not None:
            self._read_answers(reading)

    def _read_answers(self, reading: ReadOptions) -> None:
        index = {name: vertex for vertex, name in enumerate(self.loaded.graph.names)}
        # An answer on two whole groups counts once.
        same, different, notes, warnings, _ = read_decisions(
            self.loaded.graph.names, reading, only_asked=True
        )
        pairs = np.array([[index[name] for name in pair] for pair in same + different], np.int64)
        self._answers = Answers(pairs.reshape(-1, 2), np.arange(len(pairs)) < len(same))
        self.loaded = self.loaded.remarking(notes, warnings)

    def run(
        self, solving: SolveOptions, tracked: Callable[[Sequence[float]], Iterable[float]] = iter
    ) -> Tuning:
        """Cluster at each value, as `tracked` yields them, and return the findings."""
        with using_threads(solving.threads):
            results = (
                run_method(self._graph_at(value), "auto", solving.context(), certify=False)
                for value in tracked(self.values)
            )
            candidates = np.array([result.labels for result in results], np.int32)
        counts = [ClusterCounts.of(labels, range(len(labels))) for labels in candidates]
        columns: dict[str, list[Any]] = {
            self._parameter: self.values,
            "clusters": [each.clusters for each in counts],
            "alone": [each.alone for each in counts],
            "largest": [int(np.bincount(labels).max(initial=0)) for labels in candidates],
            "pairs": [each.inner_pairs for each in counts],
        }
        rng = seeded(solving.seed, "questions")
        blocks, (listed, scores) = Blocks.of(candidates, rng), self._scored_pairs()
        asked = blocks.questions(self._ask, listed, self._answers, self._usual, rng)
        notes = self.loaded.notes
        if len(asked) < self._ask:
            notes += (f"the clusterings leave only {counted(len(asked), 'question')} open",)
        tuning = Tuning(
            self._parameter, columns, self._questions(asked, listed, scores), notes=notes
        )
        if not (telling := blocks.telling(self._answers)):
            return tuning
        draws = blocks.f1_draws(self._answers, seeded(solving.seed, "resampled answers"))
        return _recommending(replace(tuning, answers=telling), draws)

    def _at(self, value: float) -> ReadOptions:
        changed: dict[str, Any] = {self._parameter: value}
        return replace(self._reading, **changed)

    def _graph_at(self, value: float) -> Graph:
        usual, pairs = self.loaded.graph, self._pairs
        if isinstance(pairs, Graph):
            loaded = rebuild(with_more_vertices(pairs, usual.names), self._at(value))
        else:
            loaded = build(pairs._replace(names=usual.names), self._at(value))
        return constrained_like(loaded.graph, usual)

    def _scored_pairs(self) -> tuple[Ints, Floats]:
        """Return each listed pair once and in order, with its score or NaN."""
        scored, graph = self.loaded.scored, self.loaded.graph
        if scored is None or scored.scores is None:
            return graph.edges, np.full(graph.m, np.nan)
        return merged_pairs(
            scored.pairs, scored.scores, "min" if self._reading.prefers_low else "max"
        )

    def _questions(self, asked: Ints, listed: Ints, scores: Floats) -> dict[str, list[Any]]:
        names, asked = self.loaded.graph.names, np.sort(asked, axis=1)
        keys, wanted = (pairs.astype(np.int64) @ [len(names), 1] for pairs in (listed, asked))
        is_asked = np.isin(keys, wanted) & ~np.isnan(scores)
        score_of = dict(zip(keys[is_asked].tolist(), scores[is_asked].tolist(), strict=True))
        return {
            "left": [names[vertex] for vertex in asked[:, 0].tolist()],
            "right": [names[vertex] for vertex in asked[:, 1].tolist()],
            "score": list(map(score_of.get, wanted.tolist())),
            "match": [None] * len(asked),
        }


def _recommending(tuning: Tuning, draws: Floats) -> Tuning:
    """Add the estimates to the table, and recommend the value with the highest mean F1."""
    values, means = tuning.columns[tuning.parameter], draws.mean(axis=0)
    ties = np.flatnonzero(means >= means.max() - 1e-12)
    best = ties[len(ties) // 2]  # The middle of a plateau is safest for tomorrow's records.
    low, high = np.quantile(draws, [0.05, 0.95], axis=0)
    is_best = draws >= draws.max(axis=1, keepdims=True) - 1e-12
    shares = np.cumsum((is_best / is_best.sum(axis=1, keepdims=True)).mean(axis=0))
    first, last = np.searchsorted(shares, [0.05, 0.95])
    recommended: dict[str, Any] = {tuning.parameter: values[best]}
    return replace(
        tuning,
        columns=tuning.columns
        | {"f1": means.tolist(), "f1_low": low.tolist(), "f1_high": high.tolist()},
        confidence=float(np.mean(draws[:, best] >= draws.max(axis=1) - TOLERANCE)),
        interval=(values[min(first, best)], values[max(last, best)]),
        **recommended,
    )
