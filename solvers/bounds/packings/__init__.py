"""Bounds from an LP on pairs: packings of stars, and branching."""
