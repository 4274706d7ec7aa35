"""Detect a file's format from its first bytes, and else from its suffix.

Formats that we recognise but do not read are refused, with advice on how to convert them. The
format "table" is delimited text: an edge list, CSV or TSV.
"""

import re

from instances.formats.unpack import Content
from solvers.runtime.choices import check_choice

TABLES = "table", "parquet", "arrow", "xlsx"  # formats with rows and columns
NETWORKS = "graphml", "gml", "pajek"  # formats whose nodes and edges have attributes
FORMATS = *TABLES, "pace", "dimacs", "mtx", "metis", "cplib", *NETWORKS
PACE_HEADER = re.compile(rb"(?m)^[ \t]*p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+(?=\s*$)")
_SUFFIXES = {
    ".mtx": "mtx",
    ".graph": "metis",
    ".metis": "metis",
    ".graphml": "graphml",
    ".gr": "pace",
}
# Each pattern below is matched at the start of the file. For a format that is not read, the key
# completes the message "it is ...".
_BINARY = {
    "parquet": rb"PAR1[\x00-\x08\x0e-\x1f]",
    "arrow": rb"ARROW1\x00|\xff\xff\xff\xff",
    "xlsx": rb"PK\x03\x04",
}
_TEXT = {
    "graphml": rb"(?s)\s*<.{0,4000}?(?<=<)(\w+:)?graphml",
    "mtx": rb"(?i)\s*%%? ?matrixmarket",
    "dimacs": rb"(\s*c[^\n]*\n)*+\s*p\s+\w+\s+\d+\s+\d+\s*\n(\s*[cnv][^\n]*\n)*+\s*[ea][ \t]",
    "gml": rb"(?i)(\s*(#|creator\b|version\b|comment\b)[^\n]*\n)*+\s*graph\s*\[",
    "pajek": rb"(?i)(\s*([%#]|\*network)[^\n]*\n)*+\s*\*(vertices|edges|arcs|links)\s",
}
_BINARY_NOT_READ = {
    "an old Excel workbook (.xls): save it as .xlsx or CSV": rb"\xd0\xcf\x11\xe0",
    "an OpenDocument file: save it as .xlsx or CSV": rb"(?s)PK\x03\x04.{26}mimetype",
    "compressed with zstd: unpack it": rb"\x28\xb5\x2f\xfd",
    "a 7z or RAR archive: unpack it": rb"7z\xbc\xaf|Rar!\x1a",
    "a tar archive: unpack it": rb"(?s).{257}ustar *\x00",
    "packed twice: unpack it": rb"\x1f\x8b|\xfd7zXZ|BZh\d1AY&SY",
    "a database: export the pairs": rb"(?s)SQLite format 3\x00|.{8}DUCK[\x00-\x7f]\x00",
    "a NumPy file: load it, and pass the array to cluster()": rb"\x93NUMPY",
    "a pickle: load it, and pass the object to cluster()": rb"\x80[\x02-\x05]",
    "an R data file: write it with write.csv": rb"RDX\d\n|X\n\x00\x00\x00",
    "HDF5 or a MATLAB file: export the pairs": rb"\x89HDF|MATLAB \d\.\d MAT",
    "ORC, Avro or Feather version 1: save it as Parquet": rb"ORC[\x00-\x08\x0e-\x1f]|Obj\x01|FEA1\x00",
    "a PDF document or an image": rb"%PDF-|\x89PNG|\xff\xd8\xff",
}
_TEXT_NOT_READ = {
    "GEXF: save it as GraphML": rb"(?s)\s*<.{0,2000}?(?<=<)gexf",
    "HTML, or XML other than GraphML": rb"(?i)\s*<(\?xml|!doctype|!--|html|table|graph[\s>])",
    "Graphviz DOT: save it as GraphML or an edge list": (
        rb"(\s*(//|#)[^\n]*\n|\s*/\*(?s:.*?)\*/)*+\s*(strict\s+)?(di)?graph\b[^\n{]*\s*\{(?!['}])"
    ),
    "JSON: load it, and pass the pairs to cluster()": rb'\s*(\{\s*"[^"\n]*"\s*:|\[\s*(\{\s*"|\[))',
    "a UCINET DL file: save it as Pajek or CSV": rb"(?i)\s*dl[\s,]+n[rc]?\s*=",
    "a LEDA graph: save it as GraphML": rb"(\s*#[^\n]*\n)*+\s*LEDA\.GRAPH",
    "MCL's matrix format: write pairs with mcxdump": rb"(\s*#[^\n]*\n)*+\s*\(mclheader",
    "FASTA: compare the sequences first, as BLAST does": rb">[^\n]*\n[A-Za-z*-]{10,}\s",
    "a Gephi GDF file: save it as GraphML": rb"nodedef>",
}
_SUFFIXES_NOT_READ = {
    ".adjlist": "an adjacency list",
    ".lgl": "LGL",
    ".g6": "graph6",
    ".s6": "sparse6",
    ".tgf": "TGF",
}


def detect_format(content: Content, given: str | None = None) -> str:
    """Return the name of the content's format, which is one of `FORMATS`.

    A binary format that we do not read is always refused. Otherwise a `given` format overrides the
    detection, except that "table" gives way to Parquet, Arrow and xlsx. CP-Lib's bare matrices
    ("cplib") are never detected.
    """
    if given is not None:
        check_choice("format", given, FORMATS)
    start = content.data[: 1 << 16]
    if foreign := _first_match(_BINARY_NOT_READ, start):
        raise ValueError(f"it is {foreign}")
    binary = _first_match(_BINARY, start)
    if given and not (given == "table" and binary):
        return given
    # Without NULs and byte-order marks, ASCII in UTF-16 or UTF-32 matches the same patterns.
    head = start.replace(b"\0", b"").replace(b"\r", b"\n").lstrip(b"\xef\xbb\xbf\xff\xfe")
    if found := binary or _first_match(_TEXT, head):
        return found
    if foreign := _first_match(_TEXT_NOT_READ, head):
        raise ValueError(f"this format is not read. It is {foreign}")
    if foreign := _SUFFIXES_NOT_READ.get(content.suffix):
        raise ValueError(f"{foreign} is not read: save it as an edge list, or pass --format table")
    return _SUFFIXES.get(content.suffix) or ("pace" if PACE_HEADER.search(head) else "table")


def _first_match(patterns: dict[str, bytes], start: bytes) -> str | None:
    return next((name for name, pattern in patterns.items() if re.match(pattern, start)), None)
