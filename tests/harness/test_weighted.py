"""Weights on the command line, forged weighted certificates, and the weighted families."""

import copy
import json
from pathlib import Path

import pytest

from clusterlp import Certificate, Graph, check, cluster, read_graph, verify
from harness.faults.seeding import Fault, in_force
from instances.constraints import constrained
from instances.files import load_file
from instances.options import ReadOptions
from solvers.model.certificate import fingerprint, record_of

PAIRS = "left,right,p\na,b,1\nb,c,0.9\na,c,0\nc,d,0.6\n=e,d,0.7\n"


def test_solve_and_check_agree(cli):
    Path("p.csv").write_text(PAIRS)
    Path("must.csv").write_text("left,right\nb,d\n")
    Path("cannot.txt").write_text("a c =e\n")
    problem = "p.csv --weights probability --must-link must.csv --cannot-link cannot.txt"
    for output in ("o.json", "o.edits", "o.csv"):
        status, summary, _ = cli(f"solve {problem} --certificate c.json -o {output} --plot o.png")
        assert status == 0
        assert "cost 3.55, proven optimal" in summary
        status, verdict, _ = cli(f"check {problem} {output} --certificate c.json")
        assert (status, verdict.split("; ")[0]) == (0, "cost 3.55, proven optimal")
    assert json.loads(Path("c.json").read_text())["format_version"] == 4
    for other in (
        f"{problem} --unlisted -1",
        "p.csv --weights probability",
        "p.csv --threshold 0.5",
    ):
        status, verdict, _ = cli(f"check {other} o.csv --certificate c.json")
        assert (status, "other weights or constraints" in verdict) == (1, True)
    cli("solve p.csv --weights probability -o free.csv")
    assert cli(f"check {problem} free.csv")[:2] == (
        1,
        "rejected: 'b' and 'd' must link, but lie in different clusters\n",
    )


def test_modularity_in_the_summary(cli):
    Path("g.txt").write_text("1 2\n2 3\n1 3\n3 4\n4 5\n5 6\n4 6\n")
    record = json.loads(cli("solve g.txt --objective modularity --certify --json")[1])
    assert record["modularity"] == record["modularity_bound"] == pytest.approx(5 / 14)
    assert json.loads(cli("solve g.txt --json")[1])["modularity"] is None


def test_cplib_and_folders(tmp_path):
    (tmp_path / "c.txt").write_text("3\n3 -4\n2\n")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/0.csv").write_text("1,2,1\n1,3,-4\n")
    (tmp_path / "parts/1.csv").write_text("3,2,2\n2,1,2\n")
    assert read_graph(tmp_path / "c.txt", format="cplib").weights.tolist() == [3, -4, 2]
    assert load_file(tmp_path / "parts", ReadOptions(weights="signed")).graph.weights.tolist() == [
        3,
        -4,
        2,
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("", "pass --weights"),
        ("--weights probability --method mpc", "choose auto or exact"),
        ("--threshold 0.5 --must-link g.csv --method mwu", "choose auto or exact"),
        ("--weights probability --unlisted 1", "at most 0"),
        ("--weights probability --must-link g.csv --vertices v.txt", "'z', which is no vertex"),
        ("--weights probability --cannot-link g.csv -o g.csv", "is the input"),
        ("--format cplib", "number of vertices"),
    ],
)
def test_refusals_take_one_line(cli, options, cause):
    Path("p.csv").write_text(PAIRS)
    Path("g.csv").write_text("a,b\nc,z\n")
    Path("v.txt").write_text("a\nb\nc\n")
    status, _, errors = cli(f"solve p.csv {options}")
    assert (status, len(errors.splitlines())) == (2, 1)
    assert cause in errors


CONFLICT = Graph.from_weights(4, [(0, 1), (1, 2), (0, 2), (2, 3)], [3, 2, -4, 1], unlisted=-1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"lower_bound": 3}, "proves only 2"),
        ({"unit": [2, 1]}, "overstates"),
        ({"unit": [1, 0]}, "no fraction"),
        ({"weights": [3, -5, 2, 1]}, "overstates"),
        ({"weights": [3, 4, 2, 1]}, "overstates"),
        ({"weights": [3, -4, 2]}, "lacks"),
        ({"weights": [2**59] * 4}, "too large"),
        ({"penalty": 2}, "overstates"),
        ({"sizes": [1, 1, 1, 2]}, "overstates"),
        ({"sizes": None}, "not an integer"),
        (
            {"star_proofs": [{"vertex": 0, "merges": [[[1, 2]]], "tree": [{"stars": []}]}]},
            "not safe",
        ),
    ],
)
def test_forged_certificates_are_rejected(change, cause):
    result = cluster(CONFLICT, "exact")
    assert check(CONFLICT, result.labels, result.certificate).lower_bound == 2
    with pytest.raises(ValueError, match=cause):
        check(CONFLICT, result.labels, Certificate(record_of(result.certificate) | change))


def test_a_proof_cannot_lean_on_constraints_that_the_problem_lacks():
    path = Graph.from_weights(3, [(0, 1), (1, 2)], [5, 4])
    bound = constrained(path, None, [(0, 2)])
    record = copy.deepcopy(record_of(cluster(bound, "exact").certificate))
    assert check(bound, [0, 0, 1], Certificate(record)).optimal
    with pytest.raises(ValueError, match="proves only 0"):
        check(path, [0, 0, 0], Certificate(record | {"graph": fingerprint(path)}))
    record["star_proofs"] = [{"vertex": 0, "merges": [[[1, 2]]], "tree": [{"stars": []}]}]
    with pytest.raises(ValueError, match="holds back"):
        check(bound, [0, 0, 1], Certificate(record))


@pytest.mark.parametrize("family", ["signed", "matches", "communities"])
def test_the_weighted_families_pass(cli, family):
    status, output, _ = cli(f"run --family {family} --n 9 --trials 6 --workers 1")
    assert (status, output.split(",")[0]) == (0, f"{family}: passed")
    assert "6 passed" in Path(f"reports/{family}.md").read_text("utf-8")
    assert cli(f"run --family {family} --method mwu")[0] == 2


@pytest.mark.parametrize(
    ("place", "old", "new", "noticed_by"),
    [
        ("model.weighted:cannot_link_of", "if apart.height", "if False", "the constraints hold"),
        (
            "model.problem:Problem.clustering",
            "alone - gain",
            "alone - gain - 1",
            "the cost is as reported",
        ),
        (
            "model.problem:_quality",
            "best_case + loops",
            "best_case",
            "the objective is as",
        ),
        (
            "model.problem:Problem.with_bound",
            "(bound + forced)",
            "(2 * bound + forced)",
            "lower bound ≤ OPT",
        ),
        (
            "model.certificate:certificate_of",
            "in proof.trees",
            "in []",
            "the certificate proves",
        ),
        ("search.tiny:TinyOptima.of", "sizes == 1", "sizes >= 1", "lower bound ≤ OPT"),
        (
            "methods.auto:certified_auto",
            "prover.run(_work_to_certify(graph, context))",
            "prover.run(1)",
            "the proof reaches the optimum",
        ),
    ],
)
def test_each_weighted_check_catches_a_fault(place, old, new, noticed_by):
    with in_force(Fault("", place, old, new)), pytest.raises(AssertionError, match=noticed_by):
        verify("communities", n=9, trials=20)
