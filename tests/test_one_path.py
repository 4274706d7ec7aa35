"""Python and the command line share their options, their path to a result, and one result type."""

import inspect
import json
import pickle
import sys
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import dask.dataframe as dd
import networkx as nx
import pandas as pd
import pytest
import typer

from clusterlp import Clustering, Graph, check, cluster, read_graph, solve_lp
from clusterlp.cli.flags import with_flags
from clusterlp.signatures import with_keywords
from instances.flags import Flag, option
from solvers.methods.dispatch import LEAST_CONFIRMED
from tests.support import family

PAIRS = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "x"), ("x", "y")]
SCORED = pd.DataFrame({"left": [1, 2, 3], "right": [2, 3, 4], "score": [0.9, 0.2, 0.8]})


def test_a_new_field_is_both_a_keyword_and_a_flag():
    @dataclass
    class Options:
        most_members: int = option(Flag(int, "N", "The largest cluster."), 5)

    app, seen = typer.Typer(), []

    def record(**options):
        seen.append(Options(**options).most_members)

    app.command()(with_flags(Options)(record))
    app(["--most-members", "3"], standalone_mode=False)
    function = with_keywords(Options)(record)
    function(most_members=4)
    assert seen == [3, 4]
    assert inspect.signature(function).parameters["most_members"].default == 5


@pytest.mark.parametrize(
    ("call", "keyword"),
    [
        (lambda **given: cluster(PAIRS, **given), "treshold"),
        (lambda **given: cluster(PAIRS, **given), "header"),
        (lambda **given: cluster(PAIRS, **given), "workers"),
        (lambda **given: check(PAIRS, range(5), **given), "seed"),
        (lambda **given: read_graph("g.csv", **given), "is_file"),
    ],
)
def test_a_keyword_that_does_not_belong_is_refused(call, keyword):
    with pytest.raises(TypeError, match=f"unexpected keyword argument '{keyword}'"):
        call(**{keyword: 1})


def test_the_command_line_and_python_give_the_same_result(cli):
    pd.DataFrame(family("line-complete", 28, k=8).edges).to_csv("g.csv", index=False, header=False)
    outcomes = set()
    for rule, seed in product(("paper", "gss"), range(3)):
        flags = f"--method mwu --rounding {rule} --seed {seed}"
        summary = json.loads(cli(f"solve g.csv {flags} --json -o -")[1])
        result = cluster(read_graph("g.csv"), "mwu", rounding=rule, seed=seed)
        assert summary["clusters"] == result.clusters
        outcomes.add(str(result.clusters))
    assert len(outcomes) > 3  # so the rule matters, and not only the seed


def test_unexplained_scores_are_refused_in_a_file_and_warned_of_in_a_frame(tmp_path):
    SCORED.to_csv(tmp_path / "g.csv", index=False)
    with pytest.raises(ValueError, match="pass --weights"):
        read_graph(tmp_path / "g.csv")
    with pytest.warns(UserWarning, match="pass weights=") as caught:
        assert cluster(SCORED).cost == 1
    assert Path(caught[0].filename) == Path(__file__)


@pytest.mark.parametrize("method", ["auto", "sublinear"])
def test_a_result_has_its_names_and_a_row_for_each_vertex(method):
    result = pickle.loads(pickle.dumps(cluster(PAIRS, method)))
    assert list(result.names) == list("abcxy")
    frame = result.to_frame().drop(columns="doubt")
    assert frame.to_dict("list") == {"vertex": [*"abcxy"], "cluster": [0, 0, 0, 1, 1]}
    assert result.to_dask().compute(scheduler="sync")["cluster"].tolist() == [0, 0, 0, 1, 1]


@pytest.mark.parametrize(
    "names",
    [
        [],
        [(0, 1), (1, 0)],
        [2**60 + 1, 0.5],
        [2**70, 1],
        ["7", 7],
        [1, None],
        [b"\xff"],
        ["\udc80"],
    ],
    ids=ascii,
)
def test_frames_keep_names_of_any_type(names):
    result = cluster(Graph.from_edges(len(names), [], names))
    for frame in (
        result.to_frame().drop(columns="doubt"),
        result.to_dask().compute(scheduler="sync"),
    ):
        assert list(map(repr, frame["vertex"])) == list(map(repr, names))
        assert (list(frame.columns), frame["cluster"].dtype) == (["vertex", "cluster"], "int64")


def test_names_may_come_from_a_filtered_frame():
    result = cluster(Graph.from_edges(2, [(0, 1)], pd.Series(["a", "b"], index=[5, 6])))
    assert repr(result).startswith("Clustering(clusters=1,")
    assert result.to_frame()["vertex"].tolist() == ["a", "b"]


def test_sorting_a_results_names_changes_nothing_else():
    graph = Graph.from_edges(3, [(0, 1)], ["c", "b", "a"])
    result = cluster(graph)
    result.names.sort()
    assert (graph.names, result.clusters) == (["c", "b", "a"], [["c", "b"], ["a"]])


def test_an_empty_kind_of_weights_is_none(tmp_path):
    (tmp_path / "g.txt").write_text("1 2\n")
    assert read_graph(tmp_path / "g.txt", weights="").weights is None


def test_a_frame_gives_sources_their_own_columns():
    frame = cluster([(1, 1)], bipartite=True).to_frame().drop(columns="doubt")
    assert frame.to_numpy().tolist() == [[("left", 1), 0, "left", 1], [("right", 1), 0, "right", 1]]
    assert list(map(repr, cluster([(1, 2.5)], bipartite=True).to_frame()["id"])) == ["1", "2.5"]


def test_a_frame_without_pandas_says_what_is_missing(monkeypatch):
    result = cluster(PAIRS)
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="needs pandas"):
        result.to_frame()


def test_a_result_on_workers_is_of_the_same_type(threaded):
    result = cluster(dd.from_pandas(SCORED, npartitions=2), threshold=0.5, client=threaded)
    assert type(result) is Clustering
    assert repr(result).startswith("Clustering(clusters=2, cost=0")
    here = cluster(SCORED, threshold=0.5).to_frame()
    pd.testing.assert_frame_equal(result.to_frame(), here.drop(columns="doubt"))


def test_the_repr_shows_the_objectives_value():
    graph = nx.barbell_graph(4, 0)
    result = cluster(graph, objective="modularity")
    assert f"modularity={nx.community.modularity(graph, result.clusters):.6f}" in repr(result)
    # 12 of the 13 edges lie inside two clusters of 4, which pay 0.5 x 4² / 2 each.
    assert f"cpm={(12 - 8) / 13:.6f}" in repr(cluster(graph, objective="cpm", resolution=0.5))
    assert repr(cluster(graph, certify=True)) == (
        "Clustering(clusters=2, cost=1, lower_bound=1, certified_bound=1)"
    )


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("method", LEAST_CONFIRMED)
def test_an_unconfirmed_epsilon_is_warned_of(method, cli):
    least, triangle = LEAST_CONFIRMED[method], PAIRS[:3]
    assert solve_lp(triangle, method, least).objective == 0
    for call in cluster, solve_lp:
        with pytest.raises(UserWarning, match=f"down to epsilon = {least}"):
            call(triangle, method, least / 2)
    Path("g.txt").write_text("a b\n")
    status, _, errors = cli(f"solve g.txt --method {method} --epsilon {least / 2} --time-limit 0.1")
    assert (status, "may miss that bound" in " ".join(errors.split())) == (0, True)
