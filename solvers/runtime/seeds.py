"""Where every random number of the project starts."""

import numpy as np


def seeded(seed: int, purpose: str) -> np.random.Generator:
    """Independent of any other purpose, and of the caller's own `default_rng(seed)`.

    A graph may well be made from that one, and a sample that redraws its numbers is no sample.
    """
    key = tuple(f"clusterlp: {purpose}".encode())
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
