"""Tables as tools write them get the right ends and score, from a file and from a frame alike."""

import io
import re
import shlex
import warnings
from pathlib import Path

import pandas as pd
import pytest

from clusterlp import cluster, read_graph

BLAST = "".join(
    f"{u}\t{v}\t{identity}\t100\t3\t0\t1\t100\t1\t100\t{evalue}\t{bits}\n"
    for u, v, identity, evalue, bits in (("p", "q", 97.5, 1e-50, 180), ("q", "r", 31.0, 0.4, 22))
)
SPLINK = (
    "match_weight,match_probability,unique_id_l,unique_id_r,city_l,city_r,gamma_city,match_key\n"
)
SPLINK += "4.2,0.948,7,9,Rome,Rome,1,0\n-2.0,0.2,9,4,Rome,Oslo,0,1\n"
LINKED = "source_dataset_l,source_dataset_r,unique_id_l,unique_id_r\nhr,web,1,2\nhr,web,2,1\n"
CUT = {"threshold": 0.5}
# The text, the options, and the edges.
HEADED = [
    ("_id,ltable_key,rtable_key,p_score\n0,x,y,0.9\n1,x,z,0.1\n", CUT, "x-y"),
    ("row,record,duplicate\n1,5,6\n2,6,8\n", {}, "5-6 6-8"),
    ("pair,record,twin,score\n3,11,12,0.9\n8,12,14,0.8\n", CUT, "11-12 12-14"),
    ("id,best,score\n1,2,0.9\n2,1,0.9\n3,1,0.2\n", CUT, "1-2"),
    ("name_a,name_b,id_a,id_b\nKim,Kim,1,2\nKim,Kym,3,4\n", {}, "1-2 3-4"),
    ("source,target,source_name,target_name,weight\n1,2,Kim,Kim,1\n", {}, "1-2"),
    ("start,end,gene1,gene2\n10,20,u,v\n15,30,v,w\n", {}, "u-v v-w"),
    ("score,first_seen,other\n0.9,u,v\n0.1,v,w\n", CUT, "u-v"),
    ("left,right,date\nu,v,2024-01-05\nv,w,2024-02-01\n", {}, "u-v v-w"),
    ("id_l,id_r,match_key\n1,2,0\n2,3,1\n", {}, "1-2 2-3"),
    ("id1,id2,same\nu,v,yes\nv,w,no\n", {}, "u-v"),
    ("id1,id2,label\nu,v,1\nv,w,0\n", {}, "u-v"),
    ("id1,id2,decision\nu,v,match\nv,w,non-match\n", {}, "u-v"),
    ("source,target,weight,sign\nu,v,1,1\nv,w,1,-1\n", {}, "u-v"),
    ("s1,s2,distance\nu,v,0\nv,w,40\n", {"at_most": 3}, "u-v"),
    ("left,right,score,distance\nu,v,0.1,2\nv,w,0.9,40\n", {"at_most": 3}, "u-v"),
    (SPLINK, CUT, "7-9"),
    (SPLINK, {"threshold": -3}, "7-9 9-4"),
    (LINKED, {}, "hr:1-web:2 hr:2-web:1"),
    ("user,film\n1,2\n2,1\n", {"bipartite": True}, "left:1-right:2 left:2-right:1"),
    ("a,b,c,d\nhr,1,web,1\n", {"columns": ["b", "d"], "sources": ["a", "c"]}, "hr:1-web:1"),
    (",u,v,w\nu,1,0.9,0.1\nv,0.9,1,0.2\nw,0.1,0.2,1\n", CUT, "u-v"),
    ("id,u,v,w\nu,0,,\nv,2,0,\nw,9,8,0\n", {"at_most": 3}, "u-v"),
    ("u,v,w\n0,1,0\n1,0,0\n0,0,0\n", {}, "u-v"),
]
FILES_ONLY = [
    (",,surname,born,total_score\n1,0,0.9,1,1.9\n3,2,0.2,0,0.2\n", CUT, "1-0"),
    (",,0\n1,0,0.9\n3,2,0.2\n", CUT, "1-0"),
    ("level_0,level_1,0\n1,0,0.9\n3,2,0.2\n", CUT, "1-0"),
    ("rec_id,rec_id,0\nu,v,0.9\nv,w,0.2\n", CUT, "u-v"),
    (",0,1,2\n0,5,6,0.9\n1,6,7,0.2\n2,7,8,0.1\n", CUT, "5-6"),
    ("0,1\nu,v\nv,w\n", {}, "u-v v-w"),
    ("0,1,2\n5,6,0.9\n6,7,0.2\n", CUT, "5-6"),
    ("0,1\n1,2\n", {}, "0-1 1-2"),
    ('"","V1","V2"\n"1","u","v"\n"2","v","w"\n', {}, "u-v v-w"),
    ('"from" "to"\n"1" "u" "v"\n"2" "v" "w"\n', {}, "u-v v-w"),
    ('"","X1","X2"\n"1",1,0.9\n"2",0.9,1\n', CUT, "1-2"),
    ("u\tv\tw\nu\t1\t1\t0\nv\t1\t1\t0\nw\t0\t0\t1\n", {}, "u-v"),
    (",u,v,w\nu,same,same,no\nv,same,same,no\nw,no,no,same\n", {}, "u-v"),
    ("u,v,TRUE\nv,w,FALSE\n", {}, "u-v"),
    ("1 2 1082040961\n2 3 1082155839\n", {}, "1-2 2-3"),
    ("u pp v\nv pp w\n", {}, "u-v v-w"),
    ("% bip unweighted\n1 1\n2 1\n", {}, "left:1-right:1 left:2-right:1"),
    ("% sym signed\n1 2 1 1300000000\n2 3 -1 1300000500\n", {}, "1-2"),
    ("SUID,interaction,name,weight\n71,pd,u (pd) v,1\n72,pd,v (pd) w,1\n", {}, "u-v v-w"),
    ("u v {'weight': np.float64(0.9)}\nv w {'weight': 0.1, 'colour': 'red'}\n", CUT, "u-v"),
    ("p q\na b\n", {}, "p-q a-b"),
    ("PAR1\tORC\n", {}, "PAR1-ORC"),
    ("u v {}\nv w {}\n", {}, "u-v v-w"),
    ("hsa|1 mmu|4\nmmu|4 rno|2\n", {}, "hsa|1-mmu|4 mmu|4-rno|2"),
    ("left,right\nu,# 5\n# 5,w\n", {}, "u-#5 #5-w"),
    ('from,to\n"a\nb\nc","d\ne\nf"\n', {}, "abc-def"),
    (BLAST, {"at_most": 1e-5}, "p-q"),
    (BLAST, {"threshold": 50, "columns": ["qseqid", "sseqid", "pident"]}, "p-q"),
]


