"""A hash table for kernels, over a fixed set of entries whose keys come and go."""

from typing import NamedTuple

import numpy as np

from solvers.runtime.arrays import Ints
from solvers.runtime.kernel import lean_kernel
from solvers.runtime.randomness import scramble


class Chains(NamedTuple):
    """The entries of one bucket form a chain, which -1 ends."""

    first: Ints
    after: Ints
    keys: Ints

    @classmethod
    def for_entries(cls, count: int) -> "Chains":
        return cls(np.full(1 << count.bit_length(), -1), *np.empty((2, count), np.int64))


@lean_kernel
def find(table: Chains, key: int) -> int:
    """An entry with this key, or -1."""
    entry = table.first[_bucket(table, key)]
    while entry >= 0 and table.keys[entry] != key:
        entry = table.after[entry]
    return entry


@lean_kernel
def insert(table: Chains, entry: int, key: int) -> None:
    bucket = _bucket(table, key)
    table.keys[entry], table.after[entry], table.first[bucket] = key, table.first[bucket], entry


@lean_kernel
def remove(table: Chains, entry: int) -> None:
    chain, link = table.first, _bucket(table, table.keys[entry])
    while chain[link] != entry:
        chain, link = table.after, chain[link]
    chain[link] = table.after[entry]


@lean_kernel
def _bucket(table: Chains, key: int) -> int:
    return int(np.int64(scramble(np.uint64(key))) & (len(table.first) - 1))
