"""Prices under any weights, for components small enough to be held as a matrix."""