def edges_of(graph):
    names = ["".join(str(name).split()) for name in graph.names]
    return {frozenset((names[u], names[v])) for u, v in graph.edges.tolist()}


def edges(text):
    return {frozenset(edge.split("-")) for edge in text.split()}


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "pairs").write_text(text)
        return read_graph(tmp_path / "pairs", **options)

    return read


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("text", "options", "expected"), HEADED + FILES_ONLY)
def test_files(read, text, options, expected):
    assert edges_of(read(text, **options)) == edges(expected)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(("text", "options", "expected"), HEADED)
def test_frames_and_parquet_agree_with_text(read, tmp_path, text, options, expected):
    import polars as pl
    import pyarrow as pa

    frame, wanted = pd.read_csv(io.StringIO(text)), cluster(read(text, **options))
    frame.to_parquet(tmp_path / "pairs.parquet")
    frame.to_excel(tmp_path / "pairs.xlsx", index=False)
    for name in ("pairs.parquet", "pairs.xlsx"):
        assert edges_of(read_graph(tmp_path / name, **options)) == edges(expected)
    for source in (frame, pa.table(frame), pl.from_pandas(frame)):
        found = cluster(source, **options)
        assert str([list(map(str, each)) for each in found.clusters]) == str(
            [list(map(str, each)) for each in wanted.clusters]
        )


