"""What release 8b69dfa promised. That release wrote the files in stored/: never write them again."""

import json
import shutil
from pathlib import Path

import pytest

from instances import open_mapped
from solvers import cluster
from tests.released import program

NAMES = ["Zoë", "Lee, Ann", "=1+1", "007", "7", "no #5", "x y", "-3"]


@pytest.fixture
def stored(cli):
    shutil.copytree(Path(__file__).parent / "stored", ".", dirs_exist_ok=True)


def test_the_released_program_still_runs(cli, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    program.main(cli)


@pytest.mark.usefixtures("stored")
@pytest.mark.parametrize(
    ("files", "cost"),
    [
        ("named.csv clustering.csv --certificate prices.json", 4),
        ("named.csv clustering.json --certificate prices.json", 4),
        ("named.clp clustering.edits --certificate prices.json", 4),
        ("branched.gr branched.csv --certificate stars.json", 16),
    ],
)
def test_clusterings_and_certificates_still_check(cli, files, cost):
    status, output, _ = cli(f"check {files}")
    assert (status, output) == (0, f"cost {cost}, proven optimal; the certificate is valid\n")


@pytest.mark.usefixtures("stored")
def test_mapped_graphs_still_open():
    named, numbered = open_mapped("named.clp"), open_mapped("numbered.clp")
    assert (list(named.names), named.m, cluster(named).cost) == (NAMES, 9, 4)
    assert (list(numbered.names), numbered.m, cluster(numbered).cost) == ([0, 1, 2, 3, 4], 5, 3)


@pytest.mark.usefixtures("stored")
def test_raw_reports_still_enter_the_index(cli):
    assert cli("run --family stars --n 4 --trials 1")[0] == 0
    index = Path("reports/index.md").read_text("utf-8")
    assert "[odd-cycles](odd-cycles.md) | passed | mwu, 0.1 | 2 |" in index
    for name in ("lemmas", "worst-case", "bench-bounds"):
        assert json.loads(Path(f"reports/{name}.json").read_text())["headline"] in index


@pytest.mark.usefixtures("stored")
def test_findings_still_replay(cli):
    status, output, _ = cli("worst-case --replay reports/worst-case.json")
    assert status == 0
    assert all(f"| {row} |" in output for row in ("mwu | 7 | 14", "paper | 2 | 1", "gss | 2 | 1"))
