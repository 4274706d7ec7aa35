"""`Parts`: a lazy sequence of values on a Dask cluster, mostly the partitions of an Arrow table.

Its methods only add to a Dask graph. Nothing runs until the parts are kept (persisted on the
workers) or collected (sent to the driver, the process that holds the client). Tasks are pure, and
rows keep their order. So neither the number of workers nor the death of one changes a result.
"""

import math
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress, pairwise
from operator import itemgetter
from typing import TYPE_CHECKING, Any
from uuid import uuid4

import numpy as np
import pyarrow as pa

from solvers.distributed.memory import release_memory_when_paused

if TYPE_CHECKING:
    from distributed import Client

_MOST_PIECES = 32  # A task cuts a table into at most this many. More receivers take more stages.
_PICK = "pick"  # the name of a task that takes one entry of another's result


@dataclass(frozen=True)
class Parts:
    """A handle on a sequence of values that workers compute or hold. `+` concatenates two."""

    client: "Client"
    tasks: dict[Any, Any]  # a Dask graph
    keys: list[Any]  # for each part a key, a future, or a list of those whose tables make it up

    @classmethod
    def of(cls, client: "Client", values: Iterable[object]) -> "Parts":
        """Return a part for each value. Unlike scattered data, Dask can send these again."""
        layer = _Layer("given")
        return cls(client, layer.tasks, [layer.add(partial(_same, each)) for each in values])

    def __len__(self) -> int:
        return len(self.keys)

    def __add__(self, other: "Parts") -> "Parts":
        return Parts(self.client, self.tasks | other.tasks, self.keys + other.keys)

    def map(self, task: Callable[..., object], /, *others: "Parts", **constants: object) -> "Parts":
        """Apply `task` to each part, with the matching part of each of `others` and the constants.

        The task must be a plain Python function, not one that Numba compiles.
        """
        layer, job = _Layer(task.__name__.strip("_")), partial(task, **constants)
        inputs = zip(self.keys, *(each.keys for each in others), strict=True)
        keys = [layer.add(job, *each) for each in inputs]
        return Parts(self.client, sum(others, self).tasks | layer.tasks, keys)

    def unzip(self, count: int) -> list["Parts"]:
        """Split parts that are tuples of `count` entries into one `Parts` for each entry."""
        layer = _Layer(_PICK)
        keys = [[layer.add(itemgetter(k), each) for each in self.keys] for k in range(count)]
        return [Parts(self.client, self.tasks | layer.tasks, each) for each in keys]

    def by(self, column: str, count: int) -> "Parts":
        """Shuffle the rows into `count` parts: a row goes to its value in `column` modulo `count`."""
        layer, picks = _Layer("exchange"), _Layer(_PICK)

        def routed(senders: list[Any], receivers: range) -> list[Any]:
            """Add the tasks that route the senders' rows, and return each receiver's keys."""
            if len(receivers) == 1:
                return [senders]
            stages = math.ceil(math.log(len(receivers), _MOST_PIECES))
            fan = min(len(receivers), math.ceil(len(receivers) ** (1 / stages)))
            cuts = [receivers.start + k * len(receivers) // fan for k in range(fan + 1)]
            splits = [layer.add(partial(_split, column, count, cuts), each) for each in senders]
            found = []
            for k, (first, last) in enumerate(pairwise(cuts)):
                pieces = [picks.add(itemgetter(k), each) for each in splits]
                bundles = [pieces[start : start + fan] for start in range(0, len(pieces), fan)]
                found += routed(bundles, range(first, last))
            return found

        keys = routed(self.keys, range(count))
        return Parts(self.client, self.tasks | layer.tasks | picks.tasks, keys)

    def collect(self) -> list[Any]:
        """Compute the parts, and return their values on the driver."""
        return _gathered(self.client, persisted(self)[0].keys)

    def finish(self) -> None:
        """Compute the parts, and raise any error only once no task is running any more."""
        from distributed import wait

        futures = persisted(self)[0].keys
        wait(futures)
        _gathered(self.client, futures)

    def filled(self) -> "Parts":
        """Return the tables that are not empty, or the first one if all are."""
        tables = persisted(self)[0]
        keys = list(compress(tables.keys, tables.map(len).collect()))
        return Parts(self.client, {}, keys or tables.keys[:1])

    def one_by_one(self) -> Iterator[Any]:
        """Compute the parts, and iterate over their values, fetching one at a time."""
        return (_gathered(self.client, [each])[0] for each in persisted(self)[0].keys)

    @property
    def height(self) -> int:
        """The number of rows in all parts. Reading it computes them."""
        return sum(self.map(len).collect())


def persisted(*wanted: Parts, are_joined: bool = True) -> list[Parts]:
    """Start computing these together, and return handles on the results, which the workers keep.

    What they share is computed once. After a shuffle, a part consists of several tables, which are
    concatenated unless `are_joined` is False. Leaving them apart is cheaper if only one task will
    read the part.
    """
    from dask import annotate

    if wanted[0].client.status != "running":
        raise OSError("the result is on the workers, and their client has been closed")
    release_memory_when_paused(wanted[0].client)
    if are_joined:
        wanted = tuple(p.map(_same) if list in map(type, p.keys) else p for p in wanted)
    every = sum(wanted[1:], wanted[0])
    pending = [key for key in _flattened(every.keys) if key in every.tasks]
    with annotate(priority=_task_priority), warnings.catch_warnings():
        # Only a graph that the caller holds makes it large.
        warnings.filterwarnings("ignore", "Sending large graph")
        started = every.client.get(every.tasks, pending, sync=False) if pending else []
    futures = dict(zip(pending, started, strict=True))

    def running(key: Any) -> Any:
        return list(map(running, key)) if isinstance(key, list) else futures.get(key, key)

    return [Parts(each.client, {}, running(each.keys)) for each in wanted]


def part_count(rows: int, most_rows: int) -> int:
    """Return how many parts of `most_rows` rows hold all the rows, and at least 1."""
    return max(1, -(-rows // most_rows))


class _Layer:
    """The tasks of one step of a Dask graph, whose keys share a unique name."""

    def __init__(self, name: str) -> None:
        self.tasks, self._name = dict[Any, Any](), f"{name}-{uuid4().hex}"

    def add(self, job: Callable[..., object], *inputs: Any) -> Any:
        """Add a task, and return its key. An input that is a list of keys is concatenated first."""
        key = self._name, len(self.tasks)
        arguments = ((_joined, k) if isinstance(k, list) else k for k in inputs)
        self.tasks[key] = partial(_run, job), *arguments
        return key


@dataclass(frozen=True)
class _Boxed:
    """A wrapper that Dask pickles in place. A bare table is copied when it is spilled or sent."""

    table: Any

    def __sizeof__(self) -> int:
        return int(self.table.get_total_buffer_size())


def _run(job: Callable[..., object], *inputs: object) -> object:
    found = job(*map(_unboxed, inputs))
    return _Boxed(found) if isinstance(found, pa.Table) else found


def _unboxed(value: Any) -> Any:
    return value.table if isinstance(value, _Boxed) else value


def _gathered(client: "Client", futures: Sequence[Any]) -> list[Any]:
    from dask.utils import key_split
    from distributed import KilledWorker

    try:
        return list(map(_unboxed, client.gather(futures)))
    except KilledWorker as error:
        raise OSError(
            f"workers died again and again in the step '{key_split(error.task)}', perhaps for "
            "lack of memory: give them more, or use smaller parts and fewer machine words"
        ) from None


def _same(value: object) -> object:
    return value


def _task_priority(key: tuple[str, int]) -> int:
    """Return 1 for the tasks to run first: those that count rows or pick an entry, and else 0.

    If a count waits, Dask may spill its input to disk. A waiting pick keeps all of its source in
    memory.
    """
    return int(key[0].startswith((f"{_PICK}-", "len-")))


def _joined(tables: list[Any]) -> Any:
    return pa.concat_tables(map(_unboxed, _flattened(tables))).combine_chunks()


def _flattened(nested: list[Any]) -> list[Any]:
    return [t for each in nested for t in (_flattened(each) if isinstance(each, list) else [each])]


def _split(column: str, count: int, cuts: list[int], table: Any) -> list[Any]:
    """Split a table into a piece for each range of receivers between consecutive `cuts`.

    The pieces are copies, as a slice would travel with all of its table.
    """
    piece_of = np.repeat(np.arange(len(cuts) - 1, dtype=np.uint8), np.diff(cuts))
    pieces = piece_of[table[column].to_numpy() % count - cuts[0]]
    order, ends = np.argsort(pieces, kind="stable"), np.bincount(pieces, minlength=len(cuts) - 1)
    return [table.take(rows) for rows in np.split(order, np.cumsum(ends)[:-1])]
