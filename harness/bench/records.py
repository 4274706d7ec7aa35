"""The suite `records`: how well deduplication finds the true entities, today and the day after."""

import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np
from scipy.stats import mannwhitneyu

from clusterlp import Clustering, Graph, cluster, tune
from clusterlp.tuning.result import TOLERANCE
from harness.bench.findings import Findings, Row, Target, column_max
from harness.bench.linkage import average_link
from harness.bench.peers import kernighan_lin, run_clusterlp
from harness.bench.proofs import gap_target, proof_row
from harness.bench.record_sets import RecordSet, held_out_sets, record_sets
from instances.objects import as_graph
from instances.options import ReadOptions
from solvers.model.graph import component_labels
from solvers.runtime.seeds import seeded

_BASELINES = "components", "average link, listed", "average link, all"
_DEFAULT_GOALS = {"historical": 0.845, "fake_1000": 0.93, "geo": 0.975, "geo, sources apart": 0.985}
_HIGHER_THRESHOLDS = np.arange(50, 100, 5) / 100
_PROOF_LIMIT, _QUESTIONS, _NEW_RECORDS = 60, 200, 0.01
_SETUP = f"""\
Seed 0, no time limit. A column of probabilities is read as `--weights probability`, and any other
as `similarity`. F1 counts the pairs of all records, listed or not. *Adaptive* is `--adaptive`, with
`--one-per-source` where the records have sources; *default* has neither. The baselines use the same
threshold, and know no sources: average link takes the mean over the listed pairs, or over all with
0 for an unlisted one. The *best baseline* is one of those three. Components *at their best* have
the threshold, in steps of 0.05 from 0.5, that the truth favours. bioimage-cpp gets the default
weights of the listed pairs. The rules of `--adaptive`, `tune` and the doubt were chosen with these
sets in view, but not with the held-out ones. Times are the lesser of two calls of `cluster` on a
frame, on one thread; in the last table they count only solving. `tune` gets the true
answers to its {_QUESTIONS} questions, and is held against the best of the thresholds that it swept.
For the doubt, a record is *outvoted* unless its entity is the most common in its cluster, and holds
more than one record there or is alone. It is *astray* if it is outvoted, or lies outside the
largest part of its entity, or that part is just one record or half. For the second day a random
{_NEW_RECORDS:.0%} of the records are left out on the first, and the rows are shuffled. The gap is
that of `--method exact` under the default weights, for up to {_PROOF_LIMIT} s, with a verified
certificate."""


def measure(data: Path | None, plot: Path) -> Findings:
    """Cluster each set of scored pairs, and score the result and the baselines against its truth."""
    sets, held_out = record_sets(data), held_out_sets(data)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*default weights will split")
        rows, others = (list(map(_f1_row, each)) for each in (sets, held_out))
        reviews = list(map(_review_row, sets))
        days = [row for each in sets for row in _second_day(each)]
        defaults = [row for each in sets if each.name in _DEFAULT_GOALS for row in _defaults(each)]
    means = {key: mean(row[key] for row in rows) for key in rows[0] if key != "records"}
    targets = [
        Target("adaptive: mean F1", means["adaptive"], "≥", 0.875),
        Target("adaptive: most below the best baseline", column_max(rows, "behind"), "≤", 0.02),
        Target("adaptive: most time / the default's", column_max(rows, "time ratio"), "≤", 3),
        Target("tune: mean F1 lost", mean(row["lost"] for row in reviews), "≤", 0.015),
        Target("doubt: mean AUC, outvoted", _mean_of(reviews, "AUC, outvoted"), "≥", 0.8),
        Target("same input: ids changed", column_max(days, "changed, same input"), "≤", 0),
        *(
            Target(f"historical, {row['weights']}: % of ids changed", row["changed, %"], "≤", 0.2)
            for row in days
            if row["records"] == "historical"
        ),
        *_default_targets(defaults),
    ]
    hits = sum(row["lost"] <= TOLERANCE for row in reviews)
    return Findings(
        f"The mean pair F1 on {len(rows)} sets is {means['adaptive']:.3f} with adaptive weights and "
        f"{means['default']:.3f} by default; each set's best baseline, picked with hindsight, has "
        f"{means['best baseline']:.3f}. `tune` came within {TOLERANCE} of its best threshold on "
        f"{hits}; the doubt's mean AUC for records astray is {_mean_of(reviews, 'AUC, astray'):.2f}",
        " ".join(_SETUP.split()),
        targets,
        {
            "Pair F1": [*rows, {"records": "mean", **means}],
            **({"Pair F1, held out": others} if others else {}),
            "Tuning and doubt": reviews,
            "The second day": days,
            "The sets that the default weights were chosen on": defaults,
        },
    )


def _mean_of(rows: list[Row], column: str) -> float:
    return float(mean(row[column] for row in rows if row[column] is not None))


def _default_graph(records: RecordSet, one_per_source: bool = False) -> Graph:
    options = records.options(adaptive=False)
    options["one_per_source"] = one_per_source
    return as_graph(records.pairs, ReadOptions(**options, is_file=False))


