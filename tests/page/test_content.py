"""What the page, the notebook's summary and the plot hold, without a browser."""

import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given

from clusterlp import check, cluster
from clusterlp.report.evidence import evidence_of
from clusterlp.report.page import selection
from clusterlp.report.page.content import PageContent
from clusterlp.report.queue import ReviewQueue
from tests.support import scored_blocks, signed_graphs


@given(signed_graphs())
def test_each_question_states_what_the_other_decision_would_cost(graph):
    result = cluster(graph)
    labels, pairs = result.labels, evidence_of(result).pairs()
    queue = ReviewQueue.of(graph, pairs, labels)
    assert pairs.cluster_costs(labels).sum() == pytest.approx(result.cost)
    assert len({tuple(sorted(each)) for each in labels[queue.ends].tolist()}) == len(queue.ends)
    for (own, other), net in zip(labels[queue.ends], queue.evidence.net, strict=True):
        moved = (labels == other) & (queue.is_first_side | (own != other))
        changed = np.where(moved, -1 if own == other else own, labels)
        rise = check(graph, changed).cost - result.cost
        assert rise == pytest.approx(net if own == other else -net)


@pytest.mark.parametrize("limit", ["MOST_VERTICES", "MOST_PAIRS", "MOST_CHARACTERS"])
def test_past_a_limit_the_page_keeps_the_largest_and_most_doubtful(monkeypatch, tmp_path, limit):
    monkeypatch.setattr(selection, limit, 400)
    result = cluster(scored_blocks(120, 12), weights="probability")
    frame, evidence = result.to_frame(), evidence_of(result)
    content = PageContent.of(evidence, evidence.pairs())
    names = content.texts["names"]
    used = len(names), len(content.arrays["scores"]), len("".join(names))
    assert dict(zip(("VERTICES", "PAIRS", "CHARACTERS"), used, strict=True))[limit[5:]] <= 400
    assert {frame["vertex"][frame["doubt"].idxmax()], *max(result.clusters, key=len)} <= set(names)
    result.save_report(tmp_path / "page.html")
    assert f"{len(frame) - len(names)} records and" in (tmp_path / "page.html").read_text("utf-8")


def test_a_pickled_result_keeps_its_records_and_its_warnings(tmp_path):
    (tmp_path / "records.csv").write_text("id,town\np,Hull\nq,Ely\n")
    with pytest.warns(UserWarning, match="without a record"):
        result = cluster([("p", "q"), ("q", "<r>")], vertices=tmp_path / "records.csv")
    for name, each in ("a.html", result), ("b.html", pickle.loads(pickle.dumps(result))):
        each.save_report(tmp_path / name)
    page = (tmp_path / "a.html").read_text("utf-8")
    assert page == (tmp_path / "b.html").read_text("utf-8")
    assert "without a record: &#39;&lt;r&gt;&#39;" in page


def test_a_notebook_gets_a_short_summary_in_which_names_are_text():
    html = cluster([("<b>p", "q"), *nx.path_graph(900).edges], certify=True)._repr_html_()
    assert "proven optimal" in html
    assert "&lt;b&gt;p" in html
    assert len(html) < 2000


@pytest.mark.parametrize("name", ["page.csv", "missing/page.html"])
def test_a_report_that_cannot_be_written_is_refused_before_the_solving(cli, name):
    Path("pairs.txt").write_text("p q\n")
    assert cli(f"solve pairs.txt --report {name} -o out.csv")[0] == 2
    assert not Path("out.csv").exists()


def test_the_plot_of_many_small_clusters_shows_an_excerpt_and_histograms(cli):
    for count, is_excerpt in (150, True), (5, False):
        pd.DataFrame(scored_blocks(count, 8)).to_csv("pairs.csv", index=False)
        assert cli("solve pairs.csv --weights probability --plot plot.svg")[0] == 0
        assert ("The costliest clusters" in Path("plot.svg").read_text()) == is_excerpt
