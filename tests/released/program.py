"""A user's program against release 8b69dfa: every name, argument and flag of its docs.

It ran unchanged on that release, and is never edited. Run it in an empty folder.
"""

import json
import subprocess
import sys
import warnings
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
from distributed import Client, LocalCluster
from scipy import sparse

from instances import ImplicitPlanted, open_mapped, read_graph, save_mapped
from solvers import (
    Clustering,
    CorrelationClustering,
    Graph,
    GraphQueries,
    LPSolution,
    cluster,
    round_lp,
    solve_lp,
)

PAIRS = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "x"), ("x", "y")]
CLUSTERS = [["a", "b", "c"], ["x", "y"]]
SCORED = "note,left,right,score\n" + "".join(f"é,{u},{v},0.9\n" for u, v in PAIRS) + "é,a,y,0.1\n"


class EvenAndOdd:
    n = 400

    def degree(self, vertices):
        return np.full(len(vertices), self.n // 2 - 1)

    def neighbour(self, vertices, positions):
        return (vertices + 2 * positions + 2) % self.n

    def is_edge(self, first, second):
        return (first != second) & ((first - second) % 2 == 0)


def in_a_subprocess(line, text=""):
    command = [sys.executable, "-m", "harness", *line.split()]
    done = subprocess.run(command, input=text, capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


def use_cluster():
    for method in ("auto", "exact", "mwu", "sublinear", "mpc"):
        result = cluster(PAIRS, method, 0.2, 1, 60, True)
        assert isinstance(result, Clustering)
        assert (result.clusters, result.labels.tolist()) == (CLUSTERS, [0, 0, 0, 1, 1])
        assert (result.cost, result.lower_bound, result.gap, result.optimal) == (1, 1, 0, True)
    result = cluster(graph=PAIRS, method="mwu", epsilon=0.2, seed=1, time_limit=None, certify=False)
    assert (result.lower_bound, result.gap, result.optimal) == (None, None, False)
    assert (round(result.lp_objective), result.queries, result.estimated_cost) == (1, None, None)


def use_each_kind_of_graph():
    graph = Graph.from_edges(n=3, edges=np.array([[0, 1], [1, 0]]), names=["u", "v", "w"])
    assert (graph.n, graph.m, graph.edges.tolist(), [*graph.names]) == (3, 1, [[0, 1]], [*"uvw"])
    assert cluster(graph).clusters == [["u", "v"], ["w"]]
    network = nx.Graph(PAIRS)
    signed = pd.DataFrame([(*pair, 1) for pair in PAIRS] + [("a", "y", -1)])
    frames = pd.DataFrame(PAIRS), signed, nx.to_pandas_adjacency(network)
    for source in (network, igraph.Graph.TupleList(PAIRS), iter(PAIRS), np.array(PAIRS), *frames):
        assert cluster(source).clusters == CLUSTERS
    matrix = nx.to_numpy_array(network)
    for source in (matrix, 2 * matrix - 1, sparse.csr_array(matrix)):
        assert cluster(source).clusters == [[0, 1, 2], [3, 4]]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert (cluster(matrix / 2).cost, len(caught)) == (1, 1)
    for bad, error in (("a file", TypeError), (np.ones((3, 4)), ValueError)):
        try:
            cluster(bad)
        except error:
            continue
        raise AssertionError(f"{bad!r} was taken")


def use_queries():
    assert isinstance(EvenAndOdd(), GraphQueries)
    result = cluster(EvenAndOdd(), method="sublinear")
    assert (len(result.clusters), result.cost, result.queries > 0) == (2, 0, True)
    assert result.estimated_cost < 1
    implicit = ImplicitPlanted(n=64, size=16, noise=0, ambiguous=0, seed=1)
    assert (implicit.n, implicit.m, cluster(implicit, "sublinear").cost) == (64, 480, 0)
    save_mapped(graph=nx.Graph(PAIRS), path="graph.clp")
    assert cluster(open_mapped(path="graph.clp"), "sublinear").clusters == CLUSTERS


def use_the_lp():
    cycle = Graph.from_edges(5, [(v, (v + 1) % 5) for v in range(5)])
    for method in ("auto", "exact", "mwu", "sublinear", "mpc"):
        lp = solve_lp(graph=cycle, method=method, epsilon=0.2, seed=1)
        assert isinstance(lp, LPSolution)
        assert (2.499 < lp.objective < 3.6, len(lp.sets)) == (True, len(lp.weights))
    lp = LPSolution.from_sets(graph=cycle, sets=cycle.edges.tolist(), weights=[0.5] * 5)
    assert lp.objective == solve_lp(cycle, "exact", 0.1, 0).objective == 2.5
    for rule in ("paper", "linear", "gss"):
        assert round_lp(graph=cycle, lp=lp, seed=1, rule=rule).cost >= 3
    assert round_lp(cycle, lp, 1).lp_objective == 2.5


def use_the_estimator():
    points = [[1, 0], [1, 0.1], [0, 9], [0.1, 9]]
    options = {"method": "auto", "epsilon": 0.1, "time_limit": 60, "certify": True}
    for metric, threshold, data in (
        ("euclidean", 2, points),
        ("cosine", 0.9, points),
        ("precomputed", 0.5, np.kron(np.eye(2), np.ones((2, 2)))),
    ):
        model = CorrelationClustering(threshold=threshold, metric=metric, random_state=1, **options)
        assert model.fit_predict(data).tolist() == model.fit(data).labels_.tolist() == [0, 0, 1, 1]
        assert model.cost_ == model.lower_bound_ == 0


def use_the_reader():
    Path("scored.csv").write_text(SCORED, "cp1252")
    Path("all.txt").write_text("z\n")
    graph = read_graph(
        path="scored.csv",
        format="table",
        threshold=0.5,
        columns=["left", "right", "score"],
        header=True,
        encoding="cp1252",
        vertices="all.txt",
    )
    assert cluster(graph).clusters == [*CLUSTERS, ["z"]]


def use_solve_and_check(command):
    reading = "--format table --threshold 0.5 --columns left,right,score --header "
    reading += "--encoding cp1252 --vertices all.txt"
    for output in ("c.csv", "c.json", "c.edits", "c.sol"):
        line = f"solve scored.csv {reading} --certificate proof.json -o {output} --seed 1"
        assert "cost 1, proven optimal" in succeeded(command, line)
        line = f"check scored.csv {output} {reading} --certificate proof.json"
        assert "cost 1, proven optimal; the certificate is valid" in succeeded(command, line)
    Path("plain.txt").write_text("".join(f"{u} {v}\n" for u, v in PAIRS))
    succeeded(command, "solve plain.txt --no-header --time-limit 60 --output c.csv --plot c.svg")
    assert "cost 1" in succeeded(command, "check plain.txt c.csv --no-header")
    assert Path("c.svg").exists()
    for method, rule in (("exact", "paper"), ("mwu", "linear"), ("sublinear", "gss")):
        line = f"solve plain.txt --method {method} --rounding {rule} --epsilon 0.2 --certify --json"
        summary = json.loads(succeeded(command, line))
        wanted = {"format_version": 1, "method": method, "seed": 0, "n": 5, "m": 5, "cost": 1}
        wanted |= {"cluster_count": 2, "lower_bound": 1, "gap": 0, "optimal": True}
        assert wanted.items() <= summary.items()
        others = "lp_objective queries estimated_cost rounds machine_words total_words seconds"
        assert set(others.split()) <= summary.keys()
    Path("parts").mkdir()
    Path("parts/0.txt").write_text("1 2\n")
    Path("parts/1.txt").write_text("2 3\n")
    Path("g.gr").write_text("p cep 3 2\n1 2\n2 3\n")
    Path("g.mtx").write_text(
        "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n"
    )
    Path("g.graph").write_text("3 2\n2\n1 3\n2\n")
    nx.write_graphml(nx.path_graph(3), "g.graphml")
    formats = {"gr": "pace", "mtx": "mtx", "graph": "metis", "graphml": "graphml"}
    for source in ("parts", "graph.clp", *(f"g.{s} --format {f}" for s, f in formats.items())):
        assert json.loads(succeeded(command, f"solve {source} --json"))["cost"] == 1
    assert json.loads(in_a_subprocess("solve - --json", "1 2\n2 3\n")[1])["cost"] == 1
    assert command("solve missing.txt")[0] == 2
    Path("wrong.json").write_text('{"format_version": 1, "cost": 0, "clusters": [[1, 2, 3]]}')
    assert command("check g.gr wrong.json")[0] == 1


def use_the_research_commands(command):
    for name in ("solve", "check", "run", "lemmas", "worst-case", "bench"):
        assert name in succeeded(command, f"{name} --help")
    line = "run --family gnp --n 8 --trials 2 --param p=0.4 --method mwu --epsilon 0.2 "
    assert "gnp: passed" in succeeded(command, line + "--rounding gss --seed 1 --workers 1")
    succeeded(command, "run --family all --n 5 --trials 1 --out out --workers 1")
    succeeded(command, "run --family g.gr --out out")
    succeeded(command, "lemmas --trials 1 --epsilon 0.1 --seed 1 --out out --workers 1")
    line = "worst-case --steps 1 --method mwu --epsilon 0.5 --seed 1 --out out --workers 1"
    succeeded(command, line)
    succeeded(command, "worst-case --replay out/worst-case.json")
    for name in ("reports/gnp", "out/planted", "out/lemmas", "out/worst-case"):
        assert Path(f"{name}.md").exists()
        assert json.loads(Path(f"{name}.json").read_text("utf-8"))["format_version"] >= 1
    assert Path("reports/index.md").exists()

    Path("data/heur").mkdir(parents=True)
    Path("data/heur/path.gr").write_text("p cep 3 2\n1 2\n2 3\n")
    header = "instance,source,kapoce_10s_cost,published_lower_bound"
    Path("data/heur.csv").write_text(f"{header}\npath,a path,1,0\n")
    succeeded(command, "bench bounds --data data --out out")
    assert Path("out/bench-bounds.md").exists()


def use_dask(command):
    place = {"host": "127.0.0.1", "dashboard_address": None, "processes": False}
    place["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, protocol="tcp", **place) as pool, Client(pool) as client:
        assert cluster(PAIRS, "mpc", 0.5, client=client, shards=1).clusters == CLUSTERS
        address = client.scheduler.address
        line = f"solve g.gr --method mpc --epsilon 0.5 --scheduler {address} --shards 1 --json"
        assert json.loads(succeeded(command, line))["rounds"] > 0
        succeeded(command, f"run --family gnp --n 5 --trials 1 --scheduler {address}")
    succeeded(command, "solve g.gr --method mpc --epsilon 0.5 --workers 1 --shards 1")


def succeeded(command, line):
    status, output, errors = command(line)
    assert status == 0, (line, output, errors)
    return output


def main(command=in_a_subprocess):
    """`command` runs a command line, and gives its exit status, output and errors."""
    use_cluster()
    use_each_kind_of_graph()
    use_queries()
    use_the_lp()
    use_the_estimator()
    use_the_reader()
    use_solve_and_check(command)
    use_the_research_commands(command)
    use_dask(command)


if __name__ == "__main__":
    main()
