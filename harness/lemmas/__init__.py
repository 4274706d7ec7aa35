"""The paper's lemmas, one by one, on small random graphs."""
