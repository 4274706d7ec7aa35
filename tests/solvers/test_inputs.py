import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from solvers import CorrelationClustering, cluster

PAIRS = [("a", "b"), ("b", "c"), ("c", "a"), ("x", "y")]
MATRIX = nx.to_numpy_array(nx.Graph(PAIRS))


@pytest.mark.parametrize(
    "source",
    [
        PAIRS,
        iter(PAIRS),
        np.array(PAIRS),
        nx.MultiDiGraph(PAIRS),
        igraph.Graph.TupleList(PAIRS),
        pd.DataFrame(PAIRS),
        pd.DataFrame([(*pair, 1) for pair in PAIRS] + [("a", "x", -1)]),
        nx.to_pandas_adjacency(nx.Graph(PAIRS)),
    ],
)
def test_named_inputs(source):
    assert cluster(source).clusters == [["a", "b", "c"], ["x", "y"]]


@pytest.mark.parametrize("source", [MATRIX, MATRIX > 0, 2 * MATRIX - 1, sparse.coo_matrix(MATRIX)])
def test_matrices(source):
    assert cluster(source).clusters == [[0, 1, 2], [3, 4]]


@pytest.mark.parametrize(
    "source",
    [
        MATRIX / 2,
        sparse.csr_array(MATRIX / 2),
        pd.DataFrame([("a", "b", 0.3)]),
        igraph.Graph.TupleList([("a", "b", 2)], weights=True),
    ],
)
def test_weights_are_never_dropped_silently(source):
    with pytest.warns(UserWarning, match="weights"):
        cluster(source)


@pytest.mark.parametrize(
    "source",
    [np.ones((3, 4)), [(1, 2, 3)], pd.DataFrame([("a", None)]), MATRIX * np.nan, "file.csv"],
)
def test_what_is_no_graph_is_refused(source):
    with pytest.raises((ValueError, TypeError), match=r"square|pair|missing|read_graph"):
        cluster(source)


def test_the_estimator_clones_and_works_in_a_pipeline():
    points = np.array([[0, 0], [0, 1], [1, 0], [50, 50], [50, 51]])
    pipeline = clone(
        make_pipeline(StandardScaler(), CorrelationClustering(threshold=0.3, certify=True))
    )
    assert pipeline.fit_predict(points).tolist() == [0, 0, 0, 1, 1]
    assert pipeline[-1].cost_ == pipeline[-1].lower_bound_ == 0


@pytest.mark.parametrize(
    ("metric", "data"),
    [
        ("precomputed", 0.2 + 0.7 * MATRIX),
        ("precomputed", sparse.csr_array(0.9 * MATRIX)),
        ("cosine", [[1, 0], [5, 1], [9, 1], [0, 1], [1, 7]]),
    ],
)
def test_the_estimator_thresholds_similarities(metric, data):
    assert CorrelationClustering(metric=metric, threshold=0.8).fit(data).labels_.tolist() == [
        0,
        0,
        0,
        1,
        1,
    ]
