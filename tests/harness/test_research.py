import json
from pathlib import Path

import pytest

from harness.lemmas import cases
from instances.write import write_pace
from solvers import LPSolution, round_lp
from tests.support import complete, family


def raw(name):
    return json.loads(Path(f"reports/{name}.json").read_text())


def test_the_lemmas_hold(cli):
    assert cli("lemmas --trials 6 --workers 1")[0] == 0
    assert all(row["cases"] for row in raw("lemmas")["rows"])
    reached = {row["search"]: row["reached"] for row in raw("lemmas")["searches"]}
    assert reached["literal, no margin"] > 0.5 < reached["exact marginals (mwu, mpc)"]


def test_a_wrong_preclustering_breaks_its_lemmas(cli, monkeypatch):
    honest = cases.precluster
    monkeypatch.setattr(cases, "precluster", lambda sketch, _, *rest: honest(sketch, 3.0, *rest))
    assert cli("lemmas --trials 2 --workers 1")[0] == 1
    broken = [row["statement"] for row in raw("lemmas")["rows"] if row["violations"]]
    assert any("respects the preclustering" in statement for statement in broken)


def test_the_adversary_saves_what_it_finds_and_replays_it(cli):
    status, found, _ = cli("worst-case --steps 4 --epsilon 0.5 --workers 1")
    assert status == 0
    assert all(row["ratio"] > 1.05 for row in raw("worst-case")["rows"][1:])
    status, replayed, _ = cli("worst-case --replay reports/worst-case.json")
    assert (status, found.startswith(replayed)) == (0, True)


def test_own_files_are_a_family(cli):
    Path("mine").mkdir()
    write_pace(Path("mine/a_*b*.gr"), family("gnp", 9))
    write_pace(Path("mine/large.gr"), family("planted", 40, size=5))
    assert cli("run --family mine --rounding gss --workers 1")[0] == 0
    assert [(row["n"], row["verdict"]) for row in raw("own-mine")["rows"]] == [
        (9, "passed"),
        (40, "passed"),
    ]
    assert r"a\_\*b\*.gr" in Path("reports/own-mine.md").read_text("utf-8")


def test_the_rule_can_be_chosen():
    graph = complete(2)
    lp = LPSolution.from_sets(graph, [[0, 1], [0], [1]], [0.6, 0.4, 0.4])
    costs = [
        sum(round_lp(graph, lp, seed, rule=rule).cost for seed in range(400))
        for rule in ("paper", "gss")
    ]
    assert costs[0] < costs[1]
    with pytest.raises(ValueError, match="unknown rounding"):
        round_lp(graph, lp, rule="other")


def test_the_committed_worst_cases_stay_within_their_limits(cli):
    Path("found.json").write_bytes(
        (Path(__file__).parents[2] / "reports/theory/worst-case.json").read_bytes()
    )
    assert cli("worst-case --replay found.json")[0] == 0
