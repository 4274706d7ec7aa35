"""Read a PACE 2021 `.gr` file, plain or gzipped."""

import gzip
import zlib
from pathlib import Path

from solvers import Graph


def read_graph(path: Path) -> Graph:
    data = path.read_bytes()
    try:
        text = (gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data).decode("utf-8-sig")
    except (EOFError, zlib.error, gzip.BadGzipFile, UnicodeDecodeError) as error:
        raise ValueError(f"{path}: unreadable: {error}") from None
    header, edges = None, []
    for number, line in enumerate(text.splitlines(), 1):
        fields = line.split()
        if not fields or line.startswith("c"):
            continue
        if header is None:
            if len(fields) != 4 or fields[0] != "p" or not all(map(str.isdecimal, fields[2:])):
                raise ValueError(f"{path}, line {number}: expected 'p cep VERTICES EDGES'")
            header = int(fields[2]), int(fields[3])
        elif len(fields) == 2 and all(f.isdecimal() and 1 <= int(f) <= header[0] for f in fields):
            edges.append((int(fields[0]) - 1, int(fields[1]) - 1))
        else:
            raise ValueError(f"{path}, line {number}: expected two vertices from 1 to {header[0]}")
    if header is None:
        raise ValueError(f"{path}: no 'p cep VERTICES EDGES' line")
    if len(edges) != header[1]:
        raise ValueError(f"{path}: the header promises {header[1]} edges, not {len(edges)}")
    return Graph.from_edges(header[0], edges, names=range(1, header[0] + 1))
