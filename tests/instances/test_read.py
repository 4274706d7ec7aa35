import csv
import gzip
import io
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from instances import read_graph
from instances.clusterings import read_clustering, write_clustering, write_edits
from instances.read import load
from instances.read.folder import load_folder
from instances.read.options import ReadOptions
from instances.read.parts import read_sharded
from instances.write import write_pace
from solvers import Graph, cluster
from solvers.api.convert import as_graph
from solvers.mpc.machines import Machines
from solvers.mpc.shards import Sharded
from tests.support import family, graphs, matrix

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
        write_clustering(tmp_path / name, graph.names, result, {"format_version": 1})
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
    notes = load(tmp_path / "g", ReadOptions()).notes
    assert notes == [
        "line 1 is the header",
        "2 repeated or reversed pairs merged",
        "1 self-loop dropped",
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a,b,0.5\nb,c,0.7\n", "--threshold"),
        ("1 2\n2 3\n4\n", "line 3"),
        ("left,right,score\na,b,NaN\nc,d,1\ne,f,1\n", "line 2.*not a number"),
        ("a,b,NaN\nc,d,1\ne,f,1\n", "line 1.*not a number"),
        ("a,b\nb,c\nZoë,c\n".encode("cp1252"), "line 3.*--encoding"),
        ('a,b\n"b,c\nd,e\nf,g\n', "line 2"),
        ("a;b;1,234\n", "line 1.*thousands"),
        ("a,b,x,y\nb,c,x,y\n", "--columns"),
        ("#a #b\nc d\n", "comment or a name"),
        ("source,target\na,b\nsource,target\n", "line 3.*header"),
        ("p cep 1000000000000 0\n", "number of vertices"),
        ("p cep 30 2\n1 2\n1 2", "cut short"),
        ("p cep 3 1\n0 1\n", "line 2"),
        (gzip.compress(b"1 2\n")[:-6], "gzip"),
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
    sharded = read_sharded(Machines(), path, ReadOptions(), 4).graph
    vertices = np.array([int(each) - 1 for each in sharded.names])
    assert (sharded.degrees == matrix(graph).sum(axis=1)[vertices]).all()
    assert (
        sharded.cost_shares(vertices % 7).sum()
        == Sharded.from_graph(Machines(), graph, 2).cost_shares(np.arange(3000) % 7).sum()
    )


@pytest.mark.parametrize(
    "content", ["1.0,2\n2,1\n", "a b,c\nc,a\u00a0b\n", "\u00e9,c\nc,e\u0301\n"]
)
def test_names_that_look_alike_stay_apart_with_a_warning(tmp_path, content):
    (tmp_path / "g").write_bytes(content.encode())
    loaded = load(tmp_path / "g", ReadOptions())
    assert (loaded.graph.n, "look alike" in loaded.warnings[0]) == (3, True)
    assert load_folder(tmp_path, ReadOptions()).warnings == loaded.warnings
    assert read_sharded(Machines(), tmp_path, ReadOptions(), 2).warnings == loaded.warnings
    with pytest.warns(UserWarning, match="look alike"):
        read_graph(tmp_path / "g")


@pytest.mark.parametrize("top", ["p cep 40000 {}\n", "source target\n"])
@pytest.mark.parametrize("oddity", ["5 6\n", "05  6\n"])
def test_large_plain_files_take_a_fast_path_to_the_same_graph(read, top, oddity):
    lines = [
        f"{u} {v}\n" for u, v in np.random.default_rng(0).integers(1, 40_000, (210_000, 2)).tolist()
    ]
    text = "".join([top.format(len(lines) + 1), *lines, oddity])
    fast, general = read(text), read(text + "\n")
    assert (list(fast.names), fast.edges.tolist()) == (list(general.names), general.edges.tolist())
    assert fast.m == len(
        {frozenset(line.split()) for line in [*lines, oddity] if len(set(line.split())) == 2}
    )
    with pytest.raises(ValueError, match="line 210003"):
        read(text + "7\n")
