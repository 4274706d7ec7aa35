import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import clusterlp
import instances
import solvers
from clusterlp import check, cluster, load_certificate, read_graph, save_certificate
from clusterlp.cli.app import app
from harness.reports.markdown import cell

PATH = [("a", "b"), ("b", "c"), ("c", "d")]


def test_every_public_name_is_there():
    for package in (solvers, instances):
        assert all(getattr(clusterlp, name) is getattr(package, name) for name in package.__all__)
    assert {*solvers.__all__, *instances.__all__} < set(clusterlp.__all__) <= set(dir(clusterlp))
    assert clusterlp.CorrelationClustering is solvers.CorrelationClustering
    assert not hasattr(clusterlp, "run_method")


def test_the_package_runs_as_a_command():
    printed = subprocess.check_output([sys.executable, "-m", "clusterlp", "--version"], text=True)
    assert printed == f"clusterlp {clusterlp.__version__}\n"


@pytest.mark.filterwarnings("ignore:the ids are 0 to n - 1")
def test_python_and_the_command_line_share_certificates(cli):
    nx.write_edgelist(nx.petersen_graph(), "g.txt", data=False)
    cli("solve g.txt -o c.csv --certificate theirs.json")
    graph = read_graph("g.txt")
    result = pickle.loads(pickle.dumps(cluster(graph, certify=True)))
    assert load_certificate("theirs.json") == result.certificate
    checked = check(graph, result.labels, load_certificate("theirs.json"))
    assert (checked.cost, checked.certified_bound, checked.optimal) == (10, 10, True)
    assert checked.clusters == result.clusters
    save_certificate(result.certificate, "ours.json")
    assert "the certificate is valid" in cli("check g.txt c.csv --certificate ours.json")[1]


def test_a_false_certificate_raises(tmp_path):
    result, path = cluster(PATH, certify=True), tmp_path / "proof.json"
    with pytest.raises(ValueError, match="another graph"):
        check([*PATH, ("a", "c")], result.labels, result.certificate)
    save_certificate(result.certificate, path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"lower_bound": 2}))
    with pytest.raises(ValueError, match="proves only 1"):
        check(PATH, result.labels, load_certificate(path))


def test_without_certify_there_is_no_certificate(tmp_path):
    result = cluster(PATH)
    assert (result.certificate, result.certified_bound) == (None, None)
    assert check(PATH, result.labels).optimal is False
    with pytest.raises(TypeError, match="certify=True"):
        save_certificate(result.certificate, tmp_path / "proof.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "labels", [list("xxyy"), np.array([7, 7, -1, -1]), {"d": 0, "a": 1, "c": 0, "b": 1}]
)
def test_check_takes_any_tools_labels(labels):
    checked = check(PATH, labels)
    assert (checked.clusters, checked.cost) == ([["a", "b"], ["c", "d"]], 1)


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ([0, 0, 1], "4 entries"),
        ([["a"], ["b"], ["c"], ["d"]], "one value"),
        ([0, 0, np.nan, np.nan], "missing"),
        ({"a": 0}, "'b' has no label"),
        (dict.fromkeys("abcde", 0), "not 5"),
    ],
)
def test_check_refuses_what_is_no_clustering(labels, cause):
    with pytest.raises(ValueError, match=cause):
        check(PATH, labels)


def test_a_bound_past_its_certificate_is_not_called_proven(cli, monkeypatch, without_shortcuts):
    monkeypatch.setattr("solvers.bounds.packings.branching._MOST_KEPT_MEMBERS", 0)
    monkeypatch.setattr("solvers.bounds.dense.pricing.MOST_NODES", 0)
    lines = nx.convert_node_labels_to_integers(nx.line_graph(nx.complete_graph(6)))
    nx.write_edgelist(lines, "g.txt", data=False)
    output = cli("solve g.txt -o c.json --certificate proof.json")[1]
    summary = json.loads(Path("c.json").read_text())
    assert summary["certified_bound"] < summary["lower_bound"] == summary["cost"] == 35
    assert ("proven optimal" in output, "floating point" in output) == (False, True)
    verified = cli("check g.txt c.json --certificate proof.json")[1]
    assert f"(lower bound {summary['certified_bound']})" in verified


def test_the_summary_explains_itself(cli):
    Path("g.csv").write_text("left,right,score\na,b,0.9\nb,c,0.9\nc,a,0.9\nc,d,0.9\nd,a,0.9\n")
    output = cli("solve g.csv --threshold 0.5")[1]
    assert "4 vertices, 5 edges: 1 cluster, 0 vertices alone" in output
    assert "0 edges between clusters and 1 missing edge inside them" in output
    assert "columns left and right, where the column score is at least 0.5" in output
    assert ("add -o FILE" in output, "--certify" in output) == (True, True)
    assert "add " not in cli("solve g.csv --threshold 0.5 --certify -o c.csv")[1]


def test_each_help_has_an_example_that_parses(cli):
    import typer

    assert cli("")[:2] == cli("-h")[:2] == (0, cli("--help")[1])
    group = typer.main.get_command(app)
    assert len(group.list_commands(None)) == 10
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        words = re.search(rf"Example:\s+clusterlp {name} (.*)", cli(f"{name} -h")[1])[1].split()
        assert command.make_context(name, words).args == []


def test_reports_print_three_significant_digits():
    values = 0.0022672, 12.345, 15827.9, 1.04163, 1.00021, 1.4776
    assert list(map(cell, values)) == ["0.00227", "12.3", "15,828", "1.0416", "1.0002", "1.48"]
