import bz2
import csv
import gzip
import io
import lzma
import tracemalloc
import zipfile
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from clusterlp import Graph, cluster, read_graph
from instances.files import load_file
from instances.formats import body, numbered, unpack
from instances.formats.clusterings import read_clustering
from instances.objects import as_graph
from instances.options import ReadOptions
from instances.partitioned.shards import read_sharded
from instances.write.clusterings import write_clustering, write_edits
from instances.write.files import write_pace
from solvers.paper.mpc.shards import Plan
from tests.support import cost_of, family, graphs, matrix

# Drawn names look alike, or like missing ones, by chance.
pytestmark = pytest.mark.filterwarnings("ignore:.*(look alike|missing name|low ones count)")
names = st.text(
    st.characters(codec="utf-8", exclude_characters="\0\r\ufeff"), min_size=1, max_size=12
)
named_pairs = st.lists(st.tuples(names, names), min_size=1, max_size=8)
PEOPLE = {frozenset(("Zoë", "Ann Lee")), frozenset(("Ann Lee", "no #7"))}


@pytest.fixture
def read(tmp_path):
    def read(content, name="graph.txt", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(tmp_path / name, **options)

    return read


def pairs_of(graph):
    return {frozenset(graph.names[v] for v in edge) for edge in graph.edges.tolist()}


@given(graphs(), st.booleans())
def test_numbered_formats_round_trip(read, tmp_path, graph, packed):
    write_pace(tmp_path / "source.gr", graph)
    lists = (" ".join(map(str, np.flatnonzero(row) + 1)) for row in matrix(graph))
    market = io.BytesIO()
    scipy.io.mmwrite(market, sparse.coo_array(matrix(graph)))
    for name, data in {
        "g": (tmp_path / "source.gr").read_bytes(),
        "g.graph": "\n".join(["% comment", f"{graph.n} {graph.m}", *lists]).encode(),
        "g.mtx": market.getvalue(),
    }.items():
        back = read(gzip.compress(data), name + ".gz") if packed else read(data, name)
        assert (back.n, back.edges.tolist()) == (graph.n, graph.edges.tolist())


@given(named_pairs, st.sampled_from(",;\t"))
def test_tables_round_trip_any_names(read, pairs, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, quoting=csv.QUOTE_ALL).writerows(
        [("source", "target"), *pairs]
    )
    assert pairs_of(read(text.getvalue(), header=True)) == pairs_of(as_graph(pairs))


@given(st.lists(st.tuples(*[st.integers(0, 10**19)] * 2), min_size=1, max_size=20))
def test_edge_lists_and_graphml_round_trip(read, numbers):
    pairs, graphml = [(f"{u}", f"00{v}") for u, v in numbers], io.BytesIO()
    nx.write_graphml(nx.Graph(pairs), graphml)
    for content in ("# From\tTo\n" + "".join(f"{u} {v}\n" for u, v in pairs), graphml.getvalue()):
        assert pairs_of(read(content)) == set(map(frozenset, pairs))


@given(named_pairs, st.sampled_from(["c.csv", "c.json", "c.edits"]))
def test_clusterings_round_trip_any_names(tmp_path, pairs, name):
    graph = as_graph([*pairs, ("=1+1", "'=2"), ("-5", "'=2")])
    result = cluster(graph, "mwu", 0.5)
    if name == "c.edits":
        write_edits(tmp_path / name, graph, result.labels)
    else:
        write_clustering(tmp_path / name, result, {"format_version": 1})
    labels = read_clustering(tmp_path / name, graph).labels
    assert (np.equal.outer(labels, labels) == np.equal.outer(result.labels, result.labels)).all()
    if name == "c.csv":
        cells = [row[0] for row in csv.reader(io.StringIO((tmp_path / name).read_text("utf-8")))]
        assert {"'=1+1", "''=2", "-5"} <= set(cells)


@settings(max_examples=400)
@given(
    st.binary(max_size=60) | st.text(' \t\n\r,;|"#%pc012-+.e', max_size=40).map(str.encode),
    st.sampled_from(
        [
            b"",
            b"p cep 3 2\n",
            b"3 1 011\n",
            b"%%MatrixMarket matrix coordinate real general\n",
            b"\x1f\x8b",
            b"\xff\xfe",
            b"*Vertices 2\n*Edges\n",
            b"p edge 3 1\ne ",
            b"graph [",
            b"PAR1\x15",
            b"PK\x03\x04",
        ]
    ),
    st.sampled_from(["g", "g.gr", "g.csv", "g.graph", "g.mtx", "g.graphml"]),
)
def test_arbitrary_bytes_give_a_graph_or_a_value_error(read, data, start, name):
    with suppress(ValueError):
        assert isinstance(read(start + data, name), Graph)


@pytest.mark.parametrize(
    "content",
    [
        "left,right,score\nZoë,Ann Lee,0.9\nAnn Lee,no #7,.8\nno #7,Zoë,0.1\n",
        "left;right;score\r\nZoë;Ann Lee;0,9\r\n;;\r\nAnn Lee; no #7 ;0,8\r\n".encode("utf-16"),
        "\ufeffMatches,,\n\nleft,right,score\nZoë,Ann Lee,1\nAnn Lee,no #7,1",
        ",score,name_a,name_b,note\n0,0.9,Zoë,Ann Lee,x\n1,0.9,Ann Lee,no #7,\n",
        "Zoë\tAnn Lee\t0.9\rAnn Lee\tno #7\t9e-1\r".encode("utf-16-be"),
    ],
)
def test_files_as_people_save_them(read, content):
    assert pairs_of(read(content, threshold=0.5)) == PEOPLE


def test_options(read, tmp_path):
    assert (
        pairs_of(
            read(
                "a,b,c\n1,Zoë,Ann Lee\n2,Ann Lee,no #7".encode("cp1252"),
                encoding="cp1252",
                columns=["b", "c"],
            )
        )
        == PEOPLE
    )
    signed = read("1 2 +1\n2 3 -1\n")
    assert (signed.n, pairs_of(signed)) == (3, {frozenset("12")})
    (tmp_path / "all.txt").write_text("1\nalone, at last\n")
    assert list(read("1 2\n", vertices=tmp_path / "all.txt").names) == ["1", "2", "alone, at last"]
    assert read("node1,node2\nnode3,node4\n").m == 2


def test_what_was_merged_is_counted(tmp_path):
    (tmp_path / "g").write_text("u v\n1 2\n2 1\n1 2\n3 3\n")
    notes = load_file(tmp_path / "g", ReadOptions()).notes
    assert list(notes) == [
        "line 1 is the header",
        "2 repeated or reversed pairs merged",
        "1 self-loop dropped",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b,0.5\nb,c,0.7\n", "--threshold"),
        ("1 2\n2 3\n4\n", "line 3"),
        ("left,right,score\na,b,NaN\nc,d,1\ne,f,1\n", "line 2 has no score"),
        ("a,b,NaN\nc,d,1\ne,f,1\n", "line 1 has no score"),
        ("a,b\nb,c\nZoë,c\n".encode("cp1252"), "line 3.*--encoding"),
        ('a,b\n"b,c\nd,e\nf,g\n', "line 2"),
        ("a;b;1,234\n", "line 1.*thousands"),
        ("a,b,x,y\nb,c,x,y\n", "--columns"),
        ("#a #b\nc d\n", "comment or a name"),
        ("source,target\na,b\nsource,target\n", "line 3.*header"),
        ("p cep 1000000000000 0\n", "number of vertices"),
        ("p cep 30 2\n1 2\n1 2", "cut short"),
        ("p cep 3 1\n0 1\n", "line 2"),
        (gzip.compress(b"1 2\n", mtime=0)[:-6], "gzip"),
        ("", "no pair"),
    ],
)
def test_doubt_gets_a_message(read, content, cause):
    with pytest.raises(ValueError, match=cause):
        read(content)


