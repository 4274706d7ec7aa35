"""Run the README's examples and read a few files, with nothing but the wheel's own dependencies."""

import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pyarrow as pa
from openpyxl import Workbook
from pyarrow import csv, parquet

from clusterlp import cluster, read_graph

assert find_spec("pandas") is None
readme = Path(sys.argv[1]).read_text("utf-8")
columns = {"left": ["p", "q", "r"], "right": ["q", "r", "s"], "score": [0.9, 0.1, 0.8]}
table = pa.table(columns)

csv.write_csv(table, "matches.csv")
commands = re.findall(r"(?m)^    (clusterlp solve .*|python -m harness [^#\n]*)", readme)
assert len(commands) >= 2
for command in commands:
    program, *arguments = command.split()
    few_trials = ["--trials", "1", "--workers", "1"] if program == "python" else []
    subprocess.run([Path(sys.executable).with_name(program), *arguments, *few_trials], check=True)
for block in re.findall(r"(?s)```python\n(.*?)```", readme):
    exec(block, {})

nanoseconds = pa.array([1, 2, 3], pa.timestamp("ns"))
parquet.write_table(table.append_column("created", nanoseconds), "nanoseconds.parquet")
parquet.write_to_dataset(table.append_column("day", [[1, 1, 2]]), "lake", partition_cols=["day"])
views = pa.table(
    columns, pa.schema(zip(columns, [pa.string_view()] * 2 + [pa.float64()], strict=True))
)
with pa.ipc.new_file("views.arrow", views.schema) as file:
    file.write(views)
book = Workbook()
for row in list(columns), *zip(*columns.values(), strict=True):
    book.active.append(row)
book.save("matches.xlsx")
for name in "matches.csv", "nanoseconds.parquet", "lake", "views.arrow", "matches.xlsx":
    clusters = cluster(read_graph(name, weights="probability")).clusters
    assert clusters == [["p", "q"], ["r", "s"]], name
