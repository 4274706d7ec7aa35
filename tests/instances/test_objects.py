"""Python's shapes: labelled things, neighbour searches, edge arrays, and the estimator's metrics."""

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist, squareform

from clusterlp import CorrelationClustering, check, cluster

PAIRS = [("p", "q"), ("r", "s"), ("s", "t"), ("r", "t")]
LABELS = {"t": 5, "p": 2, "s": 5, "q": 2, "r": 5}
SCORED = [(0, 3, 0.8), (1, 2, 0.7), (2, 3, 0.2), (0, 1, 0.1)]
POINTS = np.array([[0, 0], [9, 9], [0, 1], [9, 8], [40, 40]], float)


def groups(*arguments, **options):
    return sorted(map(sorted, cluster(*arguments, **options).clusters))


@pytest.mark.parametrize(
    "labels",
    [
        pd.Series(LABELS),
        pd.DataFrame({"id": list(LABELS), "cluster": list(LABELS.values())}),
        pd.Series([2, 2, 5, 5, 5]),
    ],
)
def test_check_matches_labels_by_name(labels):
    assert check(PAIRS, labels).cost == 0


def test_check_matches_an_index_of_numbers_and_refuses_a_stranger():
    assert check([(2, 0), (1, 3)], pd.Series([7, 8, 7, 8])).cost == 0
    assert check(PAIRS, cluster(PAIRS[::-1])).cost == 0
    with pytest.raises(ValueError, match="'z', which is no vertex"):
        check(PAIRS, pd.Series(LABELS).rename({"t": "z"}))


def test_an_igraph_graph_from_networkx_keeps_its_names():
    assert groups(ig.Graph.from_networkx(nx.Graph(PAIRS))) == [["p", "q"], ["r", "s", "t"]]


@pytest.mark.parametrize(
    "rows",
    [
        np.array([((u, v), s) for u, v, s in SCORED], [("pairs", int, 2), ("score", "f4")]),
        [(s, u, v) for u, v, s in SCORED],
        np.array([(s, u, v) for u, v, s in SCORED]),
    ],
)
def test_the_score_is_found_among_rows(rows):
    assert groups(rows, threshold=0.5) == [[0, 3], [1, 2]]


def test_an_array_with_a_column_for_each_edge_is_read():
    edges = np.array([[0, 1, 2, 3], [7, 6, 5, 4]])
    assert groups(edges) == groups(edges, objective="modularity") == groups(edges.T)
    assert groups(edges[:, :3]) == [[0, 7], [1, 6], [2, 5]]
    with pytest.warns(UserWarning, match=r"\.T"):
        cluster(edges[:, :3], objective="modularity")


def test_the_two_arrays_of_a_neighbour_search_are_read_in_either_order():
    found, options = KDTree(POINTS).query(POINTS, 3), {"weights": "distance", "threshold": 2}
    assert groups(found, **options) == groups(found[::-1], at_most=2) == [[0, 2], [1, 3], [4]]
    with pytest.warns(UserWarning, match="as distances do"):
        cluster(found, threshold=2)
    with pytest.raises(ValueError, match="enumerate"):
        cluster(KDTree(POINTS).query(POINTS, 4)[1])


def test_a_padded_search_needs_the_option_that_the_message_names():
    found = KDTree(POINTS).query(POINTS, 3, distance_upper_bound=2)
    with pytest.raises(ValueError, match="skip_missing"):
        cluster(found, at_most=2)
    result = cluster(found, at_most=2, skip_missing=True)
    assert result.clusters == [[0, 2], [1, 3], [4]]
    assert any(note.startswith("6 rows") for note in result.notes)


def test_the_estimator_cuts_a_precomputed_network_only_at_a_given_threshold():
    network = np.array([[0, 0.2, 0, 0], [0.2, 0, 0, 0], [0, 0, 0, 0.8], [0, 0, 0.8, 0]])
    for threshold, labels in (None, [0, 0, 1, 1]), (0.5, [0, 1, 2, 2]):
        options = {"metric": "precomputed", "objective": "modularity", "threshold": threshold}
        assert CorrelationClustering(**options).fit_predict(network).tolist() == labels


def test_the_estimator_matches_a_frames_columns_with_its_rows():
    frame = pd.DataFrame(squareform(pdist(POINTS)), list("vwxyz"), list("vwxyz"))[list("zyxwv")]
    estimator = CorrelationClustering(metric="precomputed_distance", threshold=2)
    assert estimator.fit_predict(frame).tolist() == [0, 1, 0, 1, 2]


@pytest.mark.parametrize("metric", ["seuclidean", "mahalanobis", "nan_euclidean"])
def test_the_estimator_takes_the_metrics_that_it_lists(metric):
    points = np.array([[0, 0, 1], [9, 5, 3], [0, 0, 1], [9, 5, 3], [2, 30, 0]], float)
    if metric == "nan_euclidean":
        points[2, 1] = np.nan
    labels = CorrelationClustering(metric=metric, threshold=0.1).fit_predict(points)
    assert labels.tolist() == [0, 1, 0, 1, 2]


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_infinite_entries_are_read_without_a_word_from_numpy():
    distances = np.array([[0, 1, np.inf], [1, 0, 2], [np.inf, 2, 0]])
    assert groups(distances, at_most=1) == [[0, 1], [2]]
    rows = np.array([[0, 1, np.inf], [1, 2, 0.1], [2, 3, 0.9], [3, 0, -np.inf]])
    assert groups(rows, threshold=0.5) == [[0, 1], [2, 3]]