@pytest.mark.parametrize("name", ["g.gr", "g.gr.gz", "g.csv", "folder"])
def test_shards_read_the_same_graph(tmp_path, name):
    graph, path = family("planted", 3000, size=20, noise=0.1), tmp_path / name
    lines = [f"{u},{v}\n" for u, v in (graph.edges + 1).tolist()]
    if name == "folder":
        path.mkdir()
        for part in range(3):
            (path / f"{part}.csv").write_text("".join(lines[part::3]))
    elif name == "g.csv":
        path.write_text("".join(["source,target\n", *lines]))
    else:
        write_pace(path, graph)
    sharded, _, warnings, *_ = read_sharded(path, ReadOptions(), Plan(4, limit=10**6))
    vertices = np.array([int(each) - 1 for each in sharded.names])
    degrees = sharded.gather(sharded.disagreements(sharded.vertices)[0])
    assert (degrees == matrix(graph).sum(axis=1)[vertices]).all()
    assert (sharded.m, warnings) == (graph.m, ())
    assert sharded.cost(sharded.deal(vertices % 7)) == cost_of(graph, np.arange(3000) % 7)


@pytest.mark.parametrize("name", ["g.csv", "g.csv.gz"])
def test_shards_keep_quoted_line_ends_and_name_the_line_of_an_error(tmp_path, name):
    rows = [f"a{k},b{k}\n" for k in range(9000)] + [f'"c\n{k}",d{k}\n' for k in range(9000)]

    def sharded(last_row):
        data = "".join(["source,target\n", *rows, last_row]).encode()
        (tmp_path / name).write_bytes(gzip.compress(data) if name.endswith("gz") else data)
        return read_sharded(tmp_path / name, ReadOptions(), Plan(4))

    loaded = sharded("a0,b0\n")
    assert (loaded.graph.n, loaded.graph.m) == (36_000, 18_000)
    assert loaded.notes == load_file(tmp_path / name, ReadOptions()).notes
    with pytest.raises(ValueError, match="line 27002: expected 2 fields"):
        sharded("x,y,z\n")


