"""The graphs that a default run takes from each family, and their ground truth.

Most families get a small size, at which the optimum is known exactly. A few follow a *course*: a
list of sizes and parameters, through which the seeds cycle. It reaches the graphs on which a method
samples, or changes its code.
"""

from typing import NamedTuple

from clusterlp import Graph
from clusterlp.verification import checked_cost
from harness.verify.truth import GroundTruth, bounded_truth, confirmed, ground_truth
from instances.generate.families import generate_planted

Settings = dict[str, float]

# An entry without "n" has the method's small size, and so an exact optimum. The generator draws each
# parameter that an entry leaves out.
COURSES: dict[str, list[Settings]] = {
    "blocks": [
        {"n": 640, "size": 40, "inside": 1, "outside": 0.4},
        {"n": 1200, "size": 60, "inside": 0.75, "outside": 0.15},
        {"n": 480, "size": 12, "inside": 1, "outside": 0.17},
        {"n": 1200, "size": 200, "inside": 0.85, "outside": 0.45},
        {},
        {"n": 150},
        {"n": 300},
        {"n": 600},
        {},
        {"n": 900},
        {"n": 1500},
        {"n": 3600, "size": 300, "inside": 1, "outside": 0.45},
    ],
    "cubes": [{"n": 512, "distance": 3}, {}, {"n": 64}, {"n": 128}, {"n": 256}, {"n": 1024}],
    "johnson": [
        {"n": 500, "k": 4, "distance": 2},
        {},
        {"n": 60},
        {"n": 130},
        {"n": 300},
        {"n": 800},
        {"n": 3160, "k": 2, "distance": 1},
        {"n": 1225, "k": 2, "distance": 1},
    ],
    # Each is just large enough for the solvers to use threads.
    "large": [
        {"n": 36_000, "shape": 1},
        {"n": 10_000, "shape": 2},
        {"n": 70_000, "shape": 3},
        {"n": 90_000, "shape": 4},
    ],
}


class Instance(NamedTuple):
    """A graph, its ground truth, and the cost of its planted clustering if it has one."""

    graph: Graph
    truth: GroundTruth
    planted_cost: int | None


class Recipe(NamedTuple):
    """All that fixes one generated graph. It can be a key, so that several methods share a graph."""

    family: str
    n: int
    seed: int
    parameters: tuple[tuple[str, float], ...]

    def made(self) -> Instance:
        """Generate the graph, and work out its ground truth."""
        n, edges, planted = generate_planted(
            self.family, self.n, self.seed, **dict(self.parameters)
        )
        graph = Graph.from_edges(n, edges)
        truth = bounded_truth(graph, planted) if self.family in COURSES else ground_truth(graph)
        cost = None if planted is None else checked_cost(graph, planted)
        return Instance(graph, confirmed(graph, truth), cost)


def course_entry(family: str, seed: int, given: Settings) -> Settings:
    """Return the seed's entry of the family's course, among those that agree with `given`."""
    fitting = [
        entry
        for entry in COURSES[family]
        if all(entry.get(name, value) == value for name, value in given.items())
    ]
    return fitting[seed % len(fitting)]
