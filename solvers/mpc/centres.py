"""A machine's part in finding a family: sample centres, and search around them."""

from typing import NamedTuple

import numpy as np

from solvers.model.sketch import degrees_inside
from solvers.mpc.regions import Region
from solvers.mwu.covering import CoveringLP, reduce_to_covering
from solvers.mwu.family import root_chances
from solvers.mwu.parameters import Parameters
from solvers.mwu.search import Workspace, small_ratio_clusters
from solvers.mwu.sets import Family
from solvers.precluster.admissible import atom_candidates
from solvers.precluster.preclustering import Preclustering
from solvers.runtime.arrays import Floats, Ints, Rows
from solvers.runtime.randomness import new_stream
from solvers.runtime.seeds import seeded


class Site(NamedTuple):
    """The covering LP on a region."""

    lp: CoveringLP
    nodes: Ints  # each local node's number in the whole LP
    chances: Floats  # of becoming a centre, which only a machine's own nodes can


def build_site(
    region: Region, atom_of: Ints, cross: Floats, node_of: Ints, params: Parameters
) -> Site:
    """An atom of several vertices must lie, whole, at its home alone."""
    atoms, labels = np.unique(atom_of[region.vertices], return_inverse=True)
    members, inside = Rows.from_labels(labels), degrees_inside(region.sketch, labels)
    candidates = atom_candidates(region.sketch, members, labels, inside, params.similarity)
    _, vertices, lp = reduce_to_covering(
        region.sketch, Preclustering(labels, members, cross[atoms], *candidates)
    )
    leaders = vertices.firsts
    return Site(
        lp, node_of[atoms[labels[leaders]]], root_chances(lp, params) * region.is_own[leaders]
    )


def site_nodes(site: Site) -> Ints:
    return site.nodes


def search_site(
    site: Site, prices: Floats, centres: Ints | None, similarity: float, seed: int
) -> Family:
    """The clusters of ratio below R around the given centres, or sampled ones.

    An infinite price marks a node that is out of play.
    """
    rng = seeded(seed, "centres")
    if centres is None:
        centres = np.flatnonzero(rng.random(len(prices)) < site.chances)
    workspace, prices = Workspace.for_lp(site.lp), np.require(prices, requirements="W")
    sets, gains, _ = small_ratio_clusters(
        site.lp, prices, centres.copy(), similarity, 2**62, workspace, new_stream(rng)
    )
    return Family(Rows(sets.starts, site.nodes[sets.items]), gains)
