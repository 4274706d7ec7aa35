"""Where a table could mean something else, the reader warns or refuses, and names the option."""

import warnings

import pytest

from clusterlp import cluster, read_graph

CUT = {"threshold": 0.5}


@pytest.fixture
def read(tmp_path):
    """Read a text as a file; gives its clusters as one string, and the warnings as another."""

    def run(text, name="pairs.csv", **options):
        (tmp_path / name).write_text(text)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            graph = read_graph(tmp_path / name, **options)
        clusters = sorted(" ".join(sorted(map(str, each))) for each in cluster(graph).clusters)
        return " / ".join(clusters), " ".join(str(each.message) for each in caught)

    return run


RELATIVES = "IID1 IID2 PI_HAT DST RATIO\np q 0.52 0.9 33.0\np r 0.01 0.7 2.1\nq r 0.03 0.7 1.9\n"


def test_a_weak_name_is_refused_where_the_threshold_fits_a_rival(read):
    with pytest.raises(ValueError, match="--score PI_HAT"):
        read(RELATIVES, threshold=0.3)
    assert read(RELATIVES, threshold=0.3, score="PI_HAT") == ("p q / r", "")


def test_a_weak_name_among_rivals_gets_a_warning_and_a_clear_one_does_not(read):
    text = "id1,id2,kin,{}\np,q,0.2,0.9\nq,r,0.7,0.1\n"
    clusters, warning = read(text.format("ratio"), **CUT)
    assert clusters == "p q / r"
    assert "--score kin" in warning
    assert read(text.format("score"), **CUT) == ("p q / r", "")


@pytest.mark.parametrize("title", ["FID", "household", "doc_id"])
def test_an_ignored_column_that_groups_the_ids_gets_a_warning(read, title):
    rows = ["x,1,2,.9", "x,1,3,.1", "x,2,3,.1", "y,1,2,.1", "y,1,3,.1", "y,2,3,.8"]
    text = "\n".join([f"{title},ID1,ID2,score", *rows])
    assert f"--sources {title}" in read(text, **CUT)[1]
    assert read(text, sources=[title], **CUT) == ("x:1 x:2 / x:3 / y:1 / y:2 y:3", "")


def test_a_group_for_each_end_gets_a_warning_but_an_attribute_does_not(read):
    text = "{0}1,IID1,{0}2,IID2,score\n"
    families = text.format("FID") + "f,1,f,2,.9\ng,1,g,2,.9\nf,1,g,1,.1\nf,2,g,2,.1\n"
    assert "--sources FID1,FID2" in read(families, columns=["IID1", "IID2", "score"], **CUT)[1]
    cities = text.format("city") + "Rome,1,Oslo,2,.9\nOslo,2,Rome,3,.9\nRome,1,Rome,3,.9\n"
    assert read(cities, **CUT) == ("1 2 3", "")


def test_two_numberings_get_a_warning_but_a_ring_does_not(read):
    matching = "tableA\ttableB\n" + "".join(f"{k}\t{(5 * k + 3) % 8}\n" for k in range(8))
    assert "--bipartite" in read(matching)[1]
    assert read(matching, bipartite=True)[0].count("/") == 7
    assert read("source,target\n" + "".join(f"{k},{(k + 1) % 8}\n" for k in range(8)))[1] == ""


