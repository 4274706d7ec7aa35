"""A sweep: the series of trials that the command `run` makes on one family of graphs.

A family is a named generator of random graphs, or a user's file or folder. A trial takes one graph,
works out its optimum, and checks the subject (the LP solver and rounding under test) on it. Its
result is a row: a dict that the reports store as JSON. For some methods each vertex becomes a
clique of twins, which gives a large graph whose optimum is still known.
"""

import re
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from clusterlp import Graph, read_graph
from harness.judge.optimum import MOST_VERTICES
from harness.verify.recipes import COURSES, Instance, Recipe, Settings, course_entry
from harness.verify.subject import Subject
from harness.verify.trial import Row, Trial
from harness.verify.truth import GroundTruth, confirmed, ground_truth
from harness.verify.twins import twins_for_sampling, with_twins
from harness.verify.weighted import weighted_instance, weighted_trial
from instances.formats.parts import part_files
from instances.generate.families import FAMILIES, check_parameters
from instances.generate.weighted_families import WEIGHTED_FAMILIES
from solvers.methods.dispatch import WEIGHTED_METHODS
from solvers.runtime.seeds import seeded


class SweepSize(NamedTuple):
    """The number of vertices to generate, the number of trials, and the twins of each vertex."""

    n: int
    trials: int
    twins: int | None  # None means as many as it takes to make the method `sublinear` sample.


# On 21 vertices `sublinear` would read all edges, and each machine of `mpc` see the whole graph.
_SIZES = {"sublinear": SweepSize(12, 12, None), "mpc": SweepSize(16, 20, 4)}
_USUAL_SIZE, _WEIGHTED_SIZE = SweepSize(21, 100, 1), SweepSize(12, 100, 1)
_PULP_EVERY, _PULP_SIZE = 10, 11  # Every tenth small graph is smaller, so that PuLP can solve it.
_MOST_NOISE = 0.7  # This is well past where the planted clustering stops being optimal.
_GOLDEN = (5**0.5 - 1) / 2  # Its multiples modulo 1 spread the noise evenly over any run of seeds.

Make = Callable[[Recipe], Instance]  # `Recipe.made`, or a function that remembers its results


@dataclass(frozen=True)
class Sweep:
    """The trials of one subject on one family, with a seed for each.

    Trial k equals the first trial of the same sweep with seed + k, so it can be replayed alone.
    """

    family: str
    subject: Subject
    n: int | None = None  # None for the method's default size
    trials: int | None = None  # None for the method's default number
    seed: int = 0
    parameters: Settings = field(default_factory=dict)  # for the family's generator

    def each_family(self) -> list["Sweep"]:
        """Return a sweep for each family if this one is "all", and otherwise just this sweep.

        Bad options and unreadable files raise here, before any trial runs.
        """
        takes_weights = self.subject.method in WEIGHTED_METHODS and (self.n or 0) <= MOST_VERTICES
        known = [*FAMILIES, *WEIGHTED_FAMILIES] if takes_weights else list(FAMILIES)
        sweeps = [replace(self, family=name) for name in known] if self.family == "all" else [self]
        if self.seed < 0 or any(each is not None and each < 1 for each in (self.n, self.trials)):
            raise ValueError("n and trials must be at least 1, and the seed at least 0")
        for sweep in sweeps:
            if sweep.is_weighted:
                if sweep.parameters or not takes_weights:
                    raise ValueError(
                        f"{sweep.family} has weights: it takes the method auto or exact, no "
                        f"parameters, and at most {MOST_VERTICES} vertices"
                    )
            elif sweep.parameters or not sweep.files:
                check_parameters(sweep.family, sweep.parameters)
            for file in sweep.files:
                read_graph(file)
        return sweeps

    @property
    def is_weighted(self) -> bool:
        """Whether the family's graphs have weights."""
        return self.family in WEIGHTED_FAMILIES

    @cached_property
    def files(self) -> list[Path]:
        """The graph files, one for each trial, if the family is a path. Otherwise it is empty."""
        path = Path(self.family)
        if self.family in FAMILIES or self.is_weighted or not path.exists():
            return []
        return part_files(path) if path.is_dir() else [path]

    @property
    def name(self) -> str:
        """The name of the sweep's report."""
        if not self.files:
            return self.family
        return "own-" + re.sub(r"[^\w-]+", "-", Path(self.family).resolve().name)

    @property
    def seeds(self) -> range:
        """The seed of each trial."""
        return range(self.seed, self.seed + (len(self.files) or self.trials or self._size.trials))

    @property
    def command(self) -> str:
        """The command line that repeats this sweep."""
        size = (f" --n {self.n}" if self.n else "") + f" --trials {len(self.seeds)}"
        return (
            f"python -m harness run --family {shlex.quote(self.family)}{'' if self.files else size} "
            f"--seed {self.seed} {self.subject.options}"
        ) + "".join(f" --param {name}={value!r}" for name, value in self.parameters.items())

    def instance(self, seed: int, make: Make = Recipe.made) -> tuple[Graph, GroundTruth, Row]:
        """Return a trial's unweighted graph, its ground truth, and its description for the row."""
        if self.files:
            file = self.files[seed - self.seed]
            graph = read_graph(file)
            return graph, confirmed(graph, ground_truth(graph)), {"instance": file.name}
        n, _, twins = self._size
        parameters = self._swept(seed) | self.parameters
        if "n" in parameters:
            n, twins = int(parameters.pop("n")), 1
        elif not self.n and seed % _PULP_EVERY == 0:
            n = _PULP_SIZE
        graph, truth, planted_cost = make(Recipe(self.family, n, seed, tuple(parameters.items())))
        twins = twins or twins_for_sampling(graph, self.subject.epsilon)
        about: Row = {"instance": f"seed {seed}", **parameters}
        if twins > 1:
            about["twins"] = twins
        if planted_cost is not None:
            about["planted_cost"] = twins**2 * planted_cost
        return *with_twins(graph, truth, twins, seeded(seed, "twins")), about

    def trial(self, seed: int, make: Make = Recipe.made) -> Row:
        """Run one trial and return its row. If a check did not pass, the row has a replay command."""
        if self.is_weighted:
            graph = weighted_instance(self.family, self._size.n, seed)
            row = weighted_trial(graph, str(self.subject.method), seed)
        else:
            graph, truth, about = self.instance(seed, make)
            row = about | Trial(graph, truth, self.subject, seed).row
        if row["open_checks"]:
            family = str(self.files[seed - self.seed]) if self.files else self.family
            row["replay"] = replace(self, family=family, trials=1, seed=seed).command
        return row

    def _swept(self, seed: int) -> Settings:
        """Return the size and the parameters that the sweep sets for this seed, if any."""
        if self.family == "planted":
            return {"noise": round(_MOST_NOISE * ((seed + 1) * _GOLDEN % 1), 3)}
        return course_entry(self.family, seed, self.parameters) if self._follows_course else {}

    @property
    def _follows_course(self) -> bool:
        # `auto` and `exact` solve the LP by column generation, which a course would overtax.
        return self.family in COURSES and not self.n and self.subject.method not in WEIGHTED_METHODS

    @property
    def _size(self) -> SweepSize:
        default = _SIZES.get(str(self.subject.method), _USUAL_SIZE)
        default = _WEIGHTED_SIZE if self.is_weighted else default
        if self.family in COURSES:
            default = default._replace(trials=len(COURSES[self.family]))
        return default._replace(n=self.n, twins=1) if self.n else default


def default_method(family: str) -> str:
    """Return the method that a family is run with if none is named."""
    return "auto" if family in WEIGHTED_FAMILIES else "mwu"
