"""Loading ten million edges, beside pandas."""

from pathlib import Path
from tempfile import TemporaryDirectory

from harness.bench.peers import optional
from harness.bench.tools import Findings, Row, Target, timed
from harness.process.console import note
from instances import read_graph
from solvers.runtime.seeds import seeded

VERTICES, EDGES = 1_000_000, 10_000_000


def measure(data: Path | None, plot: Path) -> Findings:
    pairs = seeded(0, "pairs").integers(1, VERTICES + 1, (EDGES, 2)).tolist()
    kinds: dict[str, tuple[str, str, dict[str, object]]] = {
        "numbers.csv": ("source,target\n", "{},{}\n", {}),
        "names.csv": ("source,target\n", "record-{},record-{}\n", {}),
        "snap.txt": ("# edges\n", "{}\t{}\n", {"sep": "\t", "comment": "#", "header": None}),
        "pace.gr": (
            f"p cep {VERTICES} {EDGES}\n",
            "{} {}\n",
            {"sep": " ", "skiprows": 1, "header": None},
        ),
    }
    rows = []
    with TemporaryDirectory() as folder:
        for name, (top, line, options) in kinds.items():
            note(name)
            path = Path(folder, name)
            path.write_text(top + "".join(line.format(*pair) for pair in pairs))
            rows.append(_row(path, options))
    worst = max(row["ratio"] for row in rows)
    return Findings(
        f"{EDGES:,} edges load in at most {worst:.2f}× the time of pandas.read_csv",
        f"Random pairs of {VERTICES:,} vertices; the least of two runs each. Our time includes "
        "numbering the names and building the sorted neighbour lists.",
        [Target("worst time / pandas's", worst, "≤", 2)],
        {"Files": rows},
    )


def _row(path: Path, options: dict[str, object]) -> Row:
    ours = min(timed(read_graph, path)[1] for _ in range(2))
    theirs = min(timed(optional("pandas").read_csv, path, **options)[1] for _ in range(2))
    return {"file": path.name, "seconds": ours, "pandas": theirs, "ratio": ours / theirs}
