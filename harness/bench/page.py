"""The suite `page`: what the review queue's answers gain, and the size and speed of `--report`."""

import os
import warnings
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

import numpy as np

from clusterlp import Clustering
from clusterlp.cli.console import note
from clusterlp.report.evidence import evidence_of
from clusterlp.report.queue import ReviewQueue
from harness.bench.browser import chromium, open_report
from harness.bench.findings import Findings, Row, Target
from harness.bench.record_sets import RecordSet, held_out_sets, record_sets
from harness.bench.timing import command_seconds, our_threads, timed
from solvers.runtime.arrays import Ints
from solvers.runtime.seeds import seeded

_ANSWERS, _REPEATS, _FIELDS = 100, 3, 8
_QUEUES, _BASELINES = ("queue", "queue, groups"), ("--review", "nearest the threshold")
_SETUP = f"""\
Seed 0. The sets and their weights are those of the suite `records`. Each column answers its first
{_ANSWERS} pairs from the truth, solves again with them as `decisions`, and gives the gain in pair F1.
*Queue* answers only for the two records that the page shows. With *groups*, an answer holds for both
whole groups wherever the truth bears that out. The queue's ranking was chosen with these sets in view,
but not with the held-out ones. The page is that of the set with the most records, from the command
line with {our_threads()}. That set has no fields, so a second row gives each record {_FIELDS} random
ones. Times are the least of {_REPEATS} runs. Opening lasts until headless Chromium, already running,
has drawn the view Clusters."""


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite, with the scored pairs in `data`. It draws no plot."""
    sets, held_out = record_sets(data), held_out_sets(data)
    with TemporaryDirectory() as folder:
        pages = list(_page_rows(max(sets, key=lambda each: len(each.truth)), Path(folder)))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*default weights will split")
        gains = {
            f"F1 gained, {weights} weights{suffix}": _with_mean(
                [_gain_row(each, weights == "adaptive") for each in group]
            )
            for suffix, group in (("", sets), (", held out", held_out))
            for weights in ("default", "adaptive")
            if group
        }
    default, adaptive = (rows[-1] for rows in list(gains.values())[:2])
    return Findings(
        f"{_ANSWERS} answers to the page's queue gain {default['queue']:.3f} in F1 on average, and "
        f"{default['queue, groups']:.3f} with whole groups, against {default['--review']:.3f} for "
        f"`--review` and {default['nearest the threshold']:.3f} for the scores nearest the threshold. "
        f"The page of {pages[0]['records']} has {pages[0]['MB']:.1f} MB",
        " ".join(_SETUP.split()),
        [
            *(
                Target(
                    f"{name} weights: the queue's mean gain", row["queue"], "≥", _best_baseline(row)
                )
                for name, row in (("default", default), ("adaptive", adaptive))
            ),
            Target("page, MB", pages[0]["MB"], "≤", 10),
            Target("time with the page / without", pages[0]["ratio"], "≤", 2),
            Target("seconds to open it", pages[0]["opening, s"], "≤", 2),
        ],
        {"The page": pages, **gains},
    )


def _best_baseline(row: Row) -> float:
    return float(max(row[name] for name in _BASELINES))


def _with_mean(rows: list[Row]) -> list[Row]:
    means = {key: mean(row[key] for row in rows) for key in ("F1", *_QUEUES, *_BASELINES)}
    return [*rows, {"records": "mean", **means}]


def _gain_row(records: RecordSet, adaptive: bool) -> Row:
    note(records.name)
    result, entities = records.clustered(adaptive), records.truth["entity"].to_numpy()
    scores, ends = records.pairs["score"].to_numpy(), records.pairs[["left", "right"]].to_numpy()
    ends = ends[np.argsort(abs(scores - records.threshold), kind="stable")]
    nearest = dict.fromkeys((min(pair), max(pair)) for pair in ends.tolist() if pair[0] != pair[1])
    questions = list(_questions(result))
    asked = {
        "queue": [(left[0], right[0]) for left, right in questions],
        "queue, groups": [p for left, right in questions for p in _widened(left, right, entities)],
        "--review": result.review()[["left", "right"]].to_numpy()[:_ANSWERS].tolist(),
        "nearest the threshold": list(nearest)[:_ANSWERS],
    }
    row: Row = {"records": records.name, "F1": records.f1(result.labels)}
    for name, pairs in asked.items():
        answers = [(int(u), int(v), bool(entities[u] == entities[v])) for u, v in pairs]
        row[name] = records.f1(records.clustered(adaptive, decisions=answers).labels) - row["F1"]
    return row


def _questions(result: Clustering) -> Iterator[list[list[int]]]:
    """Yield the two groups of each of the first questions. The record that is shown leads its group."""
    evidence = evidence_of(result)
    names, labels = np.array(evidence.graph.names), evidence.partition.labels
    queue = ReviewQueue.of(evidence.graph, evidence.pairs(), labels)
    for ends in queue.ends[:_ANSWERS]:
        groups = 2 * labels + queue.is_first_side * (labels[ends[0]] == labels[ends[1]])
        yield [list(dict.fromkeys([names[end], *names[groups == groups[end]]])) for end in ends]


def _widened(left: list[int], right: list[int], entities: Ints) -> list[tuple[int, int]]:
    """Return the pairs that a true answer covers: both whole groups, if it holds for them."""
    if len(set(entities[left + right])) == 1:
        return [(left[0], other) for other in left[1:] + right]
    is_disjoint = set(entities[left]).isdisjoint(entities[right])
    return list(product(left, right)) if is_disjoint else [(left[0], right[0])]


def _page_rows(records: RecordSet, folder: Path) -> Iterator[Row]:
    pairs, table, page = (folder / name for name in ("pairs.csv", "records.csv", "page.html"))
    records.pairs.to_csv(pairs, index=False)
    cells = seeded(0, "fields").integers(36**7, size=(_FIELDS, len(records.truth))).tolist()
    fields = {f"field {k}": [np.base_repr(cell, 36) for cell in row] for k, row in enumerate(cells)}
    records.truth[[]].assign(**fields).to_csv(table, index_label="id")
    solve = "solve", pairs, "--weights", records.kind, "--threshold", str(records.threshold)
    cache = os.environ.get("NUMBA_CACHE_DIR", "")
    for name, more in (records.name, ()), (f"{records.name}, with fields", ("--vertices", table)):
        runs = [
            [command_seconds(cache, *solve, *more, *report) for report in ((), ("--report", page))]
            for _ in range(_REPEATS)
        ]
        without, with_page = map(min, zip(*runs, strict=True))
        with chromium() as browser:
            opening = min(
                timed(open_report, browser.new_page(), page, "clusters")[1] for _ in range(_REPEATS)
            )
        yield {
            "records": name,
            "MB": page.stat().st_size / 1e6,
            "without, s": without,
            "with, s": with_page,
            "ratio": with_page / without,
            "opening, s": opening,
        }