@pytest.mark.parametrize(
    ("text", "options", "clusters"),
    [
        ("x,y,z\n1.0,0.2,0.7\n0.1,1.0,0.3\n0.9,0.0,1.0\n", CUT, "x z / y"),
        ("w,x,y,z\n1,.1,.8,0\n0,1,0,.6\n.7,.2,1,.1\n0,.9,0,1\n", CUT, "w y / x z"),
        ("3\nx\ny\t81.5\nz\t99.2\t80.0\n", {"threshold": 95}, "x z / y"),
        ("  3\nx 0 .4 .02\ny .4 0 .5\nz .02 .5 0\n", {"at_most": 0.1}, "x z / y"),
        ("3\nx .4 .02\ny .5\nz\n", {"at_most": 0.1}, "x z / y"),
        ("3\nx 0 .4\n  .02\ny .4 0\n  .5\nz .02 .5\n  0\n", {"at_most": 0.1}, "x z / y"),
        (
            '# made up\n*Vertices 3\n# id name\n1 "x"\n2 "y"\n3 "z"\n*Edges\n# u v\n1 3\n',
            {},
            "x z / y",
        ),
        (
            "query,rank,neighbor,distance\n0,1,2,.1\n0,2,1,.9\n1,1,2,.8\n2,1,0,.1\n",
            {"at_most": 0.5},
            "0 2 / 1",
        ),
        ("*Links\n1 3 1\n2 4 1\n", {}, "1 3 / 2 4"),
        ("u,v,weight\nx,z,inf\nx,y,-inf\n", {"threshold": 3}, "x z / y"),
        ("u,v,cosine\nx,z,1.0000002\nx,y,0.3\n", {"weights": "similarity"}, "x z / y"),
        ("left,right\n% fat,Fat share\nx,z\n", {}, "% fat Fat share / x z"),
        ("left;right\nx;z\n# of beds;Beds\n", {}, "# of beds Beds / x z"),
    ],
)
def test_a_shape_that_tools_write_is_read(read, text, options, clusters):
    assert read(text, **options)[0] == clusters


@pytest.mark.parametrize("filler", ["-1", "4294967295"])
def test_a_padding_id_gets_a_warning_until_it_is_skipped(read, filler):
    text = f"query,hit\n5,6\n7,{filler}\n8,{filler}\n"
    assert "--skip-missing" in read(text)[1]
    assert read(text, skip_missing=True) == ("5 6 / 7 / 8", "")


@pytest.mark.parametrize(
    ("row", "options"),
    [
        ("7,-1,3.4028235e+38", {"weights": "distance", **CUT}),
        ("7,-1,inf", {"weights": "distance", **CUT}),
        ("7,6,", {"weights": "signed"}),
        ("7,6,NA", {"at_most": 0.5}),
        ("7,,0.2", {"at_most": 0.5}),
    ],
)
def test_a_gap_stops_the_run_until_the_named_option_is_passed(read, cli, row, options):
    text = f"left,right,value\n5,6,0.25\n{row}\n"
    with pytest.raises(ValueError, match="--skip-missing"):
        read(text, **options)
    assert read(text, skip_missing=True, **options)[0] == "5 6 / 7"
    flags = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in options.items())
    assert "1 row with a missing value" in cli(f"solve pairs.csv --skip-missing {flags}")[2]


@pytest.mark.parametrize(
    "links",
    ["id_l,id_r,clerical_match_score\n3,4,1\n", "left,right,label\n3,4,1\n", "3,4,0.95\n"],
)
def test_a_label_among_constraints_is_no_vertex(read, tmp_path, links):
    (tmp_path / "links.csv").write_text(links)
    assert read("1,2\n3,5\n4,5\n", must_link=tmp_path / "links.csv")[0] == "1 2 / 3 4 5"


def test_a_label_that_contradicts_its_constraint_is_refused(read, tmp_path):
    (tmp_path / "links.csv").write_text("left,right,match\n3,4,1\n2,3,0\n")
    with pytest.raises(ValueError, match=r"line 3.*decisions"):
        read("1,2\n3,4\n", must_link=tmp_path / "links.csv")


def test_a_constraint_may_name_a_record_without_a_pair(read, tmp_path):
    (tmp_path / "links.csv").write_text("r,s\n")
    clusters, warning = read("p,q\nr,t\nt,u\nu,v\nt,v\n", must_link=tmp_path / "links.csv")
    assert clusters == "p q / r s / t u v"
    assert "1 record added" in warning


@pytest.mark.parametrize(
    "text",
    [
        "p\tp\np\tq\nr\tr\nr\ts\n",
        "z_minScore,z_cluster,id\n.9,7,p\n.9,7,q\n.8,3,r\n.8,3,s\n",
        "representative,member\nq,p\nq,q\ns,r\ns,s\n",
    ],
)
def test_other_tools_clusterings_are_checked(cli, tmp_path, text):
    (tmp_path / "pairs.txt").write_text("p q\nr s\n")
    (tmp_path / "theirs.txt").write_text(text)
    status, output, _ = cli("check pairs.txt theirs.txt")
    assert (status, "cost 0" in output) == (0, True)
