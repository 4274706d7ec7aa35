"""Turns the user's seed into the generators from which all of the project's randomness comes."""

from numbers import Integral

import numpy as np


def check_seed(seed: int) -> None:
    """Raise ValueError unless this is a seed."""
    if not isinstance(seed, Integral) or seed < 0:
        raise ValueError(f"the seed must be an integer >= 0, not {seed!r}")


def seeded(seed: int, purpose: str) -> np.random.Generator:
    """Return a generator for this seed and purpose.

    It is independent of those for other purposes, and of the caller's own `default_rng(seed)`. The
    input graph may have been drawn from that one, and a sample that repeated its numbers would be
    correlated with the graph.
    """
    key = tuple(f"clusterlp: {purpose}".encode())
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
