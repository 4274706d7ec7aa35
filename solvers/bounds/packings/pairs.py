"""Numbers for the vertex pairs that an LP has met so far."""

import numpy as np

from solvers.runtime.arrays import Ints
from solvers.runtime.kernel import kernel
from solvers.runtime.randomness import scramble


class PairIndex:
    """A hash table from pairs to 0, 1, 2 and so on, in order of first appearance."""

    def __init__(self) -> None:
        self.count = 0
        self._keys, self._table = np.empty(0, np.int64), np.zeros(1, np.int32)

    def numbers(self, tails: Ints, heads: Ints) -> Ints:
        keys = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
        needed = self.count + len(keys)
        if needed > len(self._keys):
            known = self._keys[: self.count]
            self._keys = np.empty(1 << needed.bit_length(), np.int64)
            self._table = np.zeros(2 * len(self._keys), np.int32)
            _insert(known, self._keys, self._table, 0)
        numbers, self.count = _insert(keys, self._keys, self._table, self.count)
        return numbers

    def ends(self, numbers: Ints | slice) -> tuple[Ints, Ints]:
        keys = self._keys[: self.count][numbers]
        return (keys >> 32).astype(np.int32), keys.astype(np.int32)


@kernel
def _insert(new_keys: Ints, keys: Ints, table: Ints, count: int) -> tuple[Ints, int]:
    numbers, mask = np.empty(len(new_keys), np.int32), len(table) - 1
    for index, key in enumerate(new_keys):
        slot = np.int64(scramble(np.uint64(key))) & mask
        while table[slot] and keys[table[slot] - 1] != key:
            slot = (slot + 1) & mask
        if not table[slot]:
            keys[count] = key
            count += 1
            table[slot] = count
        numbers[index] = table[slot] - 1
    return numbers, count