@pytest.mark.parametrize(
    ("text", "options", "doubt"),
    [
        ("a,b,edit_distance\nu,v,2\nv,w,9\n", {"threshold": 3}, "--at-most"),
        ("u v 1e-70\nv w 0.3\n", {"threshold": 1e-5}, "--at-most"),
        ("left,right,similarity\nu,v,0.2\n", {"at_most": 0.5}, "low ones count"),
        ("left,right,score\nu,v,0.2\n", {"threshold": 20}, "keeps no pair"),
        (",u,v,w\nu,0,1,9\nv,1,0,8\nw,9,8,0\n", {"threshold": 3}, "looks like distances"),
        (LINKED, {"columns": ["unique_id_l", "unique_id_r"]}, "--sources source_dataset_l,"),
        ("ltable_id,rtable_id\n1,2\n2,3\n", {}, "--bipartite"),
        ("user_id,film_id\n1,2\n2,3\n", {}, "--bipartite"),
        ("left,right,reviewed\nu,v,True\nv,w,False\n", {}, "--columns left,right"),
        ("6 2\n1 2\n2 3\n", {}, "counts vertices and edges"),
        ("0,1\n5,6\n6,7\n", {}, "numbers the columns"),
        ("from,to\nu,NULL\nv,NULL\n", {}, "missing name"),
        ("from,to\n2e+05,7\n7,200000\n", {}, "rewritten"),
        ("from,to\n007,8\n8,7\n", {}, "look alike"),
        ("cluster,record\n1,u\n1,v\n", {}, "ids of one set"),
        ("u,0.9\nv,0.8\n", {}, "ids of one set"),
        ("left,right,score\nu,v,1\n# 9 Main St,v,1\n", {}, "line 3.*read as a pair"),
        ("left,right\nu,v\n# u,w\n", {}, "line 3.*read as a pair"),
        ("left,right,sign\nu,v,1\n# checked, twice, today\n", {}, "line 3.*skipped"),
    ],
)
def test_what_may_be_a_mistake_gets_a_warning(read, text, options, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "outcomes"),
    [
        ("left,right,name_score,city_score\nu,v,1,0\nv,w,0,1\n", "--threshold 0.5", ["u-v", "v-w"]),
        ("source,target,id1,id2\nu,v,1,2\nu,v,3,4\n", "", ["u-v", "1-2 3-4"]),
        ("source,id,target,to_id,sim\nh,1,w,2,1\nh,3,w,4,1\n", "--threshold 1", ["h-w", "1-2 3-4"]),
        (BLAST, "--threshold 25", ["p-q q-r", "p-q"]),
        ("1,5,6\n2,6,8\n3,8,5\n", "", ["5-6 6-8 8-5"]),
        ("left,right,year\nu,v,1990\nv,w,2020\n", "--threshold 2000", ["v-w"]),
        ("id1,id2,is_different\nu,v,False\nv,w,True\n", "", ["u-v"]),
        ('id1,id2,"a, b score",2 score\nu,v,1,0\nv,w,0,1\n', "--threshold 1", ["u-v", "v-w"]),
        (
            "table_l,table_r,id_l,id_r,p_score,q_score\nhr,web,1,2,1,0\nhr,web,2,1,0,1\n",
            "--threshold 1",
            ["hr:1-web:2", "hr:2-web:1"],
        ),
    ],
)  # fmt: skip
def test_each_reading_is_offered_and_its_option_gives_it(cli, text, options, outcomes):
    Path("pairs").write_text(text)
    status, _, errors = cli(f"solve pairs {options}")
    value = r"(?:'[^']*'|[^\s.]+)"
    offers = re.findall(rf"--columns {value}(?: --sources {value})?|--at-most 0", errors)
    assert (status, len(offers)) == (2, len(outcomes))
    for offer, expected in zip(offers, outcomes, strict=True):
        given = shlex.split(f"{options} {offer}")
        keywords = {
            flag[2:].replace("-", "_"): word.split(",") if flag[2] in "cs" else float(word)
            for flag, word in zip(given[::2], given[1::2], strict=True)
        }
        with warnings.catch_warnings(action="error"):
            assert edges_of(read_graph("pairs", **keywords)) == edges(expected)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("left,right,score\nu,v,0.9\nv,w,\n", "line 3 has no score"),
        ("left,right,kind\nu,v,friend\nv,w,foe\n", "yes and no; if every row is an edge"),
        (",x,y,z\nu,1,0,1\nv,0,1,1\n", "different labels"),
        ("id,score\nu,0.9\n", "no two columns"),
        ("left;right;score\nu;v;0,5\nv;w;1.234\n", "line 3.*thousands point"),
        (",u,v\nu,1,0.5x\nv,0.5,1\n", "line 2: the entry '0.5x'"),
    ],
)
def test_what_no_reading_fits_is_refused(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text, **CUT)