def test_reading_past_the_limit_of_a_machine_is_said(tmp_path):
    write_pace(tmp_path / "g.gr", family("planted", 400, size=20, noise=0.1))
    loaded = read_sharded(tmp_path / "g.gr", ReadOptions(), Plan(16, limit=4000))
    assert "could not be split any finer" in loaded.warnings[0]


@pytest.mark.parametrize(
    "content", ["1.0,2\n2,1\n", "a b,c\nc,a\u00a0b\n", "\u00e9,c\nc,e\u0301\n"]
)
def test_names_that_look_alike_stay_apart_with_a_warning(tmp_path, content):
    (tmp_path / "g").write_bytes(content.encode())
    loaded = load_file(tmp_path / "g", ReadOptions())
    assert (loaded.graph.n, "look alike" in loaded.warnings[0]) == (3, True)
    assert load_file(tmp_path, ReadOptions()).warnings == loaded.warnings
    assert read_sharded(tmp_path, ReadOptions(), Plan(2)).warnings == loaded.warnings
    with pytest.warns(UserWarning, match="look alike"):
        read_graph(tmp_path / "g")


@pytest.mark.parametrize("top", ["p cep 40000 {}\n", "source target\n"])
@pytest.mark.parametrize("oddity", ["5 6\n", "05  6\n"])
def test_large_files_name_the_line_of_an_error(read, top, oddity):
    lines = [
        f"{u} {v}\n" for u, v in np.random.default_rng(0).integers(1, 40_000, (20_000, 2)).tolist()
    ]
    text = "".join([top.format(len(lines) + 1), *lines, oddity])
    fast = read(text)
    assert fast.m == len(
        {frozenset(line.split()) for line in [*lines, oddity] if len(set(line.split())) == 2}
    )
    with pytest.raises(ValueError, match="line 20003"):
        read(text + "7\n")


