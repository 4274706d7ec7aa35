"""The paper's lemmas, one by one, on small random graphs."""

DEFAULT_CASES = 30
