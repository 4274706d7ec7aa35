import json
import os
from pathlib import Path

import pandas as pd
import pytest

from instances.formats.read import file_listing
from instances.options import ReadOptions
from instances.partitioned.slices import read_slices, split_by_size
from tests.support import interrupted_as_a_group, scored_blocks

PAIRS = scored_blocks(40, 9)
SCORED = "--weights probability"


def files_in(folder):
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.fixture
def solve(cli, threaded):
    Path("parts").mkdir()
    PAIRS[:100].to_parquet("parts/0.parquet", index=False, row_group_size=30)
    PAIRS[100:].to_csv("parts/1.csv", index=False)
    PAIRS[:0].to_csv("parts/2.csv", index=False)
    return lambda line: cli(f"solve {line} --scheduler {threaded.scheduler.address}")


@pytest.mark.parametrize("target", ["out", "out.parquet"])
def test_parts_in_and_out_with_constraints_and_a_proof(cli, solve, target):
    Path("must.csv").write_text("r0_0,r5_1\n")
    Path("cannot.txt").write_text("r1_0 r1_1\n")
    problem = f"{SCORED} --must-link must.csv --cannot-link cannot.txt"
    status, told, _ = solve(
        f"parts {problem} --machine-words 1500 -o {target} --certificate p.json"
    )
    assert (status, len(files_in(target)) > 1) == (0, True)
    alone = cli(f"solve parts {problem} --certify")[1]
    assert told.splitlines()[1:6] == alone.splitlines()[1:6]
    status, verdict, _ = cli(f"check parts {target} {problem} --certificate p.json")
    assert (status, verdict.split(";")[0]) == (0, told.splitlines()[1])
    assert "proven optimal; every constraint holds; the certificate is valid" in verdict


def test_other_outputs_say_what_comes_to_the_driver(cli, solve):
    status, summary, notes = solve(f"parts {SCORED} -o one.csv --json")
    assert (status, "needs all names in this process" in notes) == (0, True)
    assert len(pd.read_csv("one.csv")) == json.loads(summary)["n"]
    status, _, notes = solve(f"parts {SCORED} -o out --review r.csv --certificate p.json")
    assert (status, "needs the whole graph in this process" in notes) == (0, True)
    assert "proven optimal" in cli(f"check parts out {SCORED} --certificate p.json")[1]


def test_a_part_with_vertices_alone_needs_no_scores(solve):
    Path("parts/3.gr").write_text("p cep 3 0\n")
    status, summary, _ = solve(f"parts {SCORED} --json")
    assert (status, json.loads(summary)["n"]) == (0, len({*PAIRS["left"], *PAIRS["right"]}) + 3)


def test_parts_appear_whole_or_not_at_all(solve, monkeypatch):
    assert solve(f"parts {SCORED} -o out --machine-words 900")[0] == 0
    before = {path: path.read_bytes() for path in Path("out").iterdir()}

    def write_only_the_first(path, columns):
        if not path.stem.endswith("00"):
            raise OSError("the disk is full")
        path.write_text("vertex,cluster\n")

    with monkeypatch.context() as patch:
        patch.setattr("instances.write.folders.write_table", write_only_the_first)
        status, _, errors = solve(f"parts {SCORED} -o out --machine-words 1500")
    assert (status, "the disk is full" in errors) == (2, True)
    assert before == {path: path.read_bytes() for path in Path("out").iterdir()}
    assert solve(f"parts {SCORED} -o out")[0] == 0
    assert (files_in("."), files_in("out")) == (["out", "parts"], ["clusters-00000.csv"])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"parts {SCORED} -o parts", "is the input"),
        (f"parts {SCORED} -o mine", "holds notes.txt, which is no part"),
        (f"parts {SCORED} -o out --certificate out/p.json", "out/p.json"),
        ("parts --objective cpm", "needs the whole graph in one process"),
        ("parts", "pass --weights"),
        (f"parts {SCORED} --must-link mine/notes.txt", "line 1: a group needs two"),
        (f"missing.csv {SCORED}", "missing.csv"),
    ],
)
def test_errors_name_their_cause(solve, line, cause):
    Path("mine").mkdir()
    Path("mine/notes.txt").write_text("nobody\n")
    status, _, errors = solve(line)
    assert (status, cause in errors, files_in(".")) == (2, True, ["mine", "parts"]), errors


def named_pairs(listing):
    ends = listing.pairs.tolist()
    return [(*(listing.names[v] for v in e), s) for e, s in zip(ends, listing.scores, strict=True)]


@pytest.mark.parametrize("name", ["big.csv", "big.parquet"])
def test_slices_hold_each_pair_once_and_errors_keep_their_place(tmp_path, name):
    rows = [(f"a{k}", f'b\n"{k}",x' if k % 3 else f"b{k}", k / 20_000) for k in range(20_000)]
    frame, path = pd.DataFrame(rows, columns=["left", "right", "score"]), tmp_path / name
    options = ReadOptions(weights="probability")

    def sliced():
        if name.endswith("csv"):
            frame.to_csv(path, index=False)
        else:
            frame.to_parquet(path, row_group_size=1500)
        return split_by_size(path, options, 4000)

    slices = sliced()
    assert len(slices) > 3
    assert [p for each in read_slices(slices, options) for p in named_pairs(each.listing)] == rows
    frame.loc[19_000, "left"] = None
    slices = sliced()
    with pytest.raises(ValueError, match=r"(line|row) \d+") as whole:
        file_listing(path, options)
    with pytest.raises(ValueError, match=r"(line|row) \d+") as part:
        read_slices(slices, options)
    assert str(part.value) == str(whole.value)


@pytest.mark.skipif(os.name != "posix", reason="process groups")
def test_ctrl_c_to_the_whole_group_writes_the_parts(cli):
    scored_blocks(2, 400).to_parquet("hard.parquet")
    announcing = """
from clusterlp.distributed import run
run_plan = run.run_plan
run.run_plan = lambda *given: print("solving", flush=True) or run_plan(*given)
"""
    line = "solve hard.parquet --threshold 0.5 --method exact --workers 1 -o out"
    interrupted_as_a_group(announcing, line)
    assert cli("check hard.parquet out --threshold 0.5")[0] == 0