CELLS = [
    "a",
    "b",
    "7",
    "07",
    "0.5",
    "",
    " a",
    "b ",
    '"a"',
    '" b"',
    '"x,\n""y"',
    '"c',
    "# a",
    "#b",
    "é",
]


@settings(max_examples=300)
@given(
    st.sampled_from(",;\t "),
    st.lists(st.lists(st.sampled_from(CELLS), min_size=1, max_size=3), max_size=3),
    st.sampled_from(["a{0}b\n", "1{0}2\n", "left{0}right{0}score\nb{0}a{0}1\n", "p cep 7 2\n1 2\n"]),
    st.integers(2, 3),
)  # fmt: skip
def test_pyarrow_reads_what_the_row_reader_reads(
    tmp_path, monkeypatch, delimiter, rows, top, width
):
    lines = (delimiter.join([*row, "7", "1"][:width]) + "\n" for row in rows)
    (tmp_path / "g").write_text(top.format(delimiter) + "".join(lines))

    def outcome(least):
        monkeypatch.setattr(body, "WORTH_PYARROW", least)
        try:
            loaded = load_file(
                tmp_path / "g", ReadOptions(threshold=0.7 if "score" in top else None)
            )
        except ValueError as error:
            return str(error)
        return list(loaded.graph.names), loaded.graph.edges.tolist(), loaded.notes, loaded.warnings

    assert outcome(0) == outcome(10**9)


def test_large_lists_of_words_read_like_small_ones(read, monkeypatch):
    monkeypatch.setattr(numbered, "WORTH_PYARROW", 0)
    assert read("3 2 1\n2 -1\n1 -1 3 1\n2 1\n", "g.graph").edges.tolist() == [[1, 2]]
    assert read(" 3\n 4 -1.5\n 2\n", format="cplib").weights.tolist() == [4, -1.5, 2]


GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">{}<graph>{}</graph></graphml>'
NODES = '<node id="u"/><node id="v"/><node id="w"/>'
TWO_SCORES = GRAPHML.format(
    '<key id="s" attr.name="score"><default>1</default></key>'
    '<key id="t" for="edge" attr.name="weight"/>',
    NODES + '<edge source="u" target="v"><data key="t">0</data></edge>'
    '<edge source="v" target="w"><data key="s">0</data><data key="t">1</data></edge>',
)
NAMED = GRAPHML.format(
    '<key id="k" for="node" attr.name="label"/>',
    '<node id="n0"><data key="k">u</data></node><node id="n1"><data key="k">v</data></node>'
    '<edge source="n0" target="n1"/>',
)
NESTED = GRAPHML.format(
    "", f'<node id="x"><graph>{NODES}<edge source="u" target="v" directed="true"/></graph></node>'
)


