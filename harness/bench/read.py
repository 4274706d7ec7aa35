"""The suite `read`: the time that `read_graph` takes on ten million pairs.

The suite writes random pairs in several formats. On files with text ids it compares with pyarrow,
and on files with numeric ids with pandas.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow as pa
from pyarrow import csv, parquet

from clusterlp import read_graph
from clusterlp.cli.console import note
from harness.bench.findings import Findings, Row, Target, column_max
from harness.bench.peers import import_peer
from harness.bench.timing import our_threads, timed
from solvers.runtime.seeds import seeded
from solvers.runtime.threads import using_threads

VERTICES, EDGES = 1_000_000, 10_000_000
# For each file of numeric ids: its header, the format of a line, and the options of pandas.read_csv.
_NUMBERED: dict[str, tuple[str, str, dict[str, object]]] = {
    "numbers.csv": ("source,target\n", "{},{}\n", {}),
    "snap.txt": ("# edges\n", "{}\t{}\n", {"sep": "\t", "comment": "#", "header": None}),
    "pace.gr": (
        f"p cep {VERTICES} {EDGES}\n",
        "{} {}\n",
        {"sep": " ", "skiprows": 1, "header": None},
    ),
}


def measure(data: Path | None, plot: Path) -> Findings:
    """Run the suite. It needs no data and draws no plot."""
    with TemporaryDirectory() as folder:
        texts, numbers = _text_rows(Path(folder)), _number_rows(Path(folder))
    seconds = {row["file"]: row["seconds"] for row in texts}
    worst, worst_numbers = column_max(texts, "ratio"), column_max(numbers, "ratio")
    return Findings(
        f"{EDGES:,} pairs of text ids load in at most {worst:.2f}× the time in which pyarrow reads "
        f"and numbers them; numeric ids take up to {worst_numbers:.2f}× the time in which pandas "
        "only reads them",
        f"Random pairs of {VERTICES:,} vertices; the least of two runs each. Our time includes "
        "choosing the columns, numbering the names and building the sorted neighbour lists. pyarrow "
        "reads the file and dictionary-encodes the two columns of ids together. pandas only reads it. "
        f"Beside pyarrow both have {our_threads()}; beside pandas, which has one, we have one.",
        [
            Target("text ids: worst time / pyarrow's", worst, "≤", 1.5),
            Target("Parquet / CSV", seconds["scored.parquet"] / seconds["scored.csv"], "≤", 1),
            Target("numbers: worst time / pandas's", worst_numbers, "≤", 2),
        ],
        {"Text ids": texts, "Numbers": numbers},
    )


def _text_rows(folder: Path) -> list[Row]:
    rng, names = seeded(0, "pairs"), pa.array([f"record-{k}" for k in range(VERTICES)])
    ends = {side: names.take(rng.integers(VERTICES, size=EDGES)) for side in ("source", "target")}
    bare, scored = pa.table(ends), pa.table(ends | {"score": rng.random(EDGES).round(6)})
    unquoted = csv.WriteOptions(quoting_style="none")
    csv.write_csv(bare, folder / "names.csv", unquoted)
    csv.write_csv(bare, folder / "quoted.csv")
    csv.write_csv(scored, folder / "scored.csv", unquoted)
    parquet.write_table(scored, folder / "scored.parquet")
    return [
        _row(folder / name, 0.5 if "scored" in name else None, "pyarrow", _read_and_number)
        for name in ("names.csv", "quoted.csv", "scored.csv", "scored.parquet")
    ]


def _read_and_number(path: Path) -> object:
    table = (csv.read_csv if path.suffix == ".csv" else parquet.read_table)(path)
    return pa.chunked_array(table["source"].chunks + table["target"].chunks).dictionary_encode()


def _number_rows(folder: Path) -> list[Row]:
    pairs, rows = seeded(0, "pairs").integers(1, VERTICES + 1, (EDGES, 2)).T.tolist(), []
    for name, (top, line, options) in _NUMBERED.items():
        (folder / name).write_text(top + "".join(map(line.format, *pairs)))
        with _one_thread():
            read = partial(import_peer("pandas").read_csv, **options)
            rows.append(_row(folder / name, None, "pandas", read))
    return rows


@contextmanager
def _one_thread() -> Iterator[None]:
    """Hold clusterlp to one thread, and also pyarrow, with which it reads."""
    before = pa.cpu_count()
    pa.set_cpu_count(1)
    try:
        with using_threads(1):
            yield
    finally:
        pa.set_cpu_count(before)


def _row(path: Path, threshold: float | None, peer: str, read: Callable[[Path], object]) -> Row:
    """Time `read_graph` and the other library's `read` on one file. `peer` names that library."""
    note(path.name)
    ours = min(timed(read_graph, path, threshold=threshold)[1] for _ in range(2))
    theirs = min(timed(read, path)[1] for _ in range(2))
    return {"file": path.name, "seconds": ours, peer: theirs, "ratio": ours / theirs}
