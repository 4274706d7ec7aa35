"""The sets of scored pairs, with their truth, that the suites `records` and `page` read."""

from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from clusterlp import Clustering, cluster, compare
from harness.bench.data import BenchmarkInstance, listed_instances, plain_or_gzipped
from solvers.runtime.arrays import Ints


class RecordSet(NamedTuple):
    """Scored pairs with their truth. The records' ids are their rows in the truth."""

    name: str
    pairs: Any  # a frame of left, right and score
    truth: Any  # a frame with the columns entity and perhaps source
    kind: str
    threshold: float

    @classmethod
    def read(cls, reference: BenchmarkInstance) -> "RecordSet":
        """Read a set's pairs and its truth."""
        truth = pd.read_csv(plain_or_gzipped(reference.path.parent / f"{reference.name}.truth.csv"))
        rows, ids = pd.read_csv(reference.path), pd.Index(truth.pop("unique_id"))
        left, right = (ids.get_indexer(rows.iloc[:, k]) for k in (0, 1))
        pairs = pd.DataFrame({"left": left, "right": right, "score": rows.iloc[:, 2]})
        kind = "probability" if "probability" in rows.columns[2] else "similarity"
        return cls(reference.name, pairs, truth, kind, float(reference.values["threshold"]))

    def options(self, adaptive: bool) -> dict[str, Any]:
        """Return the keywords of its problem. The adaptive one also keeps any sources apart."""
        has_sources = "source" in self.truth
        return {
            "weights": self.kind,
            "threshold": self.threshold,
            "vertices": self.truth[["source"]] if has_sources else range(len(self.truth)),
            "adaptive": adaptive,
            "one_per_source": adaptive and has_sources,
        }

    def clustered(self, adaptive: bool, **changed: Any) -> Clustering:
        """Cluster it on one thread."""
        return cluster(self.pairs, threads=1, **self.options(adaptive) | changed)

    def f1(self, labels: Ints) -> float:
        """Return the pair F1 of labels that are in the order of the truth."""
        return compare(dict(enumerate(labels.tolist())), self.truth["entity"]).pair_f1


def record_sets(data: Path | None) -> list[RecordSet]:
    """Return the sets that the folder's table lists."""
    return list(map(RecordSet.read, listed_instances(data, "records", "{}.pairs.csv")))


def held_out_sets(data: Path | None) -> list[RecordSet]:
    """Return the sets in the subfolder `held-out`, if there is one."""
    return record_sets(data / "held-out") if data and (data / "held-out").is_dir() else []