@pytest.mark.parametrize(
    ("content", "options", "names", "edges"),
    [
        (NESTED, {}, "xuvw", "uv"),
        (TWO_SCORES, {"score": "score"}, "uvw", "uv"),
        (TWO_SCORES, {"score": "weight"}, "uvw", "vw"),
        (NAMED, {"names": "label"}, "uv", "uv"),
        (
            'graph [ node [ id 4 label "é" ] node [ id 5 label "v" ] edge [ source 4 target 5 '
            "value 1e-9 ]\nedge [ source 5 target 4 value 2 ] ]",
            {"at_most": 1e-5},
            "év",
            "év",
        ),
        (
            '*Vertices 4\n1 "u"\n2 "v" 0.1 0.2\n*Arcs\n1 2 1\n*Edges\n2 3 -1\n*Edgeslist\n4 3',
            {},
            "uv34",
            "uv 34",
        ),
        ("*vertices 2\n*matrix\n0 1\n1 0\n", {}, "12", "12"),
        ("c roads\np sp 3 2\na 1 2 5\na 2 3 70\n", {"at_most": 10}, "123", "12"),
        ("p col 3 1\ne 1 3\ne 3 1\n", {}, "123", "13"),
        (
            "%MatrixMarket matrix coordinate unsigned-integer symmetric\n3 3 2\n2 1 1\n3 2 0\n",
            {},
            "123",
            "12",
        ),
        (
            "%%MatrixMarket matrix array real symmetric\n3 3\n1\n0\n0.9\n1\n0\n1\n",
            {"threshold": 0.5},
            "123",
            "13",
        ),
        ("3 1 000 0\n\n3\n2\n", {"format": "metis"}, "123", "23"),
    ],
)
def test_graph_formats(read, content, options, names, edges):
    graph = read(content, **options)
    assert "".join(map(str, graph.names)) == names
    assert {frozenset(map(str, pair)) for pair in pairs_of(graph)} == set(
        map(frozenset, edges.split())
    )


def test_what_a_graph_file_leaves_open_is_said(read):
    with pytest.raises(ValueError, match="--score score or --score weight"):
        read(TWO_SCORES)
    with pytest.warns(UserWarning, match="2 graphs"):
        read(NESTED.replace("</graphml>", "<graph/></graphml>"))


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ('<?xml version="1.0"?>\n<gexf version="1.2"/>', "GEXF"),
        ("graph G {\na -- b;\n}", "DOT"),
        ('{"nodes": [], "links": []}', "JSON"),
        (b"\xd0\xcf\x11\xe0\xa1", r"\.xls"),
        (b"\x28\xb5\x2f\xfd\x00", "zstd"),
    ],
)
def test_a_format_that_is_not_read_is_named(read, content, kind):
    with pytest.raises(ValueError, match=kind):
        read(content)


def zipped(data, names=("g.graph",)):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for name in names:
            file.writestr(name, data)
    return archive.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_archives_are_unpacked_up_to_the_limit(read, monkeypatch, pack):
    assert read(pack(b"3 1\n2\n1\n\n"), "g.graph.xz").n == 3
    with pytest.raises(ValueError, match="damaged or cut short"):
        read(pack(b"1 2\n" * 50)[:-9])
    bomb = pack(b"1 2\n" * 2**22)
    monkeypatch.setattr(unpack, "MAX_BYTES", 2**24 - 1)
    monkeypatch.setattr(unpack, "_PIECE", 2**16)
    tracemalloc.start()
    with pytest.raises(ValueError, match="limit"):
        read(bomb)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.6 * 2**24  # The window of xz alone is half of that.


def test_an_archive_or_a_workbook_with_two_tables_is_not_guessed(read, tmp_path):
    import pandas as pd

    with pytest.raises(ValueError, match=r"'a\.csv', 'b\.csv'"):
        read(zipped(b"1 2\n", ["a.csv", "README", "b.csv"]))
    with pd.ExcelWriter(tmp_path / "g.xlsx") as book:
        for name, size in (("old pairs", 1), ("new", 2)):
            frame = pd.DataFrame({"from": range(size), "to": 9})
            frame.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
    with pytest.raises(ValueError, match="--sheet 'old pairs' or --sheet new"):
        read_graph(tmp_path / "g.xlsx")
    assert list(read_graph(tmp_path / "g.xlsx", sheet="new").names) == ["0", "9", "1"]


def test_parts_must_agree_on_their_columns(tmp_path):
    for part, rows in enumerate(["Kim,Lee,1,2\n", "Kim,Kim,3,4\n"]):
        (tmp_path / f"{part}.csv").write_text("name_l,name_r,id_l,id_r\n" + rows)
    with pytest.raises(ValueError, match="choose with --columns"):
        load_file(tmp_path, ReadOptions())
