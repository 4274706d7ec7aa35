"""Synchronous rounds of tasks, on Dask or in this process, and what the MPC model counts of them.

A task is a pure function of its arguments, so Dask can run it anywhere, and again if a worker dies.
"""

import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from itertools import count
from typing import TYPE_CHECKING, Any, NewType, TypeVar

import numpy as np

from solvers.model.results import Usage

if TYPE_CHECKING:
    from distributed import Client

Handle = NewType("Handle", object)  # to a value that stays on a machine
Result = TypeVar("Result")
Calls = Iterable[Sequence[object]]  # the arguments of each task


@dataclass(frozen=True)
class _Held:
    value: Any
    words: int = 0
    inputs: tuple[tuple[int, int], ...] = ()  # for each held argument, its number and its words
    number: int = -1


class Machines:
    def __init__(self, client: "Client | None" = None) -> None:
        """Without a client the tasks run here, in turn."""
        self._client, self._numbers, self.usage = client, count(), Usage()

    def share(self, value: object) -> Handle:
        """Send a value once, for many tasks. Unlike scattered data, a task's result can be rebuilt."""
        return self._start(_identity, [(value,)])[0]

    def run(self, task: Callable[..., Result], arguments: Calls) -> list[Result]:
        """One round, whose results come back."""
        results = self._gather(self._start(task, arguments))
        self._count(results)
        return [result.value for result in results]

    def hold(self, task: Callable[..., object], arguments: Calls) -> list[Handle]:
        """One round, whose results stay where they are."""
        handles = self._start(task, arguments, spread=True)
        receipts = self._client.map(_receipt, handles, pure=False) if self._client else handles
        self._count(self._gather(receipts))
        return handles

    def _start(
        self, task: Callable[..., object], arguments: Calls, spread: bool = False
    ) -> list[Any]:
        """Dask sends a task to its data, so held results must be spread, or one worker gets all."""
        calls: list[Any] = [
            (partial(_execute, task.__module__, task.__name__, next(self._numbers)), *each)
            for each in arguments
        ]
        if not self._client:
            return [execute(*given) for execute, *given in calls]
        workers: list[str | None] = [*(sorted(self._client.nthreads()) if spread else ())] or [None]
        handles: list[Any] = [None] * len(calls)
        for turn, worker in enumerate(workers[: len(calls)]):
            columns = zip(*calls[turn :: len(workers)], strict=True)
            place: dict[str, Any] = (
                {"workers": [worker], "allow_other_workers": True} if worker else {}
            )
            handles[turn :: len(workers)] = self._client.map(
                operator.call, *columns, pure=False, key=task.__name__, **place
            )
        return handles

    def _gather(self, handles: list[Any]) -> list[_Held]:
        return list(self._client.gather(handles)) if self._client else handles

    def _count(self, results: list[_Held]) -> None:
        usage, shared = self.usage, dict(entry for result in results for entry in result.inputs)
        held = [result.words + sum(words for _, words in result.inputs) for result in results]
        usage.rounds += 1
        usage.machine_words = max([usage.machine_words, *held])
        usage.total_words = max(
            usage.total_words, sum(shared.values()) + sum(r.words for r in results)
        )


def _execute(module: str, name: str, number: int, *arguments: Any) -> _Held:
    """A task travels by name: a pickled kernel would lose its cache, and compile on each worker."""
    task = getattr(import_module(module), name)
    value = task(*(each.value if isinstance(each, _Held) else each for each in arguments))
    inputs = tuple(
        (each.number, _words(each.value)) for each in arguments if isinstance(each, _Held)
    )
    return _Held(value, _words(value) + _words(arguments), inputs, number)


def _receipt(held: _Held) -> _Held:
    return _Held(None, held.words, held.inputs)


def _identity(value: Any) -> Any:
    return value


def _words(value: Any) -> int:
    return sum({id(part): part.size for part in _arrays(value)}.values())


def _arrays(value: Any) -> Iterator[Any]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, list) and value and isinstance(value[0], str):
        yield np.empty(len(value), bool)  # A word for each name.
    elif isinstance(value, tuple | list):
        for part in value:
            yield from _arrays(part)
