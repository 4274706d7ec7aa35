"""SplitMix64 for kernels: its whole state is one word, so a stream is cheap to fork."""

import numpy as np
from numpy.random import Generator

from solvers.runtime.arrays import Ints, Words
from solvers.runtime.kernel import lean_kernel

STRIDE = np.uint64(0x9E3779B97F4A7C15)


def new_stream(rng: Generator) -> Words:
    return rng.integers(0, 2**64, 1, np.uint64)


@lean_kernel
def scramble(word: np.uint64) -> np.uint64:
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@lean_kernel
def uniform(stream: Words) -> float:
    """A number in [0, 1)."""
    stream[0] += STRIDE
    return float(np.int64(scramble(stream[0]) >> np.uint64(11))) * 2.0**-53


@lean_kernel
def below(stream: Words, limit: int) -> int:
    return int(uniform(stream) * limit)


@lean_kernel
def shuffle(stream: Words, values: Ints) -> None:
    for last in range(len(values) - 1, 0, -1):
        other = below(stream, last + 1)
        values[last], values[other] = values[other], values[last]
