"""Folders of parts and Arrow's types, as data lakes write them."""

import warnings

import pyarrow as pa
import pytest
from pyarrow import parquet

from clusterlp import cluster, read_graph
from clusterlp.options import SolveOptions
from clusterlp.solving import Monitor, solve
from instances.options import ReadOptions

HEADER = "left,right,score\n"


def written(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


@pytest.fixture(params=["here", "on workers"])
def solved(request):
    """Cluster a path in this process, or on Dask; gives the result and its sorted clusters."""
    client = request.getfixturevalue("threaded") if request.param == "on workers" else None

    def run(path, **options):
        result = solve(path, ReadOptions(**options), SolveOptions(client=client), Monitor())
        return result, sorted(sorted(map(str, each)) for each in result.clusters)

    return run


def test_subfolders_are_read_and_skipped_files_are_counted(tmp_path, solved):
    files = {
        "top.csv": HEADER + "p,q,0.9\n",
        "year=2031/month=4/part.csv": HEADER + "r,s,0.9\n",
        "late/part.csv": HEADER + "t,u,0.9\n",
        "_SUCCESS": "",
        "late/.part.csv.crc": "crc",
    }
    result, clusters = solved(written(tmp_path, files), threshold=0.5)
    assert clusters == [["p", "q"], ["r", "s"], ["t", "u"]]
    assert any(note.startswith("2 hidden or empty files") for note in result.notes)


def test_a_hidden_file_of_data_gets_a_warning(tmp_path, solved):
    written(tmp_path, {"a.csv": HEADER + "p,q,0.9\n", "_more/b.csv": HEADER + "r,s,0.9\n"})
    with pytest.warns(UserWarning, match="may hold data"):
        solved(tmp_path, threshold=0.5)


def test_a_partition_key_can_be_the_source_or_the_verdict(tmp_path, solved):
    table = pa.table({"site": ["a/b", "c"], "left": [1, 1], "right": [2, 2], "match": [1, 0]})
    parquet.write_to_dataset(table, tmp_path / "lake", partition_cols=["site", "match"])
    clusters = solved(tmp_path / "lake", sources=["site"])[1]
    assert clusters == [["a/b:1", "a/b:2"], ["c:1"], ["c:2"]]


@pytest.mark.parametrize(
    ("log", "kind"), [("_delta_log/0.json", "Delta"), ("metadata/v1.metadata.json", "Iceberg")]
)
def test_a_table_with_a_log_is_refused_by_name(tmp_path, solved, log, kind):
    written(tmp_path, {log: "{}", "data/k=1/part.csv": HEADER + "p,q,0.9\n"})
    for path in tmp_path, tmp_path / "data/k=1":
        with pytest.raises(ValueError, match=f"{kind} table"):
            solved(path, threshold=0.5)


def test_workers_skip_gaps_and_add_a_record_that_only_a_constraint_names(tmp_path, solved):
    files = {"in/a.csv": HEADER + "p,q,0.9\nq,r,\n", "links.csv": "left,right,label\nr,s,1\n"}
    written(tmp_path, files)
    options = {"weights": "probability", "must_link": tmp_path / "links.csv"}
    with pytest.warns(UserWarning, match="1 record added"):
        result, clusters = solved(tmp_path / "in", skip_missing=True, **options)
    assert clusters == [["p", "q"], ["r", "s"]]
    assert any(note.startswith("1 row with a missing") for note in result.notes)


@pytest.mark.parametrize(
    ("ids", "names"),
    [
        (pa.array([b"p1", b"q2"]), ["p1", "q2"]),
        (pa.array([b"p1", b"q2"], pa.binary(2)), ["p1", "q2"]),
        (pa.array([b"\xff\x00", b"\xfe\x01"]), ["ff00", "fe01"]),
    ],
)
def test_binary_ids_are_written_as_text(cli, tmp_path, ids, names):
    parquet.write_table(pa.table({"left": ids[:1], "right": ids[1:]}), tmp_path / "pairs.parquet")
    assert cli("solve pairs.parquet -o -")[1].split()[1:] == [f"{name},0" for name in names]


def test_a_parquet_link_job_matches_a_csv_of_records(tmp_path):
    sides = {"source_dataset_l": ["hr"], "source_dataset_r": ["web"]}
    table = pa.table({**sides, "unique_id_l": [2], "unique_id_r": [3]})
    parquet.write_table(table, tmp_path / "pairs.parquet")
    written(tmp_path, {"records.csv": "source_dataset,unique_id\nhr,2\nweb,3\nweb,2\n"})
    with warnings.catch_warnings(action="error"):
        graph = read_graph(tmp_path / "pairs.parquet", vertices=tmp_path / "records.csv")
    assert cluster(graph).clusters == [[("hr", 2), ("web", 3)], [("web", 2)]]
