"""Checks, recomputed from the definitions with none of the solver's arithmetic."""