def _defaults(records: RecordSet) -> Iterator[Row]:
    """Yield a row for the default weights, and one with the sources apart if there are any."""
    for apart in [False, True][: 1 + ("source" in records.truth)]:
        name, graph = records.name + ", sources apart" * apart, _default_graph(records, apart)
        found = run_clusterlp(graph)
        yield {
            "records": name,
            "F1": records.f1(found.labels[np.argsort(np.array(graph.names))]),
            "seconds": found.seconds,
            "gap %": proof_row(name, graph, "exact", _PROOF_LIMIT)["gap %"],
        }


def _default_targets(rows: list[Row]) -> Iterator[Target]:
    for row in rows:
        if (name := row["records"]) in _DEFAULT_GOALS:
            yield Target(f"default weights, {name}: F1", row["F1"], "≥", _DEFAULT_GOALS[name])
        if name == "historical":
            yield gap_target(row, 0.5, name)
            yield Target("default weights: longest run, s", column_max(rows, "seconds"), "≤", 1.5)


def _timed(records: RecordSet, adaptive: bool) -> float:
    started = time.perf_counter()
    records.clustered(adaptive, one_per_source=False)
    return time.perf_counter() - started


def _f1_row(records: RecordSet) -> Row:
    n, threshold, graph = len(records.truth), records.threshold, _default_graph(records)
    ends, scores = records.pairs[["left", "right"]].to_numpy(), records.pairs["score"].to_numpy()
    multicut = kernighan_lin(graph).labels[np.argsort(np.array(graph.names))]
    labels = {
        "adaptive": records.clustered(True).labels,
        "default": records.clustered(False).labels,
        "components": component_labels(n, *ends[scores >= threshold].T),
        "average link, listed": average_link(n, ends, scores, threshold, over_all=False),
        "average link, all": average_link(n, ends, scores, threshold, over_all=True),
        "bioimage-cpp": multicut,
    }
    f1 = {name: records.f1(each) for name, each in labels.items()}
    best = max(f1[name] for name in _BASELINES)
    fitted, plain = (min(_timed(records, each) for _ in range(2)) for each in (True, False))
    return {
        "records": records.name,
        **f1,
        "components at their best": max(
            records.f1(component_labels(n, *ends[scores >= least].T))
            for least in _HIGHER_THRESHOLDS
        ),
        "best baseline": best,
        "behind": best - f1["adaptive"],
        "seconds": fitted,
        "time ratio": fitted / plain,
    }


def _review_row(records: RecordSet) -> Row:
    options, entities = records.options(adaptive=True), records.truth["entity"].to_numpy()
    questions = tune(records.pairs, ask=_QUESTIONS, **options).questions
    questions["match"] = entities[questions["left"]] == entities[questions["right"]]
    tuning = tune(records.pairs, decisions=questions, **options)
    f1 = {
        threshold: records.f1(records.clustered(True, threshold=threshold).labels)
        for threshold in tuning.to_frame()["threshold"].tolist()
    }
    frame = records.clustered(True).to_frame().assign(entity=entities)
    return {
        "records": records.name,
        "threshold": tuning.threshold,
        "confidence": tuning.confidence,
        "its F1": f1[tuning.threshold],
        "best F1": max(f1.values()),
        "lost": max(f1.values()) - f1[tuning.threshold],
        **{f"AUC, {kind}": _auc(frame["doubt"], wrong) for kind, wrong in _misplaced(frame)},
    }


def _misplaced(frame: Any) -> Iterator[tuple[str, Any]]:
    """Yield which records are outvoted, and which are astray."""
    shared = frame.groupby(["cluster", "entity"])["vertex"].transform("size")
    by_cluster, by_entity = (shared.groupby(frame[column]) for column in ("cluster", "entity"))
    outvoted = (shared < by_cluster.transform("max")) | (
        (shared == 1) & (by_cluster.transform("size") > 1)
    )
    yield "outvoted", outvoted
    is_tied = (2 * shared == by_entity.transform("size")) | (
        (shared == 1) & (by_entity.transform("size") > 1)
    )
    yield "astray", outvoted | (shared < by_entity.transform("max")) | is_tied


def _auc(doubts: Any, is_wrong: Any) -> float | None:
    """Return the chance that a wrong record has more doubt than a right one; None without both."""
    wrong, right = doubts[is_wrong], doubts[~is_wrong]
    if not len(wrong) or not len(right):
        return None
    return float(
        mannwhitneyu(wrong, right, method="asymptotic").statistic / len(wrong) / len(right)
    )


def _second_day(records: RecordSet) -> Iterator[Row]:
    rng, pairs = seeded(0, "second day"), records.pairs
    is_new = rng.random(len(records.truth)) < _NEW_RECORDS
    earlier = pairs[~(is_new[pairs["left"]] | is_new[pairs["right"]])]
    for adaptive in False, True:
        options: dict[str, Any] = {"weights": records.kind, "threshold": records.threshold}
        first = cluster(earlier, adaptive=adaptive, **options)
        again, later = (
            cluster(
                rows.sample(frac=1, random_state=0), adaptive=adaptive, previous=first, **options
            )
            for rows in (earlier, pairs)
        )
        yield {
            "records": records.name,
            "weights": "adaptive" if adaptive else "default",
            "changed, same input": _changed_ids(first, again),
            "changed, %": 100 * _changed_ids(first, later) / len(first.names),
        }


def _changed_ids(first: Clustering, second: Clustering) -> int:
    before, after = (each.to_frame().set_index("vertex")["cluster"] for each in (first, second))
    return int((after[before.index] != before).sum())
