"""Puts a solver, or a user's clustering, before the judge."""
