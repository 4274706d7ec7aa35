"""Outputs respect the file system, and Excel."""

import os
import signal
import subprocess
import sys

import pytest


@pytest.fixture(autouse=True)
def _pairs(tmp_path):
    (tmp_path / "pairs.txt").write_text("p q\n")


@pytest.mark.skipif(os.name != "posix", reason="needs file modes")
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_replaced_file_keeps_its_mode(cli, tmp_path, mode):
    (path := tmp_path / "out.csv").write_text("old")
    path.chmod(mode)
    assert cli("solve pairs.txt -o out.csv")[0] == 0
    assert (path.stat().st_mode & 0o777, path.read_text()[:6]) == (mode, "vertex")


def test_the_longest_file_name_is_written(cli, tmp_path):
    name = "n" * 251 + ".csv"
    assert cli(f"solve pairs.txt -o {name}")[0] == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == [name, "pairs.txt"]


def test_a_sheet_gets_no_more_columns_than_excel_holds(cli, tmp_path):
    titles = ["id", *(f"f{k}" for k in range(2**14 - 1))]
    rows = [titles, *([name] + ["x"] * (2**14 - 1) for name in "pq")]
    (tmp_path / "wide.csv").write_text("\n".join(map(",".join, rows)))
    status, _, errors = cli("solve pairs.txt --vertices wide.csv --annotate out.xlsx")
    assert (status, "16,384 columns" in errors) == (2, True)
    assert not (tmp_path / "out.xlsx").exists()


@pytest.mark.parametrize("module", ["typer", "numpy", "numba"])
def test_ctrl_c_during_the_imports_prints_no_traceback(tmp_path, module):
    script = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt(event, arguments):
    if event == "import" and arguments[0] == "{module}":
        signal.raise_signal(signal.SIGINT)
sys.addaudithook(interrupt)
from clusterlp.__main__ import main
main()
"""
    command = [sys.executable, "-c", script, "solve", tmp_path / "pairs.txt"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert (run.returncode, run.stderr) == (128 + signal.SIGINT, "")
